"""Small files of each format, and ways to read them back as plain values."""

import datetime as dt

import numpy as np
import pytest

from acquire.errors import InputError
from acquire.files import Facts, read_files

RF = {"start_hz": 1e5, "stop_hz": 6e9}
NARDA = (
    "#BM MES=9.00; ; V/m*\r\r#BM PRB=EP-1B-03:07.06.23; V/m:100.00:200.00:0.20:S*\r\r"
    "MES=0.00; ; ; ; V/m; 3.6V; ;1.00;2.00 -->03/04/26 08:00:00*;\r\r"
    "MES=1.50; ; ; ; V/m; 3.6V; $GPRMC,080000,V,,,,,0,0,030426,,,N*42;;1.00 -->03/04/26 08:00:00*;"
    "MES=250.00; ; ; ; V/m; 3.6V; ;1.00;2.00 -->03/04/26 08:00:01*;\r"
    "PAUSED; 3.6V; ;1.00;2.00 -->03/04/26 08:00:02*;\r"
)
MONITEM = (
    "Wavecontrol MonitEM data\nDate: 04/03/2026 13:00:00\nFrecuencies: 10Hz-3kHz\nUnits: uT\n"
    "Date:,Time,Value,GPGGA\n2026/04/03,08:00:00,1.25,$GPGGA,,,0\n2026/04/03,08:00:01,2.5,$GPGGA,,,0\n"
)
EXPOM = (
    "Device Name:\tExpoM-RF4\nNumber of samples:\t2\nSensitivity:\tUp to 6 V/m\n\nBand Names\t\tFM\tISM\n"
    "Date&Time\tSEQ\t100 MHz (RMS)\t915 MHz (RMS)\t100 MHz (PEAK)\tTotal (RMS)\tMarker\n"
    "Band Width\t\t20 MHz\t30 MHz\n04/03/2026 08:00:00\t1\t3.0\t4.0\t9.0\t5.0\t\0\n"
    "04/03/2026 08:00:05\t2\t5.0\t12.0\t9.0\t13.0\t\0\n=====\nExpoM-RF4 - Measurement Data Log\t4.0\n"
)
GRID = (
    "".join(f"% {part} component of B{axis} (T)\n" for part in ("real", "imaginary") for axis in "xyz")
    + "0 0 0 1e-6 0 0 0 0 0\n0 0 1.5 3e-6 0 0 0 4e-6 0\n"
)


def read(path, **facts):
    return read_files([path], Facts(**facts))


def refusal(path, **facts):
    with pytest.raises(InputError) as caught:
        read(path, **facts)
    return str(caught.value)


def levels(recording):
    """Frequency, quantity and value of each untimed reading."""
    pairs = zip(recording.bands, recording.readings(), strict=True)
    return [(band.start_hz, band.quantity.value, reading.field.value) for band, reading in pairs]


def series(recording, band=0):
    """Times and values of one band."""
    parts = [part for part in recording.readings() if part.band == recording.bands[band].name]
    return tuple(
        np.concatenate([getattr(part, name) for part in parts]).tolist() for name in ("t_s", "values")
    )


def utc(*fields):
    return dt.datetime(*fields, tzinfo=dt.UTC).timestamp()
