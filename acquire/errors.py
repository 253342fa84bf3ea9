"""The failures that users see as a short message and an exit code."""


class EmfError(Exception):
    """The message names the place and the remedy."""

    exit_code = 1


class InputError(EmfError, ValueError):
    """A setup, file or option is wrong, or lacks a fact that the verdict depends on."""

    exit_code = 2


class BenchError(EmfError):
    """An instrument is absent, of another model, or never gave a reading."""


class StorageError(EmfError):
    """A run cannot be written."""
