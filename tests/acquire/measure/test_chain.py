"""A known scene must come back through antenna, cable, analyzer, driver, scheduler and assessor."""

import math

import pytest

from acquire import shipped
from acquire.measure.simulation import served
from acquire.setup.copying import write_served_copy
from tests.support.setups import LTE, LTE_SHARE, analyzer, band, planned, probe, switch, write_setup

SOURCES = [
    {"frequency": "594 kHz", "e": "6 V/m", "h": "40 mA/m", "polarisation": [1, 1, 4]},
    {"frequency": "603 kHz", "e": "4 V/m", "h": "30 mA/m", "polarisation": [3, 1, 0]},
    {"frequency": "1134 kHz", "e": "5 V/m", "h": "20 mA/m"},
    {"frequency": "100 MHz", "bandwidth": "180 kHz", "e": "5 V/m", "polarisation": "x"},
    LTE,
    {"frequency": "2140 MHz", "bandwidth": "18 MHz", "e": "10 V/m", "polarisation": "vertical"},
]
FIELDS = {"MW E": math.sqrt(77), "MW H": math.sqrt(0.0029), "FM": 5, "900": 8, "2100": 10}
# By hand from Annex 2, Table 3.
MW_E = (6 / 34.8, 4 / 34.8, 5 / (34.8 / math.sqrt(1.134)))
MW_H = (0.04 / (0.292 / 0.594), 0.03 / (0.292 / 0.603), 0.02 / (0.292 / 1.134))
SUMS = {
    "stimulation_e": sum(MW_E),
    "stimulation_h": sum(MW_H),
    "thermal_e": 0.58997 + sum(ratio**2 for ratio in MW_E),
    "thermal_h": sum(ratio**2 for ratio in MW_H),
}
SETTINGS = [
    ({}, {}),
    ({"rbw": "1 kHz", "points": 4001}, {"rbw": "30 kHz", "points": 301}),
    ({"rbw": "3 kHz", "points": 101}, {"rbw": "1 MHz", "points": 2001}),
]


def known_bench(medium_wave, radio, **timing):
    return {
        "sources": SOURCES,
        "instruments": {
            "sa": analyzer(axes="switched", switch="switch", cable="cable.csv"),
            "switch": {**switch(), "settle": "1 ms"},
            "loop": analyzer(11, field="H", gain="6 dB"),
            "probe": probe(),
        },
        "bands": [
            band("MW E", "526.5 kHz", "1606.5 kHz", **medium_wave, **timing),
            band("MW H", "526.5 kHz", "1606.5 kHz", "loop", **medium_wave, **timing),
            band("FM", "87.5 MHz", "108 MHz", **radio, **timing),
            band("900", **radio, **timing),
            band("2100", "2110 MHz", "2170 MHz", **radio, **timing),
            band("Broadband", "100 kHz", "6 GHz", "probe", every=timing.get("every", "0.1 s")),
        ],
    }


def assert_recovered(document):
    fields = {**FIELDS, "Broadband": math.sqrt(77 + 25 + 64 + 100)}
    assert [each["name"] for each in document["bands"]] == list(fields)
    for each in document["bands"]:
        assert abs(20 * math.log10(each["value"] / fields[each["name"]])) < 0.1, each["name"]
    assert {key: document["sums"][key] for key in SUMS} == pytest.approx(SUMS, rel=0.025)


@pytest.mark.parametrize(("medium_wave", "radio"), SETTINGS)
def test_through_pyvisa_sim(emf, tmp_path, medium_wave, radio):
    setup = write_setup(tmp_path, **known_bench(medium_wave, radio, every="25 s"))
    run = emf("run", setup, "--duration", "6min", "--json")
    assert (run.code, run.json["verdict"]) == (0, "compliant")
    assert_recovered(run.json)


