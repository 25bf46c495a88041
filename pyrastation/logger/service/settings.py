"""A station's settings as they must read once they are in /etc."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomlkit

from pyrastation.config import Config
from pyrastation.config.document import decode, read_document
from pyrastation.errors import UsageError

DATA = Path("/var/lib/pyrastation")

_PLACES = ("database", "reports", "backups")


def service_paths(config: Config) -> dict[str, Path]:
    """Where the service keeps each thing: under DATA, unless the station names a full path."""
    given: Any = read_document(config.path).get("storage", {})
    present = {key: getattr(config.storage, key) for key in _PLACES}
    return {
        key: path if Path(given.get(key, "")).is_absolute() else DATA / (path.name or key)
        for key, path in present.items()
    }


def service_settings(config: Config) -> str:
    """The text of station.toml, comments and all, with full paths in [storage]."""
    document = tomlkit.parse(re.sub(r"\r+\n?", "\n", decode(config.path.read_bytes())))
    storage = document.setdefault("storage", tomlkit.table())
    for key, path in service_paths(config).items():
        if storage.get(key) != str(path):
            storage[key] = str(path)
    return tomlkit.dumps(document)


def referenced_files(config: Config) -> list[Path]:
    """The files that the settings name by relative paths: profiles, secrets and certificates."""
    document = read_document(config.path)
    names = _strings({key: table for key, table in document.items() if key != "storage"})
    relative = {Path(name) for name in names if len(name) < 255 and not Path(name).is_absolute()}
    found = sorted(path for path in relative if (config.path.parent / path).is_file())
    for path in found:
        if ".." in path.parts:
            raise UsageError(f"{config.path}: the service would not find {path}. Give it in full.")
    return found


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)
