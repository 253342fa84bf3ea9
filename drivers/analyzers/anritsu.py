"""Anritsu Spectrum Master MS2720T and Field Master Pro MS2090A, which must be in their spectrum mode."""

from dataclasses import replace

from drivers.analyzers.dialect import NO_CORRECTION, Dialect, Setting, ladder
from drivers.analyzers.scpi_analyzer import scpi_driver
from drivers.interfaces import AnalyzerSpec
from drivers.readings import Detector

_POINTS = 551
_SHARED = (
    Setting(":INIT:CONT", "OFF"),
    Setting(":UNIT:POW", "DBM", remedy="leave the analyzer's field strength or EMF measurement"),
    Setting(":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS", "0"),
    Setting(":POW:RF:GAIN:STAT", "OFF"),
    Setting(":POW:RF:ATT:AUTO", "OFF"),
)

_MS2720T = Dialect(
    models=r"Anritsu.*,MS272\d",
    preset=(),  # *RST is said to restart these instruments
    settings=(
        Setting(":FSTR:STAT", "OFF", doubt=NO_CORRECTION),
        Setting(":TRAC1:OPER", "NORM"),
        *_SHARED,
    ),
    max_vbw_hz=10e6,
    points="",
    fixed_points=(_POINTS,),
    detector=":DET",
    detectors={Detector.RMS: "RMS", Detector.PEAK: "POS"},
    attenuation=":POW:RF:ATT",
    reference_level=":DISP:WIND:TRAC:Y:SCAL:RLEV",
    max_reference_dbm=30.0,
    sweep_time="",
    auto_sweep_time="",
    trigger=(":ABOR", ":INIT"),  # INIT is ignored during a sweep
    done_register=":STAT:OPER",
    format=":FORM:DATA",
    trace=":TRAC:DATA? 1",
    error_queue=False,
)
_MS2090A = replace(
    _MS2720T,
    models=r"Anritsu.*,MS2090",
    settings=(
        Setting(":FSTR:STAT", "OFF"),
        Setting(":TRAC1:TYPE", "NORM", doubt="each sweep replaces its trace"),
        *_SHARED,
    ),
    points=":DISP:POIN",
    binary=False,  # the byte order is not documented
)

DRIVER = scpi_driver(
    name="anritsu",
    family="Anritsu MS2720T or MS2090A",
    models=r"MS272\d|MS2090",
    example_resource="TCPIP::192.0.2.16::9001::SOCKET",
    spec=AnalyzerSpec(
        min_hz=9e3,
        max_hz=54e9,
        rbws_hz=ladder(1, 10e6),
        min_points=_POINTS,
        max_points=_POINTS,
        attenuations_db=tuple(range(0, 66, 5)),
        overhead_s=0.3,
        noise_dbm_hz=-130.0,
    ),
    dialects=(_MS2720T, _MS2090A),
    unconfirmed=(
        "UNIT:POW DBM",
        "FSTR:STAT OFF",
        "TRAC1:TYPE NORM",
        "DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS 0",
        "ABOR",
        "BAND:VID",
        "SWE:TIME",
        "FREQ:SPAN 0",
    ),
)
