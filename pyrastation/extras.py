"""The libraries that only some stations install."""

import shlex
import sys
from importlib.util import find_spec

from pyrastation.errors import StationError


def require(module: str, extra: str) -> None:
    if find_spec(module) is None:
        # A bare `pip` is seldom the one that belongs to the service's own environment.
        command = shlex.join([sys.executable, "-m", "pip", "install", f"pyrastation[{extra}]"])
        raise StationError(f"the package {module} is not installed. Add it with `{command}`.")
