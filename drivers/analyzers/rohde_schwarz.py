"""Rohde & Schwarz: the bench analyzers FSW, FSV, FPL and FSL, and the handheld FSH and FPH."""

from dataclasses import replace

from drivers.analyzers.dialect import DC_COUPLING, NO_CORRECTION, Dialect, Setting, StatusRegister, ladder
from drivers.analyzers.scpi_analyzer import scpi_driver
from drivers.interfaces import AnalyzerSpec
from drivers.readings import Detector

_DETECTORS = {Detector.RMS: "RMS", Detector.PEAK: "POS"}
_DBM = Setting(":UNIT:POW", "DBM", remedy="switch the analyzer's transducer factors off")

_BENCH = Dialect(
    models=r"Rohde.*,(FPL|FSL)",
    preset=("*RST", ":INST SAN"),
    settings=(
        Setting(":INIT:CONT", "OFF"),
        _DBM,
        Setting(":DISP:TRAC:MODE", "WRIT"),
        Setting(":DISP:TRAC:Y:RLEV:OFFS", "0"),
        Setting(":BAND:TYPE", "NORM"),
        Setting(":INP:GAIN:STAT", "OFF", doubt=""),  # an option, off after a preset
        Setting(":STAT:QUES:POW:PTR", "13", doubt="a passing overload is recorded"),
    ),
    notes=(f"The analyzer did not confirm that {NO_CORRECTION}.",),
    max_vbw_hz=10e6,
    detector=":DET",
    detectors=_DETECTORS,
    attenuation=":INP:ATT",
    reference_level=":DISP:TRAC:Y:RLEV",
    joins=True,
    trace=":TRAC? TRACE1",
    # RF, IF and the input's protection. Bit 1 is an underload on the FSV.
    status=StatusRegister(header=":STAT:QUES:POW", overload_bits=0b1101),
)
_FSV = replace(_BENCH, models=r"Rohde.*,FSV", low_frequency=(DC_COUPLING,))
_FSW = replace(
    _FSV,
    models=r"Rohde.*,FSW",
    settings=(
        *_BENCH.settings,
        Setting(":CORR:TRAN:ACT", "''", read_only=True, remedy=_DBM.remedy),
    ),
    notes=(),
    max_vbw_hz=30e6,
    max_reference_dbm=30.0,
)

FSW = scpi_driver(
    name="rs-fsw",
    family="Rohde & Schwarz FSW, FSV, FPL or FSL",
    models="FSW|FSV|FPL|FSL",
    example_resource="TCPIP::192.0.2.10::5025::SOCKET",
    spec=AnalyzerSpec(
        min_hz=2.0,
        max_hz=90e9,
        rbws_hz=ladder(1, 10e6, (1, 2, 3, 5)),
        min_points=101,
        max_points=32001,
        attenuations_db=tuple(range(0, 71, 5)),
        overhead_s=0.005,
        noise_dbm_hz=-135.0,
        overload_flag=True,
    ),
    dialects=(_FSW, _FSV, _BENCH),
    unconfirmed=("CORR:TRAN:ACT?", "INP:COUP DC", "STAT:QUES:POW:PTR", "FREQ:SPAN 0"),
)

_NO_TRANSDUCER = (
    Setting(":CORR:TRAN:STAT", "OFF"),
    Setting(":CORR:TRAN2:STAT", "OFF", doubt="its second transducer is off"),
    _DBM,
)
_HANDHELD = Dialect(
    models=r"Rohde.*,(FPH|FSH(4|8|13|20))",
    preset=("*RST", ":INST SAN"),
    settings=(
        Setting(":INIT:CONT", "OFF"),
        *_NO_TRANSDUCER,
        Setting(":DISP:TRAC:MODE", "WRIT"),
        Setting(":DISP:TRAC:Y:RLEV:OFFS", "0", doubt="its level offset is zero"),
        Setting(":INP:GAIN:STAT", "OFF", doubt=""),
    ),
    # The antenna may bring its factors along, and the setup's would then count twice.
    antenna=(Setting(":INP:ANT:STAT", "ON"), *_NO_TRANSDUCER),
    hertz="Hz",
    zero_span=":FREQ:SPAN 0Hz",
    rbw=":BAND",
    points="",
    fixed_points=(631, 711),
    detector=":DET",
    detectors=_DETECTORS,
    attenuation=":INP:ATT",
    reference_level=":DISP:TRAC:Y:RLEV",
    axis=":INP:ANT:MEAS",
    trigger=(":INIT",),
    binary=False,
)

FPH = scpi_driver(
    name="rs-fph",
    family="Rohde & Schwarz FPH or FSH",
    models="FPH|FSH(4|8|13|20|$)",
    example_resource="TCPIP::192.0.2.11::INSTR",
    spec=AnalyzerSpec(
        min_hz=5e3,
        max_hz=44e9,
        rbws_hz=ladder(1, 3e6),
        min_points=631,  # the FSH's; an FPH gives 711
        max_points=631,
        attenuations_db=tuple(range(0, 41, 5)),
        overhead_s=0.2,
        noise_dbm_hz=-125.0,
        switches_axes=True,
    ),
    dialects=(_HANDHELD,),
    unconfirmed=(
        "UNIT:POW DBM",
        "CORR:TRAN2:STAT OFF",
        "DISP:TRAC:Y:RLEV:OFFS 0",
        "INP:GAIN:STAT OFF",
        "INP:ANT:MEAS?",
        "SWE:TIME:AUTO ON",
        "FREQ:SPAN 0",
    ),
)
