"""Twin of the Anritsu MS2720T."""

from sim.models.analyzers.family import Choice, Family, steps
from sim.models.analyzers.scpi_analyzer import AnalyzerModel


class Ms2720T(AnalyzerModel):
    family = Family(
        identity='"Anritsu,MS2720T/720/25,{serial},1.71"',
        no_error="",
        numbers={
            "rbw": "[SENSe:]BANDwidth|BWIDth[:RESolution]",
            "vbw": "[SENSe:]BANDwidth|BWIDth:VIDeo",
            "attenuation": "[SENSe:]POWer[:RF]:ATTenuation",
            "reference": "DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel",
            "offset": "DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel:OFFSet",
            "sweep_time": "[SENSe:]SWEep:TIME",
        },
        choices={
            "detector": Choice("[SENSe:]DETector[:FUNCtion]", ("POSitive", "RMS", "SAMPle")),
            "mode": Choice("TRACe#:OPERation", ("NORMal", "MAXHold")),
            "unit": Choice("UNIT:POWer", ("DBM", "DBUV")),
            "preamplifier": Choice("[SENSe:]POWer[:RF]:GAIN[:STATe]"),
            "auto_attenuation": Choice("[SENSe:]POWer[:RF]:ATTenuation:AUTO", ("ON", "OFF", "1", "0")),
            "field_strength": Choice("[SENSe:]FSTRength:STATe"),
        },
        max_hz=20e9,
        rbws_hz=steps(1, 10e6, 1, 3),
        vbws_hz=steps(1, 10e6, 1, 3),
        points=551,
        max_attenuation_db=65,
        noise_dbm_hz=-146,
        fft_span_hz=1e6,
        times_spans=False,
        overhead_s=0.15,
        end_of_sweep="register",
        ascii_in_block=True,
    )


MODEL = Ms2720T
