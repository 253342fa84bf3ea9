"""Several recordings as one."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from acquire.fields import Reading, Recording, Series
from acquire.files.timeline import distinct_names


def merge(recordings: Sequence[Recording]) -> Recording:
    """A band whose name is taken gets a number after it."""
    if len(recordings) == 1:
        return recordings[0]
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
        notes=tuple(dict.fromkeys(note for recording in recordings for note in recording.notes)),
        end_s=max(ends_s) if len(ends_s) == len(recordings) else None,
        corrections=corrections,
    )


def _renamed(recording: Recording, names: Mapping[str, str]) -> Iterator[Reading | Series]:
    return (replace(reading, band=names[reading.band]) for reading in recording.readings())


def _first_time_s(reading: Reading | Series) -> float:
    return reading.t_s if isinstance(reading, Reading) else float(reading.t_s[0]) if reading.t_s.size else 0.0
