"""A report as plain text and pictures, in its final language. The renderers only lay it out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

Tone = Literal["", "good", "bad", "doubt", "muted", "code"]
COLOURS = {"good": "#1c6b3c", "bad": "#b3261e", "doubt": "#9a5b00", "muted": "#5d6672", "brand": "#17375e"}


@dataclass(frozen=True)
class Text:
    text: str
    tone: Tone = ""
    kind: str = field(default="text", init=False)


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1  # those of level 1 are numbered
    kind: str = field(default="heading", init=False)


@dataclass(frozen=True)
class Bullets:
    lines: tuple[str, ...]
    kind: str = field(default="bullets", init=False)


@dataclass(frozen=True)
class Table:
    """With no headings it is a list of facts, whose first column names them."""

    columns: str  # a letter each: `w` wraps and takes the spare width, `l` is flush left, `r` flush right
    headings: tuple[str, ...]
    rows: tuple[tuple[Text, ...], ...]
    kind: str = field(default="table", init=False)


@dataclass(frozen=True)
class Figure:
    svg: str
    caption: str
    kind: str = field(default="figure", init=False)


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    detail: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Cards:
    """Side by side: verdicts, the figures that answer the client's question, or lines to sign on."""

    kind: Literal["verdicts", "answers", "signatures"]
    cards: tuple[Card, ...]


Cells = Sequence[str | Text]
Block = Text | Heading | Bullets | Table | Figure | Cards


@dataclass(frozen=True, kw_only=True)
class Document:
    language: str
    title: str
    subject: str
    lab: str
    lab_address: str
    logo: bytes | None  # PNG
    banner: str  # on every page
    footer: str
    page_word: str
    blocks: tuple[Block, ...]


def table(columns: Sequence[tuple[str, str]], rows: Iterable[Cells]) -> Table:
    """Each column is its letter and its heading. One that is empty in every row is left out."""
    cells = [[cell if isinstance(cell, Text) else Text(cell) for cell in row] for row in rows]
    kept = [n for n in range(len(columns)) if not cells or any(row[n].text for row in cells)]
    return Table(
        columns="".join(columns[n][0] for n in kept),
        headings=tuple(columns[n][1] for n in kept),
        rows=tuple(tuple(row[n] for n in kept) for row in cells),
    )


def facts(rows: Iterable[tuple[str, str | Text]]) -> Table:
    """A fact with no value is left out."""
    cells = (
        (Text(name, "muted"), value if isinstance(value, Text) else Text(value))
        for name, value in rows
        if value
    )
    return Table(columns="lw", headings=(), rows=tuple(cells))


def titled_list(title: str, lines: Iterable[str]) -> list[Block]:
    """Each line once; nothing at all where there is none."""
    distinct = tuple(dict.fromkeys(lines))
    return [Heading(title, 2), Bullets(distinct)] if distinct else []
