"""Rigol DSA800 and DSA700."""

from drivers.analyzers.dialect import NO_CORRECTION, Dialect, Setting, ladder
from drivers.analyzers.scpi_analyzer import scpi_driver
from drivers.interfaces import AnalyzerSpec
from drivers.readings import Detector

_POINTS = 601  # a DSA815 rejects SWE:POIN

_DSA800 = Dialect(
    models=r"Rigol.*,DSA[78]",
    preset=("*RST",),
    settings=(
        Setting(":OUTP", "OFF", doubt=""),  # the tracking generator, where there is one
        Setting(":INIT:CONT", "OFF"),
        Setting(":CORR:CSET:ALL:STAT", "OFF", doubt=NO_CORRECTION),
        Setting(":UNIT:POW", "DBM"),
        Setting(":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS", "0"),
        Setting(":TRAC1:MODE", "WRIT"),
        Setting(":FORM:BORD", "SWAP"),
        Setting(":POW:RF:GAIN:STAT", "OFF", doubt=""),
    ),
    points="",
    fixed_points=(_POINTS,),
    detector=":DET:FUNC",
    detectors={Detector.RMS: "RMS", Detector.PEAK: "POS"},
    attenuation=":POW:RF:ATT",
    reference_level=":DISP:WIN:TRAC:Y:SCAL:RLEV",
    format=":FORM:TRAC:DATA",
)

DRIVER = scpi_driver(
    name="rigol-dsa800",
    family="Rigol DSA800",
    models=r"DSA[78]\d\d",
    example_resource="TCPIP::192.0.2.14::INSTR",
    spec=AnalyzerSpec(
        min_hz=9e3,
        max_hz=7.5e9,
        rbws_hz=ladder(10, 1e6),
        min_points=_POINTS,
        max_points=_POINTS,
        attenuations_db=tuple(range(31)),
        overhead_s=0.25,
        noise_dbm_hz=-110.0,
    ),
    dialects=(_DSA800,),
    unconfirmed=("CORR:CSET:ALL:STAT OFF",),
)