@pytest.mark.parametrize(("medium_wave", "radio"), SETTINGS)
def test_through_pyvisa_py_on_loopback(emf, tmp_path, medium_wave, radio):
    plan = planned(tmp_path, **known_bench(medium_wave, radio, sweep_time="2 ms"))
    with served(plan, "scene.toml") as resources:
        assert "127.0.0.1" in resources["sa"]
        write_served_copy(plan.setup, resources, tmp_path / "served.toml")
        run = emf("run", "served.toml", "--duration", "0.3s", "--json")
    assert (run.code, run.json["verdict"], run.json["provisional"]) == (4, "inconclusive", True)
    assert_recovered(run.json)
    assert "simulated" in run.json["notes"][0]


@pytest.mark.parametrize("frequency", ["2 MHz", "9.99 MHz", "10 MHz", "10.03 MHz", "20 MHz"])
def test_a_carrier_at_a_seam_between_sweeps_is_never_lost(emf, tmp_path, frequency):
    source = {"frequency": frequency, "e": "3 V/m"}
    setup = write_setup(tmp_path, sources=[source], bands=[band("HF", "1 MHz", "30 MHz")])
    value = emf("run", setup, "--duration", "1s", "--json").json["bands"][0]["value"]
    at_the_seam = frequency.startswith(("9", "10"))
    assert -0.1 < 20 * math.log10(value / 3) < (3.1 if at_the_seam else 0.1)


@pytest.mark.parametrize("frequency", ["925 MHz", "925.05 MHz", "959.9 MHz", "960 MHz"])
def test_a_carrier_on_the_edge_of_a_band_is_whole_in_the_upper_end(emf, tmp_path, frequency):
    setup = write_setup(tmp_path, sources=[{"frequency": frequency, "e": "8 V/m"}])
    document = emf("run", setup, "--duration", "1s", "--json").json
    whole, ends = (8 / 0.55) ** 2 / float(frequency.split()[0]), document["sum_details"]["thermal_e"]
    assert ends["low"] < whole and 0.995 * whole < ends["high"] < 1.2 * whole
    assert document["bands"][0]["flags"] == ["a carrier on the band's edge"]


def test_a_saved_carrier_on_the_edge_is_not_compliant(emf, tmp_path):
    # 13 V/m at 100 MHz is 1.35 in power; the half of its Gaussian that the trace holds is under 1.
    rows = (f"{100 + n / 100},{13 * 2 ** (-2 * (n / 10) ** 2) + 1e-4}" for n in range(201))
    (tmp_path / "edge.csv").write_text("Frequency (MHz),Level (V/m)\n" + "\n".join(rows))
    facts = ("--rbw", "100kHz", "--axes", "isotropic", "--detector", "rms")
    run = emf("assess", "edge.csv", "--zone", "sensitive", *facts, "--json")
    assert run.code == 4
    assert 1 <= run.json["sums"]["thermal_e"] / (13 / 11.2) ** 2 < 1.02


def test_a_band_split_over_sweeps_counts_each_frequency_once(emf, tmp_path):
    carrier = {"frequency": "942.5 MHz", "e": "4 V/m"}  # where the two sweeps meet
    instruments = {"sa": analyzer(driver="rigol-dsa800")}
    setup = write_setup(tmp_path, sources=[carrier], instruments=instruments, bands=[band(rbw="100 kHz")])
    assert len(emf("plan", setup, "--json").json["bands"][0]["sweeps"]) == 2
    assert emf("run", setup, "--duration", "1s", "--json").json["bands"][0]["value"] == pytest.approx(
        4, rel=0.012
    )


def test_a_burst_across_two_fixed_blocks_is_caught(emf, tmp_path):
    # Each block of 6 min holds half of it, for 0.7; the window that holds it whole gives 1.4.
    field = 8 * math.sqrt(1.4 * 3 / LTE_SHARE)
    burst = {**LTE, "e": f"{field} V/m", "bursts": [{"at": "5 min", "duration": "2 min"}]}
    setup = write_setup(tmp_path, sources=[burst], instruments={"sa": analyzer(attenuation="30 dB")})
    run = emf("run", setup, "--duration", "12min", "--json")
    assert (run.code, run.json["verdict"]) == (3, "exceeded")
    assert run.json["sums"]["thermal_e"] == pytest.approx(1.4, rel=0.05)
    assert "EXCEEDED" in run.err


