"""A station's side of the network. It runs in a thread of its own, and only reads the station's file."""

import logging
import math
import random
import secrets
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from acquire.errors import EmfError, InputError
from acquire.network.broker import CONNECT_S, Access, Connection, find_access
from acquire.network.messages import STATION_ID, Ack, Health, Offline, topic
from acquire.network.outbox import next_batch
from acquire.network.trouble import Trouble
from acquire.plan.model import Plan
from acquire.setup.reading import at
from acquire.setup.uplink import UplinkSection, parse_broker
from acquire.station.archive import Archive
from acquire.station.records import Alarm
from acquire.station.running import Station
from acquire.version import VERSION
from acquire.web.archive import ArchiveHistory
from acquire.web.documents import Status
from acquire.web.live import LiveFeed
from acquire.web.watcher import PageWatcher

_log = logging.getLogger(__name__)
_LAST_WORDS_S = 2.0


@dataclass(frozen=True)
class Sender:
    """A running station. The uplink's thread calls both functions."""

    path: Path
    status: Callable[[], Status]
    active_alarms: Callable[[], Sequence[Alarm]]  # not from the file, which lacks them while the disk is full


@dataclass(frozen=True, kw_only=True)
class Uplink:
    access: Access
    station: str
    simulated: bool
    health_every_s: float
    latitude: float | None = None
    longitude: float | None = None
    retry_s: float = CONNECT_S
    look_every_s: float = 1.0  # for new records, and for a change of verdict

    @contextmanager
    def beside(self, station: Station, path: Path) -> Iterator[PageWatcher]:
        """Sends for a station that is run with this watcher."""
        watcher = PageWatcher(station.bench.plan.method, station.bench.plan.limits)
        with self.sending(
            Sender(path, LiveFeed(watcher, ArchiveHistory(path)).status, station.active_alarms)
        ):
            yield watcher

    @contextmanager
    def sending(self, sender: Sender) -> Iterator[None]:
        """At the end, what is left has a moment to go. The rest goes after the next start."""
        stop = threading.Event()
        thread = threading.Thread(target=self.run, args=(sender, stop), name="uplink", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join(_LAST_WORDS_S + 2)

    def run(self, sender: Sender, stop: threading.Event) -> None:
        trouble = Trouble(_log, f"The hub is taking the records of {self.station}.")
        archive = None
        while not stop.is_set():
            # Spread, so that a broker that comes back does not meet all stations at once.
            again_s = time.monotonic() + self.retry_s * random.uniform(0.5, 1.0)
            will = Offline(format=1, station=self.station, connection=secrets.token_hex(8))
            try:
                archive = archive or Archive(sender.path)
                with Connection(self.access, will) as connection:
                    connection.open([topic(self.station, Ack.TOPIC)], stop.is_set)
                    _Conversation(self, sender, archive, connection, will.connection, trouble).hold(stop)
            except Exception as error:  # nobody is there to start this thread again
                if not stop.is_set():
                    cause = str(error) if isinstance(error, EmfError) else repr(error)
                    trouble.tell(f"Uplink: {cause.rstrip('.')}. Records wait in the station's file.")
            stop.wait(max(0.0, again_s - time.monotonic()))
        if archive is not None:
            archive.close()


def make_uplink(plan: Plan, section: UplinkSection) -> Uplink:
    setup, station = plan.setup, plan.setup.file.station.id
    files = section.model_dump(include={"password_file", "ca_file", "certificate_file", "key_file"})
    with at(f"{setup.path}: uplink"):
        if station is None or not STATION_ID.fullmatch(station):
            raise InputError(
                'a network knows a station by its id. Write one like id = "school-roof" under [station], '
                "of at most 64 letters without accents, digits, points, hyphens and underscores."
            )
        paths = {key: setup.locate(name) for key, name in files.items() if name}
        return Uplink(
            access=find_access(parse_broker(section.broker), section.username or station, **paths),
            station=station,
            simulated=plan.method.simulated,
            health_every_s=section.health_every,
            latitude=setup.file.site.latitude,
            longitude=setup.file.site.longitude,
        )


@dataclass
class _Conversation:
    """Over one connection: health first, whose answer tells where to go on, then one batch at a time."""

    uplink: Uplink
    sender: Sender
    archive: Archive
    connection: Connection
    connection_id: str
    trouble: Trouble

    def __post_init__(self) -> None:
        self._ack: Ack | None = None
        self._moved = False  # the marks have, since the file was last read
        self._read_id = 0  # the file's last then
        self._batch: Hashable = None  # names the one that awaits its answer
        self._sequence = 0
        self._gist: Hashable = None  # of the last health message; a change is sent at once
        self._awaited: int | None = None  # the sequence of the first unanswered one with that gist
        self._health_s = self._batch_s = self._looked_s = -math.inf  # when last sent, or done

    def hold(self, stop: threading.Event) -> None:
        while not stop.is_set():
            self._turn()
        end_s = time.monotonic() + _LAST_WORDS_S
        self._looked_s = -math.inf
        while self._has_work() and time.monotonic() < end_s:
            self._turn()

    def _has_work(self) -> bool:
        return self._looked_s == -math.inf or self._ack is None or self._moved or self._batch is not None

    def _turn(self) -> None:
        now_s = time.monotonic()
        look = now_s - self._looked_s >= self.uplink.look_every_s
        # On a slow link, a repeat would only queue up behind the original.
        if (look or self._moved) and not self.connection.busy:
            if look:
                self._looked_s = now_s
                self._send_health(now_s)
            self._send_records(now_s)
            self._moved = False
        for _, payload in self.connection.receive(self.uplink.look_every_s / 2):
            with suppress(ValidationError):
                self._take(Ack.model_validate_json(payload))

    def _send_health(self, now_s: float) -> None:
        uplink, status, alarms = self.uplink, self.sender.status(), tuple(self.sender.active_alarms())
        gist = (status.state, status.verdict, tuple(alarm.id for alarm in alarms))
        answered = self._awaited is None
        due_s = uplink.health_every_s if answered else min(uplink.health_every_s, uplink.retry_s)
        if gist == self._gist and now_s - self._health_s < due_s:
            return
        self._sequence += 1
        if answered or gist != self._gist:
            self._awaited = self._sequence
        else:
            self._no_answer()
        self._gist, self._health_s = gist, now_s
        self.connection.publish(
            Health(
                format=1,
                station=uplink.station,
                file=self.archive.id,
                connection=self.connection_id,
                sequence=self._sequence,
                every_s=uplink.health_every_s,
                software=VERSION,
                latitude=uplink.latitude,
                longitude=uplink.longitude,
                active_alarms=alarms,
                status=status,
            )
        )

    def _send_records(self, now_s: float) -> None:
        patient = self._batch is not None and now_s - self._batch_s < self.uplink.retry_s
        if self._ack is None or (patient and not self._moved):
            return
        read_id, self._read_id = self._read_id, self.archive.last_id()
        if self._batch is None and not self._moved and read_id == self._read_id:
            return
        if (batch := next_batch(self.archive, self._ack, simulated=self.uplink.simulated)) is None:
            self._batch = None
            return
        if self._batch == (batch.TOPIC, batch.after):
            if patient:
                return
            self._no_answer()
        self._batch, self._batch_s = (batch.TOPIC, batch.after), now_s
        self.connection.publish(batch)

    def _take(self, ack: Ack) -> None:
        if ack.file != self.archive.id:
            return
        if ack.health is not None and ack.health >= (self._awaited or 0):
            self._awaited = None
        # The hub's word stands even where it goes back: its database may have been replaced.
        before, self._ack = self._ack, ack
        if before is None or (before.alarms, before.summaries) != (ack.alarms, ack.summaries):
            self._moved = True
        if self._moved or self._batch is None:
            self.trouble.over()

    def _no_answer(self) -> None:
        self.trouble.tell("Uplink: no hub acknowledges. Records wait in the station's file.")
