"""A whole network on this computer: a broker, and real `emf station` processes on simulated benches."""

import sys
import tempfile
import threading
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from acquire import shipped
from acquire.network.broker import Access
from acquire.network.database import Location
from acquire.network.extras import require
from acquire.network.hub import HUB_USER
from acquire.network.mosquitto import Child, Mosquitto
from acquire.setup.uplink import PASSWORD_VARIABLE, Address


class _Place(NamedTuple):
    name: str
    latitude: float
    longitude: float
    zone: str
    scene: str
    axes: str = "isotropic"
    duration: str | None = None


# One of each kind: compliant, exceeded, inconclusive for want of two axes, and one that falls silent.
_PLACES = {
    "school-roof": _Place("School roof", 45.81, 15.98, "sensitive", "rooftop"),
    "hospital": _Place("Hospital terrace", 43.51, 16.44, "sensitive", "rooftop-exceeded"),
    "market": _Place("Market square", 45.55, 18.69, "public", "rooftop-exceeded"),
    "harbour": _Place("Harbour office", 45.33, 14.44, "public", "rooftop", axes="single"),
    "island": _Place("Island mast", 44.05, 15.05, "public", "rooftop", duration="45s"),
}


@contextmanager
def local_network(stop: threading.Event) -> Iterator[tuple[Access, Location]]:
    """Gives what the hub needs, and sets `stop` if a process fails. Nothing is left after the block."""
    require("paho.mqtt.client", "paho-mqtt")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="emf-network-")))
        broker = stack.enter_context(Mosquitto(folder, [HUB_USER, *_PLACES]))
        stations = [stack.enter_context(_station(name, folder, broker)) for name in _PLACES]
        failed: list[Child] = []

        def watch() -> None:
            while not failed and not stop.wait(0.5):
                # 3 and 4 are verdicts.
                failed.extend(
                    each for each in (broker, *stations) if each.process.poll() not in (None, 0, 3, 4)
                )
            stop.set()

        threading.Thread(target=watch, name="children", daemon=True).start()
        for each in stations:
            stack.callback(each.process.terminate)  # all before any is waited for
        stack.callback(stop.set)
        yield broker.access(HUB_USER), Location(str(folder / "hub.sqlite"))
        if failed:
            raise failed[0].failure()


def _station(station: str, folder: Path, broker: Mosquitto) -> Child:
    place, setup = _PLACES[station], folder / f"{station}.toml"
    setup.write_text(tomli_w.dumps(_setup(station, place, broker.address)), encoding="utf-8")
    command = [sys.executable, "-m", "acquire", "station", str(setup), "--real-time"]
    command += ["--out", str(setup.with_suffix(".emf"))]
    command += ["--duration", place.duration] if place.duration else []
    return Child(command, setup.with_suffix(".log"), {PASSWORD_VARIABLE: broker.passwords[station]})


def _setup(station: str, place: _Place, broker: Address) -> dict[str, Any]:
    """The shipped station's, with a window and an interval short enough to watch."""
    setup = tomllib.loads((shipped.CONFIGS / "station.toml").read_text(encoding="utf-8"))
    analyzer = setup["instruments"]["analyzer"]
    analyzer["cable"] = str(shipped.CONFIGS / analyzer["cable"])
    analyzer["antenna"] |= {
        "factor": str(shipped.CONFIGS / analyzer["antenna"]["factor"]),
        "axes": place.axes,
    }
    site = {key: getattr(place, key) for key in ("name", "latitude", "longitude", "zone")}
    return {
        "site": {**site, "averaging": "30 s"},
        "station": {"id": station, "interval": "10 s"},
        "uplink": {"broker": str(broker), "health_every": "5 s"},
        "simulation": {"scene": place.scene},
        "instruments": {"analyzer": analyzer},
        "bands": [{**band, "every": "2 s"} for band in setup["bands"] if band["instrument"] == "analyzer"],
    }
