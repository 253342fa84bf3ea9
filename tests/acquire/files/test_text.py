import datetime as dt
import zipfile

import openpyxl
import pytest

from acquire import text
from acquire.errors import InputError
from acquire.files.rows import open_sheet
from tests.support.tables import RF, levels, read, refusal, series, utc

CROATIAN = "Jačina polja u Đakovu, Čakovcu i Šibeniku\n50;12,5;µT\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, end):
    assert text.read_text(write(CROATIAN.replace("\n", end), encoding=encoding)) == CROATIAN


def test_a_stray_byte_leaves_the_rest_utf8(write):
    assert text.read_text(write(b"\xe9 5 \xc2\xb5T")) == "\ufffd 5 µT"


def test_western_code_page(write):
    assert text.read_text(write("1,µW/cm²", encoding="cp1252")) == "1,µW/cm²"
    assert text.read_text(write("Genève", encoding="cp1252"), "cp1252") == "Genève"


def test_blocks_part_neither_a_letter_nor_a_line_end(write, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 3)
    assert list(text.read_lines(write("ab\r\nčšž\r\n\r\nx\0y"))) == ["ab", "čšž", "", "xy"]
    assert list(text.read_lines(write("plain\n5 µT", encoding="cp1250"))) == ["plain", "5 µT"]


def test_unreadable_files_are_named(write, tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(text.SMALL_FILE_BYTES + 1)
    cases = {
        "does not exist": (tmp_path / "absent", None),
        "is a folder": (tmp_path, None),
        "limit": (tmp_path / "huge", None),
        "not a text file": (write(bytes(range(256)), "binary"), None),
        "not an encoding": (write("a", "a"), "zlib"),
        "not valid utf-8": (write(b"\xb5T", "b"), "utf-8"),
        "a line of over": (write("x" * (text.LONGEST_LINE + 1), "c"), None),
    }
    for cause, arguments in cases.items():
        with pytest.raises(InputError, match=cause):
            text.read_text(*arguments)


@pytest.mark.parametrize(
    ("content", "cells"),
    [
        ("Mjerenje, Zagreb, 2026\nf;E\n100;0,5;;\n", ["100", "0,5"]),
        ("f (MHz)   E (V/m)\n 100  0,5\n", ["100", "0,5"]),
        ("f,E\n100 , 0.5\n,,\n", ["100", "0.5"]),
        ('f,E,label\n100,"0,5","a, ""b""\nc"\n', ["100", "0,5", 'a, "b" c']),
        ("t\tE\n21.12.2026. 14:05\t0,5\n", ["21.12.2026. 14:05", "0,5"]),
        ("t E\n2026-12-21 14:05:00 0.5\n", ["2026-12-21 14:05:00", "0.5"]),
    ],
)
def test_delimiters(write, content, cells):
    assert open_sheet(write(content)).head[-1].cells == cells


def test_a_stray_quote_swallows_no_rows(write):
    path = write('frequency,value,unit,label\n9e8,1,V/m,"a\n9e8,99,V/m,b\n9e8,1,V/m,c"\n')
    assert "line 2: a quotation mark" in refusal(path)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbook_numbers_are_never_ambiguous(tmp_path):
    rows = [["Krov"], [], [None, "Frekvencija (MHz)", "Vrijednost", "Jedinica"], [None, 900, 1.234, "V/m"]]
    assert levels(read(workbook(tmp_path / "a.xlsx", Data=rows), decimal=",")) == [(9e8, "e", 1.234)]


def test_workbook_dates_and_times_in_two_columns(tmp_path):
    rows = [["Datum", "Vrijeme", "E (V/m)"], *([dt.date(2026, 3, 4), dt.time(14, 5, s), s] for s in (1, 2))]
    assert series(read(workbook(tmp_path / "a.xlsx", Data=rows), **RF))[0][0] == utc(2026, 3, 4, 14, 5, 1)


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    heading = ["frequency", "value", "unit"]
    path = workbook(tmp_path / "a.xlsx", Roof=[heading, [50, 1, "uT"]], Yard=[heading, [50, 2, "uT"]])
    assert "--sheet" in refusal(path)
    assert levels(read(path, sheet="yard")) == levels(read(path, sheet="3")) == [(50, "b", 2)]


def test_damaged_and_inflated_workbooks(write, tmp_path):
    assert "damaged" in refusal(write(b"PK\x03\x04 and no more", "a.xlsx"))
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 20_000_000)
    assert "unpacks to 20 MB" in refusal(tmp_path / "b.xlsx")
