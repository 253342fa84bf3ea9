"""What the suites that cover every driver need to know of each, beyond what the driver declares."""

import tomllib

from acquire.setup.options import driver_options
from drivers import registry
from sim.twins import TWINS
from tests.support.scripted import DEFINITIONS

BUILT_IN = list(TWINS)
MEASURING = [name for name in BUILT_IN if name != "scpi-switch"]
WITH_DEFINITION = [name for name in BUILT_IN if (DEFINITIONS / f"{name}.yaml").is_file()]

# 2 V/m at 940 MHz, 3 V/m at 200 MHz, and 7 µT at 50 Hz. Everything doubles after 100 s.
DOUBLING = 'bursts = [{ at = "100 s", duration = "1 h", gain = "6.0206 dB" }]\nbetween_bursts = "0 dB"'
SCENE = "".join(
    f'[[sources]]\nfrequency = "{frequency}"\n{field}\npolarisation = [2, 3, 6]\n{DOUBLING}\n'
    for frequency, field in [("940 MHz", 'e = "2 V/m"'), ("200 MHz", 'e = "3 V/m"'), ("50 Hz", 'b = "7 uT"')]
)

# What each stock definition holds, as its first lines say: V/m, or µT on each axis.
STOCK_FIELDS = {
    "narda-srm3006": 1.0,
    "ets-hi6000": 3.0,
    "narda-nbm550": 1.5,
    "holaday-hi4400": 2.0,
    "lumiloop-lsprobe": 3.0,
    "metrolab-thm1176": 20 * 0.256 / 2**0.5,
    "keysight-infiniivision": 0.1 * 32 / 0.8,
}


def keys_of(name):
    """The driver's keys in a setup: the examples of those that it requires, with a narrow sensor."""
    required = [option for option in registry.find(name).options if option.required]
    keys = tomllib.loads("\n".join(f"{option.name} = {option.example}" for option in required))
    return keys | {"bandwidth": "1 kHz"} if "bandwidth" in keys else keys


def options_of(name):
    return driver_options(registry.find(name), keys_of(name))


def stock_address(name):
    example = registry.find(name).example_resource
    return "ASRL1::INSTR" if example.startswith("ASRL") else example


def points_of(name):
    """Those of the stock definition, for the families that take any count."""
    return 401 if name == "keysight-fieldfox" else 501


def true_field(name):
    """Of SCENE at first: in V/m from 925 to 960 MHz, or in a probe's own band; or in µT."""
    spec = registry.find(name).spec(options_of(name))
    if hasattr(spec, "rbws_hz"):
        return 2.0
    if spec.quantity == "B":
        return 7.0
    return 2.0 if spec.min_hz > 200e6 else 13**0.5
