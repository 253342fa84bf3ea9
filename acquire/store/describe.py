"""What `emf inspect` says of a stored run."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from acquire.limits import parse_limits
from acquire.records import EventKind, format_utc
from acquire.store.reader import Segment, StoredRun
from acquire.store.schema import FORMAT


def describe_run(path: Path) -> dict[str, Any]:
    with StoredRun(path) as stored:
        stored.connection.execute("BEGIN")  # one moment's view, even while it is being written
        segments, counts = stored.segments(), stored.sweep_counts()
        document: dict[str, Any] = {
            "file_format": "emf-run",
            "format": FORMAT,
            "kind": stored.kind,
            "sweeps": sum(counts.values()),
            "segments": len(segments),
        }
        if segments:
            document |= _latest(stored, segments[-1], counts) | _history(stored, segments)
        return document


def _latest(stored: StoredRun, segment: Segment, counts: dict[str, int]) -> dict[str, Any]:
    method, identities = segment.method, stored.identities(segment.id)
    return {
        "site": method.site.name,
        "zone": method.zone,
        "limits": parse_limits(method.limits_text, str(stored.path)).name,
        "simulated": method.simulated,
        "software": segment.software,
        "ended": segment.ended,
        "instruments": [
            {"name": name, "driver": chain.driver, **(asdict(identities[name]) if name in identities else {})}
            for name, chain in method.chains.items()
        ],
        "bands": [
            {
                "name": band.name,
                "start_hz": band.start_hz,
                "stop_hz": band.stop_hz,
                "sweeps": counts.get(band.name, 0),
            }
            for band in method.bands
        ],
    }


def _history(stored: StoredRun, segments: list[Segment]) -> dict[str, Any]:
    return {
        "start": format_utc(segments[0].start_utc_s),
        "end": format_utc(segments[-1].end_utc_s),
        "gaps": [
            {
                "instrument": gap.instrument,
                "start": format_utc(gap.start_utc_s),
                "duration_s": round(gap.duration_s, 3),
                "cause": gap.cause,
            }
            for segment in segments
            for gap in stored.gaps(segment)
        ],
        "clock_steps": [
            {"time": format_utc(event.utc_s), "step_s": round(event.data["step_s"], 3)}
            for segment in segments
            for event in stored.events(segment.id)
            if event.kind is EventKind.CLOCK_STEP
        ],
    }
