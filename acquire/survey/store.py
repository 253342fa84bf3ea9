"""A survey's own tables in a stored run. Rows are only ever added."""

import hashlib
import json
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from pydantic import TypeAdapter

from acquire.errors import InputError, StorageError
from acquire.fields import Reading, Recording, Series
from acquire.files import read_files
from acquire.files.options import parse_facts
from acquire.store.reader import StoredRun
from acquire.store.writer import RunWriter
from acquire.survey.model import Attachment, Entry, KeptFile, Outline, Place
from acquire.version import VERSION

Record = TypeVar("Record")

SURVEY_FORMAT = 1
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)
_FINISHED = "finished"
_TABLES = (
    "survey_outlines (id INTEGER PRIMARY KEY, software TEXT, setup TEXT, json TEXT NOT NULL)",
    "survey_entries (number INTEGER PRIMARY KEY, json TEXT NOT NULL)",
    "survey_files (sha256 TEXT PRIMARY KEY, data BLOB NOT NULL)",
)


def write_outline(writer: RunWriter, outline: Outline, setup_text: str) -> None:
    text = _adapter(Outline).dump_json(outline).decode()
    writer.defer("INSERT INTO survey_outlines VALUES (NULL, ?, ?, ?)", (VERSION, setup_text, text))
    writer.defer("INSERT OR IGNORE INTO meta VALUES ('survey_format', ?)", (str(SURVEY_FORMAT),))


def create_tables(writer: RunWriter) -> None:
    for table in _TABLES:
        writer.defer(f"CREATE TABLE IF NOT EXISTS {table}", ())


def write_entry(writer: RunWriter, entry: Entry) -> None:
    """A skip or an attachment. A measurement is a segment, with `segment_label`."""
    writer.defer("INSERT INTO survey_entries VALUES (?, ?)", (entry.number, json.dumps(asdict(entry))))


def segment_label(number: int, point: str, height_m: float | None, reason: str) -> dict[str, Any]:
    return {"number": number, "point": point, "height_m": height_m, "reason": reason}


def keep_file(writer: RunWriter, file: KeptFile, data: bytes) -> None:
    writer.defer("INSERT OR IGNORE INTO survey_files VALUES (?, ?)", (file.sha256, data))


def has_outline(stored: StoredRun) -> bool:
    return bool(list(stored.rows("SELECT 1 FROM meta WHERE key = 'survey_format'")))


def read_outline(stored: StoredRun) -> Outline:
    """The latest: a survey that resumes may have gained points."""
    if stored.kind != "survey":
        raise InputError(f"{stored.path} holds a {stored.kind}, not a survey.")
    if not has_outline(stored):
        raise InputError(f"{stored.path} was cut off before the survey began. Give emf survey again.")
    ((version,),) = stored.rows("SELECT value FROM meta WHERE key = 'survey_format'")
    if version != str(SURVEY_FORMAT):
        raise InputError(f"{stored.path} is a survey from a newer emfacquire. Upgrade to read it.")
    texts = [text for (text,) in stored.rows("SELECT json FROM survey_outlines ORDER BY id DESC LIMIT 1")]
    return _decode(stored, Outline, "".join(texts))


def dropped_places(stored: StoredRun) -> list[Place]:
    """Those that an earlier setup had, and the latest has not."""
    rows = stored.rows("SELECT json FROM survey_outlines ORDER BY id")
    *earlier, latest = (_decode(stored, Outline, text).places for (text,) in rows)
    kept = set(latest)
    return list(dict.fromkeys(place for places in earlier for place in places if place not in kept))


def read_entries(stored: StoredRun) -> list[Entry]:
    """In the order in which they were made. A measurement that got no reading is left out."""
    texts = [text for (text,) in stored.rows("SELECT json FROM survey_entries")]
    for segment, label, utc_s, ended in stored.rows(
        "SELECT id, label, start_utc_s, ended FROM segments"
        " WHERE EXISTS (SELECT 1 FROM visits WHERE segment = segments.id)"
    ):
        more = {"segment": segment, "utc_s": utc_s, "finished": ended == _FINISHED}
        texts.append(json.dumps(_decode(stored, dict, label) | more))
    return sorted((_decode(stored, Entry, text) for text in texts), key=lambda entry: entry.number)


def read_file(stored: StoredRun, file: KeptFile) -> bytes:
    rows = stored.rows("SELECT CAST(data AS BLOB) FROM survey_files WHERE sha256 = ?", (file.sha256,))
    data = b"".join(data for (data,) in rows)
    if hashlib.sha256(data).hexdigest() != file.sha256:
        raise InputError(f"{stored.path} is damaged: its copy of {file.name} has changed. Use a whole copy.")
    return data


def survey_digest(stored: StoredRun) -> str:
    """SHA-256 of the raw data, the points, the skips and, through their own digests, the kept files."""
    digest = hashlib.sha256(stored.digest().encode())
    for query in (
        "SELECT label FROM segments ORDER BY id",
        "SELECT json FROM survey_outlines ORDER BY id",
        "SELECT json FROM survey_entries ORDER BY number",
    ):
        for (text,) in stored.rows(query):
            digest.update(text.encode())
    return digest.hexdigest()


def attached_recording(stored: StoredRun, attachment: Attachment) -> Recording:
    """The readers need paths, so the files are unpacked for as long as the recording lives."""
    unpacked = _Unpacked()
    paths = [unpacked.add(file, read_file(stored, file)) for file in attachment.files]
    tables = {key: unpacked.add(file, read_file(stored, file)) for key, file in attachment.tables.items()}
    recording = read_files(paths, parse_facts({**attachment.facts, **tables}, Path()))
    return unpacked.own(recording)


class _Unpacked:
    def __init__(self) -> None:
        self._paths: list[Path] = []
        try:
            self._root = Path(tempfile.mkdtemp(prefix="emf-"))
        except OSError as error:
            raise StorageError(f"There is no temporary folder to unpack files in: {error}.") from error
        weakref.finalize(self, shutil.rmtree, self._root, ignore_errors=True)

    def add(self, file: KeptFile, data: bytes) -> Path:
        # A folder each, since two files may share a name.
        path = self._root / f"{len(self._paths):04}" / PureWindowsPath(file.name).name
        try:
            path.parent.mkdir()
            path.write_bytes(data)
        except (OSError, ValueError) as error:
            raise StorageError(f"{file.name} cannot be unpacked into {self._root}: {error}.") from error
        self._paths.append(path)
        return path

    def own(self, recording: Recording) -> Recording:
        """It keeps the folder alive, and does not mention it."""

        def readings() -> Iterator[Reading | Series]:
            for item in recording.readings():
                yield replace(item, band=self._tidy(item.band))

        corrections: Mapping[str, tuple[str, ...]] = {
            self._tidy(band): tuple(map(self._tidy, lines)) for band, lines in recording.corrections.items()
        }
        return replace(
            recording,
            bands=tuple(
                replace(band, name=self._tidy(band.name), source=self._tidy(band.source))
                for band in recording.bands
            ),
            readings=readings,
            notes=tuple(map(self._tidy, recording.notes)),
            corrections=corrections,
        )

    def _tidy(self, text: str) -> str:
        for path in self._paths:
            text = text.replace(str(path), path.name)
        return text


def _decode(stored: StoredRun, kind: type[Record], text: str) -> Record:
    try:
        record: Record = _adapter(kind).validate_json(text)
    except ValueError as error:
        raise InputError(f"{stored.path} is damaged: its survey cannot be read. Use a whole copy.") from error
    return record
