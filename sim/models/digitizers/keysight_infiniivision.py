"""A Keysight InfiniiVision. It thins its record out to a point count of its own choice."""

from sim.models.digitizers.scope import Scope
from sim.models.scpi import Call, ScpiError, block
from sim.site import Site
from sim.wiring import Wiring

_SCREEN_RECORD_POINTS = 62_500  # all that any mode but RAW gives


class InfiniiVision(Scope):
    identity = "KEYSIGHT TECHNOLOGIES,DSO-X 3034T,MY{serial},07.50.2021102830"
    no_error = '+0,"No error"'
    codes_per_division = 31.0
    preset_probe = 1.0
    memory_points = 500_000

    def __init__(self, wiring: Wiring, site: Site) -> None:
        super().__init__(wiring, site)
        self.setting("TIMebase:RANGe", "range_s", lambda call: call.number(1e-8, 500))
        self.setting("TRIGger:SWEep", "sweep", lambda call: call.choice("AUTO", "NORMal"))
        self.setting("WAVeform:BYTeorder", "order", lambda call: call.choice("LSBFirst", "MSBFirst"))
        self.setting("WAVeform:UNSigned", "unsigned", Call.flag)
        self.setting("WAVeform:POINts", "points", lambda call: round(call.number(100, 8e6)))
        self.setting("WAVeform:POINts:MODE", "mode", lambda call: call.choice("NORMal", "MAXimum", "RAW"))
        self.on("STOP", lambda _: None)
        self.on("DIGitize", self._digitize)
        self.on("WAVeform:PREamble?", self._preamble)
        self.on("WAVeform:DATA?", self._data)

    def reset(self) -> None:
        super().reset()
        self.range_s, self.sweep, self.order, self.unsigned = 1e-3, "NORM", "MSBF", True
        self.points, self.mode = 1000, "NORM"

    def _digitize(self, call: Call) -> None:
        """Holds all further commands back until the record is there."""
        if self.time_mode != "MAIN":
            raise ScpiError(-221)
        for number, channel in self.channels.items():
            channel.shown = any(source.endswith(str(number)) for source in call.arguments)
        held = self.memory_points
        most = self.points if self.mode == "RAW" else min(self.points, _SCREEN_RECORD_POINTS)
        points = next(count for count in range(min(most, held), 0, -1) if held % count == 0)
        self.memory = self.sample(points / self.range_s, points) if self.sweep == "AUTO" else None
        self.clock.sleep(self.range_s)

    def _coding(self) -> tuple[int, int]:
        """What one step of the converter counts, and the code of the screen's middle."""
        step = 256 if self.format == "WORD" else 1
        return step, 128 * step * self.unsigned

    def _preamble(self, _: Call) -> str:
        memory, channel, codes = self.selected()
        step, middle = self._coding()
        return (
            f"+{int(step > 1)},+0,+{codes.size},+1,{1 / memory.rate_hz:+.8E},"
            f"{-self.range_s / 2:+.8E},+0,{channel.scale_v / self.codes_per_division / step:+.8E},"
            f"{-channel.offset_v:+.8E},+{middle}"
        )

    def _data(self, _: Call) -> bytes:
        codes = self.selected()[2]
        step, middle = self._coding()
        kind = ("<" if self.order == "LSBF" else ">") + "iu"[self.unsigned] + "12"[step > 1]
        values = self.sent(codes) * step + middle
        return block(values.astype(kind).tobytes(), 8)


MODEL = InfiniiVision
