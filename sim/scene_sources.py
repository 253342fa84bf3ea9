"""Turns a `[[sources]]` table of a scene file into sources."""

import math
from dataclasses import replace
from itertools import pairwise

from sim.radar import Beam, Pulse
from sim.scene_tables import SceneError, Table, parse_quantity
from sim.sources import FREE_SPACE_OHMS, MU_0, Placement, Source, Triple
from sim.variation import Bursts, Daily, Fading, Periodic, Variation

PLACEMENT_KEYS = "points heights spread"
SOURCE_KEYS = (
    "name frequency bandwidth start stop e h b far_field polarisation phase axis_phases harmonics "
    f"pulse beam bursts between_bursts periodic daily fading {PLACEMENT_KEYS}"
)
_DIRECTIONS = {"x": [1, 0, 0], "y": [0, 1, 0], "z": [0, 0, 1], "vertical": [0, 0, 1], "horizontal": [1, 1, 0]}


def read_sources(table: Table, key: str, survey: Placement) -> list[Source]:
    """The source and its harmonics. `key` seeds whatever is random about them."""
    name = table.text("name", "")
    table.place += f" ({name!r:.40})" if name else ""
    frequency_hz, bandwidth_hz = _spectrum(table)
    e_v_m, h_a_m = _strengths(table)
    axis_phases = table.triple("axis_phases", "angle")

    def phases(part: Table) -> Triple:
        x, y, z = (phase + part.signed("phase", "angle", "0 deg") for phase in axis_phases)
        return x, y, z

    source = Source(
        name=name,
        frequency_hz=frequency_hz,
        bandwidth_hz=bandwidth_hz,
        e_v_m=e_v_m,
        h_a_m=h_a_m,
        direction=_direction(table),
        phases_rad=phases(table),
        pulse=_pulse(table, bandwidth_hz),
        variations=_variations(table, key),
        placements=(survey, read_placement(table, key)),
    )
    sources = [source]
    for harmonic in table.tables("harmonics", "order share phase"):
        order, share = harmonic.integer("order", least=2), harmonic.amount("share", "share")
        sources.append(
            replace(
                source,
                name=f"{name}, harmonic {order}",
                frequency_hz=frequency_hz * order,
                e_v_m=e_v_m * share,
                h_a_m=h_a_m * share,
                phases_rad=phases(harmonic),
            )
        )
    return sources


def read_placement(table: Table, key: str) -> Placement:
    points, heights = table.table("points"), table.table("heights")
    by_height = ((parse_quantity(h, "height", heights.place), heights.signed(h, "gain")) for h in heights)
    return Placement(
        points={name: points.signed(name, "gain") for name in points},
        heights=tuple(sorted(by_height)),
        spread=table.positive("spread", "gain", "0 dB"),
        key=key,
    )


def _spectrum(table: Table) -> tuple[float, float]:
    if "start" in table or "stop" in table:
        if "frequency" in table or "bandwidth" in table:
            raise SceneError(f"{table.place}: give either start and stop, or frequency and bandwidth")
        start_hz, stop_hz = table.positive("start", "frequency"), table.positive("stop", "frequency")
        if stop_hz <= start_hz:
            raise table.error("stop", "must be above start")
        return (start_hz + stop_hz) / 2, stop_hz - start_hz
    frequency_hz = table.positive("frequency", "frequency")
    bandwidth_hz = table.amount("bandwidth", "frequency", "0 Hz")
    if bandwidth_hz >= 2 * frequency_hz:
        raise table.error("bandwidth", "reaches below 0 Hz; make it less than twice the frequency")
    return frequency_hz, bandwidth_hz


def _strengths(table: Table) -> tuple[float, float]:
    given = [key for key in "ehb" if key in table]
    if not given:
        raise SceneError(f'{table.place}: give its strength as e, h or b, such as e = "1.5 V/m"')
    if "h" in given and "b" in given:
        raise SceneError(f"{table.place}: h and b are the same field; give one of them")
    e_v_m = table.amount("e", "electric field", "0 V/m")
    h_a_m = table.amount("h", "magnetic field", "0 A/m") + table.amount("b", "flux density", "0 T") / MU_0
    if not table.typed("far_field", bool, "true or false", False):
        return e_v_m, h_a_m
    if len(given) > 1:
        raise table.error("far_field", "derives one field from the other; give only one of them")
    return e_v_m or h_a_m * FREE_SPACE_OHMS, h_a_m or e_v_m / FREE_SPACE_OHMS


def _direction(table: Table) -> Triple:
    value = table.value("polarisation", [1, 1, 1])
    vector = _DIRECTIONS.get(value) if isinstance(value, str) else value
    if (
        isinstance(vector, list)
        and len(vector) == 3
        and all(type(part) in (int, float) and abs(part) < 1e15 for part in vector)
        and (length := math.hypot(*vector))
    ):
        return vector[0] / length, vector[1] / length, vector[2] / length
    raise table.error(
        "polarisation", f"use a direction such as [1, 0, 2], or one of: {', '.join(_DIRECTIONS)}"
    )


def _pulse(table: Table, bandwidth_hz: float) -> Pulse | None:
    if "pulse" not in table:
        return None
    if bandwidth_hz:
        raise table.error("pulse", "needs a carrier; remove the bandwidth, or use 'periodic'")
    part = table.table("pulse", "width period")
    pulse = Pulse(part.positive("width", "duration"), part.positive("period", "duration"))
    if pulse.duty >= 1:
        raise part.error("width", "must be shorter than the period")
    return pulse


def _variations(table: Table, key: str) -> tuple[Variation, ...]:
    found: list[Variation] = []
    if "bursts" in table or "between_bursts" in table:
        found.append(_bursts(table))
    if "periodic" in table:
        part = table.table("periodic", "period on start otherwise")
        period_s, on_s = part.positive("period", "duration"), part.positive("on", "duration")
        if on_s > period_s:
            raise part.error("on", "must not be longer than the period")
        start_s = part.amount("start", "duration", "0 s")
        found.append(Periodic(period_s, on_s, start_s, part.signed("otherwise", "gain", "off")))
    if "daily" in table:
        part = table.table("daily", "swing peak")
        found.append(Daily(_above_0_db(part, "swing"), part.amount("peak", "duration", "20 h")))
    if "fading" in table:
        part = table.table("fading", "depth every")
        found.append(Fading(_above_0_db(part, "depth"), part.positive("every", "duration", "10 s"), key))
    if "beam" in table:
        part = table.table("beam", "rotation width sidelobes first")
        found.append(
            Beam(
                part.positive("rotation", "duration"),
                part.positive("width", "angle"),
                min(1.0, part.signed("sidelobes", "gain", "-35 dB")),
                part.amount("first", "duration", "1 s"),
            )
        )
    return tuple(found)


def _bursts(table: Table) -> Bursts:
    bursts = []
    for part in table.tables("bursts", "at duration gain"):
        at_s = part.amount("at", "duration")
        bursts.append(
            (at_s, at_s + part.positive("duration", "duration"), part.signed("gain", "gain", "0 dB"))
        )
    bursts.sort()
    if any(later[0] < earlier[1] - 1e-9 for earlier, later in pairwise(bursts)):
        raise table.error("bursts", "two of them overlap; shorten one")
    return Bursts(tuple(bursts), table.signed("between_bursts", "gain", "off"))


def _above_0_db(table: Table, key: str) -> float:
    if (ratio := table.signed(key, "gain")) <= 1:
        raise table.error(key, "must be above 0 dB")
    return ratio
