"""Twins of the Rohde & Schwarz FSW and FPH."""

from sim.models.analyzers.family import Choice, Family, steps
from sim.models.analyzers.scpi_analyzer import AnalyzerModel

_NUMBERS = {
    "rbw": "[SENSe:]BANDwidth|BWIDth[:RESolution]",
    "vbw": "[SENSe:]BANDwidth|BWIDth:VIDeo",
    "attenuation": "INPut:ATTenuation",
    "reference": "DISPlay[:WINDow]:TRACe#:Y[:SCALe]:RLEVel",
    "offset": "DISPlay[:WINDow]:TRACe#:Y[:SCALe]:RLEVel:OFFSet",
    "sweep_time": "[SENSe:]SWEep:TIME",
}
_CHOICES = {
    "application": Choice("INSTrument[:SELect]", ("SANalyzer",)),
    "detector": Choice("[SENSe:]DETector#[:FUNCtion]", ("APEak", "POSitive", "SAMPle", "RMS", "AVERage")),
    "mode": Choice("DISPlay[:WINDow]:TRACe#:MODE", ("WRITe", "MAXHold", "VIEW")),
    "unit": Choice("[CALCulate:]UNIT:POWer", ("DBM", "DBUV")),
    "auto_time": Choice("[SENSe:]SWEep:TIME:AUTO", ("ON", "OFF", "1", "0")),
    "preamplifier": Choice("INPut:GAIN:STATe"),
    "transducer": Choice("[SENSe:]CORRection:TRANsducer#[:STATe]"),
}


class FSW(AnalyzerModel):
    family = Family(
        identity="Rohde&Schwarz,FSW-43,1331.5003K43/{serial},6.20SP1",
        numbers=_NUMBERS
        | {"points": "[SENSe:]SWEep:POINts", "rising_edges": "STATus:QUEStionable:POWer:PTRansition"},
        choices=_CHOICES
        | {
            "filter": Choice("[SENSe:]BANDwidth|BWIDth[:RESolution]:TYPE", ("NORMal", "CFILter", "P5")),
            "coupling": Choice("INPut:COUPling", ("AC", "DC")),
        },
        fixed={"[SENSe:]CORRection:TRANsducer:ACTive?": "''"},
        max_hz=43.5e9,
        rbws_hz=steps(1, 10e6, 1, 2, 3, 5),
        vbws_hz=steps(1, 80e6, 1, 2, 3, 5),
        points=1001,
        points_range=(101, 100001),
        max_attenuation_db=75,
        noise_dbm_hz=-155,
        fft_span_hz=80e6,
        min_sweep_s=1e-6,
        status="STATus:QUEStionable:POWer",
        overload_bit=1,
    )


class FPH(AnalyzerModel):
    family = Family(
        identity="Rohde&Schwarz,FPH,1321.1111.02/{serial},V2.21",
        numbers=_NUMBERS,
        choices=_CHOICES
        | {
            "order": Choice("FORMat:BORDer", ("SWAPped", "NORMal")),
            "antenna": Choice("INPut:ANTenna:STATe"),
            "axis": Choice("INPut:ANTenna:MEASure", ("AUTO", "X", "Y", "Z")),
        },
        bare_frequency_hz=1e6,
        max_hz=31e9,
        rbws_hz=steps(1, 3e6, 1, 3),
        vbws_hz=steps(1, 3e6, 1, 3),
        points=711,
        max_attenuation_db=40,
        noise_dbm_hz=-146,
        fft_span_hz=1e6,
        min_sweep_s=0.02,
        overhead_s=0.1,
    )
