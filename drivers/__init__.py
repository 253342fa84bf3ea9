"""Instrument drivers. `__all__` is what a plug-in driver may rely on; docs/plugins.md shows how."""

from drivers.errors import InstrumentError, LinkError, SettingError, WrongInstrumentError
from drivers.interfaces import AnalyzerSpec, Connection, DigitizerSpec, Driver, Option, ProbeSpec
from drivers.link import SERIAL_OPTIONS, Link, SerialSettings
from drivers.readings import (
    CaptureRequest,
    Detector,
    Identity,
    Overload,
    ProbeReading,
    SweepRequest,
    Trace,
    Waveform,
)
from drivers.scpi import check_errors, identify, query_number

__all__ = [
    "SERIAL_OPTIONS",
    "AnalyzerSpec",
    "CaptureRequest",
    "Connection",
    "Detector",
    "DigitizerSpec",
    "Driver",
    "Identity",
    "InstrumentError",
    "Link",
    "LinkError",
    "Option",
    "Overload",
    "ProbeReading",
    "ProbeSpec",
    "SerialSettings",
    "SettingError",
    "SweepRequest",
    "Trace",
    "Waveform",
    "WrongInstrumentError",
    "check_errors",
    "identify",
    "query_number",
]
