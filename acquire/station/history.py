"""A running station as the history of its live page."""

from collections.abc import Sequence
from pathlib import Path

from acquire.station.running import Station
from acquire.web.archive import ArchiveHistory, notice_of
from acquire.web.history import Notice


class StationHistory(ArchiveHistory):
    """The alarms that stand come from memory, since the one about a full disk is not in the file."""

    def __init__(self, path: Path, station: Station) -> None:
        super().__init__(path)
        self._station = station

    def active_alarms(self) -> Sequence[Notice]:
        return [notice_of(alarm) for alarm in self._station.active_alarms()]
