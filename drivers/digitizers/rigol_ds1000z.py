"""Rigol DS1000Z and MSO1000Z oscilloscopes, on the analog outputs of a field sensor."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from drivers import scpi
from drivers.digitizers import settings
from drivers.digitizers.scope import (
    LEAST_RATE_SHARE,
    OPTIONS,
    Preamble,
    Scope,
    duration_s,
    parse_preamble,
    scope_spec,
    step_up,
)
from drivers.digitizers.settings import Wanted
from drivers.errors import SettingError
from drivers.interfaces import Driver
from drivers.link import excerpt
from drivers.readings import CaptureRequest

_DIVISIONS = 12
_DEPTHS = (3_000, 30_000, 300_000, 3_000_000)  # with three or four channels on
_PIECE_POINTS = 250_000
_POLL_S = 0.05
_BUSY = ("TD", "WAIT", "RUN", "AUTO")


def _timebase(request: CaptureRequest) -> tuple[float, int]:
    """Seconds per division, and the memory depth."""
    division_s = step_up(duration_s(request) / _DIVISIONS)
    needed = LEAST_RATE_SHARE * request.sample_rate_hz * division_s * _DIVISIONS
    return division_s, next((depth for depth in _DEPTHS if depth >= needed), _DEPTHS[-1])


def to_volts(codes: bytes, preamble: Preamble) -> NDArray[np.float64]:
    """Unlike on other makes, the origin is counted in codes."""
    offset = preamble.y_origin + preamble.y_reference
    return (np.frombuffer(codes, dtype=np.uint8).astype(np.float64) - offset) * preamble.y_increment


class Ds1000z(Scope):
    pattern = r"^RIGOL TECHNOLOGIES,(DS|MSO)1\d\d4Z"
    family = "a four-channel Rigol DS1000Z oscilloscope"

    def wanted(self, request: CaptureRequest) -> Wanted:
        division_s, depth = _timebase(request)
        return {
            # The depths on offer depend on how many channels are on.
            **{f":CHAN{number}:DISP": 1 for number in range(1, 5)},
            **self.channel_settings(),
            ":TIM:MODE": "MAIN",
            ":TIM:MAIN:SCAL": division_s,
            ":ACQ:TYPE": "NORM",
            ":ACQ:MDEP": depth,
            ":WAV:FORM": "BYTE",
            ":WAV:MODE": "RAW",
        }

    def acquire(self, request: CaptureRequest, wanted: Wanted) -> None:
        record_s = _DIVISIONS * _timebase(request)[0]
        # The depth is refused while it stands. And once it was seen running, STOP means a new record.
        self.link.write(":RUN")
        self._await(busy=True, allowed_s=self.timeout_s)
        settings.send(self.link, wanted, "setting up the record")
        self.link.write(":SING")
        self.clock.sleep(record_s / 2)  # the memory before the trigger fills first
        self._await(busy=False, allowed_s=self.timeout_s + 3 * record_s)

    def _await(self, *, busy: bool, allowed_s: float) -> None:
        until = self.clock.monotonic() + allowed_s
        while True:
            status = self.link.query(":TRIG:STAT?").upper()
            if status not in (*_BUSY, "STOP"):
                raise self.link.broken(f"the reply to ':TRIG:STAT?' is {excerpt(status)}, not a status")
            if (status != "STOP") == busy:
                return
            if self.clock.monotonic() >= until:
                raise self.link.broken(f"the trigger status is still {status} after {allowed_s:.3g} s")
            if status == "WAIT":  # a trigger forced any earlier is lost
                self.link.write(":TFOR")
            self.clock.sleep(_POLL_S)

    def read_channel(self, request: CaptureRequest) -> tuple[NDArray[np.float64], float]:
        link = self.link
        preamble = parse_preamble(link.query(":WAV:PRE?"))
        if not math.isclose(scpi.query_number(link, ":ACQ:SRAT?") * preamble.step_s, 1, rel_tol=1e-3):
            raise SettingError("the preamble describes the screen, not the memory; was the scope started?")
        # Some firmware counts the screen's points in the preamble, so the depth is relied on.
        thousands = math.ceil(duration_s(request) / preamble.step_s / 1000)  # a round count transforms faster
        points = min(_timebase(request)[1], 1000 * thousands)
        pieces = (
            self._read_piece(first, min(first + _PIECE_POINTS - 1, points))
            for first in range(1, points + 1, _PIECE_POINTS)
        )
        return to_volts(b"".join(pieces), preamble), preamble.step_s

    def _read_piece(self, first: int, last: int) -> bytes:
        link = self.link
        # In this order the start never lies beyond the stop.
        for command in (":WAV:STAR 1", f":WAV:STOP {last}", f":WAV:STAR {first}"):
            link.write(command)
        count = last - first + 1
        piece = link.query_block(":WAV:DATA?", extra_s=count * 2e-5)
        if len(piece) != count:
            raise link.broken(f"{count} points of the record came as {len(piece)} bytes")
        return piece


DRIVER = Driver(
    name="rigol-ds1000z",
    summary="Rigol DS1000Z oscilloscope on the analog outputs of an E or B sensor",
    models=r"(DS|MSO)1\d\d[04]Z",
    example_resource="TCPIP::192.0.2.31::INSTR",
    spec=partial(scope_spec, overhead_s=3.0),
    create=Ds1000z,
    options=OPTIONS,
    unconfirmed=(":TIM:MODE MAIN", "port 5555"),
)
