"""A plan as the JSON document of `emf plan`."""

from dataclasses import asdict
from typing import Any

from acquire.evaluation import Evaluation
from acquire.plan.model import Plan, PlannedBand


def describe_plan(plan: Plan) -> dict[str, Any]:
    result = Evaluation(plan.method, plan.limits).assessor.result()
    return {
        "format": 1,
        "site": plan.method.site.name,
        "limits": result.limits,
        "zone": result.zone,
        "window_s": plan.window_s,
        "bands": [_band(plan, planned) for planned in plan.bands],
        "left_out": [asdict(gap) for gap in result.left_out],
        "warnings": list(plan.warnings),
        "notes": list(plan.method.notes),
    }


def _band(plan: Plan, planned: PlannedBand) -> dict[str, Any]:
    band = planned.band
    return {
        "name": band.name,
        "instrument": band.source,
        "kind": band.kind.value,
        "quantity": band.quantity.value,
        "start_hz": band.start_hz,
        "stop_hz": band.stop_hz,
        "axes": plan.method.chains[band.source].axes,
        "duration_s": planned.duration_s,
        "revisit_s": band.interval_s,
        "sweeps": [
            {"start_hz": part.start_hz, "stop_hz": part.stop_hz}
            | {key: value for key, value in asdict(part.request).items() if key != "axis"}
            for part in planned.parts
            if part.request is not None
        ],
    }
