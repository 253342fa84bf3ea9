"""A sentence that is added to the product, or reworded, needs its line in acquire/report/languages/."""

import ast
import re
import tomllib
from pathlib import Path

import pytest

from acquire.assess.extrapolation import Gsm, Lte, Nr, PowerLine, Umts
from acquire.limits.model import SUM_KEYS
from acquire.report.language import Language, catalogue
from acquire.report.summary import GRAVE
from acquire.station.records import AlarmKind
from drivers.readings import Detector

ROOT = Path(__file__).parents[3]
SENTENCES = catalogue("hr-sentences")
# In these, every phrase may reach a report. Elsewhere it is whole sentences, and the causes of bounds.
ALL_PHRASES = (
    "acquire/assess/[!e]*.py",
    "acquire/assess/extrapolation.py",
    "acquire/method.py",
    "acquire/limits/equivalents.py",
    "acquire/spectra/[mpw]*.py",
    "acquire/survey/remarks.py",
    "acquire/survey/spatial.py",
)
WHOLE_SENTENCES = (
    "acquire/calibrator.py",
    "acquire/sources.py",
    "acquire/text.py",
    "acquire/plan/bands.py",
    "acquire/spectra/*.py",
    "acquire/files/**/[!o]*.py",  # options.py holds help texts
    "acquire/survey/results.py",
    "drivers/**/*.py",
)
# Parts of messages that refuse an input, and of what --explain and emf inspect print.
NEVER_REPORTED = re.compile(
    "The resulting factor|Uncertainty term|NR at "
    "|reads the field itself|The file is damaged|The file gives no unit"
    "|The trace cannot be assessed|Gaps in the frequencies|The three axes add"
)


def strings(node, *, bound=False):
    """Each string as its literal pieces, and whether it is the cause of a bound."""
    callee = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
    docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if docstring or isinstance(node, ast.Raise) or callee.endswith("Error"):
        return
    if isinstance(node, ast.JoinedStr):
        yield [each.value if isinstance(each, ast.Constant) else "X" for each in node.values], bound
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield [node.value], bound
    else:
        bound = bound or callee.startswith("Bound") or (isinstance(node, ast.keyword) and node.arg == "doubt")
        for child in ast.iter_child_nodes(node):
            yield from strings(child, bound=bound)


def trees(*patterns):
    paths = sorted({path for pattern in patterns for path in ROOT.glob(pattern)})
    return [ast.parse(path.read_text(encoding="utf-8")) for path in paths]


def test_every_sentence_of_the_product_is_in_the_catalogue():
    found = [pieces for tree in trees(*ALL_PHRASES) for pieces, _ in strings(tree)]
    for tree in trees(*WHOLE_SENTENCES):
        found += [p for p, bound in strings(tree) if bound or re.fullmatch(r"[A-Z{].* .*\.", "".join(p))]
    words = {
        piece.strip(" .,:;()")
        for pieces in found
        if not NEVER_REPORTED.search("".join(pieces))
        for each in pieces
        for piece in each.split("{}")
        if re.search("[a-z]{2} [a-z]", piece)
    }
    known = "\n".join(SENTENCES)
    assert len(words) > 150
    missing = sorted(piece for piece in words if piece not in known)
    assert not missing, "\n".join(["Add to acquire/report/languages/hr-sentences.toml:", *missing])


def test_every_word_of_the_limit_sets_and_every_key_is_translated():
    def texts(node):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            if key in ("title", "note", "equation", "part"):
                yield value
            elif key == "zones":
                yield from value
            elif isinstance(value, dict | list):
                yield from texts(value)

    sets = [
        tomllib.loads(path.read_text(encoding="utf-8")) for path in ROOT.glob("acquire/limits/sets/*.toml")
    ]
    factors = [
        Gsm(carriers=4),
        Umts(power_ratio=10),
        Lte(bandwidth_hz=1e7, boost_db=-1.5),
        Nr(bandwidth_hz=1e8, subcarrier_spacing_hz=3e4, beam_gain_db=6, duty=0.74),
        PowerLine(load_a=100, rated_a=500),
    ]
    say = Language("hr")
    for text in (*texts(sets), *SUM_KEYS, *AlarmKind, *Detector, *(each.formula for each in factors)):
        say.sentence(text)
    assert say.untranslated == set()


def test_the_reports_own_phrases_are_all_translated_and_all_used():
    used = {
        node.args[0].value
        for tree in trees("acquire/report/*.py")
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("say", "self")
    }
    assert used == set(catalogue("hr")["phrases"])


def test_the_notes_that_go_on_the_first_page_are_still_worded_so():
    assert [words for words in GRAVE if not any(words in sentence for sentence in SENTENCES)] == []


def test_a_translation_keeps_every_slot():
    pairs = (*SENTENCES.items(), *catalogue("hr")["phrases"].items(), *catalogue("en")["sentences"].items())
    assert [a for a, b in pairs if sorted(re.findall("{.*?}", a)) != sorted(re.findall("{.*?}", b))] == []


@pytest.mark.parametrize(
    ("english", "croatian"),
    [
        (
            "Roof: v1.2: At 1.5 m: Only 2.5 s of the 6 min window has been measured.",
            "Roof: v1.2: Na 1,5 m: Izmjereno je samo 2,5 s od intervala usrednjavanja, koji traje 6 min.",
        ),
        (
            "sar (limbs) has no upper end: overload (2.4 (a); b and 3 more); "
            "peak or RMS is not stated (--detector) (overload).",
            "Zbroj za SAR (udovi) nema gornju među: preopterećenje (2.4 (a); b i još 3); "
            "nije navedeno je li vrijednost vršna ili efektivna (--detector) (overload).",
        ),
        (
            "The measurement at 1.1 m of 2026-01-02T03:04:05Z was repeated (a van). "
            "It is kept in the file, and gave thermal_e 0.5 to 1.25, inconclusive.",
            "Mjerenje na 1,1 m od 2026-01-02T03:04:05Z ponovljeno je (a van). "
            "Sačuvano je u datoteci, a njegov je rezultat: Toplinski zbroj E 0,5 do 1,25, bez ocjene.",
        ),
    ],
)
def test_numbers_get_commas_and_users_words_stay_as_they_are(english, croatian):
    assert Language("hr").sentence(english) == croatian


@pytest.mark.parametrize("text", ["A lab's own note, of 1.5 words.", "a: " * 5000 + "overload"], ids=len)
def test_an_unknown_sentence_is_shown_as_it_came(text):
    say = Language("hr")
    assert (say.sentence(text), say.untranslated) == (text, {text})