def test_one_axis_never_complies(emf, tmp_path):
    setup = write_setup(tmp_path, instruments={"sa": analyzer(axes="single")})
    run = emf("run", setup, "--duration", "6min", "--json")
    assert run.code == 4
    assert run.json["sums"]["thermal_e"] == pytest.approx(LTE_SHARE * 9 / 14, rel=0.025)


def test_an_antenna_turned_by_hand_gives_the_total(emf, tmp_path):
    setup = write_setup(tmp_path, instruments={"sa": analyzer(axes="manual")})
    run = emf("run", setup, "--out", "run.emf", "--json")
    assert [line.split()[5] for line in run.err.splitlines() if line.startswith("Turn")] == ["X", "Y", "Z"]
    assert (run.code, run.json["sums"]["thermal_e"]) == (0, pytest.approx(LTE_SHARE, rel=0.025))
    assert emf("assess", "run.emf", "--json").json == run.json
    assert emf("run", setup, "--duration", "1h").code == 2


def test_a_field_outside_the_bands_keeps_the_probe_from_complying(emf, tmp_path):
    hidden = {"frequency": "433 MHz", "e": "20 V/m"}
    setup = write_setup(
        tmp_path,
        sources=[LTE, hidden],
        instruments={"sa": analyzer(attenuation="20 dB"), "probe": probe()},
        bands=[band(every="5 s"), band("All", "10 MHz", "6 GHz", "probe", every="5 s")],
    )
    assert emf("run", setup, "--duration", "6min").code == 4


def test_the_demo_has_all_four_sums_and_complies(emf):
    run = emf("demo", "--json")
    assert (run.code, run.json["verdict"]) == (0, "compliant")
    assert [key for key, value in run.json["sums"].items() if value] == list(SUMS)
    carriers = 2.4 / 34.8 + 1.6 / 34.8 + 3.0 / (34.8 / math.sqrt(1.134))  # of scenes/rooftop.toml
    assert run.json["sums"]["stimulation_e"] == pytest.approx(carriers, rel=0.025)


def test_the_second_scene_exceeds(emf):
    assert emf("demo", "--scene", "rooftop-exceeded", "--duration", "270s", "--json").code == 3


def test_a_whole_run_on_stock_definitions(emf):
    run = emf("run", shipped.CONFIGS / "ci.toml", "--duration", "6min", "--json")
    assert (run.code, run.json["verdict"]) == (0, "compliant")
    # Three axes of -84 dBm in 20.5 MHz, behind a 200 kHz filter, a 46 dB/m antenna and 0.3 dB of cable.
    dbuv_m = -84.08 + 106.99 + 46.3 + 10 * math.log10(3 * 20.5e6 / (1.065 * 200e3))
    assert run.json["bands"][0]["value"] == pytest.approx(10 ** (dbuv_m / 20 - 6), rel=0.03)


def test_a_rotating_radar_meets_the_pulsed_table_and_its_mean_the_thermal_sum(emf):
    run = emf("run", shipped.CONFIGS / "radar.toml", "--duration", "6min", "--json")
    assert run.code == 0
    assert run.json["sums"]["pulsed"] == pytest.approx(150 / 390, rel=0.025)
    beam = 1.0645 * 1.44 / 360 + 10**-3.5  # a Gaussian lobe, and the side lobes
    assert run.json["sums"]["thermal_e"] == pytest.approx((150 / 24.4) ** 2 * 1e-3 * beam, rel=0.35)


def test_a_substation_gives_the_linear_sums_from_waveforms(emf):
    run = emf("run", shipped.CONFIGS / "substation.toml", "--duration", "5s", "--json")
    # Both limits fall as 1/f, so a harmonic counts its order times its share.
    assert run.json["sums"]["stimulation_e"] == pytest.approx(
        500 / 2000 * (1 + 0.03 + 0.125 + 0.084), rel=0.02
    )
    assert run.json["sums"]["stimulation_h"] == pytest.approx(
        8 / 40 * (1 + 0.12 + 0.3 + 0.21 + 0.022), rel=0.02
    )
    # The total over the band's lowest limit would be 321 %.
    assert run.json["bands"][0]["ratio"] == pytest.approx(run.json["sums"]["stimulation_h"])
