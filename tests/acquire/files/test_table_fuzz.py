"""Whatever is done to a file, the answer is a result or a refusal."""

import json
import random
import re
from contextlib import suppress

import numpy as np
import pytest

from acquire.errors import InputError
from acquire.fields import Series
from acquire.files import describe_file
from acquire.files.corrections import read_antenna, read_cable
from tests.support.tables import EXPOM, GRID, MONITEM, NARDA, RF, read

ROUNDS = 40
SAMPLES = {
    "readings": ("frequency,value,unit,kind,duty,label\n9e8,6.5,V/m,,,a\n3e9,99,V/m,pulsed,0.1,b\n", {}),
    "timed": (
        "Vrijeme;Frekvencija;Vrijednost;Jedinica\n25.10.2026. 2:05;50;1,5;uT\n25.10.2026. 2:06;50;2;uT\n",
        {},
    ),
    "log": (
        "Date,Time,E (V/m)\n12/21/2026,2:05:00 PM,1.5\n12/21/2026,2:05:01 PM,2\n",
        {"timezone": "CET", **RF},
    ),
    "seconds": ("t (s),x,y,z\n0,1,2,3\n1,1,2,3\n2,1,2,3\n", {"unit": "uT", **RF}),
    "narda": (NARDA, RF),
    "monitem": (MONITEM, {}),
    "expom": (EXPOM, {}),
    "grid": (GRID, {"start_hz": 50}),
    "waveform": ("t (ms),B (uT)\n" + "".join(f"{n},{n % 5 - 2}\n" for n in range(40)), {}),
    "gain": ("Frequency (MHz),Gain (dBi)\n100,1.5\n200,2\n", {}),
    "touchstone": ("# MHz S MA R 50\n1 0 0 .5 0 .5 0 0 0\n2 0 0 .4 0 .4 0 0 0\n", {}),
    "fieldfox": ("! DATA Freq,S21\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n1,-1\n2,-2\nEND\n", {}),
    "cbl": ("[Header]\n[Rx]\nFrequency[MHz],Level[dB]\n1,1\n2,2\n", {}),
}
PIECES = [
    *'\n\r\0\t ,;.:"#-−/()[%0²٣µ',
    *(
        "",
        "nan",
        "inf",
        "1e308",
        "1e999",
        "1e-320",
        "9" * 120,
        "1,234",
        "1.234",
        "13",
        "0000",
        "dBV/m",
        "mA",
        "time",
    ),
]


def mutated(text, rng):
    parts = re.findall(r"[\w.]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts))
        replaced = rng.choice([0, 1, 1, 1, 5, len(parts)])
        parts[at : at + replaced] = [rng.choice(rng.choice([PIECES, PIECES, parts]))]
    return "".join(parts)


def check(path, facts):
    with suppress(InputError):
        json.dumps(describe_file(path), allow_nan=False)
    with suppress(InputError):
        recording = read(path, **facts)
        for item in recording.readings():
            assert item.band in {band.name for band in recording.bands}
            if isinstance(item, Series):
                assert (np.diff(item.t_s) >= 0).all()
                assert not (item.values < 0).any()
    for read_table in (read_antenna, read_cable):
        with suppress(InputError):
            table = read_table(path)
            assert np.isfinite(table.db).all()
            assert (np.diff(table.frequency_hz) > 0).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_mutated_files(write, name):
    text, facts = SAMPLES[name]
    rng = random.Random(name)
    for _ in range(ROUNDS):
        check(write(mutated(text, rng)), facts)
