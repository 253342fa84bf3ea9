"""Takes a station's file, and brings the station back to where it stopped."""

import itertools
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from acquire.errors import InputError, StorageError
from acquire.evaluation import Evaluation
from acquire.measure.bench import Bench, runs_virtually
from acquire.measure.clock import RealTime, Timebase, VirtualTime
from acquire.plan.model import Plan
from acquire.records import Event, EventKind, Tick
from acquire.setup.lab import keep_logo
from acquire.setup.station import LONGEST_INTERVAL_S
from acquire.station import restart, tables
from acquire.station.archive import Archive
from acquire.station.courier import Courier, dismiss
from acquire.station.keeper import DELIVERED_KEY, Keeper
from acquire.station.periods import Summariser, lookback_s
from acquire.station.receivers import Origin, Receiver, remote_receivers, to_log
from acquire.station.restart import Downtime, Past
from acquire.station.running import Beginning, Station
from acquire.station.thinning import Retention, Thinner
from acquire.store import codec
from acquire.store.writer import RunWriter
from acquire.version import VERSION

_SET_END = "UPDATE segments SET end_t_s = ?, end_utc_s = ?, ended = ? WHERE id = ?"


@contextmanager
def open_station(
    plan: Plan, path: Path, *, real_time: bool = False, clock_steps: Sequence[tuple[float, float]] = ()
) -> Iterator[Station]:
    """`clock_steps` are for a virtual clock, as `VirtualTime` takes them."""
    _refuse_attended(plan)
    receivers = remote_receivers(plan.setup)
    with ExitStack() as stack:
        stack.enter_context(_only_writer(path))
        writer = stack.enter_context(RunWriter.resume(path, "station"))
        _create_tables(writer)
        with Archive(path) as archive:
            past = restart.read_past(archive)
            if past and past.segment.method.simulated != plan.method.simulated:
                raise InputError(
                    f"{path} would mix simulated and real readings. Choose another name with --out."
                )
            virtual = runs_virtually(plan, real_time)
            timebase, down = _timebase(plan, past, clock_steps if virtual else None)
            bench = stack.enter_context(Bench(plan, timebase))
            origin = Origin(
                station=plan.setup.file.station.id or plan.method.site.name,
                site=plan.method.site.name,
                file_id=archive.id,
                simulated=plan.method.simulated,
            )
            log = Courier("log", to_log, origin)
            couriers = [_courier(name, receiver, origin, archive) for name, receiver in receivers.items()]
            stack.callback(dismiss, [log])
            evaluation = Evaluation(plan.method, plan.limits)
            keeper = Keeper(writer, Thinner(writer.connection, path, _retention(plan, evaluation)), couriers)
            stack.callback(keeper.close)
            stack.callback(dismiss, couriers)
            beginning = _begin(bench, archive, past, down, writer, keeper, evaluation)
        keeper.keep(tables.SET_META, tables.ID_KEY, origin.station)
        keeper.keep(tables.SET_META, tables.INTERVAL_KEY, plan.setup.file.station.interval)
        keeper.save()
        station = Station(bench, beginning, keeper, log)
        ended = "stopped"
        try:
            yield station
        except Exception as error:
            ended = f"failed: {error}"
            raise
        finally:
            keeper.keep(_SET_END, station.now.t_s, station.now.utc_s, ended, writer.segment)


def _refuse_attended(plan: Plan) -> None:
    for name, planned in plan.instruments.items():
        place = f"{plan.setup.path}: instruments.{name}"
        if planned.chain.axes == "manual":
            raise InputError(
                f'{place}: nobody turns an antenna at a station. Use axes = "isotropic" or "switched".'
            )
        if planned.options.get("zero"):
            raise InputError(
                f"{place}: a station would zero the probe in a live field at every restart. Remove zero."
            )


