"""Prints the findings of `emf check`."""

from rich.console import Console
from rich.text import Text

from acquire.check.findings import BandFinding, Findings, InstrumentFinding, Status
from acquire.plan.planner import SIMULATED
from acquire.terminal.parts import new_table, plain, print_list
from acquire.units import format_duration

_STYLES = {"ok": "green", "failed": "bold red", "not tried": "yellow"}
_SIGNS = {"at least": "≥ ", "at most": "≤ ", "roughly": "~ "}


def print_findings(findings: Findings, console: Console) -> None:
    for instrument in findings.instruments:
        _print_instrument(instrument, console)
        console.print()
    if findings.ok:
        console.print(Text("Everything worked.", "bold green"))
    else:
        counts = f"{findings.count('failed')} failed, {findings.count('not tried')} not tried"
        console.print(Text(f"Not everything worked: {counts}.", "bold red"))
    print_list(console, "Warnings", [*[SIMULATED] * findings.simulated, *findings.warnings])


def _status(status: Status) -> Text:
    return Text(status, _STYLES[status])


def _print_instrument(found: InstrumentFinding, console: Console) -> None:
    console.print(
        plain(f"{found.name} ({found.driver} at {found.resource}): ", "bold") + _status(found.status)
    )
    if identity := found.identity:
        facts = {"serial": identity.serial, "firmware": identity.firmware, "calibrated": identity.calibrated}
        told = [f"{name} {text}" for name, text in facts.items() if text]
        console.print(plain(", ".join([f"{identity.maker} {identity.model}", *told])))
    if found.message:
        console.print(plain(found.message))
    if found.bands and identity:
        table = new_table("Band", "Result", "Field", "Overload", "Visit", "Planned")
        for band in found.bands:
            visit = format_duration(band.visit_s) if band.visit_s else ""
            cells = (_field(band), band.overload or "", visit, format_duration(band.planned_s))
            table.add_row(plain(band.name), _status(band.status), *cells)
        console.print(table)
    lines = [*(f"{band.name}: {band.message}" for band in found.bands if band.message), *found.notes]
    if found.unconfirmed:
        lines.append(f"Unconfirmed by any manual or working program: {' | '.join(found.unconfirmed)}")
    print_list(console, "", lines)


def _field(band: BandFinding) -> str:
    if band.value is None:
        return ""
    return f"{_SIGNS.get(band.bound or '', '')}{float(f'{band.value:.3g}'):g} {band.unit}"
