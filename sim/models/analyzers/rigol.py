"""Twin of the Rigol DSA815."""

from sim.models.analyzers.family import Choice, Family, steps
from sim.models.analyzers.scpi_analyzer import AnalyzerModel


class Dsa815(AnalyzerModel):
    family = Family(
        identity="Rigol Technologies,DSA815,DSA8A{serial},00.01.19.00.02",
        numbers={
            "rbw": "[SENSe:]BANDwidth[:RESolution]",
            "vbw": "[SENSe:]BANDwidth:VIDeo",
            "attenuation": "[SENSe:]POWer[:RF]:ATTenuation",
            "reference": "DISPlay:WINdow:TRACe:Y:SCALe:RLEVel",
            "offset": "DISPlay:WINdow:TRACe:Y:SCALe:RLEVel:OFFSet",
            "sweep_time": "[SENSe:]SWEep:TIME",
        },
        choices={
            "detector": Choice("[SENSe:]DETector[:FUNCtion]", ("POSitive", "NORMal", "RMS", "SAMPle")),
            "mode": Choice("TRACe#:MODE", ("WRITe", "MAXHold", "VIEW")),
            "unit": Choice("UNIT:POWer", ("DBM", "DBUV")),
            "order": Choice("FORMat:BORDer", ("SWAPped", "NORMal")),
            "auto_time": Choice("[SENSe:]SWEep:TIME:AUTO", ("ON", "OFF", "1", "0")),
            "preamplifier": Choice("[SENSe:]POWer[:RF]:GAIN[:STATe]"),
            "corrections": Choice("[SENSe:]CORRection:CSET:ALL[:STATe]"),
            "generator": Choice("OUTPut[:STATe]"),
        },
        max_hz=1.5e9,
        rbws_hz=steps(10, 1e6, 1, 3),
        vbws_hz=steps(1, 3e6, 1, 3),
        rounds_down=True,
        points=601,
        attenuation_step_db=1,
        max_attenuation_db=30,
        noise_dbm_hz=-135,
        min_sweep_s=0.01,
        overhead_s=0.25,
        ascii_separator=", ",
        ascii_in_block=True,
        block_digits=9,
    )


MODEL = Dsa815
