"""A station's settings as they must read once they are in /etc."""

import json
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyrastation.config import Config
from pyrastation.config.document import decode, read_document
from pyrastation.errors import UsageError

DATA = Path("/var/lib/pyrastation")

_PLACES = ("database", "reports", "backups")
_HEADER = re.compile(r"\s*\[")
_STORAGE_HEADER = re.compile(r"\s*\[\s*storage\s*\]")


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
    document: Any = read_document(config.path)
    storage = document.get("storage", {})
    paths = {key: str(path) for key, path in service_paths(config).items()}
    changes = {key: path for key, path in paths.items() if storage.get(key) != path}
    lines = re.split(r"\r*\n|\r", decode(config.path.read_bytes()).rstrip())
    text = "\n".join(_with_storage(lines, changes)) + "\n"
    try:
        is_right = tomllib.loads(text) == document | {"storage": storage | changes}
    except tomllib.TOMLDecodeError:
        is_right = False
    if not is_right:
        raise UsageError(f"{config.path}: write storage as a [storage] table, with a key a line.")
    return text


def companions(config: Config) -> list[Path]:
    """The files that the settings name by relative paths: profiles, secrets and certificates."""
    document = read_document(config.path)
    names = _strings({key: table for key, table in document.items() if key != "storage"})
    relative = {Path(name) for name in names if len(name) < 255 and not Path(name).is_absolute()}
    found = sorted(path for path in relative if (config.path.parent / path).is_file())
    for path in found:
        if ".." in path.parts:
            raise UsageError(f"{config.path}: the service would not find {path}. Give it in full.")
    return found


def _with_storage(lines: list[str], changes: dict[str, str]) -> Iterator[str]:
    if changes and not any(map(_STORAGE_HEADER.match, lines)):
        lines = [*lines, "", "[storage]"]
    in_storage = False
    for line in lines:
        if _HEADER.match(line):
            in_storage = bool(_STORAGE_HEADER.match(line))
        if not (in_storage and line.partition("=")[0].strip() in changes):
            yield line
        if _STORAGE_HEADER.match(line):
            for key, path in changes.items():
                yield f"{key} = {json.dumps(path, ensure_ascii=False)}"


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)
