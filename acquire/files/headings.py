"""What a column holds and in which unit, from its heading in English or Croatian."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

from acquire.errors import InputError
from acquire.units import DURATION_UNITS, FREQUENCY_UNITS, parse_field_unit, unit_key


class Role(StrEnum):
    FREQUENCY = "frequency"
    VALUE = "value"
    UNIT = "unit"
    TIME = "time"
    DATE = "date"
    KIND = "kind"
    DUTY = "duty"
    LABEL = "label"
    X = "x"
    Y = "y"
    Z = "z"
    FACTOR = "antenna factor"
    GAIN = "gain"
    LOSS = "loss"


# Whole headings without their units, as `plain_words` spells them.
_NAMES = {
    Role.FREQUENCY: r"f|(cent(er|re) |sredisnja )?(freq|fre[qc]uenc(y|ies)|frekv|frekvencij[ae])",
    Role.UNIT: r"units?|(mjerna )?jedinic[ae]",
    Role.TIME: r"t|time|time ?stamp|date ?(and )?time|elapsed( time)?|seconds|utc|(datum (i )?)?vrijeme"
    r"( mjerenja)?|sat",
    Role.DATE: r"date|datum( mjerenja)?",
    Role.KIND: r"kind|vrsta",
    Role.DUTY: r"duty( cycle| factor)?|(faktor )?(ispun[ae]|popun[ae]|popunjenosti?)|radni ciklus",
    Role.LABEL: r"label|oznaka|naziv",
    Role.X: r"([ebh]|axis|os)? ?x( axis| os)?",
    Role.Y: r"([ebh]|axis|os)? ?y( axis| os)?",
    Role.Z: r"([ebh]|axis|os)? ?z( axis| os)?",
    Role.FACTOR: r"af[eh]?|acf|k|((electric|magnetic|[eh]) (field )?)?(antenna |ant |transducer |antenski )?"
    r"(k )?fa[ck]tor( antene)?",
    Role.GAIN: r"(antenna |realized |realised |isotropic )?gain|(dobitak|pojacanje)( antene)?|s ?21",
    Role.LOSS: r"(cable |insertion )?(loss|attenuation)|il|"
    r"(gubitak|gubici|(pri)?gusenje|slabljenje)( kab\w+)?",
    Role.VALUE: r"(measured |izmjerena |total )?(values?|level|reading|amplitude|magnitude|exposure|total|rms"
    r"|[ebhs]( field| rms| total)?|(electric |magnetic )?field( strength)?|(magnetic )?flux density"
    r"|power density|vrijednosti?|razina|iznos|ukupno"
    r"|(elektricno |magnetsko )?polje|(jakost|jacina)( \w+)? polja)",
}
_PATTERNS = {role: re.compile(names) for role, names in _NAMES.items()}
_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]](.*)")
_DATE_PATTERN = re.compile(r"\b(?:dd?|mm?|yy(?:yy)?)[./-](?:dd?|mm?)[./-].*|\bhh:mm.*", re.IGNORECASE)
_LONGEST = 120


@dataclass(frozen=True)
class Heading:
    text: str
    role: Role | None
    unit: str  # as written; for a time, it may be a pattern such as DD/MM/YYYY, or UTC


def plain_words(text: str) -> str:
    """Lower case, without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("đ", "d"))
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def parse_heading(text: str) -> Heading:
    name, unit = _name_and_unit(text.lstrip("#%!/ ")[:_LONGEST])
    words = plain_words(name)
    role = next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(words)), None)
    if role in (Role.TIME, Role.VALUE) and unit_key(unit) in ("°c", "c", "%"):
        role = None  # T and H may be temperature and humidity
    if words == "utc":
        unit = "UTC"
    if role is None and not words and unit_key(unit) in FREQUENCY_UNITS:
        role = Role.FREQUENCY
    return Heading(text, role, unit)


def is_field_unit(text: str) -> bool:
    try:
        parse_field_unit(text.lower())  # whether M is mega or milli is asked when the unit is used
    except InputError:
        return False
    return True


def _name_and_unit(text: str) -> tuple[str, str]:
    if len(brackets := re.findall(r"[(\[][^()\[\]]*[)\]]", text)) > 1:
        unit = next((each for each in brackets if is_unit(each)), "")
        return text.replace(unit, ""), unit[1:-1].strip()
    if (match := _BRACKETED.fullmatch(text)) and not match[1].lower().endswith("db"):
        return match[1] + match[3], match[2].strip()
    if match := _DATE_PATTERN.search(text):
        return text[: match.start()], match[0]
    if len(text) > 1 and is_unit(text) and text.lower() != "seconds":
        return "", text
    # Such as "Exposure V/m", "frequency_hz", "e_v_m", "f/MHz" or "Level in dBm".
    for gap in re.finditer(r"(?: in | u |[\s_/,]+)", text):
        unit = text[gap.end() :].replace("_per_", "/").replace("_", "/")
        if is_unit(unit):
            return text[: gap.start()], unit
    return text, ""


def is_unit(text: str) -> bool:
    key = unit_key(text[:_LONGEST])
    return (
        key in FREQUENCY_UNITS
        or key in DURATION_UNITS
        or key in ("utc", "%")
        or key.startswith("db")
        or _DATE_PATTERN.match(text) is not None
        or is_field_unit(text)
    )
