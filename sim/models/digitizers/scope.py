"""An eight-bit oscilloscope, with the field sensor that the driver's options describe on its inputs."""

from dataclasses import dataclass, replace

import numpy as np

from sim import sensors
from sim.models.scpi import Call, Handler, ScpiError, ScpiModel
from sim.site import Site
from sim.sources import MU_0
from sim.wiring import Floats, Wiring

_NOISE_CODES = 0.5


@dataclass
class Channel:
    shown: bool = False
    probe: float = 1.0
    coupling: str = "DC"
    scale_v: float = 1.0  # per division, at the probe's tip
    offset_v: float = 0.0


@dataclass(frozen=True, eq=False)
class Memory:
    rate_hz: float
    channels: dict[int, Channel]  # as they were set
    codes: dict[int, Floats]  # from -128 to 127


class Scope(ScpiModel):
    codes_per_division: float
    preset_probe: float

    def __init__(self, wiring: Wiring, site: Site) -> None:
        super().__init__(wiring, site)
        self._channel_setting("DISPlay", "shown", Call.flag)
        self._channel_setting("COUPling", "coupling", lambda call: call.choice("AC", "DC"))
        self._channel_setting("SCALe", "scale_v", lambda call: call.number(1e-3, 100))
        self._channel_setting("OFFSet", "offset_v", lambda call: call.number(-100, 100))
        self._channel_setting("PROBe", "probe", lambda call: call.number(0.01, 1000))
        self.setting("TIMebase:MODE", "time_mode", lambda call: call.choice("MAIN", "XY", "ROLL"))
        self.setting("ACQuire:TYPE", "kind", lambda call: call.choice("NORMal", "AVERage", "HRESolution"))
        self.setting("WAVeform:FORMat", "format", lambda call: call.choice("BYTE", "WORD"))
        sources = [f"CHANnel{number}" for number in range(1, 5)]
        self.setting("WAVeform:SOURce", "source", lambda call: call.choice(*sources))

    def reset(self) -> None:
        self.channels = {number: Channel(number == 1, self.preset_probe) for number in range(1, 5)}
        self.time_mode, self.kind, self.format, self.source = "MAIN", "NORM", "BYTE", "CHAN1"
        self.memory: Memory | None = None

    def sample(self, rate_hz: float, points: int) -> Memory:
        """A record of the channels that are on, starting now."""
        options = self.wiring.options
        field, full_scale = options["full_scale"]
        axes = sensors.waveform(
            self,
            "E" if field == "E" else "B",
            rate_hz,
            points,
            min_hz=options["low_cut"],
            max_hz=options["bandwidth"],
        )
        outputs = options["output"] * np.clip(axes / (full_scale * (MU_0 if field == "H" else 1)), -1, 1)
        inputs = dict(zip(options["channels"], outputs, strict=False))
        shown = {number: replace(channel) for number, channel in self.channels.items() if channel.shown}
        codes = {}
        for number, channel in shown.items():
            divisions = (inputs.get(number, 0.0) * channel.probe + channel.offset_v) / channel.scale_v
            noisy = divisions * self.codes_per_division + self.random.normal(0, _NOISE_CODES, points)
            codes[number] = np.clip(np.round(noisy), -128, 127)
        return Memory(rate_hz, shown, codes)

    def selected(self) -> tuple[Memory, Channel, Floats]:
        number = int(self.source[-1])
        if self.memory is None or number not in self.memory.codes:
            raise ScpiError(-230)
        return self.memory, self.memory.channels[number], self.memory.codes[number]

    def sent(self, codes: Floats) -> Floats:
        """A converter has no code for a sentinel or for NaN but its first and its last."""
        return np.clip(np.nan_to_num(self.spoil(codes), nan=-128), -128, 127)

    def _channel_setting(self, keyword: str, attribute: str, parse: Handler) -> None:
        def channel(call: Call) -> Channel:
            if call.suffix not in self.channels:
                raise ScpiError(-113)
            return self.channels[call.suffix]

        self.on(f"CHANnel#:{keyword}", lambda call: setattr(channel(call), attribute, parse(call)))
        self.on(f"CHANnel#:{keyword}?", lambda call: getattr(channel(call), attribute))
