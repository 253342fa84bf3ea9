"""A new file appears whole or not at all, and never in another's place."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from acquire.errors import InputError, StorageError


def require_new(path: Path, flag: str = "--out") -> None:
    """For refusing before the work is done."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and nothing is ever overwritten. Choose another name with {flag}.")
    if not os.path.isdir(path.parent):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise InputError(f"There is no folder {path.parent} to keep {path.name} in. Create it first.")


@contextmanager
def new_file(path: Path, flag: str = "--out") -> Iterator[Path]:
    """Gives an empty draft to write to, which takes the name `path` if the block ends well."""
    require_new(path, flag)
    draft = path.with_name(f".emf-{uuid.uuid4().hex[:8]}.part")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        try:
            os.link(draft, path)  # unlike a rename, it fails if the name was taken meanwhile
        except OSError:
            require_new(path, flag)
            draft.rename(path)  # a memory card's file system has no links
    except OSError as error:
        raise StorageError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place with {flag}."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
