"""Joins what a trace's file says with what the user says, and asks for whatever neither does."""

import math
from collections.abc import Sequence
from dataclasses import replace

from acquire.errors import InputError
from acquire.files.facts import Facts
from acquire.files.traces.model import SavedTrace
from acquire.files.traces.settings import squeezed
from acquire.spectra.traces import parse_level_unit
from acquire.units import format_frequency, quoted, unit_key

_UNCALIBRATED = ("db", "dbfs")
_NAMES_SHOWN = 8


def choose(traces: Sequence[SavedTrace], wanted: str | None) -> list[SavedTrace]:
    """The trace that `--trace` names, or else all that can speak for the exposure."""
    if wanted is None:
        usable = [trace for trace in traces if not trace.unusable]
        return [trace for trace in usable if not trace.only_on_request] or usable or list(traces)
    key = squeezed(wanted)
    found = [trace for trace in traces if key in (str(trace.number), squeezed(trace.name))]
    if not found and key and not key.isdecimal():
        found = [trace for trace in traces if squeezed(trace.name).endswith(key)]
    if not found:
        raise InputError(f"--trace {quoted(wanted)} is blank or absent. There are: {listed(traces)}.")
    return found


def listed(traces: Sequence[SavedTrace]) -> str:
    names = list(
        dict.fromkeys(
            f"{trace.number} ({quoted(trace.name)})" if trace.name else str(trace.number) for trace in traces
        )
    )
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def is_uncalibrated(trace: SavedTrace) -> bool:
    return unit_key(trace.unit or "") in _UNCALIBRATED


def with_facts(trace: SavedTrace, facts: Facts) -> SavedTrace:
    """Options fill in what the file leaves out. What the instrument wrote down holds against them."""
    notes = list(trace.notes)
    if trace.rbw_hz and facts.rbw_hz and not math.isclose(trace.rbw_hz, facts.rbw_hz, rel_tol=0.01):
        notes.append(f"The file states an RBW of {format_frequency(trace.rbw_hz)}, so --rbw is not used.")
    if trace.detector and facts.detector and trace.detector is not facts.detector:
        notes.append(f"The file states the {trace.detector} detector, so --detector is not used.")
    return replace(
        trace,
        unit=facts.unit
        if facts.unit and is_uncalibrated(trace) and trace.may_be_list
        else trace.unit or facts.unit,
        rbw_hz=trace.rbw_hz or facts.rbw_hz,
        detector=trace.detector or facts.detector,
        notes=tuple(notes),
    )


def refuse_contradictions(trace: SavedTrace, facts: Facts) -> None:
    if trace.unusable:
        raise InputError(f"the trace is no measured level, since {trace.unusable}. Save a plain sweep.")
    if trace.unit is None or is_uncalibrated(trace):
        return
    unit = parse_level_unit(trace.unit)
    if facts.unit and replace(parse_level_unit(facts.unit), name=unit.name) != unit:
        raise InputError(f"it is in {quoted(unit.name)}, not in {quoted(facts.unit)}. Leave out --unit.")
    if unit.quantity and facts.antenna:
        raise InputError(
            f"it is in {unit.name}, so an antenna factor is applied already. Leave out --antenna."
        )
    if facts.calibration_db:
        raise InputError(f"it is in {unit.name}, so it is calibrated already. Leave out --calibration.")
    if facts.gain_db and math.isclose(abs(facts.gain_db), abs(trace.offset_db), abs_tol=0.05):
        raise InputError(
            f"the instrument has applied an offset of {trace.offset_db:g} dB already. Leave out --gain."
        )


def missing_facts(trace: SavedTrace, facts: Facts, *, discrete: bool) -> list[str]:
    """Without these there is no number at all."""
    missing = []
    if trace.assumed_frequency_unit:
        missing.append("--frequency-unit: Hz, kHz, MHz or GHz")
    if trace.unit is None:
        missing.append("--unit: the unit of its levels, such as dBm, dBuV or V/m")
        if facts.antenna is None:
            missing[-1] += "; with --antenna, unless it is a unit of field"
    else:
        if is_uncalibrated(trace) and facts.calibration_db is None:
            missing.append("--calibration: the dB to add to this uncalibrated receiver's levels to get dBm")
        if facts.antenna is None and (is_uncalibrated(trace) or not parse_level_unit(trace.unit).quantity):
            missing.append(f"--antenna: the table of antenna factors, since {trace.unit} is not a field")
    if trace.rbw_hz is None and not discrete:
        missing.append("--rbw: the resolution bandwidth, such as 100kHz")
        if trace.may_be_list:
            missing[-1] += " (if the rows are separate emissions, use the columns frequency, value, unit)"
    if trace.doubtful_offset_db and facts.gain_db is None:
        missing.append(
            f"--gain: an offset of {trace.doubtful_offset_db:g} dB was on; give the external gain that the "
            "levels are not yet corrected for, or 0"
        )
    return missing


def open_questions(trace: SavedTrace, facts: Facts) -> list[str]:
    """Without these there are numbers, but no proof of compliance."""
    questions = []
    if facts.axes is None:
        questions.append("--axes: isotropic, single, or xyz for three files")
    if trace.detector is None:
        questions.append("--detector: rms, peak, sample, log-average or voltage-average")
    return questions
