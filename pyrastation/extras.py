"""The libraries that only some stations install."""

import importlib
import shlex
import sys

from pyrastation.errors import StationError


def require(module: str, extra: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError as error:
        # A bare `pip` is seldom the one that belongs to the service's own environment.
        command = shlex.join([sys.executable, "-m", "pip", "install", f"pyrastation[{extra}]"])
        raise StationError(
            f"{module} cannot be loaded ({error}). Add it with `{command}`."
        ) from None
