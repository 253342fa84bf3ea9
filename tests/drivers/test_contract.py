"""What holds for every driver: on its twin, served, on its stock definition, and on real hardware.

pytest tests/drivers/test_contract.py -k hardware --hardware 'rs-fsw=TCPIP::HOST::5025::SOCKET'
"""

import ast
import contextlib
import math
import os
import re
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pytest
import pyvisa

import drivers
from acquire.measure.clock import RealTime
from acquire.setup.options import driver_options
from drivers import registry
from drivers.errors import InstrumentError
from drivers.interfaces import AnalyzerSpec, Connection, DigitizerSpec, ProbeSpec, SwitchSpec
from drivers.readings import CaptureRequest, Detector, Overload, SweepRequest
from tests.support import families
from tests.support.bench import NAME, VirtualClock, flat_antenna, wired
from tests.support.scripted import DEFINITIONS

ANTENNA_DB = 30
RECORD = CaptureRequest(sample_rate_hz=3000, samples=600)
# What transmits, or changes firmware, calibration or stored settings.
FORBIDDEN_SCPI = (
    r"(^|[:;])(CAL(IBRATION|[: ?]|$)|DIAG|SERV|FIRM|UPGR|UPD|MMEM|WGEN|SAVE|\*SAV|\*CAL|\*TST|FACT)"
    r"|(^|;):?SOUR|(^|;):?OUTP\S* +(?!OFF|0)"
)
FORBIDDEN = re.compile(
    f"(?i:{FORBIDDEN_SCPI})"
    r"|^(mode .*output|output|caloutput|level|modulation|save|clearconfig|correction|dac|touchcal|selftest)"
    r"|^(reset|zero \S|actual_freq|freq_corr|dfu)"  # the tinySA's shell
    r"|^#\d\d[@S]"  # an EP-600's address and serial number
    r"|^(Z|ZERO;)$"  # zeroing, which nobody asked for
)


def pytest_generate_tests(metafunc):
    cases = [(name, way) for way in ("twin", "served") for name in families.BUILT_IN]
    cases += [(name, "stock") for name in families.WITH_DEFINITION]
    for text in metafunc.config.getoption("--hardware"):
        name, _, address = text.partition("=")
        cases.append((name, "hardware", address))
    if "case" in metafunc.fixturenames:
        metafunc.parametrize("case", cases, ids=lambda case: "-".join(case[:2]))


@dataclass
class Subject:
    name: str
    way: str
    connection: Connection
    rig: object = None
    sent: list = field(default_factory=list)

    def __post_init__(self):
        driver = registry.find(self.name)
        self.spec = driver.spec(self.connection.options)
        self.instrument = driver.create(replace(self.connection, tap=self.guard))

    def guard(self, direction, data):
        """The link tells its tap first, so a forbidden command never reaches real hardware."""
        if direction == "write" and FORBIDDEN.search(data.decode("latin-1").strip()):
            pytest.fail(f"{self.name} would have sent {data!r}")
        self.sent += [data] if direction in ("open", "write") else []

    @property
    def request(self):
        start_hz, stop_hz = (925e6, 960e6) if self.spec.max_hz > 1e9 else (87.5e6, 108e6)
        points = min(max(families.points_of(self.name), self.spec.min_points), self.spec.max_points)
        return SweepRequest(
            start_hz=start_hz, stop_hz=stop_hz, rbw_hz=3e5, points=points, sweep_time_s=0.1, attenuation_db=25
        )

    def measure(self):
        """Checks the form of one reading, and gives its field in V/m or µT."""
        kinds = {AnalyzerSpec: self.sweep, ProbeSpec: self.read, DigitizerSpec: self.capture}
        return kinds.get(type(self.spec), self.switch)()

    def sweep(self):
        request = self.request
        trace = self.instrument.sweep(request)
        assert (trace.start_hz, trace.stop_hz) == pytest.approx((request.start_hz, request.stop_hz), abs=3e5)
        assert (trace.levels.dtype, trace.levels.ndim, trace.detector) == (np.float32, 1, self.spec.detector)
        assert trace.unit == {None: "dBm", "E": "V/m", "H": "A/m"}[self.spec.own_field]
        assert np.isfinite(trace.levels).all()
        assert 1 <= trace.noise_bandwidth_factor < 1.2
        assert trace.overload is (Overload.NO if self.spec.overload_flag else Overload.UNKNOWN)
        levels = trace.levels.astype(float)
        squares = levels**2 if self.spec.own_field else 10 ** ((levels + ANTENNA_DB) / 10) * 50 / 1000
        if trace.detector is Detector.PEAK:
            return math.sqrt(squares.max())
        step_hz = (trace.stop_hz - trace.start_hz) / (levels.size - 1)
        return math.sqrt(squares.sum() * step_hz / (trace.rbw_hz * trace.noise_bandwidth_factor))

    def read(self):
        self.instrument.keep_awake()
        reading = self.instrument.read()
        assert (reading.quantity, reading.max_hz) == (self.spec.quantity, self.spec.max_hz)
        assert 0 < reading.floor < reading.ceiling
        assert 0 <= reading.value < reading.ceiling
        assert reading.overload is not Overload.YES
        return reading.value

    def capture(self):
        waveform = self.instrument.capture(RECORD)
        axes, samples = waveform.samples.shape
        assert (axes, waveform.unit) == (self.spec.axes, {"B": "T", "E": "V/m"}[self.spec.quantity])
        assert waveform.sample_rate_hz >= 2500
        assert samples / waveform.sample_rate_hz >= 0.18
        assert waveform.overload is Overload.NO
        return math.sqrt(waveform.samples.astype(float).var(axis=1).sum()) * 1e6

    def switch(self):
        for axis in "xyzx":
            self.instrument.select(axis)
            self.instrument.confirm()
            assert self.rig is None or self.rig.model.site.axes[NAME] == axis

    def expected(self):
        if isinstance(self.spec, SwitchSpec) or self.way == "hardware":
            return None
        if self.way != "stock":
            return families.true_field(self.name)
        known = families.STOCK_FIELDS.get(self.name)
        return known * 3**0.5 if isinstance(self.spec, DigitizerSpec) else known


