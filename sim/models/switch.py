"""Twin of a SCPI switch. It knows the commands that the setup gives for it, and no others of its own."""

from sim.models.scpi import ScpiModel
from sim.site import Site
from sim.wiring import AXES, Wiring


class Switch(ScpiModel):
    identity = "Simulated,Axis switch,{serial},1.0"

    def __init__(self, wiring: Wiring, site: Site) -> None:
        super().__init__(wiring, site)
        self._axes = {_plain(wiring.options[axis]): axis for axis in AXES}
        self._readback = _plain(wiring.options.get("readback") or "")

    def reset(self) -> None:
        self.site.axes[self.wiring.name] = "z"

    def handle(self, command: bytes) -> bytes:
        message = _plain(command.decode("latin-1"))
        if message in self._axes:
            self.site.axes[self.wiring.name] = self._axes[message]
            return b""
        if message and message == self._readback:
            answer: str = self.wiring.options[f"{self.site.axes[self.wiring.name]}_answer"]
            return answer.encode() + self.reply_end
        return super().handle(command)


def _plain(message: str) -> str:
    return message.strip().upper()


MODEL = Switch
