"""The choices that the law leaves to the laboratory."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from acquire.errors import InputError

DecisionRule = Literal["shared-risk", "plus-uncertainty", "three-way"]


@dataclass(frozen=True)
class Policy:
    averaging_s: float | None = None  # replaces the limit set's window
    decision_rule: DecisionRule = "shared-risk"
    emissions: int = 10  # assumed behind a broadband reading, for the linear sums
    probe_tolerance_db: float = 3.0  # allowed disagreement between a probe and the bands that it covers

    def __post_init__(self) -> None:
        if self.averaging_s is not None and not 1e-3 <= self.averaging_s < math.inf:
            raise InputError("The averaging time must be at least 1 ms. Write one such as 6 min.")
        if self.decision_rule not in get_args(DecisionRule):
            rules = ", ".join(get_args(DecisionRule))
            raise InputError(f"There is no decision rule {self.decision_rule!r}. Use one of {rules}.")
        if not self.emissions >= 1:
            raise InputError("The assumed number of emissions must be at least 1.")
        if not 0 <= self.probe_tolerance_db <= 20:
            raise InputError("The probe tolerance must lie between 0 and 20 dB.")


DEFAULT_POLICY = Policy()
