import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquire import units
from acquire.errors import InputError


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (units.parse_number, "−1,5", -1.5),
        (units.parse_number, "1 234,5", 1234.5),
        (units.parse_number, "1.234,5", 1234.5),
        (units.parse_number, "1,234.5", 1234.5),
        (units.parse_number, "1.234.567", 1234567),
        (units.parse_number, "0,125", 0.125),
        (units.parse_frequency, "50", 50),
        (units.parse_frequency, "2,4ghz", 2.4e9),
        (units.parse_frequency, "0.1 MHz", 1e5),
        (units.parse_frequency, "900\u00a0MHZ", 9e8),
        (units.parse_frequency, "9e8", 9e8),
        (units.parse_duration, "1h30min", 5400),
        (units.parse_duration, "1 h 30 min", 5400),
        (units.parse_duration, "20 µs", 2e-5),
        (units.parse_duration, "2 dana", 172800),
        (units.parse_db, "-3 dB", -3),
        (units.parse_voltage, "500 mV", 0.5),
        (units.parse_length, "150cm", 1.5),
        (units.parse_size, "2 MiB", 2 * 1024**2),
    ],
)
def test_quantities_as_typed(parse, text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    ("text", "quantity", "value"),
    [
        ("120 dBµV/m", "e", 1),
        ("120 dB(μV/m)", "e", 1),
        ("2 kV/m", "e", 2000),
        ("3 V m-1", "e", 3),
        ("60 dBuA/m", "h", 1e-3),
        ("0.1 mT", "b", 100),
        ("10 mG", "b", 1),
        ("40 microtesla", "b", 40),
        ("1 mW/cm²", "s", 10),
        ("1 uW/cm^2", "s", 0.01),
        ("30 dBm/m2", "s", 1),
        ("0.02 A", "contact", 20),
    ],
)
def test_fields_are_converted(text, quantity, value):
    assert units.parse_field(text) == (quantity, pytest.approx(value))


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (units.parse_number, "1,234", "ambiguous"),
        (units.parse_number, "nan", "finite"),
        (units.parse_number, "1e999", "finite"),
        (units.parse_number, "1_000", "finite"),
        (units.parse_frequency, "-5 Hz", "negative"),
        (units.parse_frequency, "5 m", "not a frequency"),
        (units.parse_duration, "6", "no unit"),
        (units.parse_field, "1 MW/cm2", "ambiguous"),
        (units.parse_field, "-1 V/m", "negative"),
        (units.parse_field, "-30 dBm", "not a unit of field"),
        (units.parse_field, "9000 dBV/m", "too large"),
    ],
)
def test_refusals_name_the_cause(parse, text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_formatting():
    assert [units.format_frequency(hz) for hz in (50, 1e5, 2.45e9)] == ["50 Hz", "100 kHz", "2.45 GHz"]
    assert [units.format_duration(s) for s in (0.02, 2.5, 360, 5400)] == [
        "20 ms",
        "2.5 s",
        "6 min",
        "1 h 30 min",
    ]


@given(st.text("0123456789.,e+-− 'µmMkHzhsV/dB²٣", max_size=14))
def test_any_text_gives_a_finite_number_or_a_refusal(text):
    for parse in (units.parse_number, units.parse_frequency, units.parse_duration, units.parse_size):
        with suppress(InputError):
            assert math.isfinite(parse(text))
    with suppress(InputError):
        assert 0 <= units.parse_field(text)[1] < math.inf
