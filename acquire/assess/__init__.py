"""The streaming assessor. Pure: no I/O and no clock."""

from acquire.assess.assessor import Assessor
from acquire.assess.explain import explain
from acquire.assess.policy import DecisionRule, Policy
from acquire.assess.recording import assess_recording
from acquire.assess.result import Period, Result, Status, Verdict

__all__ = [
    "Assessor",
    "DecisionRule",
    "Period",
    "Policy",
    "Result",
    "Status",
    "Verdict",
    "assess_recording",
    "explain",
]
