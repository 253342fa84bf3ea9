"""What `import acquire` offers; docs/python.md describes it. Arguments are written as on the command line."""

import json
from dataclasses import dataclass, field
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from acquire.cli.choice_options import parse_choices
from acquire.cli.common import duration_s
from acquire.cli.period_options import parse_period
from acquire.errors import InputError
from acquire.export.arrays import Spectra as Spectra
from acquire.export.arrays import columns_of, spectra_of
from acquire.export.readings import band_names
from acquire.export.table import Selection
from acquire.export.tables import open_table
from acquire.files import Facts
from acquire.files.options import parse_facts
from acquire.limits import DEFAULT_SET, load_limits
from acquire.limits.lookup import look_up
from acquire.measure.bench import Bench
from acquire.measure.run import run_to_file
from acquire.plan.planner import make_plan
from acquire.setup.reading import read_setup
from acquire.sources import assess_source, load_source
from acquire.store.reader import StoredRun, stored_kind
from acquire.survey.documents import survey_json
from acquire.survey.results import assess_survey
from acquire.units import parse_frequency

File = str | PathLike[str]
Time = str | date | None
Span = str | float | timedelta | None  # a number is in seconds


@dataclass(frozen=True, kw_only=True)
class Result:
    """`document` is all that `--json` prints; the other fields are its main keys."""

    verdict: str
    limits: str
    zone: str
    sums: dict[str, float | None]
    bands: list[dict[str, Any]] = field(repr=False)
    reasons: list[str]
    notes: list[str] = field(repr=False)
    document: dict[str, Any] = field(repr=False)

    @property
    def compliant(self) -> bool:
        """As measured, and at maximum traffic too where the setup extrapolates."""
        return {self.verdict, self.document.get("extrapolated", self.document)["verdict"]} == {"compliant"}


@dataclass(frozen=True)
class Run:
    """A stored run, survey or station. It holds no file open, and each call reads afresh."""

    path: Path
    kind: str

    @property
    def bands(self) -> tuple[str, ...]:
        return band_names(self.path)

    def table(
        self,
        what: str,
        *,
        band: str | None = None,
        point: str | None = None,
        start: Time = None,
        end: Time = None,
    ) -> dict[str, NDArray[Any]]:
        """A table of `emf export`, as one array per column."""
        return columns_of(open_table(self.path, what, _selection(band, point, start, end)))

    def spectra(
        self,
        band: str,
        *,
        point: str | None = None,
        height_m: float | None = None,
        start: Time = None,
        end: Time = None,
    ) -> Spectra:
        """A band's calibrated sweeps as one matrix. Those that a repeat replaced are left out."""
        return spectra_of(open_table(self.path, "sweeps", _selection(band, point, start, end)), height_m)


def run_setup(setup: File, out: File, *, duration: Span = None) -> Result:
    """Measures into the new file `out`, for one window unless a duration is given."""
    seconds, plan = duration_s(_span(duration)), make_plan(read_setup(Path(setup)))
    with Bench(plan) as bench:
        return _result(run_to_file(bench, Path(out), seconds or plan.window_s).to_json())


def assess_files(
    *files: File,
    zone: str | None = None,
    limits: File | None = None,
    setup: File | None = None,
    averaging: Span = None,
    decision_rule: str | None = None,
    uncertainty: str | float | None = None,
    emissions: int | None = None,
    **facts: str | float | bool | File,
) -> Result:
    """Assesses saved files together, or one stored run or survey. `facts` are the options for saved files."""
    choices = parse_choices(
        zone=None if zone is None else [zone],
        limits=None if limits is None else [str(limits)],
        setup=None if setup is None else Path(setup),
        averaging=_span(averaging),
        decision_rule=decision_rule,
        uncertainty=None if uncertainty is None else str(uncertainty),
        emissions=emissions,
    )
    paths, known = [Path(file) for file in files], parse_facts(facts, Path())
    if len(choices.zones) > 1 or len(choices.limit_sets) > 1:
        raise InputError("Give one zone and one limit set, and call again for another.")
    kind = stored_kind(paths[0]) if len(paths) == 1 else None
    if kind == "station":
        raise InputError(f'{paths[0]} has a verdict per window. Use open_run(...).table("summaries").')
    if kind == "survey" and known == Facts():
        return _result(survey_json(assess_survey(paths[0], choices)))
    source = choices.apply(load_source(paths, known))
    return _result(assess_source(source, choices.limits(source)[0]).to_json())


def look_up_limits(frequency: str | float, *, zone: str, limits: File = DEFAULT_SET) -> dict[str, Any]:
    """One entry of `emf limits --json`. A number is in Hz."""
    levels = look_up(load_limits(str(limits)).zone(zone), parse_frequency(str(frequency)))
    if not levels.values:
        raise InputError(f"{levels.zone.set_name} has no limit at {frequency}.")
    return levels.to_json()


def open_run(path: File) -> Run:
    """Opens what `emf run`, `emf survey` or `emf station` wrote, even while it is being written."""
    with StoredRun(Path(path)) as stored:
        return Run(stored.path.absolute(), stored.kind)


def _result(document: dict[str, Any]) -> Result:
    plain = json.loads(json.dumps(document))  # exactly what the command prints
    keys = ("verdict", "limits", "zone", "sums", "bands", "reasons", "notes")
    return Result(**{key: plain[key] for key in keys}, document=plain)


def _span(span: Span) -> str | None:
    if span is None or isinstance(span, str):
        return span
    return f"{span.total_seconds() if isinstance(span, timedelta) else span} s"


def _selection(band: str | None, point: str | None, start: Time, end: Time) -> Selection:
    from_s, to_s = parse_period(*(None if time is None else str(time) for time in (start, end)))
    return Selection(from_utc_s=from_s, to_utc_s=to_s, bands=() if band is None else (band,), point=point)
