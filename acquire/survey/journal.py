"""A survey's file while it is written: what has been done, and what is still to do."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from acquire.errors import InputError, StorageError
from acquire.outputs import require_new
from acquire.setup.reading import Setup
from acquire.store.reader import StoredRun
from acquire.store.schema import is_stored_run
from acquire.store.writer import RunWriter
from acquire.survey import store
from acquire.survey.model import Attachment, Entry, KeptFile, Outline, Place, format_height
from acquire.survey.preparing import Prepared, file_bytes, prepare
from acquire.units import quoted


class Journal:
    def __init__(self, writer: RunWriter, prepared: Prepared) -> None:
        self.writer, self.prepared = writer, prepared
        self.entries: list[Entry] = []
        self.last_utc_s = 0.0
        self.refresh()

    @property
    def next_number(self) -> int:
        return self.entries[-1].number + 1 if self.entries else 1

    def refresh(self) -> None:
        with StoredRun(self.writer.path) as stored:
            self.entries = store.read_entries(stored)
            ((self.last_utc_s,),) = stored.rows("SELECT coalesce(max(end_utc_s), 0) FROM segments")

    def last(self, place: Place) -> Entry | None:
        return next((each for each in reversed(self.entries) if (each.point, each.height_m) == place), None)

    def is_open(self, place: Place) -> bool:
        """Neither done nor skipped."""
        return (last := self.last(place)) is None or not last.finished

    def skip(self, place: Place, reason: str) -> None:
        self._add(place, reason, None)

    def attach(self, place: Place, reason: str) -> None:
        attachment = self.prepared.attachments[place]
        for file in (*attachment.files, *attachment.tables.values()):
            _keep(self.writer, file, self.prepared.paths[file])
        self._add(place, reason, attachment)

    def _add(self, place: Place, reason: str, attachment: Attachment | None) -> None:
        entry = Entry(
            number=self.next_number,
            point=place[0],
            height_m=place[1],
            utc_s=time.time(),
            reason=reason,
            attachment=attachment,
        )
        store.write_entry(self.writer, entry)
        self.writer.commit()
        self.entries.append(entry)


def prepare_for(setup: Setup, out: Path) -> Prepared:
    """Checks the setup, and that it may carry on in `out` if that exists."""
    if not is_stored_run(out):
        require_new(out)
        return prepare(setup)
    with StoredRun(out) as stored:
        if stored.kind != "survey":
            raise InputError(f"{out} holds a {stored.kind}, not a survey. Choose another name with --out.")
        if not store.has_outline(stored):
            return prepare(setup)
        before, entries = store.read_outline(stored), store.read_entries(stored)
        used = {entry.segment for entry in entries}
        simulated = {segment.method.simulated for segment in stored.segments() if segment.id in used}
    prepared = prepare(setup, {(entry.point, entry.height_m) for entry in entries if entry.attachment})
    _check_same_survey(out, before, entries, prepared.outline)
    if any({plan.method.simulated} != simulated for plan in prepared.plans.values()) and simulated:
        raise InputError(f"{out} would mix simulated and real readings. Choose another name with --out.")
    return prepared


@contextmanager
def open_journal(prepared: Prepared, out: Path) -> Iterator[Journal]:
    """Creates the file or resumes it, with other writers kept out."""
    with _locked(out), RunWriter.resume(out, "survey") as writer:
        with StoredRun(out) as stored:
            known = store.has_outline(stored) and store.read_outline(stored) == prepared.outline
        if not known:
            store.create_tables(writer)
            if image := prepared.outline.plan:
                _keep(writer, image, prepared.paths[image])
            store.write_outline(writer, prepared.outline, prepared.setup.text)
            writer.commit()
        yield Journal(writer, prepared)


@contextmanager
def _locked(out: Path) -> Iterator[None]:
    lock = FileLock(f"{out}.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another emf survey is writing {out}. End that one first.") from None
    except OSError as error:
        raise StorageError(f"{out} cannot be written: {error.strerror}. Choose another place.") from error
    try:
        yield
    finally:
        with suppress(OSError):
            Path(lock.lock_file).unlink()
        lock.release()


def _check_same_survey(out: Path, before: Outline, entries: list[Entry], now: Outline) -> None:
    if before.site.name != now.site.name:
        raise InputError(
            f"{out} holds the survey of {quoted(before.site.name)}, not of {quoted(now.site.name)}. "
            "Choose another name with --out."
        )
    places = set(now.places)
    for entry in entries:
        if not entry.is_skip and (entry.point, entry.height_m) not in places:
            raise InputError(
                f"{out} holds readings of {quoted(entry.point)} at {format_height(entry.height_m)}, which "
                "the setup no longer has. Put that back, or choose another name with --out."
            )


def _keep(writer: RunWriter, file: KeptFile, path: Path) -> None:
    store.keep_file(writer, file, _unchanged(file, path))


def _unchanged(file: KeptFile, path: Path) -> bytes:
    if hashlib.sha256(data := file_bytes(path)).hexdigest() != file.sha256:
        raise InputError(f"{path} is still being written. Wait for that to end, and try again.")
    return data
