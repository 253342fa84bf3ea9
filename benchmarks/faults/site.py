"""A bench of every driver, in a scene where each band, axis and moment has a known level of its own."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from acquire.plan.model import Plan
from acquire.plan.planner import make_plan
from acquire.setup.reading import read_setup
from drivers import registry

CONTROL = "control"  # an analyzer that gets no faults
START_UTC_S = 1.8e9
TIMEOUT_S = 2.0
ANTENNA_DB = 40.0

# The axes are at least 20 % apart, and all fields drop by 11 % for the second half of each period.
POLARISATION = (4, 5, 6)
PERIOD_S, DIP_DB = 14.0, -1.0
DIP = 10 ** (DIP_DB / 20)
E_V_M = {100e6: 3.0, 200e6: 6.0}
B_UT = {50.0: 8.0, 400.0: 4.0}

_SENSOR = {"full_scale": "16 uT", "output": "800 mV", "low_cut": "1 Hz", "bandwidth": "1 kHz"}
PROBES = {
    "narda-ep600": {"model": "EP-601"},
    "ets-hi6000": {},
    "narda-nbm550": {},
    "holaday-hi4400": {"model": "HI-4422"},
    "lumiloop-lsprobe": {"correction": "100 MHz"},
}
DIGITIZERS = {"metrolab-thm1176": {}, "keysight-infiniivision": _SENSOR, "rigol-ds1000z": _SENSOR}
_SWITCHED = (
    "rs-fsw",
    "keysight-x",
    "keysight-fieldfox",
    "rigol-dsa800",
    "siglent-ssa3000x",
    "anritsu",
    "tinysa",
)
DRIVERS = (*_SWITCHED, "rs-fph", "narda-srm3006", *PROBES, *DIGITIZERS)
_FAST = ("rs-fsw", "keysight-x", *PROBES)
_SWITCH = {
    "readback": "ROUT:CLOS?",
    **{axis: f"ROUT:CLOS (@{channel})" for channel, axis in enumerate("xyz", 101)},
    **{f"{axis}_answer": f"(@{channel})" for channel, axis in enumerate("xyz", 101)},
}


def share(axis: str | None) -> float:
    """Of the total field."""
    return 1.0 if axis is None else POLARISATION["xyz".index(axis)] / math.hypot(*POLARISATION)


def gains(began_s: float, ended_s: float) -> tuple[float, float]:
    """The lowest and the highest factor on every field between two times."""
    first, last = (int(t_s // (PERIOD_S / 2)) for t_s in (began_s, ended_s))
    if first != last:
        return DIP, 1.0
    return (DIP, DIP) if first % 2 else (1.0, 1.0)


def switch_of(driver: str) -> str | None:
    return f"switch of {driver}" if driver in _SWITCHED else None


def plan_site(
    folder: Path,
    drivers: Iterable[str],
    faults: Iterable[Mapping[str, Any]],
    *,
    every_s: float,
    fast_s: float = 0.0,
    seed: int,
) -> Plan:
    """Each instrument has its driver's name. `fast_s` replaces `every_s` for those that can keep up."""
    instruments: dict[str, Any] = {}
    bands: list[dict[str, Any]] = []
    for name in (*drivers, CONTROL):
        instruments[name] = _instrument(name)
        if switch := switch_of(name):
            instruments[switch] = {"driver": "scpi-switch", **_SWITCH}
        every = f"{fast_s if fast_s and name in _FAST else every_s} s"
        bands += [{"instrument": name, "every": every, **band} for band in _bands(name)]
    for number, instrument in enumerate(instruments.values(), 1):
        instrument |= {"resource": _address(instrument["driver"], number), "timeout": f"{TIMEOUT_S} s"}
    varying = {
        "polarisation": POLARISATION,
        "periodic": {"period": f"{PERIOD_S} s", "on": f"{PERIOD_S / 2} s", "otherwise": f"{DIP_DB} dB"},
    }
    sources = [{"frequency": f"{hz} Hz", "e": f"{e} V/m", **varying} for hz, e in E_V_M.items()]
    sources += [{"frequency": f"{hz} Hz", "b": f"{b} uT", **varying} for hz, b in B_UT.items()]
    setup = {
        "site": {"zone": "public"},
        "simulation": {"scene": "scene.toml"},
        "instruments": instruments,
        "bands": bands,
    }
    for name, text in {
        "antenna.csv": f"Frequency (MHz),Antenna factor (dB/m)\n1,{ANTENNA_DB}\n1000,{ANTENNA_DB}\n",
        "scene.toml": tomli_w.dumps({"seed": seed, "sources": sources, "faults": list(faults)}),
        "setup.toml": tomli_w.dumps(setup),
    }.items():
        (folder / name).write_text(text, encoding="utf-8")
    return make_plan(read_setup(folder / "setup.toml"))


def _address(driver: str, number: int) -> str:
    """Of the driver's usual kind, since a serial line, a socket and VXI-11 each fail in their own way."""
    example = registry.find(driver).example_resource
    if example.startswith("ASRL"):
        return f"ASRL{number}::INSTR"
    return f"TCPIP::192.0.2.{number}::{'5025::SOCKET' if example.endswith('SOCKET') else 'INSTR'}"


def _instrument(name: str) -> dict[str, Any]:
    if name in (*PROBES, *DIGITIZERS, "narda-srm3006"):
        return {"driver": name, **(PROBES | DIGITIZERS).get(name, {})}
    antenna = {"factor": "antenna.csv", "axes": "isotropic" if name == CONTROL else "switched"}
    if switch := switch_of(name):
        antenna["switch"] = switch
    return {"driver": "rs-fsw" if name == CONTROL else name, "antenna": antenna}


def _bands(name: str) -> list[dict[str, str]]:
    if name in PROBES:
        return [{"name": name, "start": "100 kHz", "stop": "700 MHz"}]
    if name in DIGITIZERS:
        return [{"name": name, "start": "30 Hz", "stop": "1 kHz"}]
    return [
        {
            "name": f"{name} {hz / 1e6:g}",
            "start": f"{hz - 5e6} Hz",
            "stop": f"{hz + 5e6} Hz",
            "rbw": "300 kHz",
        }
        for hz in list(E_V_M)[: 1 if name == CONTROL else None]
    ]
