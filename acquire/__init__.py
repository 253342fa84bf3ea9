"""Measure E and H fields and assess human exposure. What `__all__` does not name is private."""

from typing import TYPE_CHECKING

from acquire.errors import BenchError, EmfError, InputError, StorageError
from acquire.version import VERSION as __version__

if TYPE_CHECKING:
    from acquire.api import Result, Run, Spectra, assess_files, look_up_limits, open_run, run_setup

__all__ = [
    "BenchError",
    "EmfError",
    "InputError",
    "Result",
    "Run",
    "Spectra",
    "StorageError",
    "__version__",
    "assess_files",
    "look_up_limits",
    "open_run",
    "run_setup",
]

if not TYPE_CHECKING:  # so that a type checker still finds a misspelt name

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'acquire' has no attribute {name!r}")
        from acquire import api

        return getattr(api, name)

    def __dir__():
        return __all__
