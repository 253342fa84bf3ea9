"""Twins of the Keysight N9020A and FieldFox N9918A."""

from sim.models.analyzers.family import Choice, Family, steps
from sim.models.analyzers.scpi_analyzer import AnalyzerModel

_NUMBERS = {
    "rbw": "[SENSe:]BANDwidth|BWIDth[:RESolution]",
    "vbw": "[SENSe:]BANDwidth|BWIDth:VIDeo",
    "points": "[SENSe:]SWEep:POINts",
    "attenuation": "[SENSe:]POWer[:RF]:ATTenuation",
    "reference": "DISPlay:WINDow#:TRACe#:Y[:SCALe]:RLEVel",
    "sweep_time": "[SENSe:]SWEep:TIME",
}
_CHOICES = {
    "application": Choice("INSTrument[:SELect]", ("SA",)),
    "order": Choice("FORMat:BORDer", ("NORMal", "SWAPped")),
    "preamplifier": Choice("[SENSe:]POWer[:RF]:GAIN[:STATe]"),
}
_DETECTORS = ("NORMal", "AVERage", "POSitive", "SAMPle")
_TEN_PERCENT = (1, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2, 2.2, 2.4, 2.7, 3, 3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2)
_BANDWIDTHS_HZ = (*steps(1, 3e6, *_TEN_PERCENT, 6.8, 7.5, 8.2, 9.1), 4e6, 5e6, 6e6, 8e6)


class XSeries(AnalyzerModel):
    family = Family(
        identity="Keysight Technologies,N9020A,MY{serial},A.13.50_R0010",
        no_error='+0,"No error"',
        numbers=_NUMBERS
        | {
            "offset": "DISPlay:WINDow#:TRACe#:Y[:SCALe]:RLEVel:OFFSet",
            "external_gain": "[SENSe:]CORRection:SA[:RF]:GAIN",
            "rising_edges": "STATus:QUEStionable:INTegrity:PTRansition",
        },
        choices=_CHOICES
        | {
            "detector": Choice("[SENSe:]DETector:TRACe#", _DETECTORS),
            "averaging": Choice("[SENSe:]AVERage:TYPE", ("LOG", "RMS", "SCALar")),
            "mode": Choice("TRACe#:TYPE", ("WRITe", "MAXHold")),
            "unit": Choice("UNIT:POWer", ("DBM", "DBUV")),
            "auto_time": Choice("[SENSe:]SWEep:TIME:AUTO", ("ON", "OFF", "1", "0")),
            "sweep_type": Choice("[SENSe:]SWEep:TYPE", ("SWEep", "FFT")),
            "shape": Choice("[SENSe:]BANDwidth|BWIDth:SHAPe", ("GAUSsian", "FLATtop")),
            "filter": Choice("[SENSe:]BANDwidth|BWIDth:TYPE", ("DB3", "DB6", "IMPulse", "NOISe")),
            "corrections": Choice("[SENSe:]CORRection:CSET:ALL[:STATe]"),
            "coupling": Choice("INPut:COUPling", ("AC", "DC")),
        },
        fixed={"CONFigure:SANalyzer": None},
        max_hz=26.5e9,
        rbws_hz=_BANDWIDTHS_HZ,
        vbws_hz=_BANDWIDTHS_HZ,
        vbw_narrows_rms=False,
        noise_bandwidth_factor=1.057,
        points=1001,
        points_range=(1, 20001),
        attenuation_step_db=2,
        max_attenuation_db=70,
        noise_dbm_hz=-151,
        status="STATus:QUEStionable:INTegrity",
        overload_bit=16,
        uncalibrated_bit=8,
    )


class FieldFox(AnalyzerModel):
    family = Family(
        identity="Keysight Technologies,N9918A,MY{serial},A.12.16",
        no_error='+0,"No error"',
        numbers=_NUMBERS | {"external_gain": "[SENSe:]POWer[:RF]:EXTGain"},
        choices=_CHOICES
        | {
            "detector": Choice("[SENSe:]DETector:FUNCtion", _DETECTORS),
            "averaging": Choice("[SENSe:]AVERage:TYPE", ("LOG", "POWer")),
            "mode": Choice("TRACe#:TYPE", ("CLRW", "MAXH", "VIEW")),
            "unit": Choice("[SENSe:]AMPLitude:UNIT", ("DBM", "DBUV")),
            "corrections": Choice("[SENSe:]AMPLitude:CORRections[:STATe]"),
        },
        max_hz=26.5e9,
        rbws_hz=(*steps(1, 3e6, 1, 1.5, 2, 3, 5, 7.5), 5e6),
        vbws_hz=(*steps(1, 3e6, 1, 1.5, 2, 3, 5, 7.5), 5e6),
        points=401,
        points_range=(2, 10001),
        max_attenuation_db=30,
        noise_dbm_hz=-139,
        fft_span_hz=1e6,
        times_spans=False,
        overhead_s=0.15,
        little_endian="NORM",
    )


X_SERIES, FIELDFOX = XSeries, FieldFox