@contextmanager
def _only_writer(path: Path) -> Iterator[None]:
    """The system holds the lock for the process, so a killed writer leaves none in force."""
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent} to keep {path.name} in. Create it first.")
    if os.path.lexists(path):
        Archive(path).close()  # some other file gets no lock file beside it
    lock = FileLock(f"{path.resolve()}.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise StorageError(
            f"Another station is writing {path}. Stop it first, or choose another name with --out."
        ) from None
    except OSError as error:
        raise StorageError(
            f"{path} cannot be locked: {error.strerror}. Choose another place with --out."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            lock.release()


def _create_tables(writer: RunWriter) -> None:
    if not writer.connection.execute("SELECT 1 FROM meta WHERE key = ?", (tables.FORMAT_KEY,)).fetchall():
        for statement in tables.SCHEMA:
            writer.defer(statement, ())
        writer.defer(tables.SET_META, (tables.FORMAT_KEY, tables.FORMAT))
        writer.commit()


def _timebase(
    plan: Plan, past: Past | None, virtual_steps: Sequence[tuple[float, float]] | None
) -> tuple[Timebase, Downtime]:
    """One monotonic scale runs through the whole file."""
    down = Downtime(0.0, known=True)
    last = past.last if past else Tick(t_s=0.0, utc_s=time.time())
    if virtual_steps is not None:
        return VirtualTime(last.t_s, last.utc_s, [step for step in virtual_steps if step[0] > last.t_s]), down
    if past:
        down = restart.downtime(past, time.time(), restart.uptime(), plan.window_s)
    return RealTime(last.t_s + down.seconds), down


def _courier(name: str, receiver: Receiver, origin: Origin, archive: Archive) -> Courier:
    """A receiver that is new to the file is told of the alarms that stand, and not of old ones."""
    if (stored := archive.meta.get(DELIVERED_KEY.format(name))) is not None:
        return Courier(name, receiver, origin, int(stored), archive.alarms(after_id=int(stored)))
    active = archive.active_alarms()
    return Courier(name, receiver, origin, active[0].id - 1 if active else archive.last_id(), active)


def _retention(plan: Plan, evaluation: Evaluation) -> Retention:
    section, reach_s = plan.setup.file.station, lookback_s(evaluation)
    return Retention(
        budget=section.disk_budget,
        age_s=section.keep_raw,
        around_alarm_s=reach_s,
        needed_s=section.interval + reach_s,
    )


def _begin(
    bench: Bench,
    archive: Archive,
    past: Past | None,
    down: Downtime,
    writer: RunWriter,
    keeper: Keeper,
    evaluation: Evaluation,
) -> Beginning:
    plan, ids = bench.plan, itertools.count(archive.last_id() + 1)
    same_method = same_setup = False
    summarised_s = None
    if past:
        same_method = codec.encode_method(past.segment.method) == codec.encode_method(plan.method)
        same_setup = same_method and (past.segment.setup_text, past.segment.software) == (
            plan.setup.text,
            VERSION,
        )
        _replay(archive, past, evaluation if same_method else Evaluation(past.segment.method), ids, keeper)
        summarised_s = past.last.t_s if past.last.t_s > past.unsummarised.t_s else past.summarised_s
        for name in past.lost:  # from here on the gap is the station's own
            event = Event(kind=EventKind.RECOVERED, instrument=name, text="stopped", **_times(past.last))
            keeper.keep_event(event, past.segment.id)

    t_s = bench.now_s()
    start = Tick(t_s=t_s, utc_s=bench.timebase.utc_s(t_s))
    if past and same_setup:
        writer.segment = past.segment.id
        keeper.keep(_SET_END, None, None, None, writer.segment)
    else:
        keeper.save()
        keep_logo(plan.setup.file.lab, plan.setup.locate, writer.defer)
        writer.begin_segment(plan.method, plan.setup.text, start.t_s, start.utc_s)
    for event in _interruption(past.last, start, down) if past else ():
        keeper.keep_event(event, writer.segment)
    since_boot = None if bench.timebase.virtual else restart.uptime()
    if since_boot:  # as it was at `start`, since a commit may have come between
        since_boot = since_boot._replace(seconds=since_boot.seconds - (bench.now_s() - start.t_s))
    keeper.keep(tables.SET_META, restart.BEGAN_KEY, restart.began_text(start, since_boot))
    first_id = next(ids)
    return Beginning(
        evaluation=evaluation,
        segment=writer.segment,
        segment_start_s=past.segment.start_t_s if past and same_setup else start.t_s,
        start=start,
        summarised_s=summarised_s,
        first_id=first_id,
        active=archive.active_alarms(),
        known=frozenset(archive.identities(writer.segment)),
    )


def _replay(archive: Archive, past: Past, evaluation: Evaluation, ids: Iterator[int], keeper: Keeper) -> None:
    """Fills the window again, and writes the summary that was under way."""

    def summariser() -> Summariser:
        return Summariser(
            evaluation,
            past.segment.id,
            past.segment.start_t_s,
            archive.interval_s or LONGEST_INTERVAL_S,
            ids,
            keeper.keep_summary,
            start=past.unsummarised,
            summarised_s=past.summarised_s,
        )

    periods = None
    for visit in restart.recent_visits(archive, past.unsummarised.t_s - lookback_s(evaluation)):
        if visit.t_s > past.unsummarised.t_s:
            periods = periods or summariser()
            periods.reach(visit)
        with suppress(InputError):  # a reading that stopped the station must not stop every restart
            evaluation.add(visit)
    periods = periods or summariser()
    periods.reach(past.last)
    periods.finish(past.last.t_s)


def _interruption(last: Tick, start: Tick, down: Downtime) -> Iterator[Event]:
    """The downtime as a gap with no instrument's name, and a clock that came back wrong as a step."""
    if start.t_s > last.t_s:
        text = "the station was not running" + ("" if down.known else ", for a time that is not known")
        yield Event(kind=EventKind.LOST, text=text, data={"since_s": 0.0}, **_times(last))
        yield Event(kind=EventKind.RECOVERED, text="running again", **_times(start))
    if abs(step_s := (start.utc_s - start.t_s) - (last.utc_s - last.t_s)) >= 1:
        text = f"the system clock came back {step_s:+.1f} s off"
        yield Event(kind=EventKind.CLOCK_STEP, text=text, data={"step_s": step_s}, **_times(start))


def _times(tick: Tick) -> dict[str, Any]:
    return {"t_s": tick.t_s, "utc_s": tick.utc_s}
