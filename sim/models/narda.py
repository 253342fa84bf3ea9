"""The interpreter of Narda's meters, which answer every command and obey none outside remote mode."""

import math
from collections.abc import Sequence

from sim.models.base import Model

UNKNOWN_COMMAND, BAD_PARAMETER, WRONG_COUNT, OUT_OF_RANGE = 401, 402, 403, 404


class RefusalError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


def numbers(parameters: Sequence[str], count: int) -> list[float]:
    if len(parameters) != count:
        raise RefusalError(WRONG_COUNT)
    try:
        values = [float(parameter) for parameter in parameters]
    except ValueError:
        raise RefusalError(BAD_PARAMETER) from None
    if not all(map(math.isfinite, values)):
        raise RefusalError(BAD_PARAMETER)
    return values


class NardaModel(Model):
    """`choices` are the settings that take one word, each with its words; the first holds at power-on."""

    terminator = b";"
    remote_off_code: int
    choices: dict[str, tuple[str, ...]]

    def power_on(self) -> None:
        self.choices = {**self.choices, "REMOTE": ("OFF", "ON")}
        self.state = {name: words[0] for name, words in self.choices.items()}

    def frame(self, values: str | None, code: int) -> str:
        """The whole reply. A setting has no values."""
        raise NotImplementedError

    def answer(self, name: str, parameters: list[str]) -> str | None:
        """Extend it with the commands that are not in `choices`."""
        if name.endswith("?") and name[:-1] in self.choices:
            return self.state[name[:-1]]
        if name not in self.choices:
            raise RefusalError(UNKNOWN_COMMAND)
        if len(parameters) != 1:
            raise RefusalError(WRONG_COUNT)
        for word in self.choices[name]:
            if word.upper() == parameters[0]:
                self.state[name] = word
                return None
        raise RefusalError(BAD_PARAMETER)

    def handle(self, command: bytes) -> bytes:
        name, _, rest = command.decode("latin-1").strip().upper().partition(" ")
        try:
            if self.state["REMOTE"] == "OFF" and not name.startswith("REMOTE"):
                raise RefusalError(self.remote_off_code)
            reply = self.frame(self.answer(name, [part.strip() for part in rest.split(",") if rest]), 0)
        except RefusalError as refusal:
            reply = self.frame(None, refusal.code)
        return reply.encode("latin-1")
