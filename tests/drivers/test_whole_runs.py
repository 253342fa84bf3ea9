"""`emf run` on every driver: on a scene with a known field, and on its stock definition."""

import pytest
import tomli_w

from drivers import registry
from drivers.interfaces import AnalyzerSpec, ProbeSpec
from tests.support import families
from tests.support.setups import ANTENNA_E, CABLE


def run(emf, folder, name, resource, source, **band):
    spec = registry.find(name).spec(families.options_of(name))
    instrument = {"driver": name, "resource": resource, **families.keys_of(name)}
    if isinstance(spec, AnalyzerSpec):
        band |= {"start": "925 MHz", "stop": "960 MHz"}
        if spec.own_field is None:
            axes = "switched" if spec.switches_axes else "isotropic"
            instrument |= {"antenna": {"factor": "antenna.csv", "axes": axes}, "cable": "cable.csv"}
    elif isinstance(spec, ProbeSpec):
        band = {"start": f"{spec.min_hz} Hz", "stop": f"{spec.max_hz} Hz"}
    else:
        band = {"start": "30 Hz", "stop": "1 kHz"}
    setup = {
        "site": {"zone": "public", "averaging": "45 s"},
        "instruments": {"it": instrument},
        "bands": [{"name": "band", "instrument": "it", "every": "3 s", **band}],
        **source,
    }
    files = {"antenna.csv": ANTENNA_E, "cable.csv": CABLE, "scene.toml": families.SCENE}
    for file, text in (files | {"setup.toml": tomli_w.dumps(setup)}).items():
        (folder / file).write_text(text, encoding="utf-8")
    outcome = emf("run", "setup.toml", "--duration", "45s", "--json")
    assert outcome.code == 0, outcome.err + outcome.out[:2000]
    return outcome.json["bands"][0]["value"]


@pytest.mark.parametrize("name", families.MEASURING)
def test_a_run_recovers_the_field_of_a_scene(emf, tmp_path, name):
    source = {"simulation": {"scene": "scene.toml"}}
    address = registry.find(name).example_resource
    ratio = run(emf, tmp_path, name, address, source) / families.true_field(name)
    # A tinySA's peak detector gives an upper bound.
    # A DSA815's own noise adds 2 %.
    assert 0.99 < ratio < {"tinysa": 1.35, "rigol-dsa800": 1.03}.get(name, 1.01)


@pytest.mark.parametrize("name", [name for name in families.WITH_DEFINITION if name in families.MEASURING])
def test_a_run_on_the_stock_definition(emf, tmp_path, name):
    known = families.STOCK_FIELDS.get(name)
    band = (
        {"points": families.points_of(name)} if name in ("rs-fsw", "keysight-x", "keysight-fieldfox") else {}
    )
    source = {"visa": {"library": f"{name}.yaml@sim"}}
    value = run(emf, tmp_path, name, families.stock_address(name), source, **band)
    if known is None:
        # Noise of -84.1 dBm a point, over 35 MHz / (1.06 × 300 kHz), behind 49.6 dB/m and 2.4 dB of cable.
        assert value == pytest.approx(0.058 * (3**0.5 if name == "rs-fph" else 1), rel=0.05)
    else:
        assert value == pytest.approx(known * (3**0.5 if families.true_field(name) == 7 else 1), rel=0.01)
