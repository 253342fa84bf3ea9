"""At 100 MHz the sensitive zone's limit is 11.2 V/m and the public one's 26 V/m; above 2 GHz, 24.4 V/m."""

import base64
import io
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader

from tests.support.setups import analyzer, band, probe, write_setup
from tests.support.surveys import files_setup, live_setup, write

HEADING = "frequency,value,unit,label\n"
TWO = HEADING + "100 MHz,5.6,V/m,Radio\n3 GHz,6.1,V/m,Mast\n"  # 0.25 + 0.0625
SHORT = {"averaging": "7 s"}
FAST = [band(every="0.5 s")]


def pdf_pages(path):
    return [" ".join(page.extract_text().replace("\u200b", "").split()) for page in PdfReader(path).pages]


def stored(emf, command="run", duration="8s", **setup):
    path = write_setup(Path(), **{"site": SHORT, "bands": FAST, **setup})
    emf(command, path, "--duration", duration, "--out", "run.emf")
    return "run.emf"


@pytest.mark.usefixtures("no_plots")
class TestWords:
    def test_the_first_page_answers_the_question(self, report):
        page = report(write("a.csv", TWO), "--zone", "sensitive")
        assert "Compliant in the measured ranges" in page.summary
        assert "31.2 %|of the limit (of power); Thermal sum E" in page.summary
        assert "5.0 dB below|a factor of 1.79" in page.summary  # 10·log 3.2 = 5.05, rounded down
        assert "Radio|100 MHz; 80 % of all" in page.summary
        assert "Magnetic field not measured, single frequencies apart: 1 Hz–300 GHz" in page.summary
        assert "Thermal sum E|Annex 3 (5)|of power|0.3125|" in page.text
        assert "Mast|3 GHz|6.1 V/m|24.4 V/m|25 % of field|0.0625 (5)|" in page.text
        assert "SIMULATED" not in page.text

    def test_croatian_has_decimal_commas_the_annexes_terms_and_the_repaired_cell(self, report):
        page = report(write("a.csv", TWO + "50 Hz,3,kV/m,Vod\n"), "--zone", "sensitive", "--language", "hr")
        assert "Granične razine su prekoračene" in page.summary
        assert "3,6 dB iznad" in page.summary  # 3000 over 1e5/50 V/m is 3.52 dB, rounded up
        assert "Stimulacijski zbroj E veći je od 1: 1,5 (po polju) ili više." in page.summary
        assert "područje povećane osjetljivosti" in page.summary
        assert "Toplinski zbroj E|Prilog 3 (5)|po snazi|0,3125|" in page.text
        assert "(Prilog 2, Tablica 3) ispravljena je tiskarska pogreška" in page.text
        assert "English" not in page.err
        assert not re.search(r"\b(the|of|and|is|not)\b", page.text)

    def test_the_distance_is_that_of_the_sum_nearest_to_its_limit(self, report):
        # 0.3 of field is 10.5 dB under; the lower sum, 0.25 of power, is only 6.02 dB under.
        rows = HEADING + "50 Hz,600,V/m,Line\n100 MHz,5.6,V/m,Radio\n"
        page = report(write("a.csv", rows), "--zone", "sensitive")
        assert "6.0 dB below|a factor of 2 in field strength; Thermal sum E" in page.summary

    def test_a_total_is_not_divided_by_a_limit_that_changes_steeply_across_its_band(self, report):
        # 3 kV/m at 10 Hz is 0.75 of its 4 kV/m, though 60 times the 50 V/m that holds at 2 kHz.
        rows = "".join(f"{hz},{3000 if hz == 10 else 0.001}\n" for hz in range(5, 2001, 5))
        trace = write("t.csv", "Frequency (Hz),Level (V/m)\n" + rows)
        page = report(
            trace, "--zone", "sensitive", "--rbw", "5Hz", "--axes", "isotropic", "--detector", "rms"
        )
        ratio = re.search(r"\|50–4000 V/m\|([\d.]+) % of field\|", page.text)
        assert float(ratio[1]) == pytest.approx(75, rel=0.06)

    def test_what_a_probe_cannot_see_is_not_shown_as_nothing(self, emf, report):
        wide = band("Probe", "100 kHz", "3 GHz", "probe", every="0.5 s")
        weak = [{"frequency": "940 MHz", "bandwidth": "1 MHz", "e": "0.001 V/m"}]
        alone = report(stored(emf, sources=weak, instruments={"probe": probe()}, bands=[wide]))
        assert "|11 V/m|below the floor|" in alone.text
        Path("run.emf").unlink()
        both = report(stored(emf, instruments={"sa": analyzer(), "probe": probe()}, bands=[*FAST, wide]))
        assert "Stimulation sum E: 0 is not a measured zero." in both.text

    def test_a_sum_just_over_the_limit_is_not_rounded_to_it(self, report):
        page = report(write("a.csv", HEADING + "100 MHz,11.2001,V/m,A\n"), "--zone", "sensitive")
        assert "100.002 %" in page.summary
        assert "0.1 dB above" in page.summary

    @pytest.mark.parametrize(
        ("rule", "words"), [("three-way", "Not established"), ("plus-uncertainty", "Within the uncertainty")]
    )
    def test_no_distance_is_claimed_inside_the_uncertainty(self, report, rule, words):
        options = ("--zone", "sensitive", "--uncertainty", "6dB", "--decision-rule", rule)
        page = report(write("a.csv", TWO), *options)
        assert words in page.summary
        assert "Compliant" not in page.text

    def test_a_short_run_with_a_gap_never_reads_as_compliant(self, emf, report):
        outage = {"instrument": "sa", "kind": "outage", "at": "3 s", "duration": "4 s"}
        page = report(stored(emf, duration="14s", faults=[outage]), "--language", "hr")
        assert "Bez ocjene" in page.summary
        assert "Prekida u očitanjima: 1" in page.summary
        assert "Nije utvrđen" in page.summary
        assert "Zadovoljava" not in page.text
        assert "English" not in page.err

    def test_an_expired_calibration_withholds_compliance(self, emf, report):
        run = stored(emf, instruments={"sa": analyzer(calibration_due="2020-01-31")})
        assert emf("assess", run).code == 0
        page = report(run)
        assert "Not confirmed" in page.summary
        assert "The calibration of sa expired on 2020-01-31." in page.summary
        assert "Compliant" not in page.text
        assert "dB below" not in page.text

    def test_extrapolated_values_stand_apart_and_a_probe_has_none(self, emf, report):
        run = stored(
            emf,
            sources=[{"frequency": "935.2 MHz", "bandwidth": "100 kHz", "e": "8 V/m"}],
            instruments={"sa": analyzer(), "probe": probe()},
            bands=[
                band("BCCH", "935 MHz", "935.4 MHz", every="0.5 s"),
                band("Probe", "100 MHz", "3 GHz", "probe", every="0.5 s"),
            ],
            extrapolation=[{"band": "BCCH", "system": "gsm", "carriers": 9}],
            uncertainty=[{"name": "Isotropy", "value": "1.7 dB", "distribution": "rectangular"}],
        )
        page = report(run)
        assert "As measured|Compliant in the measured ranges" in page.summary
        assert "maximum traffic or load|Limits exceeded|Calculated, not measured" in page.summary
        rows = {
            line.split("|")[0]: line.split("|")
            for line in reversed(page.text.replace(")\n", ")").splitlines())
        }
        assert [float(rows["BCCH"][n].split()[0]) for n in (2, -2)] == pytest.approx([8, 24], rel=0.05)
        assert rows["Probe"][-2] == "–"
        assert "Isotropy|1.70|rectangular|1.73|0.98|" in page.text
        assert "English" not in report(run, "--language", "hr").err

    def test_a_survey_names_its_worst_point_and_one_that_was_skipped(self, emf, report):
        setup = live_setup("B", "A", "Gone")
        emf("survey", setup, "--out", "s.emf", "--skip", "Gone", "--reason", "locked", "-y")
        emf("survey", setup, "--out", "s.emf", "-y")
        page = report("s.emf", "--language", "hr")
        assert "Bez ocjene" in page.summary
        assert "Najnepovoljnija točka|A|točka 2 od 3" in page.summary
        assert "Gone: Točka je preskočena." in page.summary
        assert "Preskočeno na 1 m, 2 m (locked)." in page.text
        assert "English" not in page.err

    def test_a_height_above_the_limit_is_on_the_first_page_of_a_compliant_survey(self, emf, report):
        emf("survey", files_setup({1: "100 MHz,13.44,V/m", 2: "100 MHz,4.48,V/m"}), "--out", "s.emf", "-y")
        page = report("s.emf")
        assert "80 %|of the limit (of power); Thermal sum E; spatial average" in page.summary  # 1.44 and 0.16
        assert "P: Local exposure" in page.summary

    def test_a_point_that_was_dropped_unmeasured_is_on_the_first_page(self, emf, report):
        emf("survey", live_setup("A", "Hot"), "--out", "s.emf", "--point", "A", "-y")
        emf("survey", live_setup("A"), "--out", "s.emf", "-y")
        assert "Hot at 1 m, 2 m was planned, and taken out" in report("s.emf").summary

    def test_a_station_is_told_by_period(self, emf, report):
        run = stored(emf, "station", "40s", station={"interval": "10 s"})
        whole = report(run)
        assert "Compliant in the measured ranges" in whole.summary
        assert "Largest contribution|900|" in whole.summary
        longer = report(run, "--from", "2020-01-01", "--language", "hr")
        assert "Bez ocjene" in longer.summary
        assert "nije ništa bilježila" in longer.summary
        assert "English" not in longer.err
        assert "no summary in that period" in emf("report", run, "--to", "2020-01-01", "--out", "x.pdf").err
        assert emf("report", run, "--zone", "public", "--out", "x.pdf").code == 2

    def test_the_letterhead_travels_with_the_run_and_options_replace_it(self, emf, report):
        Image.new("RGB", (30, 10), "red").save("logo.jpg")
        Image.new("RGB", (7, 7), "blue").save("other.png")
        run = stored(emf, lab={"name": "First lab", "address": "First street", "logo": "logo.jpg"})
        Path("logo.jpg").unlink()
        Path("away").mkdir()
        moved = shutil.move(run, "away")

        def logo_size(page):
            found = re.search(r'image/png;base64,([^"]*)', page.source)
            return found and Image.open(io.BytesIO(base64.b64decode(found[1]))).size

        kept, renamed = report(moved), report(moved, "--lab", "Second lab")
        assert ("First lab|First street" in kept.summary, logo_size(kept)) == (True, (30, 10))
        assert ("First" in renamed.text, logo_size(renamed)) == (False, None)
        assert logo_size(report(moved, "--logo", "other.png")) == (7, 7)

    def test_a_station_keeps_the_logo_and_tells_what_its_verdict_leaves_out(self, emf, report):
        Image.new("RGB", (30, 10), "red").save("logo.png")
        run = stored(
            emf,
            "station",
            "12s",
            station={"interval": "10 s", "warning": 0.001},
            lab={"name": "Lab", "logo": "logo.png"},
            extrapolation=[{"band": "BCCH", "system": "gsm", "carriers": 4}],
            sources=[{"frequency": "935.2 MHz", "bandwidth": "100 kHz", "e": "8 V/m"}],
            bands=[band("BCCH", "935 MHz", "935.4 MHz", every="0.5 s")],
        )
        Path("logo.png").unlink()
        page = report(run)
        assert "image/png;base64" in page.source
        assert "Alarms raised in this period: warning." in page.summary
        assert "not extrapolated to maximum traffic" in page.summary

    def test_a_missing_logo_stops_neither_the_run_nor_the_report(self, emf, report, caplog):
        assert "First lab" in report(stored(emf, lab={"name": "First lab", "logo": "gone.png"})).summary
        assert "Give --logo" in caplog.text


