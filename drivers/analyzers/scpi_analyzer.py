"""The one driver behind every SCPI analyzer.

The first sweep of a request sends every setting and judges the read-back. Later ones send only what differs
from the sweep before, and accept a trace only if the read-back that follows it is the same as the first time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from drivers import scpi
from drivers.analyzers.dialect import AC_COUPLED_FROM_HZ, Dialect, Setting, commands_for, queries_for
from drivers.analyzers.readback import Applied, decode_levels, judge
from drivers.errors import LinkError, SettingError
from drivers.interfaces import AnalyzerSpec, Connection, Driver, Option, Options
from drivers.link import Link, excerpt
from drivers.readings import Identity, Overload, SweepRequest, Trace

_PRESET_S = 30.0  # a change of mode loads a program
_FETCHES = 3
_PAUSE_S = 0.25  # how long a done flag or a trace may lag behind
_EARLY_BY_HABIT = 3
_POLL_S = 0.02
_SWEEP_COMPLETE_BIT = 256
_SHORTEST_UNTIMED_SWEEP_S, _LONGEST_UNTIMED_SWEEP_S = 0.02, 600.0
_MAX_REMEMBERED = 10_000
_ERROR_QUERY = ":SYST:ERR?"

_TRANSFER = Option(
    name="transfer",
    type="text",
    help="How traces travel; ascii is slower, and helps where binary traces fail",
    example='"ascii"',
    default="binary",
    choices=("binary", "ascii"),
)
_COUPLING = Option(
    name="coupling",
    type="text",
    help="auto couples the input for DC once a sweep starts below 10 MHz; ac refuses such sweeps",
    example='"ac"',
    default="auto",
    choices=("auto", "ac"),
)


@dataclass(frozen=True, kw_only=True)
class _Recipe:
    """A request that the instrument has taken once."""

    commands: tuple[tuple[str, ...], ...]
    queries: tuple[str, ...]
    answers: list[str]
    applied: Applied
    shortest_s: float  # a sweep that is done sooner was not taken
    longest_s: float


class ScpiAnalyzer:
    def __init__(self, connection: Connection, family: str, dialects: Sequence[Dialect], overhead_s: float):
        self._connection = connection
        self._clock = connection.clock
        self._family = family
        self._dialects = dialects
        self._overhead_s = overhead_s
        self._link = Link(connection)
        self._start_over(dialects[0])

    def _start_over(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._watched: dict[str, Setting] = {}  # by query
        self._established: set[Setting] = set()
        self._notes = dialect.notes
        self._recipes: dict[SweepRequest, _Recipe] = {}
        self._current: _Recipe | None = None
        self._early_in_a_row = 0
        self._last_levels = np.empty(0, np.float32)
        self._left_overloaded_db = -np.inf  # the attenuation, while the last sweep ended in overload
        self._point_counts = dialect.fixed_points
        status = dialect.status
        # The event register holds an overload that has passed, the condition one that never ended.
        self._status_queries: tuple[str, ...] = (
            (f"{status.header}?", f"{status.header}:COND?") if status else ()
        )
        self._status_queries += (_ERROR_QUERY,) if dialect.error_queue else ()

    def connect(self) -> Identity:
        link = self._link
        with link.exchange():
            link.open()
            identity = scpi.identify(link, "|".join(each.models for each in self._dialects), self._family)
            dialect = next(each for each in self._dialects if scpi.is_model(identity, each.models))
            self._start_over(dialect)
            for command in dialect.preset:
                link.write(command)
                scpi.wait_complete(link, extra_s=_PRESET_S)
            self._discard_errors()
            self._establish(dialect.settings)
            binary = dialect.binary and self._connection.options.get("transfer") != "ascii"
            self._apply([f"{dialect.format} {'REAL,32' if binary else 'ASC'}"])
            self._check_errors("choosing the trace format")
            return identity

    def close(self) -> None:
        self._link.close()

    def sweep(self, request: SweepRequest) -> Trace:
        with self._link.exchange():
            recipe = self._recipes.get(request) or self._learn(request)
            began = self._clock.monotonic()
            levels, overload = self._accept(recipe, self._measure(recipe))
            applied = recipe.applied
            return Trace(
                start_hz=applied.start_hz,
                stop_hz=applied.stop_hz,
                levels=levels,
                unit="dBm",
                rbw_hz=applied.rbw_hz,
                noise_bandwidth_factor=self._dialect.noise_bandwidth_factor,
                detector=applied.detector,
                sweep_time_s=applied.sweep_time_s or self._clock.monotonic() - began,
                attenuation_db=applied.attenuation_db,
                overload=overload,
                settings=applied.settings,
                notes=self._notes,
            )

    # Settings

    def _establish(self, settings: Sequence[Setting]) -> None:
        """One message each, so that a refusal or a silence names its command."""
        for setting in settings:
            if self._offer(setting):
                query = f"{setting.header}?"
                _require(setting, self._link.query(query))
                self._watched[query] = setting
            elif setting.doubt:
                self._notes += (f"The analyzer did not confirm that {setting.doubt}.",)
        self._established.update(settings)
        self._recipes.clear()

    def _offer(self, setting: Setting) -> bool:
        """Sends the setting, and tells whether the instrument is known to have the command."""
        if setting.read_only:
            return True
        command = f"{setting.header} {setting.value}"
        self._apply([command])
        if setting.doubt is not None:
            return self._dialect.error_queue and not scpi.read_errors(self._link, _ERROR_QUERY)
        self._check_errors(f"'{command}'")
        return True

    def _learn(self, request: SweepRequest) -> _Recipe:
        dialect = self._dialect
        self._extend_for(request)
        commands = commands_for(dialect, request, self._calibrated_time_s(request))
        self._apply([command for group in commands for command in group])
        self._check_errors(f"setting a sweep from {request.start_hz:.12g} to {request.stop_hz:.12g} Hz")
        named = queries_for(dialect, request)
        queries = (*named.values(), *self._watched)
        answers = self._ask(queries)
        for setting, answer in zip(self._watched.values(), answers[len(named) :], strict=True):
            _require(setting, answer, "the analyzer was reset or touched: ")
        applied = judge(dialect, request, dict(zip(named, answers, strict=False)))

        shortest_s = expected_s = applied.sweep_time_s or request.sweep_time_s
        if applied.sweep_time_s is None:
            shortest_s = min(shortest_s, _SHORTEST_UNTIMED_SWEEP_S)
            expected_s += min(
                (applied.stop_hz - applied.start_hz) / applied.rbw_hz**2, _LONGEST_UNTIMED_SWEEP_S
            )
        if len(self._recipes) >= _MAX_REMEMBERED:
            self._recipes.clear()
        self._recipes[request] = self._current = _Recipe(
            commands=commands,
            queries=queries + self._status_queries,
            answers=answers,
            applied=applied,
            shortest_s=shortest_s,
            longest_s=2 * (expected_s + self._overhead_s),
        )
        return self._current

    def _extend_for(self, request: SweepRequest) -> None:
        """Settings that stay once a sweep has needed them, since they move relays."""
        needed = self._dialect.antenna if request.axis else ()
        if request.start_hz < AC_COUPLED_FROM_HZ:
            if self._connection.options.get("coupling") == "ac":
                raise SettingError('an AC-coupled input reads low below 10 MHz; remove coupling = "ac"')
            needed += self._dialect.low_frequency
        if not self._established.issuperset(needed):
            self._establish(needed)

    def _calibrated_time_s(self, request: SweepRequest) -> float:
        """A sweep that is faster than the analyzer's own choice gives its filter no time, and reads low."""
        dialect = self._dialect
        if not dialect.auto_sweep_time or request.start_hz == request.stop_hz:
            return request.sweep_time_s
        commands = commands_for(dialect, request, request.sweep_time_s)
        self._apply([command for group in commands for command in group])
        self._apply([dialect.auto_sweep_time])
        automatic_s = scpi.query_number(self._link, f"{dialect.sweep_time}?")
        self._discard_errors()  # the time may have been too short; any other error comes again
        return max(request.sweep_time_s, automatic_s)

    def _changes(self, recipe: _Recipe) -> list[str]:
        current, self._current = self._current, recipe
        if current is recipe:
            return []
        assert current is not None  # learning a recipe makes it current
        *groups, sweep_time = recipe.commands
        changed = [
            command
            for group, before in zip(groups, current.commands, strict=False)
            if group != before
            for command in group
        ]
        # Span, bandwidth and points may each have pushed the sweep time.
        return [*changed, *sweep_time]

    # Sweeping

    def _measure(self, recipe: _Recipe) -> list[tuple[bytes, list[str]]]:
        """Sweeps once, and gives every reply that was fetched. Only the last was fetched after the sweep."""
        dialect = self._dialect
        changes = self._changes(recipe)
        at_once = dialect.joins and not self._early_in_a_row
        if changes and not at_once:
            self._apply(changes)
            if dialect.done_register:  # with no *OPC?, only the read-back shows that they have taken effect
                self._check_state(recipe, self._ask(recipe.queries))
        began = self._clock.monotonic()
        replies = []
        if at_once:
            settings = [*changes, "*WAI"] if changes else []
            replies.append(self._fetch(recipe, [*settings, *dialect.trigger, "*WAI"]))
        else:
            self._send(dialect.trigger)
            self._await_end(recipe)
        early = self._clock.monotonic() - began < 0.99 * recipe.shortest_s
        self._early_in_a_row = self._early_in_a_row + 1 if early else 0
        # The flag may still be the last sweep's. Comparing traces shows that, unless the last was blank.
        blank = self._last_levels.size and np.isnan(self._last_levels[:2]).all()
        if early or blank or dialect.done_early:
            habit = self._early_in_a_row > _EARLY_BY_HABIT and not blank
            wait_s = 1.25 * recipe.shortest_s + max(self._overhead_s, 0.0 if habit else _PAUSE_S)
            self._clock.sleep(wait_s if blank else max(0.0, began + wait_s - self._clock.monotonic()))
            self._await_end(recipe)
        elif replies:
            return replies
        return [*replies, self._fetch(recipe)]

    def _await_end(self, recipe: _Recipe) -> None:
        register = self._dialect.done_register
        if not register:
            scpi.wait_complete(self._link, extra_s=recipe.longest_s)
            return
        allowed_s = recipe.longest_s + self._connection.timeout_s
        deadline = self._clock.monotonic() + allowed_s
        # Reading may clear the bit, so it is read only once the last sweep's has surely gone.
        self._clock.sleep(max(_PAUSE_S, recipe.shortest_s))
        while not int(scpi.query_number(self._link, f"{register}?")) & _SWEEP_COMPLETE_BIT:
            if self._clock.monotonic() >= deadline:
                raise self._link.broken(f"the sweep did not end within {allowed_s:.3g} s")
            self._clock.sleep(_POLL_S)

    def _fetch(self, recipe: _Recipe, before: Sequence[str] = ()) -> tuple[bytes, list[str]]:
        """The trace, and then the read-back, so that a change up to the trace's last moment is seen."""
        link, dialect = self._link, self._dialect
        joined = recipe.queries if dialect.joins else ()
        link.write(";".join((*before, dialect.trace, *joined)), extra_s=recipe.longest_s if before else 0.0)
        if link.peek() == b"#":
            payload, answers = link.read_block(), scpi.read_answers(link, len(joined))
        else:
            text, *answers = scpi.read_answers(link, 1 + len(joined))
            payload = text.encode("latin-1")
        return payload, answers or self._ask(recipe.queries)

    def _accept(
        self, recipe: _Recipe, replies: list[tuple[bytes, list[str]]]
    ) -> tuple[NDArray[np.float32], Overload]:
        overloaded = False
        for attempt in range(_FETCHES):
            if attempt:
                self._clock.sleep(_PAUSE_S)
                replies = [self._fetch(recipe)]
            for _, answers in replies:
                overloaded |= self._check_state(recipe, answers)
            try:
                levels, over_range = self._levels(recipe.applied, replies[-1][0])
            except ValueError as error:
                flaw = error
                continue
            if overloaded or over_range:
                return levels, Overload.YES
            return levels, Overload.NO if self._dialect.status else Overload.UNKNOWN
        raise self._link.broken(f"no usable trace in {_FETCHES} tries: {flaw}")

    def _levels(self, applied: Applied, payload: bytes) -> tuple[NDArray[np.float32], bool]:
        levels, over_range = decode_levels(payload, binary=applied.binary)
        counts = (applied.points,) if applied.points else self._point_counts
        if levels.size not in counts:
            raise ValueError(f"it has {levels.size} points, not {' or '.join(map(str, counts))}")
        # Noise never repeats. One point may differ, since a sentinel can stand in for it.
        if levels.size == self._last_levels.size and np.count_nonzero(levels != self._last_levels) <= 1:
            raise ValueError("it is the trace of the sweep before, so the analyzer is not sweeping")
        self._last_levels, self._point_counts = levels, (levels.size,)
        return levels, over_range

    def _check_state(self, recipe: _Recipe, answers: list[str]) -> bool:
        """Raises unless the instrument is as it was set and content. Tells whether it was overloaded."""
        count = len(recipe.answers)
        if answers[:count] != recipe.answers:
            for query, before, now in zip(recipe.queries, recipe.answers, answers, strict=False):
                if scpi.canonical(now) != scpi.canonical(before):
                    raise SettingError(
                        f"the analyzer was reset or touched: '{query}' gives {excerpt(now)}, "
                        f"not {excerpt(before)}"
                    )
        if self._dialect.error_queue and scpi.canonical(answers[-1].partition(",")[0]) != 0:
            raise SettingError(f"the instrument reported {excerpt(answers[-1])} after a sweep")
        if (status := self._dialect.status) is None:
            return False
        try:
            event, condition = int(answers[count]), int(answers[count + 1])
        except ValueError:
            raise LinkError(f"'{status.header}?' gives {excerpt(answers[count])}, not a register") from None
        if condition & status.invalid_bits:
            raise SettingError(f"the analyzer marks its trace as uncalibrated or stale (status {condition})")
        # An overload that began in the last sweep and ended in this one is in neither register.
        attenuation_db = recipe.applied.attenuation_db
        carried_over = attenuation_db <= self._left_overloaded_db
        self._left_overloaded_db = attenuation_db if condition & status.overload_bits else -np.inf
        return carried_over or bool((event | condition) & status.overload_bits)

    # Messages

    def _send(self, commands: Sequence[str]) -> None:
        for message in [";".join(commands)] if self._dialect.joins else commands:
            self._link.write(message)

    def _apply(self, settings: Sequence[str]) -> None:
        """A write returns before the analyzer has acted on it."""
        self._send(settings)
        if not self._dialect.done_register:
            scpi.wait_complete(self._link)

    def _ask(self, queries: Sequence[str]) -> list[str]:
        # Singly at first, so that a query which this model lacks is named.
        if not (self._dialect.joins and self._recipes):
            return [self._link.query(query) for query in queries]
        self._link.write(";".join(queries))
        return scpi.read_answers(self._link, len(queries))

    def _check_errors(self, doing: str) -> None:
        if self._dialect.error_queue:
            scpi.check_errors(self._link, doing, _ERROR_QUERY)

    def _discard_errors(self) -> None:
        if self._dialect.error_queue:
            scpi.read_errors(self._link, _ERROR_QUERY)


