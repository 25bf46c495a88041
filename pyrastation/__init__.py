"""A pyranometer logging station that tells you whether the sensor can be trusted.

`Station` reads a station's history, and `pyrastation.models` has the solar models. Every other
module is internal.
"""

import importlib
from typing import TYPE_CHECKING

from pyrastation.errors import StationError

__version__ = "0.2.0"
__all__ = ["Station", "StationError"]

if TYPE_CHECKING:
    from pyrastation.history.api import Station
else:
    # Loaded on first use: the daemon and `--help` import this package too, and need no numpy.
    def __getattr__(name: str) -> object:
        if name == "Station":
            return importlib.import_module("pyrastation.history.api").Station
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*globals(), "Station"]
