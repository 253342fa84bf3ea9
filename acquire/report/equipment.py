"""The sections on instruments, their settings and their uncertainty."""

from collections.abc import Iterator
from datetime import UTC, datetime

from acquire.assess.uncertainty import Budget
from acquire.fields import Band
from acquire.method import Chain
from acquire.records import Visit
from acquire.report.document import Block, Heading, Text, facts, table
from acquire.report.evidence import Evidence, Stretch, used_chains
from acquire.report.language import Language
from drivers.readings import ProbeReading, Trace, Waveform

Row = tuple[str | Text, ...]


def instruments_section(say: Language, evidence: Evidence) -> Iterator[Block]:
    yield Heading(say("Instruments and settings"))
    if evidence.stretches:
        columns = [
            ("w", say("Name")),
            ("w", say("Model")),
            ("w", say("Serial number")),
            ("l", say("Calibrated")),
            ("l", say("Valid until")),
        ]
        pairs = [(stretch, chain) for stretch in evidence.stretches for chain in used_chains(stretch)]
        yield table(columns, dict.fromkeys(row for pair in pairs for row in _instrument_rows(say, *pair)))
        if chains := dict.fromkeys(
            (chain.name, _chain_text(say, chain)) for _, chain in pairs if chain.front_end
        ):
            yield facts(chains)
        yield from _settings(say, evidence)
    if evidence.files:
        yield Text(
            say(
                "Saved files were assessed. The instruments that wrote them, and their calibration, "
                "are not on record here."
            )
        )
    if evidence.stated:
        yield facts((say("Stated for the files"), Text(text, "code")) for text in evidence.stated)


def uncertainty_section(say: Language, evidence: Evidence) -> Iterator[Block]:
    rules = {
        "shared-risk": say("Shared risk: the measured value itself is held against the limit."),
        "plus-uncertainty": say(
            "The expanded uncertainty is added before a value is held against the limit."
        ),
        "three-way": say(
            "Three-way: compliant only with the uncertainty added, exceeded only with it taken off, "
            "and otherwise inconclusive."
        ),
    }
    known = dict.fromkeys(band.uncertainty_db for result in evidence.results for band in result.bands)
    amounts = (say("not stated") if db is None else say.decibels(db) for db in known)
    yield Heading(say("Uncertainty and decision rule"))
    yield facts(
        [
            (say("Decision rule"), rules[evidence.policy.decision_rule]),
            (say("Expanded uncertainty U"), "; ".join(amounts)),
        ]
    )
    owners: dict[Budget, list[str]] = {}
    for name, budget in evidence.budgets.items():
        owners.setdefault(budget, []).append(name or say("saved files"))
    for budget, names in owners.items():
        yield Heading(say("Budget: {names}", names=", ".join(names)), 2)
        yield _budget_table(say, budget)


def _budget_table(say: Language, budget: Budget) -> Block:
    def two(value: float) -> str:
        return say.decimals(f"{value:.2f}")

    columns = [
        ("w", say("Term")),
        ("r", "± dB"),
        ("l", say("Distribution")),
        ("r", say("Divisor")),
        ("r", "u (dB)"),
    ]
    rows = [
        (term.name, two(term.db), say.sentence(term.distribution), two(term.divisor), two(term.standard_db))
        for term in budget.terms
    ]
    rows.append((say("Combined"), "", "", "", two(budget.combined_db)))
    rows.append(
        (say("Expanded, k = {k}", k=say.number(budget.coverage)), "", "", "", two(budget.expanded_db))
    )
    return table(columns, rows)


def _instrument_rows(say: Language, stretch: Stretch, chain: Chain) -> Iterator[Row]:
    identity = stretch.identities.get(chain.name)
    model, serial, own_date = chain.driver, "", ""
    if identity:
        model, serial, own_date = f"{identity.maker} {identity.model}", identity.serial, identity.calibrated
        if identity.firmware:
            model += "\n" + say("firmware {version}", version=identity.firmware)
    yield chain.name, model, serial, *_calibration(say, stretch, chain, "instrument", own_date)
    if chain.front_end:
        name = say("{name}, antenna", name=chain.name)
        yield name, chain.antenna_name, "", *_calibration(say, stretch, chain, "antenna", "")


def _calibration(
    say: Language, stretch: Stretch, chain: Chain, item: str, own_date: str
) -> tuple[Text, Text]:
    unstated = Text(say("not stated"), "muted")
    found = next((each for each in chain.calibrations if each.item == item), None)
    done = Text(say.day(found.done)) if found and found.done else Text(own_date) if own_date else unstated
    if found is None or found.due is None:
        return done, unstated
    if datetime.fromtimestamp(stretch.end_utc_s, UTC).date() > found.due:
        return done, Text(say("{day}, expired", day=say.day(found.due)), "bad")
    return done, Text(say.day(found.due))


def _chain_text(say: Language, chain: Chain) -> str:
    assert chain.front_end
    front = chain.front_end
    axes = {
        "isotropic": say("isotropic"),
        "switched": say("three switched axes"),
        "manual": say("three axes, turned by hand"),
        "single": say("one axis"),
    }
    parts = [
        f"{front.field}, {axes[chain.axes]}",
        front.antenna and say("antenna factor from {file}", file=front.antenna.name),
        front.cable and say("cable loss from {file}", file=front.cable.name),
        say("external gain {db}", db=say.decibels(front.gain_db)) if front.gain_db else "",
    ]
    return "; ".join(part for part in parts if part)


def _settings(say: Language, evidence: Evidence) -> Iterator[Block]:
    columns = [
        ("w", say("Band")),
        ("w", say("Instrument")),
        ("r", say("Read every")),
        ("l", say("Detector")),
        ("r", "RBW"),
        ("r", say("Points")),
        ("r", say("Sweep")),
        ("r", say("Attenuation")),
        ("r", say("Range or rate")),
    ]
    read = {name for stretch in evidence.stretches for name in stretch.visits}
    rows = dict.fromkeys(
        _settings_row(say, band, stretch.visits.get(band.name))
        for stretch in evidence.stretches
        for band in stretch.segment.method.bands
        if band.name in stretch.visits or band.name not in read
    )
    yield table(columns, rows)
    yield Text(
        say("The settings are those that the instruments read back at each band's first reading."), "muted"
    )


def _settings_row(say: Language, band: Band, visit: Visit | None) -> Row:
    sweeps = {sweep.part: sweep.data for sweep in visit.sweeps if not sweep.test} if visit else {}
    lines = dict.fromkeys(_sweep_cells(say, data) for data in sweeps.values()) or [("",) * 6]
    cells = ("\n".join(column).strip() for column in zip(*lines, strict=True))
    return band.name, band.source, say.duration(band.interval_s or 0.0), *cells


def _sweep_cells(say: Language, data: Trace | ProbeReading | Waveform) -> tuple[str, ...]:
    if isinstance(data, ProbeReading):
        unit = "V/m" if data.quantity == "E" else "A/m"
        return "", "", "", "", "", f"{say.number(data.floor)}–{say.number(data.ceiling, unit)}"
    if isinstance(data, Waveform):
        count = data.samples.shape[-1]
        return (
            "",
            "",
            str(count),
            say.duration(count / data.sample_rate_hz),
            "",
            say.frequency(data.sample_rate_hz),
        )
    return (
        say.sentence(data.detector.value),
        say.frequency(data.rbw_hz),
        str(data.levels.size),
        say.duration(data.sweep_time_s),
        say.number(data.attenuation_db, "dB"),
        "",
    )
