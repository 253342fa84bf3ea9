"""What the API needs of one station, whether it measures in this process or reports to a hub."""

from typing import Protocol

from acquire.web.documents import Spectrum, Status
from acquire.web.history import History


class Feed(Protocol):
    @property
    def history(self) -> History: ...

    def now_s(self) -> float:
        """Where a history ends unless another end is asked for, in seconds since 1970 UTC."""

    def status(self) -> Status: ...

    def spectrum(self) -> Spectrum:
        """With no panels, the page leaves the spectrum out."""
