"""Finds a driver by name: the built-in ones, and those of the entry point group `emfacquire.drivers`."""

import pkgutil
from importlib import metadata

from drivers.interfaces import Driver

ENTRY_POINT_GROUP = "emfacquire.drivers"

_BUILT_IN = {
    "rs-fsw": "drivers.analyzers.rohde_schwarz:FSW",
    "rs-fph": "drivers.analyzers.rohde_schwarz:FPH",
    "keysight-x": "drivers.analyzers.keysight:X_SERIES",
    "keysight-fieldfox": "drivers.analyzers.keysight:FIELDFOX",
    "rigol-dsa800": "drivers.analyzers.rigol:DRIVER",
    "siglent-ssa3000x": "drivers.analyzers.siglent:DRIVER",
    "anritsu": "drivers.analyzers.anritsu:DRIVER",
    "narda-srm3006": "drivers.analyzers.narda_srm3006:DRIVER",
    "tinysa": "drivers.analyzers.tinysa:DRIVER",
    "scpi-switch": "drivers.switch:DRIVER",
    "narda-ep600": "drivers.probes.narda_ep600:DRIVER",
    "ets-hi6000": "drivers.probes.ets_hi6000:DRIVER",
    "narda-nbm550": "drivers.probes.narda_nbm550:DRIVER",
    "holaday-hi4400": "drivers.probes.holaday_hi4400:DRIVER",
    "lumiloop-lsprobe": "drivers.probes.lumiloop_lsprobe:DRIVER",
    "metrolab-thm1176": "drivers.digitizers.metrolab_thm1176:DRIVER",
    "keysight-infiniivision": "drivers.digitizers.keysight_infiniivision:DRIVER",
    "rigol-ds1000z": "drivers.digitizers.rigol_ds1000z:DRIVER",
}


def names() -> list[str]:
    """The built-in drivers, then the plug-ins. Imports none of them."""
    plugged_in = metadata.entry_points(group=ENTRY_POINT_GROUP).names
    return [*_BUILT_IN, *sorted(plugged_in - _BUILT_IN.keys())]


def find(name: str) -> Driver:
    """Raises KeyError for an unknown name, and ImportError for a plug-in that does not load.

    A plug-in cannot take the name of a built-in driver.
    """
    if name in _BUILT_IN:
        built_in: Driver = pkgutil.resolve_name(_BUILT_IN[name])
        return built_in
    entry = metadata.entry_points(group=ENTRY_POINT_GROUP)[name]
    try:
        driver = entry.load()
    except Exception as error:
        raise ImportError(f"the plug-in driver {name} ({entry.value}) does not load: {error}") from error
    if not isinstance(driver, Driver):
        raise ImportError(f"the plug-in driver {name} ({entry.value}) is not a drivers.Driver")
    return driver
