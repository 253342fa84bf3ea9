"""Keysight and Agilent InfiniiVision oscilloscopes, on the analog outputs of a field sensor."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from drivers import scpi
from drivers.digitizers import settings
from drivers.digitizers.scope import OPTIONS, Scope, duration_s, parse_preamble, scope_spec
from drivers.digitizers.settings import Wanted
from drivers.interfaces import Driver
from drivers.readings import CaptureRequest


class InfiniiVision(Scope):
    pattern = r"^(KEYSIGHT|AGILENT) TECHNOLOGIES,(DSO|MSO|EDU)(-?X ?[1-46]|[567]0|71|61)"
    family = "a Keysight InfiniiVision oscilloscope"

    def wanted(self, request: CaptureRequest) -> Wanted:
        return {
            **self.channel_settings(),
            ":TIM:MODE": "MAIN",
            ":TIM:RANG": duration_s(request),
            ":ACQ:TYPE": "NORM",  # the other types filter or average
            ":TRIG:SWE": "AUTO",  # or a quiet sensor would never trigger
            ":WAV:FORM": "WORD",
            ":WAV:BYT": "LSBF",
            ":WAV:UNS": 0,
            ":WAV:POIN:MODE": "RAW",
        }

    def acquire(self, request: CaptureRequest, wanted: Wanted) -> None:
        link = self.link
        link.write(":STOP")  # the whole memory is on offer only while it stands
        # The oscilloscope thins its record out to a count of its own choice, no higher than this.
        settings.send(link, {**wanted, ":WAV:POIN": max(1000, 3 * request.samples)}, "setting up the record")
        link.write(":DIG " + ",".join(f"CHAN{number}" for number in self.channels))
        # The memory before the trigger fills first, and then the automatic trigger waits.
        scpi.wait_complete(link, extra_s=3 * duration_s(request))

    def read_channel(self, request: CaptureRequest) -> tuple[NDArray[np.float64], float]:
        preamble = parse_preamble(self.link.query(":WAV:PRE?"))
        data = self.link.query_block(":WAV:DATA?", extra_s=preamble.points * 2e-5)
        if len(data) != 2 * preamble.points or not data:
            raise self.link.broken(f"a record of {preamble.points} points came as {len(data)} bytes")
        codes = np.frombuffer(data, dtype="<i2").astype(np.float64)
        return (codes - preamble.y_reference) * preamble.y_increment + preamble.y_origin, preamble.step_s


DRIVER = Driver(
    name="keysight-infiniivision",
    summary="Keysight InfiniiVision oscilloscope on the analog outputs of an E or B sensor",
    models=r"INFINIIVISION|(DSO|MSO|EDU)X[1-46]\d{3}",
    example_resource="TCPIP::192.0.2.30::5025::SOCKET",
    spec=partial(scope_spec, overhead_s=1.0),
    create=InfiniiVision,
    options=OPTIONS,
    unconfirmed=(":TRIG:SWE AUTO", ":CHAN<n>:SCAL", "port 5025"),
)
