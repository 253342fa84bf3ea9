"""Logs a fault once however often it is met, and then its end."""

import logging


class Trouble:
    def __init__(self, log: logging.Logger, all_well: str) -> None:
        self._log = log
        self._all_well = all_well
        self._told = ""

    def tell(self, text: str) -> None:
        self._say(logging.WARNING, text)

    def over(self) -> None:
        self._say(logging.INFO, self._all_well)

    def _say(self, level: int, text: str) -> None:
        if text != self._told:
            self._told = text
            self._log.log(level, "%s", text)
