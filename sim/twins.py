"""Finds the twin of a driver: the built-in ones, and those of the entry point group `emfacquire.twins`."""

import pkgutil
from collections.abc import Callable
from importlib import metadata
from typing import cast

from sim.models.base import Model
from sim.scene import SceneError
from sim.site import Site
from sim.wiring import Wiring

ENTRY_POINT_GROUP = "emfacquire.twins"

Twin = Callable[[Wiring, Site], Model]  # usually a subclass of Model

TWINS = {
    "rs-fsw": "sim.models.analyzers.rohde_schwarz:FSW",
    "rs-fph": "sim.models.analyzers.rohde_schwarz:FPH",
    "keysight-x": "sim.models.analyzers.keysight:X_SERIES",
    "keysight-fieldfox": "sim.models.analyzers.keysight:FIELDFOX",
    "rigol-dsa800": "sim.models.analyzers.rigol:MODEL",
    "siglent-ssa3000x": "sim.models.analyzers.siglent:MODEL",
    "anritsu": "sim.models.analyzers.anritsu:MODEL",
    "narda-srm3006": "sim.models.analyzers.narda_srm3006:MODEL",
    "tinysa": "sim.models.analyzers.tinysa:MODEL",
    "scpi-switch": "sim.models.switch:MODEL",
    "narda-ep600": "sim.models.probes.narda_ep600:MODEL",
    "ets-hi6000": "sim.models.probes.ets_hi6000:MODEL",
    "narda-nbm550": "sim.models.probes.narda_nbm550:MODEL",
    "holaday-hi4400": "sim.models.probes.holaday_hi4400:MODEL",
    "lumiloop-lsprobe": "sim.models.probes.lumiloop_lsprobe:MODEL",
    "metrolab-thm1176": "sim.models.digitizers.metrolab_thm1176:MODEL",
    "keysight-infiniivision": "sim.models.digitizers.keysight_infiniivision:MODEL",
    "rigol-ds1000z": "sim.models.digitizers.rigol_ds1000z:MODEL",
}


def find(driver: str) -> Twin:
    if driver in TWINS:
        return cast(Twin, pkgutil.resolve_name(TWINS[driver]))
    for entry in metadata.entry_points(group=ENTRY_POINT_GROUP, name=driver):
        return cast(Twin, entry.load())
    raise SceneError(
        f"the driver {driver!r} has no simulated twin; leave its instrument out to simulate the rest"
    )
