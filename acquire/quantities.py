"""The physical quantities that limits are set on, each with the one unit used inside the product."""

import math
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

Z0_OHM = 376.730313
MU0_UT_PER_A_M = 0.4 * math.pi


class Quantity(StrEnum):
    E = "e"
    H = "h"
    B = "b"
    S = "s"
    PULSED_E = "pulsed_e"
    PULSED_H = "pulsed_h"
    PULSED_B = "pulsed_b"
    CONTACT = "contact"
    INDUCED_E_CNS = "induced_e_cns"
    INDUCED_E_BODY = "induced_e_body"
    SAR_WHOLE_BODY = "sar_whole_body"
    SAR_HEAD_TRUNK = "sar_head_trunk"
    SAR_LIMBS = "sar_limbs"
    BASIC_S = "basic_s"

    @property
    def unit(self) -> str:
        return _UNITS[self]

    @property
    def is_power(self) -> bool:
        """True where values add as they are; a field or current adds as its square."""
        return self.unit.startswith("W/")


_UNITS = {
    Quantity.E: "V/m",
    Quantity.H: "A/m",
    Quantity.B: "µT",
    Quantity.S: "W/m²",
    Quantity.PULSED_E: "V/m",
    Quantity.PULSED_H: "A/m",
    Quantity.PULSED_B: "µT",
    Quantity.CONTACT: "mA",
    Quantity.INDUCED_E_CNS: "V/m",
    Quantity.INDUCED_E_BODY: "V/m",
    Quantity.SAR_WHOLE_BODY: "W/kg",
    Quantity.SAR_HEAD_TRUNK: "W/kg",
    Quantity.SAR_LIMBS: "W/kg",
    Quantity.BASIC_S: "W/m²",
}