@contextlib.contextmanager
def subject_of(name, way, address=""):
    """`address` may end in options, as an inline table: ASRL3::INSTR {model = "HI-4422"}."""
    driver = registry.find(name)
    with contextlib.ExitStack() as stack:
        rig = None
        if way == "hardware":
            resource, brace, table = address.partition("{")
            options = driver_options(driver, tomllib.loads(f"keys = {brace + table or '{}'}")["keys"])
            connection = Connection(
                resource=resource.strip(),
                manager=lambda: pyvisa.ResourceManager(os.environ.get("PYVISA_LIBRARY", "@py")),
                clock=RealTime(),
                options=options,
            )
        elif way == "stock":
            connection = Connection(
                resource=families.stock_address(name),
                manager=lambda: pyvisa.ResourceManager(f"{DEFINITIONS / name}.yaml@sim"),
                clock=VirtualClock(),
                options=families.options_of(name),
            )
        else:
            options = families.options_of(name)
            options |= {"framing": "8N1"} if way == "served" and "framing" in options else {}
            wiring = {"served": way == "served", "options": options, "antenna": flat_antenna(ANTENNA_DB)}
            rig = stack.enter_context(wired(name, driver.example_resource, families.SCENE, **wiring))
            connection = rig.connection
        subject = Subject(name, way, connection, rig)
        with contextlib.closing(subject.instrument):
            yield subject


@pytest.fixture
def subject(case):
    with subject_of(*case) as made:
        yield made


every_driver = pytest.mark.parametrize("name", families.BUILT_IN)


def test_every_built_in_driver_is_covered():
    assert registry.names()[: len(families.BUILT_IN)] == families.BUILT_IN


def test_life_cycle(subject):
    instrument = subject.instrument
    assert subject.sent == [], "creating a driver touches nothing"
    identity = instrument.connect()
    assert identity.maker and identity.model
    fields = [subject.measure()]
    if isinstance(subject.spec, AnalyzerSpec):
        check_the_other_kinds_of_sweep(subject)
    fields.append(subject.measure())
    instrument.close()
    instrument.close()
    with pytest.raises(InstrumentError):
        subject.measure()
    assert instrument.connect() == identity
    fields.append(subject.measure())
    if expected := subject.expected():
        assert fields == pytest.approx([expected] * 3, rel=0.01)


def check_the_other_kinds_of_sweep(subject):
    spec, request = subject.spec, subject.request
    requests = [replace(request, attenuation_db=15 if spec.own_field is None else 35)]
    if spec.zero_span:
        requests.append(replace(request, stop_hz=request.start_hz, detector=Detector.PEAK))
    if subject.way != "hardware":  # there they need a DC block, and an antenna with three axes
        requests += [replace(request, axis="y")] * spec.switches_axes
        requests += [replace(request, start_hz=5e5, stop_hz=16e5, rbw_hz=1e4)] * (spec.own_field is None)
    for asked in requests:
        trace = subject.instrument.sweep(asked)
        assert trace.start_hz == pytest.approx(asked.start_hz, abs=asked.rbw_hz)
        assert (trace.stop_hz == trace.start_hz) == (asked.stop_hz == asked.start_hz)


@pytest.mark.parametrize("name", families.MEASURING)
def test_a_reading_is_taken_after_it_was_asked_for(name):
    with subject_of(name, "twin") as subject:
        subject.instrument.connect()
        subject.measure()
        subject.rig.clock.sleep(101)
        assert subject.measure() == pytest.approx(2 * families.true_field(name), rel=0.01)


@every_driver
@pytest.mark.parametrize("kind", ["outage", "wedge", "other-instrument"])
def test_an_absent_instrument_is_a_prompt_error_and_connecting_is_the_way_back(name, kind):
    with subject_of(name, "twin") as subject:
        subject.rig.order(kind, duration_s=40)
        # A switch may be of any make, so a stranger shows only when it is told to switch.
        with pytest.raises(InstrumentError):
            subject.instrument.connect()
            subject.measure()
        subject.instrument.close()
        assert subject.rig.clock.now_s < 2 * subject.connection.timeout_s + 1
        subject.rig.clock.sleep(40)
        assert subject.instrument.connect().model


@pytest.mark.parametrize(
    "command",
    [
        ":OUTP ON",
        "*RST;:OUTP:STAT 1",
        ":SOUR:POW 0",
        ":DIAG:UPGR",
        "CAL",
        ":CAL:ALL",
        "mode high output",
        "zero 174",
        "Z",
    ],
)
def test_the_guard_stops_a_forbidden_command(command):
    with (
        subject_of("rs-fsw", "twin") as subject,
        pytest.raises(pytest.fail.Exception, match="would have sent"),
    ):
        subject.guard("write", f"{command}\r".encode())


def test_no_forbidden_command_hides_in_a_branch_that_no_twin_reaches():
    texts = {
        node.value
        for path in Path(drivers.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }
    assert ":INIT:CONT" in texts
    assert [text for text in texts if re.search(FORBIDDEN_SCPI, text)] == []


def test_reconnecting_leaves_nothing_behind_in_pyvisa():
    with subject_of("scpi-switch", "twin") as subject:
        for _ in range(20):
            subject.instrument.connect()
        library = subject.connection.manager().visalib
        assert len(library._ignore_warning_in_session) + len(library._last_status_in_session) <= 3
