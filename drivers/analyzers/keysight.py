"""Keysight and Agilent: the X-series bench analyzers and the FieldFox."""

from drivers.analyzers.dialect import DC_COUPLING, NO_CORRECTION, Dialect, Setting, StatusRegister, ladder
from drivers.analyzers.scpi_analyzer import scpi_driver
from drivers.interfaces import AnalyzerSpec
from drivers.readings import Detector

# The average detector is RMS only together with the AVER:TYPE in each dialect's settings.
_DETECTORS = {Detector.RMS: "AVER", Detector.PEAK: "POS"}

_X_SERIES = Dialect(
    models=r"(Keysight|Agilent).*,N90\d\d",
    preset=(":INST:SEL SA", "*RST", ":CONF:SAN"),
    settings=(
        Setting(":INIT:CONT", "OFF"),
        # Both survive a preset, and an antenna correction dictates the unit.
        Setting(":CORR:CSET:ALL", "OFF"),
        Setting(":CORR:SA:RF:GAIN", "0"),
        Setting(":UNIT:POW", "DBM"),
        Setting(":AVER:TYPE", "RMS"),
        Setting(":BAND:SHAP", "GAUS"),
        Setting(":BAND:TYPE", "DB3"),
        Setting(":FORM:BORD", "SWAP"),
        Setting(":TRAC1:TYPE", "WRIT", doubt="each sweep replaces its trace"),
        Setting(":DISP:WIND:TRAC:Y:RLEV:OFFS", "0", doubt="its level offset is zero"),
        Setting(":SWE:TYPE", "SWE", doubt=""),  # an FFT sweep takes no sweep time
        Setting(":POW:GAIN:STAT", "OFF", doubt=""),
        Setting(":STAT:QUES:INT:PTR", "32767", doubt="a passing overload is recorded"),
    ),
    low_frequency=(DC_COUPLING,),
    max_vbw_hz=8e6,
    vbw_narrows_rms=False,
    noise_bandwidth_factor=1.057,
    detector=":DET:TRAC1",
    detectors=_DETECTORS,
    attenuation=":POW:ATT",
    reference_level=":DISP:WIND:TRAC:Y:RLEV",
    joins=True,
    trace=":TRAC? TRACE1",
    status=StatusRegister(
        header=":STAT:QUES:INT", overload_bits=1 << 4 | 1 << 5, invalid_bits=1 << 3 | 1 << 12
    ),
)

X_SERIES = scpi_driver(
    name="keysight-x",
    family="Keysight X-series",
    models=r"N90\d\d|XSERIES|^[CEMPU]XA$",
    example_resource="TCPIP::192.0.2.12::5025::SOCKET",
    spec=AnalyzerSpec(
        min_hz=2.0,
        max_hz=50e9,
        rbws_hz=(*ladder(1, 5e6, (1, 2, 3, 5)), 8e6),
        min_points=101,
        max_points=20001,
        attenuations_db=tuple(range(0, 51, 2)),
        overhead_s=0.01,
        noise_dbm_hz=-130.0,
        overload_flag=True,
    ),
    dialects=(_X_SERIES,),
    unconfirmed=(
        "UNIT:POW DBM",
        "DISP:WIND:TRAC:Y:RLEV",
        "DISP:WIND:TRAC:Y:RLEV:OFFS 0",
        "TRAC1:TYPE WRIT",
        "SWE:TYPE SWE",
        "INP:COUP DC",
        "STAT:QUES:INT:PTR",
        "INIT:IMM;*WAI",
        "FREQ:SPAN 0",
        "SYST:ERR?",
    ),
)

_FIELDFOX = Dialect(
    models=r"(Keysight|Agilent).*,N99\d\d",
    preset=("*RST", ':INST:SEL "SA"'),
    settings=(
        Setting(":INIT:CONT", "0"),
        Setting(":AMPL:CORR:STAT", "OFF", doubt=NO_CORRECTION),
        Setting(":POW:EXTG", "0", doubt="its external gain is zero"),
        Setting(":AMPL:UNIT", "DBM"),
        Setting(":AVER:TYPE", "POW"),
        Setting(":TRAC1:TYPE", "CLRW"),
        Setting(":FORM:BORD", "NORM"),  # little-endian here, unlike everywhere else
        Setting(":POW:GAIN:STAT", "OFF", doubt=""),
    ),
    zero_span=":FREQ:SPAN:ZERO",
    max_vbw_hz=5e6,
    detector=":DET:FUNC",
    detectors=_DETECTORS,
    attenuation=":POW:ATT",
    reference_level=":DISP:WIND:TRAC1:Y:RLEV",
    sweep_time="",
    auto_sweep_time="",
    format=":FORM:DATA",
    trace=":TRAC1:DATA?",
)

FIELDFOX = scpi_driver(
    name="keysight-fieldfox",
    family="Keysight FieldFox",
    models=r"N99\d\d|FIELDFOX",
    example_resource="TCPIP::192.0.2.13::5025::SOCKET",
    spec=AnalyzerSpec(
        min_hz=5e3,
        max_hz=54e9,
        rbws_hz=(*ladder(10, 3e6), 5e6),
        min_points=101,
        max_points=10001,
        attenuations_db=tuple(range(0, 31, 5)),
        overhead_s=0.3,
        noise_dbm_hz=-125.0,
    ),
    dialects=(_FIELDFOX,),
    unconfirmed=("AMPL:CORR:STAT OFF", "POW:EXTG 0", "SYST:ERR?"),
)
