"""A visit as a row: its numbers in one blob, and all else in a layout that like visits share."""

import hashlib
import json
import math
from collections.abc import Hashable
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from acquire.method import Method
from acquire.records import Sweep, Visit
from drivers.readings import Detector, Overload, ProbeReading, Trace, Waveform

Layout = dict[str, Any]

_NUMBERS = ("levels", "samples", "value", "axes", "battery")  # the fields that go into the blob
_TYPES = {Trace: "trace", ProbeReading: "probe", Waveform: "waveform"}
_PROBE_NUMBERS = 5


@cache
def _method_adapter() -> TypeAdapter[Method]:
    return TypeAdapter(Method)


def encode_method(method: Method) -> str:
    return _method_adapter().dump_json(method).decode()


def decode_method(text: str) -> Method:
    return _method_adapter().validate_json(text)


def layout_key(visit: Visit) -> Hashable:
    """Equal for visits with equal layouts, and much cheaper to make than the layout."""
    return (
        visit.band,
        visit.complete,
        visit.doubtful,
        *[
            (sweep.part, sweep.axis, sweep.test, sweep.compressed, _shape(sweep), *_hashable(sweep))
            for sweep in visit.sweeps
        ],
    )


def encode_layout(visit: Visit) -> tuple[int, str]:
    """The layout as JSON, and its id, which is a hash of that text."""
    sweeps = [
        {
            "type": _TYPES[type(sweep.data)],
            "part": sweep.part,
            "axis": sweep.axis,
            "test": sweep.test,
            "compressed": sweep.compressed,
            "shape": _shape(sweep),
            "fields": {
                name: dict(value) if name == "settings" else value
                for name, value in vars(sweep.data).items()
                if name not in _NUMBERS
            },
        }
        for sweep in visit.sweeps
    ]
    layout = {"band": visit.band, "complete": visit.complete, "doubtful": visit.doubtful, "sweeps": sweeps}
    text = json.dumps(layout, separators=(",", ":"), default=float)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "big", signed=True), text


def encode_data(visit: Visit) -> bytes:
    return b"".join([_numbers(sweep.data).tobytes() for sweep in visit.sweeps])


def decode_layout(text: str) -> Layout:
    layout: Layout = json.loads(text)
    for sweep in layout["sweeps"]:
        fields = sweep["fields"]
        fields.update(overload=Overload(fields["overload"]), notes=tuple(fields["notes"]))
        if sweep["type"] == "trace":
            fields["detector"] = Detector(fields["detector"])
    return layout


def decode_visit(layout: Layout, t_s: float, utc_s: float, blob: bytes) -> Visit:
    sweeps, offset = [], 0
    for sweep in layout["sweeps"]:
        kind, shape = sweep["type"], sweep["shape"]
        numbers = np.frombuffer(blob, "<f8" if kind == "probe" else "<f4", math.prod(shape), offset)
        offset += numbers.nbytes
        data: Trace | ProbeReading | Waveform
        if kind == "trace":
            data = Trace(levels=numbers, **sweep["fields"])
        elif kind == "waveform":
            data = Waveform(samples=numbers.reshape(shape), **sweep["fields"])
        else:
            value, x, y, z, battery = numbers.tolist()
            data = ProbeReading(
                value=value,
                axes=None if math.isnan(x) else (x, y, z),
                battery=None if math.isnan(battery) else battery,
                **sweep["fields"],
            )
        sweeps.append(
            Sweep(
                part=sweep["part"],
                axis=sweep["axis"],
                data=data,
                test=sweep["test"],
                compressed=sweep["compressed"],
            )
        )
    return Visit(
        band=layout["band"],
        t_s=t_s,
        utc_s=utc_s,
        sweeps=tuple(sweeps),
        complete=layout["complete"],
        doubtful=layout["doubtful"],
    )


def _hashable(sweep: Sweep) -> list[Hashable]:
    return [
        tuple(value.items()) if name == "settings" else value
        for name, value in vars(sweep.data).items()
        if name not in _NUMBERS
    ]


def _shape(sweep: Sweep) -> tuple[int, ...]:
    data = sweep.data
    if isinstance(data, ProbeReading):
        return (_PROBE_NUMBERS,)
    return data.levels.shape if isinstance(data, Trace) else data.samples.shape


def _numbers(data: Trace | ProbeReading | Waveform) -> "np.ndarray[Any, Any]":
    if isinstance(data, ProbeReading):
        battery = math.nan if data.battery is None else data.battery
        return np.array([data.value, *(data.axes or [math.nan] * 3), battery], "<f8")
    return np.asarray(data.levels if isinstance(data, Trace) else data.samples, "<f4")
