"""Twin of the Siglent SSA3032X Plus."""

from sim.models.analyzers.family import Choice, Family, steps
from sim.models.analyzers.scpi_analyzer import AnalyzerModel


class Ssa3032X(AnalyzerModel):
    family = Family(
        identity="Siglent Technologies,SSA3032X Plus,SSA3P{serial},3.2.2.5.1",
        no_error="",
        numbers={
            "rbw": "[SENSe:]BWIDth[:RESolution]",
            "vbw": "[SENSe:]BWIDth:VIDeo",
            "attenuation": "[SENSe:]POWer[:RF]:ATTenuation",
            "reference": "DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel",
            "offset": "DISPlay:WINDow:TRACe:Y:SCALe:RLEVel:OFFSet",
            "sweep_time": "[SENSe:]SWEep:TIME",
        },
        choices={
            "application": Choice("INSTrument[:SELect]", ("SA",)),
            "detector": Choice("[SENSe:]DETector:TRACe#[:FUNCtion]", ("POSitive", "AVERage", "SAMPle")),
            "averaging": Choice("[SENSe:]AVERage:TYPE", ("LOG", "POWer", "VOLTage")),
            "mode": Choice("TRACe#:MODE", ("WRITe", "MAXHold", "VIEW")),
            "unit": Choice("UNIT:POWer", ("DBM", "DBUV")),
            "auto_time": Choice("[SENSe:]SWEep:TIME:AUTO", ("ON", "OFF", "1", "0")),
            "preamplifier": Choice("[SENSe:]POWer[:RF]:GAIN[:STATe]"),
            "generator": Choice("OUTPut[:STATe]"),
            "auto_attenuation": Choice("[SENSe:]POWer[:RF]:ATTenuation:AUTO", ("ON", "OFF", "1", "0")),
        },
        fixed={"[SENSe:]CORRection:OFF": None, "[SENSe:]CORRection:CSET:ALL[:STATe]?": "0"},
        max_hz=3.2e9,
        rbws_hz=steps(1, 1e6, 1, 3),
        vbws_hz=steps(1, 3e6, 1, 3),
        points=751,
        attenuation_step_db=1,
        max_attenuation_db=51,
        noise_dbm_hz=-141,
        overhead_s=0.1,
        end_of_sweep="early opc",
        ascii_end=",\0",
    )


MODEL = Ssa3032X
