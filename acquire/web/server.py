"""Runs the server in a thread beside the measurement."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from acquire.web.endpoint import Endpoint
from acquire.web.history import History
from acquire.web.watcher import PageWatcher

if TYPE_CHECKING:
    from fastapi import FastAPI

_MOST_CONNECTIONS = 100  # more get 503, so that visitors cannot use up the instruments' file handles
_SHUTDOWN_S = 2


@contextmanager
def serving(endpoint: Endpoint, watcher: PageWatcher, history: History) -> Iterator[str]:
    """Serves one station's page and API, and gives the URL. Enter it first: the port may be busy."""
    from acquire.web.app import station_app
    from acquire.web.live import LiveFeed

    with serving_app(endpoint, station_app(LiveFeed(watcher, history))) as url:
        yield url


@contextmanager
def serving_app(endpoint: Endpoint, app: "FastAPI") -> Iterator[str]:
    """Serves any app behind the guard."""
    import uvicorn

    from acquire.web.guard import Guard

    config = uvicorn.Config(
        Guard(app, endpoint.token),
        log_config=None,
        log_level="error",
        access_log=False,
        server_header=False,
        lifespan="off",
        ws="none",
        limit_concurrency=_MOST_CONNECTIONS,
        timeout_graceful_shutdown=_SHUTDOWN_S,
    )
    config.load()
    server = uvicorn.Server(config)
    with endpoint.listen() as listener:
        url = endpoint.url(listener.getsockname()[1])
        thread = threading.Thread(target=server.run, args=([listener],), name="server", daemon=True)
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join(_SHUTDOWN_S + 1)
