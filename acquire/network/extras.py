"""The servers' clients are optional, and load only where they are used."""

import importlib

from acquire.errors import InputError


def require(module: str, package: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"A network needs the package {package}. Install the extra with: "
            'pip install ".[network]", in a clone of emfacquire.'
        ) from None
