"""The tables of sums and bands. What is extrapolated has columns of its own."""

from collections.abc import Iterable, Iterator, Mapping

from acquire.assess.feed import UNDER_FLOOR
from acquire.assess.result import BandResult, Ends, Result, SumResult
from acquire.assess.scan import LIMIT
from acquire.fields import BandKind
from acquire.report.document import Block, Cells, Text, table
from acquire.report.language import UNKNOWN, Language
from acquire.report.plots import is_steep
from acquire.report.summary import sum_name


def amount(say: Language, ends: Ends | None) -> Text:
    if ends is None:
        return Text("")
    within = ends.high is not None and ends.high <= LIMIT
    return Text(say.interval(ends), "bad" if ends.low > LIMIT else "" if within else "doubt")


def sum_columns(say: Language) -> list[tuple[str, str]]:
    return [("w", say("Sum (limit 1)")), ("l", say("Equation")), ("l", say("Ratio"))]


def sum_cells(say: Language, total: SumResult) -> list[str]:
    return [sum_name(say, total), say.name(total.equation), say.of(total.of)]


def band_columns(say: Language) -> list[tuple[str, str]]:
    return [("w", say("Band")), ("l", say("Frequency"))]


def band_cells(say: Language, band: BandResult) -> list[str]:
    return [band.name + " *" * bool(band.flags), say.frequency(band.start_hz, band.stop_hz)]


def limit_cell(say: Language, band: BandResult) -> str:
    if is_steep(band):
        return f"{say.number(band.limit)}–{say.number(band.highest_limit, band.unit)}"
    return say.number(band.limit, band.unit)


def ratio_cell(say: Language, band: BandResult, ratio: float | None) -> str:
    unproven = band.unexplained is None and not any(share.low for share in band.shares.values())
    if UNDER_FLOOR in band.flags and unproven:
        return say("below the floor")  # the number may be far under the true field
    return UNKNOWN if ratio is None else f"{say.percent(ratio)} {say.of(band.ratio_of)}"


def extrapolated_value(say: Language, band: BandResult, value: float | None) -> str:
    """A probe's reading is raised only for the sake of the sums; it is no field that anyone could measure."""
    return UNKNOWN if band.kind is BandKind.BROADBAND else say.number(value, band.unit)


def unmeasured_sums(say: Language, sums: Mapping[str, object]) -> Iterator[Block]:
    if names := [say.name(key) for key, total in sums.items() if total is None]:
        yield Text(say("Not measured, so unknown: {sums}.", sums="; ".join(names)), "muted")


def zero_sums(say: Language, sums: Mapping[str, Ends | None], bands: Iterable[BandResult]) -> Iterator[Block]:
    probed = {key for band in bands if band.kind is BandKind.BROADBAND for key in band.shares}
    if names := [say.name(key) for key, ends in sums.items() if key in probed and ends and ends.high == 0]:
        text = say(
            "{sums}: 0 is not a measured zero. The probe showed no field beyond that of the bands.",
            sums="; ".join(names),
        )
        yield Text(text, "muted")


def band_legend(say: Language, *, flagged: bool) -> Text:
    text = say(
        "Values are RMS. The limit is the lowest in the band, or their range; the sums and a spectrum's "
        "ratio hold each frequency against its own. 10 % of field is 1 % of power."
    )
    return Text(text + (" " + say("* Flagged; see the flags below.")) * flagged, "muted")


def sums_blocks(say: Language, measured: Result, extrapolated: Result | None) -> Iterator[Block]:
    columns = [
        *sum_columns(say),
        ("r", say("Provisional") if measured.provisional else say("Measured value")),
        ("r", say("With\nuncertainty")),
        ("r", say("Detection\nfloor")),
        ("r", say("Weighted\npeak")),
        ("r", say("Extrapolated")),
    ]
    rows: list[Cells] = [
        [
            *sum_cells(say, total),
            amount(say, total),
            say.interval(total.uncertainty),
            say.number(float(f"{total.noise:.2g}")) if total.noise else "",
            "" if total.weighted_peak is None else say.number(total.weighted_peak),
            amount(say, extrapolated.sums[key] if extrapolated else None),
        ]
        for key, total in measured.sums.items()
        if total
    ]
    yield table(columns, rows)
    yield from zero_sums(say, measured.sums, measured.bands)
    yield from unmeasured_sums(say, measured.sums)


def bands_blocks(say: Language, measured: Result, extrapolated: Result | None) -> Iterator[Block]:
    columns = [
        *band_columns(say),
        ("r", say("Measured value")),
        ("r", say("Limit")),
        ("r", say("Of the limit")),
        ("r", say("Part of sum")),
        ("r", "U"),
        ("r", say("Extrapolated")),
    ]
    raised = {band.name: band.value for band in extrapolated.bands} if extrapolated else {}
    rows = [
        [
            *band_cells(say, band),
            Text(say("no reading"), "doubt") if band.value is None else say.number(band.value, band.unit),
            limit_cell(say, band),
            ratio_cell(say, band, band.ratio),
            "\n".join(_shares(say, band, measured)),
            say.decibels(band.uncertainty_db),
            extrapolated_value(say, band, raised[band.name]) if raised else "",
        ]
        for band in measured.bands
    ]
    yield table(columns, rows)
    yield band_legend(say, flagged=any(band.flags for band in measured.bands))
    for band in measured.bands:
        if band.unexplained is not None:
            text = say(
                "{band} checks the other bands and is not added to them. The field that they do not explain "
                "is {field}.",
                band=band.name,
                field=say.number(band.unexplained, band.unit),
            )
            yield Text(text, "muted")


def _shares(say: Language, band: BandResult, result: Result) -> Iterator[str]:
    """Each with the number of its equation, or where the set numbers none and it is in doubt, its name."""
    for key, share in band.shares.items():
        total = result.sums[key]
        number = total.equation.rpartition(" ")[2] if total else ""
        label = number if number.startswith("(") else f"({say.name(key)})" * (len(band.shares) > 1)
        yield f"{say.interval(share)} {label}".strip()
