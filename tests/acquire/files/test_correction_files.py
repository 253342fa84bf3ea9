import numpy as np
import pytest

from acquire.errors import InputError
from acquire.files import describe_file
from acquire.files.corrections import read_antenna, read_cable
from tests.support.tables import refusal


@pytest.mark.parametrize(
    "content",
    [
        "Frequency (MHz),Antenna factor (dB/m)\n100,10.5\n1000,24\n",
        "Antena 7\n\nFrekvencija [GHz];Antenski faktor [dB/m]\n1;24\n0,1;10,5\n",
        "# freq_khz af_db\n100000 10.5\n1000000 24\n",
        "100 MHz,10.5\n1 GHz,24\n",
        "Frequency,Gain,AF\nMHz,dBi,dB(1/m)\n100,0,10.5\n1000,6,24\n",
    ],
)
def test_antenna_factors(write, content):
    table = read_antenna(write(content))
    assert (table.frequency_hz, table.db) == ((1e8, 1e9), (10.5, 24))


@pytest.mark.parametrize(("unit", "gain"), [("dBi", 2.15), ("dBd", 0)])
def test_a_gain_gives_the_factor_between_its_rows_too(write, unit, gain):
    table = read_antenna(write(f"Frequency (MHz),Gain ({unit})\n100,{gain}\n6000,{gain}\n"))
    mhz = np.array([100.0, 950.0, 6000.0])
    assert table.at(mhz * 1e6) == pytest.approx(20 * np.log10(mhz) - 2.15 - 29.77, abs=0.01)


def test_magnetic_factors(write):
    assert read_antenna(write("f (kHz),AF (dB(S/m))\n9,-30\n30000,-35\n"), "H").db == (-30, -35)
    # 1 pT/µV is 1 µT/V, or 0.796 A/m per volt.
    assert read_antenna(write("f (kHz),AF (dBpT/uV)\n9,0\n90,0\n"), "H").db[0] == pytest.approx(
        -1.984, abs=1e-3
    )


@pytest.mark.parametrize(
    ("content", "field", "cause"),
    [
        ("f (MHz),AF (dB/m)\n1,10\n2,11\n", "H", r"needs dB\(S/m\)"),
        ("f (MHz),AF (dB(S/m))\n1,10\n2,11\n", "E", "needs dB/m"),
        ("f (MHz),Gain (dBi)\n1,10\n2,11\n", "H", "only for an E antenna"),
        ("f (MHz),Loss (dB)\n1,1\n2,2\n", "E", "cable"),
        ("Frequency,AF\n1,10\n2,11\n", "E", r"Frequency \(MHz\)"),
        ("1,10\n2,11\n", "E", r"Frequency \(MHz\)"),
        ("f (MHz),AF\n1,10\n1,11\n", "E", "both 10 and 11"),
        ("f (MHz),AF\n1,10\n2,\n", "E", "line 3"),
        ("f (MHz),AF\n1,10\n", "E", "two frequencies"),
        ("f (MHz),AF horizontal,AF vertical\n1,10,9\n2,11,9\n", "E", "which column"),
    ],
)
def test_antenna_refusals(write, content, field, cause):
    with pytest.raises(InputError, match=cause):
        read_antenna(write(content), field)


@pytest.mark.parametrize(
    "content",
    [
        "Frequency (MHz),Loss (dB)\n100,6.0206\n1000,20\n",
        "Frekvencija (MHz);Gušenje (dB)\n100;-6,0206\n1000;-20\n",
        "! cable\n# MHz S DB R 50\n100 -30 0 -6.0206 5 -9 0 -30 0\n1000 -30 0 -20 5 -9 0 -30 0 ! end\n",
        "# GHZ S MA R 50\n.1 0 0 .5 90 1 0 0 0\n1 0 0 .1 9 1 0 0 0\n! noise\n.1 2 .5 10 .2\n",
        "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Network Data]\n"
        "1e8 0 0 1 0\n .3 .4 0 0\n1e9 0 0 1 0 0 -.1 0 0\n[End]\n",
        "! FILETYPE CSV\n! DATA Freq,S11,S21\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n"
        "1e8,-30,-6.0206\n1e9,-30,-20\nEND\n",
        "[Header]\nVersion,1\n[Tx]\nFrequency[MHz],Level[dB]\n100,1\n1000,2\n"
        "[Rx]\nFrequency[MHz],Level[dB]\n100,6.0206\n1000,20\n",
    ],
)
def test_cable_losses(write, content):
    path = write(content)
    table = read_cable(path)
    assert table.frequency_hz == (1e8, 1e9)
    assert table.db == pytest.approx((6.0206, 20))
    assert describe_file(path)["points"] == 2
    assert "--cable" in refusal(path)


def test_an_amplifier_is_a_negative_loss(write):
    assert read_cable(write("f (MHz),Gain (dB)\n1,20\n2,19\n")).db == (-20, -19)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("f (MHz),Loss (dB)\n1,-3\n2,3\n", "sign"),
        ("f (MHz),Loss (dB/m)\n1,1\n2,3\n", "per metre"),
        ("# MHz S DB R 50\n1 -30 0\n2 -30 0\n3 -30 0\n", "9 numbers"),
        ("! DATA Freq,S11\nBEGIN\n1,-30\nEND\n", "no S21"),
        ("! DATA Freq,S21\nBEGIN\n1,-3\n2,-3\n", "cut short"),
    ],
)
def test_cable_refusals(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_cable(write(content))


def test_published_fields_follow_from_the_real_tables(real_files):
    antenna = read_antenna(real_files / "correction-tables/applyaf-antenna-factor.csv")
    cable = read_cable(real_files / "correction-tables/applyaf-cable-loss.csv")
    hz, dbuv = np.array([312.879e6, 325.758e6]), np.array([30.33228, 29.19304])
    assert dbuv + antenna.at(hz) + cable.at(hz) == pytest.approx([44.200117, 43.557791], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "points", "lowest", "highest"),
    [
        ("correction-tables/anritsu-system-cable.cbl", 282, 0.27, 1.38),
        ("keysight-fieldfox/n9918a-cable-s-parameters.csv", 1001, -0.07, 0.95),
    ],
)
def test_real_cables(real_files, name, points, lowest, highest):
    db = read_cable(real_files / name).db
    assert (len(db), min(db), max(db)) == pytest.approx((points, lowest, highest), abs=0.005)
