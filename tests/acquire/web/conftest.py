import pytest

from tests.support.pages import watch
from tests.support.setups import LTE, band, planned


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv("EMF_TOKEN", raising=False)
    monkeypatch.delenv("EMF_TOKEN_FILE", raising=False)


@pytest.fixture
def watched(tmp_path):
    """A 950 MHz signal, read every 2 s and averaged over 30 s."""

    def run(seconds=45, *, e="8 V/m", bursts=(), name="900", site="Test", history=None, **more):
        more.setdefault("bands", [band(name, every="2 s")])
        source = {**LTE, "e": e, **({"bursts": bursts, "between_bursts": "0 dB"} if bursts else {})}
        plan = planned(tmp_path, sources=[source], site={"name": site, "averaging": "30 s"}, **more)
        return watch(plan, seconds, history)

    return run
