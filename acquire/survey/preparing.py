"""From a setup to all that a survey needs, checked before anything is stored or measured."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acquire.assess import assess_recording
from acquire.errors import InputError
from acquire.files import read_files
from acquire.files.options import parse_facts
from acquire.limits import ZoneLimits
from acquire.plan.instruments import budget_of
from acquire.plan.model import Plan
from acquire.plan.planner import limits_of, make_plan, policy_of, site_of
from acquire.setup.points import PointSection
from acquire.setup.reading import Setup, at
from acquire.sources import Source, with_budget
from acquire.survey.carriers import RF_FROM_HZ
from acquire.survey.model import Attachment, KeptFile, Outline, Place, Point
from acquire.text import require_file
from acquire.units import quoted

RF_HEIGHTS_M = (1.1, 1.5, 1.7)
POWER_FREQUENCY_HEIGHTS_M = (0.5, 1.0, 1.5)
_LARGEST_FILE_BYTES = 256_000_000
_IMAGE_MARKS = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")
_TABLE_FACTS = ("antenna", "cable")


@dataclass(frozen=True, kw_only=True)
class Prepared:
    setup: Setup
    outline: Outline
    plans: dict[str, Plan]  # by zone; none where every height has saved files
    live: tuple[Place, ...]
    attachments: dict[Place, Attachment]
    paths: dict[KeptFile, Path]

    def plan_for(self, point: Point) -> Plan:
        return self.plans[point.zone or self.outline.zone]


def prepare(setup: Setup, attached: Collection[Place] = ()) -> Prepared:
    """The files of the places in `attached` are in the survey already, so they may be gone from the disk."""
    file, paths = setup.file, dict[KeptFile, Path]()
    with at(str(setup.path)):
        _check_names(file.points)
        limit_set = limits_of(setup)
        with at("site.zone"):
            zone = limit_set.zone(file.site.zone).zone
    measures = any(_measures(section) for section in file.points)
    plans = {zone: make_plan(setup)} if measures else {}
    usual_m = file.survey.heights or _usual_heights_m(plans.get(zone))
    points, live, attachments = [], [], {}
    for section in file.points:
        with at(f"{setup.path}: points {quoted(section.name)}"):
            limits = limit_set.zone(section.zone or zone)
            points.append(point := _point(section, usual_m))
            for height_m in point.heights_m:
                place, names = (point.name, height_m), section.files.get(height_m, section.files.get(None))
                if not names:
                    live.append(place)
                elif place not in attached or any(setup.locate(name).exists() for name in names):
                    attachments[place] = _attachment(setup, section, names, limits, paths)
        if _measures(section) and limits.zone not in plans:
            plans[limits.zone] = make_plan(_in_zone(setup, limits.zone))
    with at(f"{setup.path}: survey.plan"):
        image = _plan_image(setup, paths)
    outline = Outline(
        site=site_of(setup),
        zone=zone,
        limits_text=limit_set.text,
        policy=policy_of(setup),
        points=tuple(points),
        extrapolations=tuple(section.resolve() for section in file.extrapolation),
        budget=budget_of(setup, None),
        budgets={name: budget for name in file.instruments if (budget := budget_of(setup, name))},
        plan=image,
        plan_width_m=file.survey.plan_width,
    )
    return Prepared(
        setup=setup, outline=outline, plans=plans, live=tuple(live), attachments=attachments, paths=paths
    )


def file_bytes(path: Path) -> bytes:
    require_file(path, _LARGEST_FILE_BYTES)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _check_names(sections: Sequence[PointSection]) -> None:
    if not sections:
        raise InputError('a survey needs points. Add [[points]] with name = "Roof edge" under it.')
    seen = set()
    for section in sections:
        if section.name.casefold() in seen:
            raise InputError(f"two points are named {quoted(section.name)}. Rename one.")
        seen.add(section.name.casefold())


def _measures(section: PointSection) -> bool:
    if None in section.files:
        return False
    return not section.files or any(height_m not in section.files for height_m in section.heights or ())


def _usual_heights_m(plan: Plan | None) -> Sequence[float]:
    low = plan is not None and all(band.stop_hz <= RF_FROM_HZ for band in plan.method.bands)
    return POWER_FREQUENCY_HEIGHTS_M if low else RF_HEIGHTS_M


def _point(section: PointSection, usual_m: Sequence[float]) -> Point:
    return Point(
        name=section.name,
        zone=section.zone or None,
        heights_m=tuple(section.heights or section.files or usual_m),
        latitude=section.latitude,
        longitude=section.longitude,
        x_m=section.x,
        y_m=section.y,
        notes=section.notes,
    )


def _in_zone(setup: Setup, zone: str) -> Setup:
    site = setup.file.site.model_copy(update={"zone": zone})
    return replace(setup, file=setup.file.model_copy(update={"site": site}))


def _attachment(
    setup: Setup, section: PointSection, names: Sequence[str], limits: ZoneLimits, paths: dict[KeptFile, Path]
) -> Attachment:
    given = {
        key: setup.locate(value).absolute() if key in _TABLE_FACTS and isinstance(value, str) else value
        for key, value in section.facts.items()
    }
    with at("facts"):
        facts = parse_facts(given, setup.path.parent)
    files = [setup.locate(name) for name in names]
    if facts.axes != "xyz":
        files = list({path.resolve(): path for path in files}.values())
    kept = tuple(_kept(path, paths) for path in files)
    policy, budget = policy_of(setup), budget_of(setup, None)
    if budget is None and policy.decision_rule != "shared-risk":
        raise InputError(
            f"the decision rule {policy.decision_rule} needs the uncertainty of the saved files. "
            "Add [[uncertainty]] terms that name no instrument, or use shared-risk."
        )
    try:
        source = with_budget(Source(recording=read_files(files, facts), limit_set=limits_of(setup)), budget)
        assess_recording(source.recording, limits, policy)
    except InputError as error:
        hint = '\nIn a setup an option goes under the point, as in facts = { rbw = "100 kHz" }.'
        raise InputError(f"{error}{hint if ' --' in str(error) else ''}") from None
    return Attachment(
        files=kept,
        tables={key: _kept(path, paths) for key in _TABLE_FACTS if (path := getattr(facts, key))},
        facts={key: str(value) for key, value in section.facts.items() if key not in _TABLE_FACTS},
    )


def _plan_image(setup: Setup, paths: dict[KeptFile, Path]) -> KeptFile | None:
    survey = setup.file.survey
    if survey.plan is None or survey.plan_width is None:
        return None
    if not file_bytes(path := setup.locate(survey.plan)).startswith(_IMAGE_MARKS):
        raise InputError(f"{path} is neither PNG nor JPEG. Save the plan as one of them.")
    for point in setup.file.points:
        if (point.x or 0.0) > survey.plan_width:
            raise InputError(f"{quoted(point.name)} lies beyond plan_width. Correct its x, or the width.")
    return _kept(path, paths)


def _kept(path: Path, paths: dict[KeptFile, Path]) -> KeptFile:
    file = KeptFile(name=path.name, sha256=hashlib.sha256(file_bytes(path)).hexdigest())
    paths[file] = path
    return file
