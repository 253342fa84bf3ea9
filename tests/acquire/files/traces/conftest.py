import pytest

from acquire.files import read_files
from acquire.files.options import parse_facts
from tests.support.trace_files import ANTENNA


@pytest.fixture
def save(tmp_path):
    def write(text, name="trace.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def read(tmp_path, save):
    """Reads texts or paths with a flat antenna of 20 dB/m and all facts given, unless set to None."""
    save(ANTENNA, "antenna.csv")

    def run(*files, **options):
        paths = [save(file, f"{n}.csv") if isinstance(file, str) else file for n, file in enumerate(files)]
        usual = {"antenna": "antenna.csv", "axes": "isotropic", "detector": "rms", "rbw": "100 kHz"}
        return read_files(paths, parse_facts(usual | options, tmp_path))

    return run


@pytest.fixture
def spectrum(read):
    def only(*files, **options):
        (reading,) = read(*files, **options).readings()
        return reading.field

    return only
