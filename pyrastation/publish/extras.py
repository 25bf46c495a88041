"""The libraries that only some stations install."""

from importlib.util import find_spec

from pyrastation.errors import StationError


def require(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise StationError(
            f"the package {module} is not installed. "
            f"Add it with `pip install 'pyrastation[{extra}]'`."
        )
