"""The streaming assessor. Pure: no I/O and no clock."""

from acquire.assess.policy import DecisionRule, Policy
from acquire.assess.result import Period, Result, Status, Verdict

__all__ = ["DecisionRule", "Period", "Policy", "Result", "Status", "Verdict"]
