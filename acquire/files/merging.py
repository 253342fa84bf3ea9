"""Several recordings as one."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise

from acquire.fields import Band, Reading, Recording, Series
from acquire.files.timeline import distinct_names


def merge(recordings: Sequence[Recording]) -> Recording:
    """A band whose name is taken gets a number after it, unless the recordings are parts of one log."""
    if len(recordings) == 1:
        return recordings[0]
    notes = tuple(dict.fromkeys(note for recording in recordings for note in recording.notes))
    if parts := _parts_of_one_log(recordings):
        return Recording(
            bands=parts[0].bands,
            readings=lambda: chain.from_iterable(part.readings() for part in parts),
            notes=(f"The {len(parts)} files follow one another in time, and are read as one log.", *notes),
        )
    bands = distinct_names(band for recording in recordings for band in recording.bands)
    new_names = (band.name for band in bands)
    corrections: dict[str, tuple[str, ...]] = {}
    renamings: list[dict[str, str]] = []
    for recording in recordings:
        names = {band.name: next(new_names) for band in recording.bands}
        corrections |= {names[name]: lines for name, lines in recording.corrections.items()}
        renamings.append(names)
    ends_s = [recording.end_s for recording in recordings if recording.end_s is not None]
    return Recording(
        bands=bands,
        readings=lambda: iter(heapq.merge(*map(_renamed, recordings, renamings), key=_first_time_s)),
        notes=notes,
        end_s=max(ends_s) if len(ends_s) == len(recordings) else None,
        corrections=corrections,
    )


def _parts_of_one_log(recordings: Sequence[Recording]) -> list[Recording]:
    """In order of time, as a logger's daily files; none unless they have like bands and no common time."""
    periods = {recording.period_s: recording for recording in recordings if recording.period_s}
    ordered = sorted(periods)
    if len(ordered) < len(recordings) or any(earlier[1] >= later[0] for earlier, later in pairwise(ordered)):
        return []
    parts = [periods[period] for period in ordered]
    return parts if all(_alike(parts[0].bands, part.bands) for part in parts) else []


def _alike(bands: Sequence[Band], others: Sequence[Band]) -> bool:
    by_name = {band.name: band for band in others}
    return len(bands) == len(others) and all(
        (other := by_name.get(band.name))
        and replace(other, source=band.source, interval_s=band.interval_s) == band
        and math.isclose(other.interval_s or 0, band.interval_s or 0, rel_tol=0.2)
        for band in bands
    )


def _renamed(recording: Recording, names: Mapping[str, str]) -> Iterator[Reading | Series]:
    return (replace(reading, band=names[reading.band]) for reading in recording.readings())


def _first_time_s(reading: Reading | Series) -> float:
    return reading.t_s if isinstance(reading, Reading) else float(reading.t_s[0]) if reading.t_s.size else 0.0
