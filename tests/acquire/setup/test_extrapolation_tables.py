import pytest
from pydantic import ValidationError

from acquire.setup.extrapolation import ExtrapolationSection

NR = {"system": "NR", "bandwidth": "100 MHz", "subcarrier_spacing": "30 kHz", "beam_gain": "10 dB"}


def resolve(table):
    return ExtrapolationSection.model_validate({"band": "Pilot", **table}).resolve()


@pytest.mark.parametrize(
    ("table", "factor"),
    [
        ({"system": "GSM", "carriers": 4, "power_ratio": "1,5"}, 6),
        ({"system": "umts", "power_ratio": "10 dB"}, 10),
        ({"system": "lte", "bandwidth": "1.4 MHz"}, 72),
        ({"system": "lte", "bandwidth": "20 MHz", "boost": "3.0103 dB", "ports": 4}, 2400),
        (NR | {"duty": "74 %"}, 3276 * 7.4),
        (NR | {"bandwidth": "35 MHz", "resource_blocks": 92}, 11_040),
        ({"system": "Power line", "load": "250 A", "rated": "1 kA"}, 16),
    ],
)
def test_factors(table, factor):
    factors = resolve(table).factors
    assert factors.power_factor == pytest.approx(factor)
    assert f"= {factor:.5g} in power" in factors.formula


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"system": "gsm"}, "gsm needs carriers"),
        ({"system": "gsm", "carriers": 2.5}, "integer"),
        ({"system": "gsm", "carriers": 2, "bandwidth": "5 MHz"}, "does not take bandwidth"),
        ({"system": "gsm", "cariers": 2}, "Did you mean 'carriers'"),
        ({"system": "umts", "power_ratio": 0.1}, "power_ratio must be from 1"),
        ({"system": "lte", "bandwidth": 20}, "1.4, 3, 5, 10, 15, 20 MHz"),
        (NR | {"duty": 74}, "duty must be"),
        (NR | {"bandwidth": "35 MHz"}, "resource_blocks"),
        (NR | {"bandwidth": "20 MHz", "resource_blocks": 273}, "do not fit"),
        ({"system": "power-line", "load": "0 A", "rated": "1 kA"}, "load must be"),
        ({"system": "power-line", "load": "1 kA", "rated": "400 A"}, "rated must be"),
        ({"system": "power-line", "load": "40 MW", "rated": "400 A"}, "not a current"),
    ],
)
def test_a_mistake_is_named(table, message):
    with pytest.raises(ValidationError, match=message):
        resolve(table)
