"""Any SCPI switch that connects one of an antenna's three axes, by commands that the user gives."""

from typing import get_args

from drivers import scpi
from drivers.errors import SettingError
from drivers.interfaces import Connection, Driver, Option, Options, SwitchSpec
from drivers.link import SERIAL_OPTIONS, Link, SerialSettings, excerpt
from drivers.readings import Axis, Identity

_AXES = get_args(Axis)
_SETTLE_S = 0.02


class ScpiSwitch:
    def __init__(self, connection: Connection) -> None:
        self._options = connection.options
        self._clock = connection.clock
        self._settle_s = _spec(connection.options).settle_s
        self._has_error_queue = connection.options.get("error_queue", True)
        self._link = Link(connection, serial=SerialSettings(9600))
        self._axis: Axis | None = None

    def connect(self) -> Identity:
        with self._link.exchange():
            self._link.open()
            identity = scpi.identify(self._link)
            if self._has_error_queue:
                scpi.read_errors(self._link)
            return identity

    def close(self) -> None:
        self._link.close()

    def select(self, axis: Axis) -> None:
        """Sends the command even for the axis it is on, since the switch may have been reset meanwhile."""
        link, command = self._link, self._options[axis]
        with link.exchange():
            link.write(command)
            scpi.wait_complete(link)
            if self._has_error_queue:
                scpi.check_errors(link, f"'{command}'")
            if self._settle_s:
                self._clock.sleep(self._settle_s)
            self._axis = axis
            self.confirm()

    def confirm(self) -> None:
        link, axis = self._link, self._axis
        if query := self._options.get("readback"):
            with link.exchange():
                answer, expected = link.query(query), self._options[f"{axis}_answer"]
                if scpi.canonical(answer) != scpi.canonical(expected):
                    raise SettingError(
                        f"the switch is not on axis {axis}: '{query}' gives {excerpt(answer)}, not {expected}"
                    )


def _spec(options: Options) -> SwitchSpec:
    for name in (*_AXES, "readback"):
        text = options.get(name)
        if text is None and name == "readback":
            continue
        if not (text and text.strip() and text.isascii() and text.isprintable()):
            raise ValueError(f"{name} must be one line of plain ASCII; join several commands with ;")
        if ("?" in text) != (name == "readback"):
            raise ValueError("x, y and z must be commands, and readback a query with a ?")
    if len({scpi.canonical(options[axis]) for axis in _AXES}) < len(_AXES):
        raise ValueError("x, y and z must be three different commands, or one axis is measured twice")
    answers = {scpi.canonical(answer) for axis in _AXES if (answer := options.get(f"{axis}_answer"))}
    if len(answers) != (len(_AXES) if options.get("readback") else 0):
        raise ValueError("readback goes together with three different x_answer, y_answer and z_answer")
    return SwitchSpec(settle_s=options.get("settle", _SETTLE_S))


DRIVER = Driver(
    name="scpi-switch",
    summary="SCPI switch for the three axes of an antenna",
    example_resource="TCPIP::192.0.2.20::5025::SOCKET",
    spec=_spec,
    create=ScpiSwitch,
    options=(
        *(
            Option(
                name=axis,
                type="text",
                help=f"The command that connects axis {axis}",
                example=f'"ROUT:CLOS (@{channel})"',
                required=True,
            )
            for channel, axis in enumerate(_AXES, 101)
        ),
        Option(
            name="settle",
            type="duration",
            help="The wait after the switch reports that it has moved",
            example='"20 ms"',
            default=_SETTLE_S,
        ),
        Option(
            name="readback",
            type="text",
            help="A query that tells the position; without it a stuck or reset switch goes unnoticed",
            example='"ROUT:CLOS?"',
        ),
        *(
            Option(
                name=f"{axis}_answer",
                type="text",
                help=f"What readback answers on axis {axis}",
                example=f'"(@{channel})"',
            )
            for channel, axis in enumerate(_AXES, 101)
        ),
        Option(
            name="error_queue",
            type="flag",
            help="Whether the switch answers SYST:ERR?",
            example="false",
            default=True,
        ),
        *SERIAL_OPTIONS,
    ),
)
