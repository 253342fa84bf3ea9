"""Whatever is done to a file, the answer is a result or a refusal."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquire.errors import InputError
from acquire.files import describe_file
from tests.support.trace_files import FILES

SCRAPS = [
    "",
    "\n",
    ",",
    ";",
    "\t",
    '"',
    "-",
    "0",
    ".",
    "e999",
    "e30",
    "nan",
    "-inf",
    "\0",
    "µ",
    " ",
    "=",
    "9" * 30,
]
EDITS = st.lists(
    st.tuples(st.integers(0, 1200), st.sampled_from([0, 1, 3, 20, 2000]), st.sampled_from(SCRAPS)),
    min_size=1,
    max_size=4,
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
@settings(max_examples=20)
@given(edits=EDITS)
def test_edits_never_give_a_traceback(save, read, name, edits):
    text = FILES[name]
    for place, length, scrap in edits:
        place %= len(text) + 1
        text = text[:place] + scrap + text[place + length :]
    with suppress(InputError):
        assert json.dumps(describe_file(save(text)), allow_nan=False)
    with suppress(InputError):
        for reading in read(text, unit="dBm", calibration=0).readings():
            assert np.isfinite(reading.field.power).all()
            assert (np.diff(reading.field.frequency_hz) > 0).all()
