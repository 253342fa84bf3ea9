"""The sentences that go with a point's result."""

from collections.abc import Iterator, Sequence

from acquire.assess.result import BandResult, Result, Verdict
from acquire.assess.wording import interval, listed
from acquire.fields import BandKind
from acquire.limits import ZoneLimits
from acquire.records import format_utc
from acquire.survey.model import Place, format_height
from acquire.survey.spatial import Spatial
from acquire.survey.takes import Height, Take

UNEXPLAINED_REPEAT = (
    "Another measurement here exceeded the limits, and no reason was given for setting it aside."
)
_WITHIN_6_DB = 10**-0.6  # of power


def advice(heights: Sequence[Height]) -> Iterator[str]:
    near = [
        band.name
        for height in heights
        if height.take
        for band in height.take.outcome.measured.bands
        if _needs_selective(band)
    ]
    if near:
        yield (
            f"The broadband reading ({listed(near)}) is within 6 dB of the lowest limit in its range, "
            "or above it. Measure this point frequency-selectively."
        )


def notes(heights: Sequence[Height], spatial: Spatial, limits: ZoneLimits) -> Iterator[str]:
    skips: dict[str, list[str]] = {}
    for height in heights:
        if height.skip:
            skips.setdefault(height.skip.reason, []).append(format_height(height.height_m))
        yield from (_set_aside(height, take) for take in height.others)
    for reason, where in skips.items():
        yield f"Skipped at {', '.join(where)}{f' ({reason})' if reason else ''}."
    if len(heights) > 1 and spatial.bands:
        yield (
            f"Heights are averaged in power above 100 kHz and arithmetically below; {limits.set_name} "
            f"is judged by the spatial {limits.spatial}."
        )
    above = [format_height(each.height_m) for each in heights if _verdict(each) is Verdict.EXCEEDED]
    if above and spatial.verdict is not Verdict.EXCEEDED:
        yield (
            f"At {', '.join(above)} alone the limits are exceeded. The spatial average does not show "
            "that the restrictions on local exposure are met."
        )


def dropped(places: Sequence[Place]) -> Iterator[str]:
    for name in dict.fromkeys(name for name, _ in places):
        where = ", ".join(format_height(height_m) for other, height_m in places if other == name)
        yield f"{name} at {where} was planned, and taken out of the survey unmeasured."


def _needs_selective(band: BandResult) -> bool:
    """Where selective bands explain the probe's reading, that measurement has been made."""
    value = band.value if band.unexplained is None else band.unexplained
    if band.kind is not BandKind.BROADBAND or value is None:
        return False
    return (value / band.limit) ** (1 if band.quantity.is_power else 2) >= _WITHIN_6_DB * (1 - 1e-9)


def _verdict(height: Height) -> Verdict | None:
    return height.take.outcome.measured.verdict if height.take else None


def _set_aside(height: Height, take: Take) -> str:
    later = [each for each in (*height.others, height.take) if each and each.entry.number > take.entry.number]
    reason = next((each.entry.reason for each in later if each.entry.reason), "")
    what = "was repeated" if take.entry.finished else "was broken off"
    return (
        f"The measurement at {format_height(height.height_m)} of {format_utc(take.entry.utc_s)[:19]}Z {what}"
        f"{f' ({reason})' if reason else ''}. "
        f"It is kept in the file, and gave {_gist(take.outcome.measured)}."
    )


def _gist(result: Result) -> str:
    leading = result.leading
    return f"{leading.key} {interval(leading)}, {result.verdict}" if leading else "no value"
