"""Every file in recordings/ is replayed against its driver."""

from pathlib import Path

import pytest

from tests.support.replay import replay

RECORDINGS = sorted((Path(__file__).parent / "recordings").iterdir())


def text_of(name):
    return next(path for path in RECORDINGS if name in path.name).read_text(encoding="utf-8")


@pytest.mark.parametrize("path", RECORDINGS, ids=lambda path: path.name)
def test_replays(path):
    assert replay(path.read_text(encoding="utf-8-sig")) > 0


def test_another_command_fails_the_replay():
    with pytest.raises(pytest.fail.Exception, match=r"line \d+: the driver does write b'#00\?T\*'"):
        replay(text_of("simulated-narda-ep600").replace("#00?T*", "#00?U*"))


def test_another_value_fails_the_replay():
    with pytest.raises(AssertionError, match="read gives"):
        replay(text_of("simulated-narda-ep600").replace('"value": ', '"value": 1'))


def test_a_report_of_a_failure_becomes_a_test_of_its_remedy():
    lines = text_of("simulated-rs-fsw").splitlines()
    end = next(number for number, line in enumerate(lines) if " read " in line) + 1
    report = "\n".join([*lines[:end], "1.0 continues"])
    assert replay(report) == 1
    with pytest.raises(AssertionError, match="connect fails WrongInstrumentError"):
        replay(report.replace("FSW-", "FSX-"))