def test_every_page_of_a_simulated_run_says_so_and_both_formats_agree(emf, report):
    run = stored(emf)
    assert emf("report", run, "--out", "r.PDF").code == 0
    pages, page = pdf_pages("r.PDF"), report(run)
    assert len(pages) > 2
    assert all("SIMULATED DATA" in text for text in pages)
    assert "Compliant in the measured ranges" in pages[0]
    letters = "".join("".join(pages).split())
    cells = ("".join(cell.split()) for cell in page.text.split("|") if "UTC" not in cell)
    assert [cell for cell in cells if cell not in letters] == []
    assert len(re.findall(r"<figure>", page.source)) == 2  # the spectrum and the history
    assert not re.search(r'(src|href)="(?!data:)|<script', page.source)


def test_the_worst_points_come_first_and_all_are_on_the_plan(emf):
    Image.new("RGB", (60, 40), "white").save("plan.png")
    write("a.csv", TWO)
    point = '[[points]]\nname = "P{0}"\nx = "{0} m"\ny = "5 m"\nfiles = {{ "1 m" = "a.csv" }}\n'
    head = '[site]\nzone = "public"\n[survey]\nplan = "plan.png"\nplan_width = "100 m"\n'
    emf("survey", write("s.toml", head + "".join(map(point.format, range(7)))), "--out", "s.emf", "-y")
    assert emf("report", "s.emf", "--out", "r.pdf").code == 0
    pages = PdfReader("r.pdf").pages
    assert "The worst 5 of 7 points." in pages[0].extract_text()
    assert any("The points by their numbers" in page.extract_text() for page in pages[1:5])


