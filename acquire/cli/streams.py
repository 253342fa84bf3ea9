"""Standard error only tells of the work. Whatever becomes of its reader, the work goes on."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import Any, TextIO, cast


class _Forgiving:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._stream.flush()


@contextmanager
def forgiving_stderr() -> Iterator[None]:
    with ExitStack() as stack:
        # With no standard error at all, `print` would fall back on standard output.
        stream = sys.stderr or stack.enter_context(Path(os.devnull).open("w", encoding="utf-8"))
        stack.callback(_drop_unwritten, stream)
        stack.enter_context(redirect_stderr(cast(TextIO, _Forgiving(stream))))
        yield


def _drop_unwritten(stream: TextIO) -> None:
    """Or Python would try it again as it exits, and replace the exit code."""
    try:
        stream.flush()
    except OSError:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
