import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from acquire.cli.common import (
    Duration,
    Json,
    RealTime,
    SetupPath,
    duration_s,
    logging_to_stderr,
    short_collections,
    stop_on_signal,
)
from acquire.web.option import Serve

_log = logging.getLogger(__name__)


def command(
    setup: SetupPath,
    out: Annotated[
        Path, typer.Option(metavar="RUN", help="The file to create, or to carry on in.", show_default=False)
    ],
    duration: Duration = None,
    real_time: RealTime = False,
    serve: Serve = None,
    as_json: Json = False,
) -> None:
    """Measure unattended until stopped, with summaries and alarms. After a restart it carries on."""
    from acquire.cli.periods import finish_period
    from acquire.measure.session import Watcher
    from acquire.plan.planner import make_plan
    from acquire.setup.reading import read_setup
    from acquire.station.archive import Archive
    from acquire.station.opening import open_station
    from acquire.station.telling import period_document
    from acquire.web.endpoint import find_endpoint

    seconds, plan = duration_s(duration), make_plan(read_setup(setup))
    endpoint = find_endpoint(serve, plan.setup)
    watchers: list[Watcher] = []
    # A simulation with no end would race through the days while someone watches it.
    real_time = real_time or (seconds is None and bool(endpoint or plan.setup.file.uplink))
    uplink = None
    if plan.setup.file.uplink is not None:
        from acquire.network.uplink import make_uplink

        uplink = make_uplink(plan, plan.setup.file.uplink)
    with ExitStack() as stack:
        stack.enter_context(logging_to_stderr())
        stop = stack.enter_context(stop_on_signal())
        station = stack.enter_context(open_station(plan, out, real_time=real_time))
        for warning in plan.warnings:
            _log.warning("Warning: %s", warning)
        if endpoint is not None:
            from acquire.web.server import serving
            from acquire.web.station import StationHistory
            from acquire.web.watcher import PageWatcher

            page, history = PageWatcher(plan.method, plan.limits), StationHistory(out, station)
            watchers += (page, history)
            url = stack.enter_context(serving(endpoint, page, history))
            _log.info("The live page is at %s", url)
        if uplink is not None:
            watchers.append(stack.enter_context(uplink.beside(station, out)))
        if seconds is None and station.bench.timebase.virtual:
            _log.warning("This simulation races ahead of the clock. Add --duration or --real-time.")
        _log.info("Measuring into %s.%s", out, "" if seconds else " Ctrl-C stops the station.")
        with short_collections():
            station.run(seconds, stop, watchers)
    with Archive(out) as archive:
        finish_period(period_document(archive, after_id=station.first_id - 1), as_json=as_json)