def test_users_text_stays_text(emf, report):
    names = ["#panic(1) *a* $x$ @b", "<script>alert(1)</script>", r"$\frac{$ {0}"]
    write("a.csv", HEADING + "".join(f"{100 + n} MHz,1,V/m,{name}\n" for n, name in enumerate(names)))
    options = ("a.csv", "--zone", "public", "--lab", "] #read(1) \x1b<i>", "--language", "hr")
    assert emf("report", *options, "--out", "r.pdf").code == 0
    letters, page = "".join("".join(pdf_pages("r.pdf")).split()), report(*options)
    for name in (*names, "] #read(1)"):
        assert "".join(name.split()) in letters
        assert name in page.text
    assert not re.search("<script|<i>|\x1b", page.source)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--out", "r.docx"], ".pdf or .html"),
        (["--out", "taken.pdf"], "nothing is ever overwritten"),
        (["--out", "r.pdf", "--language", "de"], "en, hr"),
        (["--out", "r.pdf", "--zone", "sensitive"], "one limit set and one zone"),
        (["--out", "r.pdf", "--from", "2026-01-01"], "period of a station"),
        (["--out", "r.pdf", "--logo", "a.csv"], "PNG or JPEG"),
        (["--out", "r.pdf", "--logo", "cut.png"], "damaged"),
    ],
)
def test_bad_input_writes_nothing(emf, options, words):
    write("a.csv", TWO)
    write("taken.pdf", "mine")
    Path("cut.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0")
    done = emf("report", "a.csv", "--zone", "public", *options)
    assert (done.code, words in done.err) == (2, True)
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "cut.png", "taken.pdf"]
    assert Path("taken.pdf").read_text() == "mine"


def test_the_tooling_loads_only_for_a_report():
    code = (
        "import sys; from acquire.cli import build_app; build_app([]); import acquire.measure.session;"
        "print([name for name in ('typst', 'matplotlib', 'jinja2', 'PIL') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
