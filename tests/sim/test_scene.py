import math

import pytest
from pytest import approx

from sim.faults import Fault
from sim.scene import SceneError, load_scene, parse_scene
from tests.support.bench import SCENES

SOURCE = '[[sources]]\nname = "FM"\nfrequency = "100 MHz"\ne = "1 V/m"\n'


def sensitive_e_v_m(frequency_hz):
    """Annex 2, Table 3, from 150 kHz up."""
    mhz = frequency_hz / 1e6
    if mhz < 10:
        return 34.8 / math.sqrt(max(1, mhz))
    return 11.2 if mhz < 400 else 0.55 * math.sqrt(mhz) if mhz < 2000 else 24.4


@pytest.mark.parametrize(("name", "low", "high"), [("rooftop", 0.22, 0.28), ("rooftop-exceeded", 1.4, 1.6)])
def test_the_rooftops_are_as_their_comments_say(name, low, high):
    sources = load_scene(SCENES / f"{name}.toml").sources
    assert low < sum((source.e_v_m / sensitive_e_v_m(source.frequency_hz)) ** 2 for source in sources) < high
    assert all(source.low_hz > 100e3 and source.high_hz < 6e9 for source in sources)
    medium_wave = [source for source in sources if source.frequency_hz < 10e6]
    assert medium_wave
    assert all(source.frequency_hz % 9000 == 0 and source.h_a_m for source in medium_wave)


def test_the_substation_is_as_its_comment_says():
    sources = load_scene(SCENES / "substation.toml").sources
    assert sum(source.e_v_m * source.frequency_hz / 1e5 for source in sources) == approx(0.31, abs=0.005)
    b_sum = sum(source.h_a_m * 0.4 * math.pi * source.frequency_hz / 2e3 for source in sources)
    assert b_sum == approx(0.33, abs=0.005)


def test_the_radar_is_pulsed():
    (radar,) = load_scene(SCENES / "radar.toml").sources
    assert radar.duty == approx(0.001)


@pytest.mark.parametrize("text", ["1.5 µT", "1,5uT", "1500 nT", "15 mG", "1.5e-6 T"])
def test_spellings_of_a_quantity(text):
    (source,) = parse_scene(f'[[sources]]\nfrequency = "50 Hz"\nb = "{text}"').sources
    assert source.h_a_m == approx(1.5 / (0.4 * math.pi))


def test_faults_by_instrument_and_time():
    scene = parse_scene('[[faults]]\ninstrument = "sa"\nkind = "outage"\nat = "2 min"\nduration = "30 s"')
    assert scene.faults == (("sa", Fault("outage", at_s=120, duration_s=30)),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sed = 1", "unknown key 'sed'; did you mean 'seed'"),
        ("seed = -1", "seed: must be from 0"),
        ("seed = ", "not valid TOML"),
        ("[sources]", "must be a list of tables"),
        (SOURCE + 'polarization = "x"', "sources 1: unknown key 'polarization'; did you mean 'polarisation'"),
        (SOURCE + "polarisation = [0, 0, 0]", "('FM'), polarisation: use a direction"),
        (SOURCE + "polarisation = [nan, 1, 0]", "use a direction"),
        (SOURCE + "bandwidth = 200", 'bandwidth: write the frequency with its unit, such as "98.5 MHz"'),
        (SOURCE + 'bandwidth = "1,500 kHz"', "ambiguous"),
        (SOURCE + 'bandwidth = "1 GHz"', "below 0 Hz"),
        (SOURCE + 'start = "1 MHz"', "either start and stop"),
        (SOURCE + 'h = "-1 A/m"', "must not be negative"),
        (SOURCE + 'h = "1e999 A/m"', "too large"),
        (SOURCE + 'h = "1 A/m"\nb = "1 uT"', "give one of them"),
        (SOURCE + 'pulse = { width = "2 ms", period = "1 ms" }', "shorter than the period"),
        (SOURCE + 'pulse = { width = "2 ms" }', "pulse: add the key 'period'"),
        (SOURCE + 'fading = { depth = "0 dB" }', "above 0 dB"),
        (SOURCE + 'bursts = [{ at = "0 s", duration = "2 s" }, { at = "1 s", duration = "2 s" }]', "overlap"),
        ('[[sources]]\nfrequency = "1 MHz"', "give its strength"),
        ('[[faults]]\ninstrument = "sa"\nkind = "silent"', "did you mean 'silence'"),
    ],
)
def test_bad_scenes_name_the_place_and_the_remedy(text, message):
    with pytest.raises(SceneError) as raised:
        parse_scene(text, "site.toml")
    assert str(raised.value).startswith("site.toml")
    assert message in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows_editors(tmp_path, encoding):
    path = tmp_path / "scene.toml"
    path.write_text(SOURCE, encoding=encoding, newline="\r\n")
    assert load_scene(path).sources[0].name == "FM"


@pytest.mark.parametrize(
    ("data", "message"),
    [(None, "check the path"), (b"\x9e", "UTF-8"), (b"\n", "empty"), (2_000_000, "at most")],
)
def test_unreadable_files(tmp_path, data, message):
    path = tmp_path / "scene.toml"
    if data:
        path.write_bytes(bytes(data))
    with pytest.raises(SceneError, match=message):
        load_scene(path)
