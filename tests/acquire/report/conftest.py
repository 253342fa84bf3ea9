import html
import re
from dataclasses import dataclass
from pathlib import Path

import pytest


@dataclass
class Page:
    """An HTML report. In `text`, cells and cards end in a bar."""

    source: str
    err: str

    @property
    def text(self):
        body = re.sub(r"</(td|th|b|div|span|li|p|figcaption|h\d)>", "|", self.source.partition("<body>")[2])
        return html.unescape(re.sub(r"<[^>]*>", "", body)).replace("\u00a0", " ")

    @property
    def summary(self):
        """What stands before the first numbered section."""
        return Page(self.source.partition("<h2>")[0], "").text


@pytest.fixture
def report(emf):
    def write(*arguments):
        out = Path(f"report-{len(list(Path().glob('report-*')))}.html")
        done = emf("report", *arguments, "--out", out)
        assert (done.code, done.out) == (0, ""), done.err
        return Page(out.read_text(encoding="utf-8"), done.err)

    return write


@pytest.fixture
def no_plots(monkeypatch):
    """Drawing takes most of a report's time, and most tests read only its words."""
    for module in ("single", "station", "summary", "survey"):
        for name in ("history_figure", "spectrum_figure", "shares_figure", "plan_figure"):
            monkeypatch.setattr(f"acquire.report.{module}.{name}", lambda *_: (), raising=False)
