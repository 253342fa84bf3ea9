"""Takes stations' messages from the broker into the database, and acknowledges them after the commit."""

import logging
import threading
import time

from acquire.errors import StorageError
from acquire.network.broker import Access, BrokerError, Connection
from acquire.network.database import Database, Location
from acquire.network.intake import take
from acquire.network.messages import REPORTS, decode, topic
from acquire.network.migrations import migrate
from acquire.network.trouble import Trouble

HUB_USER = "hub@emf"  # no station's id has an @
_MOST_PER_COMMIT = 50
_log = logging.getLogger(__name__)


def run_hub(access: Access, location: Location, stop: threading.Event, retry_s: float = 1.0) -> None:
    """Until stopped. Without its database it leaves the broker too, so that other hubs get its share."""
    trouble = Trouble(_log, f"Taking records from {access.address} into {location}.")
    while not stop.is_set():
        try:
            with Database(location) as database, Connection(access) as connection:
                migrate(database)
                # Any client may join a group whose name it knows, and so draw messages away from the hubs.
                ((group,),) = database.run("SELECT share_group FROM hub")
                connection.open([f"$share/{group}/{topic('+', name)}" for name in REPORTS], stop.is_set)
                trouble.over()
                while not stop.is_set():
                    if received := connection.receive(0.2, _MOST_PER_COMMIT):
                        for ack in take(database, [decode(*each) for each in received], time.time()):
                            connection.publish(ack, qos=0)  # a lost one is asked for again
        except (BrokerError, StorageError) as error:
            if not stop.wait(retry_s):
                trouble.tell(f"{str(error).rstrip('.')}. Trying again; the stations keep their records.")
