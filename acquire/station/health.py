"""The alarms about the station itself. Pure: time comes with the readings."""

import math
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime, time

from acquire.assess.feed import UNDER_FLOOR
from acquire.assess.frame import MIN_COVERAGE, MIN_READINGS
from acquire.assess.wording import listed
from acquire.evaluation import Evaluation
from acquire.fields import BandKind
from acquire.records import Event, EventKind, Item, Visit
from acquire.setup.station import StationSection
from acquire.station.alarms import Board, Key
from acquire.station.records import AlarmKind
from acquire.units import format_duration
from drivers.readings import ProbeReading, Trace

LOST_AFTER_S = 10.0
_STEADY_S = 30.0  # a fault must stay away so long before its alarm clears
_HUNG_AFTER_S = 60.0  # on top of the time for which a reading stands
_LOW_BATTERY, _GOOD_BATTERY = 0.2, 0.3
_UNEXPLAINED, _EXPLAINED = 0.3, 0.1  # of the probe's field, beyond the allowed disagreement
_DAY_S = 86400.0


@dataclass
class _Band:
    instrument: str
    hold_s: float
    read_s: float  # the start, until there is a reading
    is_read: bool = False
    checksum: int | None = None
    changed_s: float = 0.0
    repeats: int = 0


class Health:
    def __init__(self, board: Board, evaluation: Evaluation, section: StationSection, start_s: float) -> None:
        self._board, self._section = board, section
        self._method, self._assessor = evaluation.method, evaluation.assessor
        self._bands = {
            band.name: _Band(band.source, self._assessor.hold_s(band.name), start_s)
            for band in self._method.bands
        }
        self._probes = [band for band in self._method.bands if band.kind is BandKind.BROADBAND]
        self.instruments = list(dict.fromkeys(band.source for band in self._method.bands))
        self.lost: dict[str, Event] = {}
        self._checked_s = self._compared_s = -math.inf

    def watched(self) -> set[Key]:
        return {
            (AlarmKind.DISK, ""),
            *((AlarmKind.INSTRUMENT_LOST, name) for name in self.instruments),
            *((AlarmKind.CALIBRATION_DUE, name) for name in self._method.chains),
            *((AlarmKind.STUCK, name) for name in self._bands),
            *((AlarmKind.BATTERY, band.source) for band in self._probes),
            *((AlarmKind.UNEXPLAINED_FIELD, band.name) for band in self._probes),
        }

    @property
    def has_read(self) -> bool:
        return any(band.is_read for band in self._bands.values())

    @property
    def has_tried_all(self) -> bool:
        """Every band has had a reading, or its instrument has failed."""
        return all(band.is_read or band.instrument in self.lost for band in self._bands.values())

    def is_progressing(self, t_s: float) -> bool:
        """Every instrument gives readings, or is known to be lost and is being tried."""
        return all(
            band.instrument in self.lost or t_s - band.read_s <= band.hold_s + _HUNG_AFTER_S
            for band in self._bands.values()
        )

    def check(self, item: Item, disk_trouble: str) -> None:
        if isinstance(item, Visit) and item.complete:
            band = self._bands[item.band]
            band.read_s, band.is_read = item.t_s, True
            self._check_stuck(item, band)
            if isinstance(reading := item.sweeps[-1].data, ProbeReading):
                self._check_battery(item, band.instrument, reading)
        elif isinstance(item, Event) and item.kind is EventKind.LOST:
            self.lost[item.instrument] = item
        elif isinstance(item, Event) and item.kind is EventKind.RECOVERED:
            self.lost.pop(item.instrument, None)
        if item.t_s - self._checked_s >= 1:
            self._checked_s = item.t_s
            for name in self.instruments:
                self._check_link(item, name)
            self._check_calibrations(item)
        self._check_disk(item, disk_trouble)
        if self._probes and item.t_s - self._compared_s >= self._assessor.window_s / 2:
            self._compared_s = item.t_s
            self._check_unexplained(item)

    def _check_link(self, now: Item, name: str) -> None:
        own = {band_name: band for band_name, band in self._bands.items() if band.instrument == name}
        silent = [n for n, band in own.items() if now.t_s - band.read_s > band.hold_s + LOST_AFTER_S]
        lost, key = self.lost.get(name), (AlarmKind.INSTRUMENT_LOST, name)
        bad = bool(silent) or (lost is not None and now.t_s - lost.t_s >= LOST_AFTER_S)
        good = lost is None and all(band.is_read for band in own.values())
        if self._board.must_turn(key, now, bad=bad, good=good, clear_after_s=_STEADY_S):
            fault = f"gives no readings: {lost.text}" if lost else f"gives no readings of {listed(silent)}"
            self._board.turn(key, now, f"{name} {fault if bad else 'is measuring again'}.")

    def _check_battery(self, now: Item, name: str, reading: ProbeReading) -> None:
        charge, key = reading.battery, (AlarmKind.BATTERY, name)
        bad = reading.battery_low or (charge is not None and charge < _LOW_BATTERY)
        good = charge is None or charge >= _GOOD_BATTERY
        if self._board.must_turn(key, now, bad=bad, good=good, clear_after_s=_STEADY_S):
            left = "" if charge is None else f" ({charge:.0%} left)"
            self._board.turn(key, now, f"The battery of {name} is {'low' if bad else 'good'}{left}.", charge)

    def _check_stuck(self, visit: Visit, band: _Band) -> None:
        checksum, key = _checksum(visit), (AlarmKind.STUCK, visit.band)
        first = band.checksum is None and not band.changed_s
        if checksum is None or checksum != band.checksum:
            band.checksum, band.changed_s, band.repeats = checksum, visit.t_s, 0
        band.repeats += 1
        still_s = visit.t_s - band.changed_s
        bad = still_s >= self._section.stuck_after and band.repeats >= MIN_READINGS
        # The first reading after a restart has nothing to differ from.
        if self._board.must_turn(key, visit, bad=bad, good=band.repeats == 1 and not first):
            state = f"has read exactly the same for {format_duration(still_s)}" if bad else "changes again"
            self._board.turn(key, visit, f"{visit.band} {state}.")

    def _check_calibrations(self, now: Item) -> None:
        for name, chain in self._method.chains.items():
            dues = [(item.due, item.item) for item in chain.calibrations if item.due is not None]
            left_s, key = math.inf, (AlarmKind.CALIBRATION_DUE, name)
            if dues:
                left_s = datetime.combine(min(dues)[0], time.max, UTC).timestamp() - now.utc_s
            notice_s = self._section.calibration_notice
            bad = left_s <= notice_s
            if self._board.must_turn(key, now, bad=bad, good=left_s > notice_s + _DAY_S):
                text = f"No calibration of {name} is due soon."
                if bad:
                    due, item = min(dues)
                    whose = f"the antenna of {name}" if item == "antenna" else name
                    text = f"The calibration of {whose} {'expired' if left_s < 0 else 'expires'} on {due}."
                self._board.turn(key, now, text)

    def _check_disk(self, now: Item, trouble: str) -> None:
        key = AlarmKind.DISK, ""
        if self._board.must_turn(key, now, bad=bool(trouble), good=True, clear_after_s=_STEADY_S):
            self._board.turn(key, now, trouble or "There is room on the disk again.")

    def _check_unexplained(self, now: Item) -> None:
        status = self._assessor.status()
        judged = status.progress >= 1 and status.coverage >= MIN_COVERAGE
        for band in status.bands:
            if band.kind is not BandKind.BROADBAND or not judged or band.value is None:
                continue
            # Under its floor a probe has an upper end, but has seen nothing.
            rest = 0.0 if UNDER_FLOOR in band.flags else band.unexplained
            if rest is None:
                continue
            key, bad = (AlarmKind.UNEXPLAINED_FIELD, band.name), rest > _UNEXPLAINED * band.value
            if self._board.must_turn(key, now, bad=bad, good=rest <= _EXPLAINED * band.value):
                seen = f"sees {rest:.3g} {band.unit} that no band does" if bad else "agrees with the bands"
                self._board.turn(key, now, f"{band.name} {seen}.", rest)


def _checksum(visit: Visit) -> int | None:
    """None where a constant reading is natural: a probe under its floor."""
    data = visit.sweeps[0].data
    if isinstance(data, ProbeReading):
        return None if data.value <= data.floor else zlib.crc32(repr((data.value, data.axes)).encode())
    return zlib.crc32((data.levels if isinstance(data, Trace) else data.samples).tobytes())
