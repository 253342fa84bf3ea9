"""The feed of a measurement in this process. All of it runs in the server's threads, on snapshots."""

import time

from acquire.assess import Verdict
from acquire.limits.model import SUM_KEYS
from acquire.units import format_duration
from acquire.web import documents
from acquire.web.history import History
from acquire.web.spectrum import panels
from acquire.web.watcher import PageWatcher, Snapshot

_PATIENCE_S = 10.0


class LiveFeed:
    def __init__(self, watcher: PageWatcher, history: History) -> None:
        self.history = history
        self._watcher = watcher
        self._method = watcher.method
        shortest_s = min(band.interval_s or 0.0 for band in self._method.bands)
        self._reading_due_s = max(_PATIENCE_S, 3 * shortest_s)

    def now_s(self) -> float:
        snapshot = self._watcher.snapshot
        return time.time() if snapshot.utc_s is None else snapshot.utc_s + self._age_s(snapshot)

    def status(self) -> documents.Status:
        snapshot, limits = self._watcher.snapshot, self._watcher.limits
        window, result, state = snapshot.status, snapshot.result, self._state(snapshot)
        verdict, reasons = (window.verdict, window.reasons) if window else (Verdict.INCONCLUSIVE, ())
        age_s = self._reading_age_s(snapshot)
        if state == "stalled":
            silence = format_duration(round(age_s or 0.0))
            reasons = (f"Measuring has stalled: the last reading is {silence} old.", *reasons)
        elif state == "starting":
            # A station that has restarted still knows its last window.
            reasons = ("Waiting for the first reading.", *(reasons if verdict is Verdict.EXCEEDED else ()))
        if state != "measuring" and verdict is Verdict.COMPLIANT:
            verdict = Verdict.INCONCLUSIVE
        sums = window.sums if window else dict.fromkeys(SUM_KEYS)
        return documents.Status(
            site=self._method.site.name,
            simulated=self._method.simulated,
            limits=limits.set_name,
            limits_title=limits.title,
            zone=limits.zone,
            decision_rule=self._method.policy.decision_rule,
            time=None if snapshot.utc_s is None else documents.moment(snapshot.utc_s),
            state=state,
            reading_age_s=age_s,
            verdict=verdict,
            reasons=list(reasons),
            provisional=window.provisional if window else True,
            has_exceeded=snapshot.has_exceeded,
            window_s=window.window_s if window else None,
            progress=window.progress if window else 0.0,
            time_left_s=window.time_left_s if window else None,
            sums={key: documents.Sum.model_validate(total) if total else None for key, total in sums.items()},
            bands=[documents.Band.model_validate(band) for band in (window.bands if window else ())],
            instruments=[self._instrument(name, snapshot) for name in snapshot.instruments],
            notes=list(result.notes if result else self._method.notes),
            left_out=[documents.LeftOut.model_validate(gap) for gap in (result.left_out if result else ())],
        )

    def spectrum(self) -> documents.Spectrum:
        snapshot = self._watcher.snapshot
        # The last sweep of an instrument that is lost is no picture of the present.
        bands = snapshot.status.bands if snapshot.status else ()
        standing = {band.name for band in bands if band.latest is not None}
        readings = {name: reading for name, reading in snapshot.readings.items() if name in standing}
        return documents.Spectrum(
            state=self._state(snapshot), panels=panels(self._method.bands, readings, self._watcher.limits)
        )

    def _age_s(self, snapshot: Snapshot) -> float:
        return self._watcher.clock() - snapshot.taken_s

    def _since_s(self, t_s: float | None, snapshot: Snapshot) -> float | None:
        return None if t_s is None else round(snapshot.t_s - t_s + self._age_s(snapshot), 3)

    def _reading_age_s(self, snapshot: Snapshot) -> float | None:
        read_s = (each.read_s for each in snapshot.instruments.values() if each.read_s is not None)
        return self._since_s(max(read_s, default=None), snapshot)

    def _state(self, snapshot: Snapshot) -> documents.State:
        if (age_s := self._reading_age_s(snapshot)) is None:
            return "starting"
        return "stalled" if age_s > self._reading_due_s else "measuring"

    def _instrument(self, name: str, snapshot: Snapshot) -> documents.Instrument:
        seen, chain = snapshot.instruments[name], self._method.chains[name]
        due = min((item.due for item in chain.calibrations if item.due), default=None)
        return documents.Instrument(
            name=name,
            driver=chain.driver,
            identity=seen.identity,
            link=seen.link,
            fault=seen.fault,
            reading_age_s=self._since_s(seen.read_s, snapshot),
            sweeps=seen.sweeps,
            overloads=seen.overloads,
            outages=seen.outages,
            battery=seen.battery,
            battery_low=seen.battery_low,
            calibration_due=due,
            calibration_expired=bool(chain.expiry_notes(documents.moment(self.now_s()).date())),
        )
