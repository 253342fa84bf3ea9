"""Small setups on a scene, written to a folder."""

from pathlib import Path

import tomli_w

from acquire.plan.planner import make_plan
from acquire.setup.reading import read_setup

# Steep on purpose, so that a factor taken at the wrong frequency shows.
ANTENNA_E = "Frequency (MHz),Antenna factor (dB/m)\n0.009,58\n2,52\n100,44\n1000,50\n6000,62\n"
ANTENNA_H = "Frequency (MHz),Antenna factor (dB(S/m))\n0.1,6\n2,-8\n30,-10\n"
CABLE = "Frequency (MHz),Loss (dB)\n0.009,0.1\n1000,2.5\n6000,6\n"

LTE = {"frequency": "950 MHz", "bandwidth": "9 MHz", "e": "8 V/m", "polarisation": [1, 2, 3]}
LTE_SHARE = (8 / (0.55 * 950**0.5)) ** 2  # Annex 2, Table 3


def analyzer(number=10, *, field="E", axes="isotropic", driver="rs-fsw", switch=None, **more):
    antenna = {"field": field, "factor": f"antenna-{field}.csv", "axes": axes}
    if switch:
        antenna["switch"] = switch
    return {
        "driver": driver,
        "resource": f"TCPIP::192.0.2.{number}::5025::SOCKET",
        "antenna": antenna,
        **more,
    }


def switch():
    commands = {axis: f"ROUT:CLOS (@10{n})" for n, axis in enumerate("xyz", start=1)}
    return {"driver": "scpi-switch", "resource": "TCPIP::192.0.2.20::5025::SOCKET", **commands}


def probe(**more):
    return {"driver": "narda-ep600", "resource": "ASRL/dev/ttyUSB0::INSTR", "model": "EP-601", **more}


def band(name="900", start="925 MHz", stop="960 MHz", instrument="sa", **more):
    return {"name": name, "instrument": instrument, "start": start, "stop": stop, **more}


def write_setup(folder: Path, *, sources=(LTE,), faults=(), instruments=None, bands=None, site=None, **more):
    """By default one analyzer, which sweeps 900 MHz every 5 s. Always simulated."""
    for name, text in (("antenna-E.csv", ANTENNA_E), ("antenna-H.csv", ANTENNA_H), ("cable.csv", CABLE)):
        (folder / name).write_text(text, encoding="utf-8")
    scene = {"seed": 7, "sources": [{"name": f"s{n}", **source} for n, source in enumerate(sources)]}
    (folder / "scene.toml").write_text(tomli_w.dumps({**scene, "faults": list(faults)}), encoding="utf-8")
    setup = {
        "site": {"name": "Test", "zone": "sensitive", **(site or {})},
        "simulation": {"scene": "scene.toml"},
        "instruments": {"sa": analyzer()} if instruments is None else instruments,
        "bands": [band(every="5 s")] if bands is None else bands,
        **more,
    }
    path = folder / "setup.toml"
    path.write_text(tomli_w.dumps(setup), encoding="utf-8")
    return path


def planned(folder: Path, **arguments):
    return make_plan(read_setup(write_setup(folder, **arguments)))