def _require(setting: Setting, answer: str, cause: str = "") -> None:
    if scpi.canonical(answer) != scpi.canonical(setting.value):
        remedy = f"; {setting.remedy}" if setting.remedy else ""
        raise SettingError(f"{cause}'{setting.header}?' gives {excerpt(answer)}, not {setting.value}{remedy}")


def scpi_driver(
    *,
    name: str,
    family: str,
    models: str,
    example_resource: str,
    spec: AnalyzerSpec,
    dialects: tuple[Dialect, ...],
    unconfirmed: tuple[str, ...],
) -> Driver:
    """The first of the dialects that matches the instrument's identity is spoken."""

    def spec_for(options: Options) -> AnalyzerSpec:
        return replace(spec, min_hz=AC_COUPLED_FROM_HZ) if options.get("coupling") == "ac" else spec

    offered = {_TRANSFER: dialects[0].binary, _COUPLING: bool(dialects[0].low_frequency)}
    return Driver(
        name=name,
        summary=f"{family} spectrum analyzer",
        models=models,
        example_resource=example_resource,
        spec=spec_for,
        create=lambda connection: ScpiAnalyzer(connection, family, dialects, spec.overhead_s),
        options=tuple(option for option, applies in offered.items() if applies),
        unconfirmed=unconfirmed,
    )
