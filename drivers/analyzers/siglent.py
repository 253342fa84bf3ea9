"""Siglent SSA3000X and SSA3000X Plus."""

from drivers.analyzers.dialect import Dialect, Setting, ladder
from drivers.analyzers.scpi_analyzer import scpi_driver
from drivers.interfaces import AnalyzerSpec
from drivers.readings import Detector

_POINTS = 751

_SSA3000X = Dialect(
    models=r"Siglent.*,SSA3\d+X",
    preset=("*RST", ":INST SA", ":CORR:OFF"),
    settings=(
        Setting(":OUTP:STAT", "OFF", doubt=""),  # the tracking generator, where there is one
        Setting(":INIT:CONT", "OFF"),
        Setting(":CORR:CSET:ALL:STAT", "OFF", read_only=True, remedy="switch its corrections off"),
        Setting(":UNIT:POW", "DBM"),
        Setting(":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS", "0"),
        Setting(":AVER:TYPE", "POW"),
        Setting(":TRAC1:MODE", "WRIT"),
        Setting(":POW:GAIN", "OFF"),
        Setting(":POW:ATT:AUTO", "OFF"),
    ),
    notes=("The analyzer has no reliable sign that a sweep has ended, so each sweep was timed.",),
    zero_span=":FREQ:SPAN:ZERO",
    rbw=":BWID:RES",
    vbw=":BWID:VID",
    points="",
    fixed_points=(_POINTS,),
    detector=":DET:TRAC1",
    detectors={Detector.RMS: "AVER", Detector.PEAK: "POS"},
    attenuation=":POW:ATT",
    reference_level=":DISP:WIND:TRAC:Y:RLEV",
    done_early=True,
    binary=False,  # the guides disagree on the width of REAL
    trace=":TRAC:DATA? 1",
    error_queue=False,
)

DRIVER = scpi_driver(
    name="siglent-ssa3000x",
    family="Siglent SSA3000X",
    models=r"SSA3\d+X",
    example_resource="TCPIP::192.0.2.15::5025::SOCKET",
    spec=AnalyzerSpec(
        min_hz=9e3,
        max_hz=7.5e9,
        rbws_hz=ladder(10, 1e6),
        min_points=_POINTS,
        max_points=_POINTS,
        attenuations_db=tuple(range(51)),
        overhead_s=0.3,
        noise_dbm_hz=-110.0,
    ),
    dialects=(_SSA3000X,),
    unconfirmed=("*OPC? after INIT:IMM", "FORM?"),
)
