"""The shipped systemd files, fitted to one station."""

import json
import os
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path

import pyrastation
from pyrastation.config import Config
from pyrastation.logger.service.settings import DATA, service_paths

PACKAGE = Path(pyrastation.__file__).parent

_PROGRAM = "/usr/bin/env pyrastation"  # As the shipped units have it.


def shipped(name: str) -> str:
    """From the wheel's copy of the systemd folder, or else the checkout's."""
    folder = PACKAGE / "systemd"
    return ((folder if folder.is_dir() else PACKAGE.parent / "systemd") / name).read_text()


def outside_folders(config: Config) -> list[Path]:
    """The folders of [storage] that do not lie under DATA."""
    paths = service_paths(config)
    return _outside([paths["database"].parent, paths["reports"], paths["backups"]])


def daemon_unit(config: Config) -> str:
    folders = outside_folders(config)
    # Never Requires: without its disk the daemon still holds records, and can say what is wrong.
    # Only the database's disk is asked for, so that an absent backup disk delays no restart.
    wanted = _mounts(_outside([service_paths(config)["database"].parent]))
    unit = [f"After={mount}" for mount in _mounts(folders)] + [f"Wants={mount}" for mount in wanted]
    return _fitted("pyrastation.service", unit, _writable(folders))


def dashboard_unit(config: Config) -> str:
    """It sees the data read-only, unless it may log notes."""
    folders = [service_paths(config)["database"].parent] if config.web.allow_notes else []
    return _fitted("pyrastation-web.service", [], _writable(folders))


def _fitted(name: str, unit: list[str], service: list[str]) -> str:
    """A shipped unit, with lines added at the ends of its [Unit] and [Service] sections."""
    text = shipped(name).replace(_PROGRAM, f"{_quoted(sys.executable)} -m pyrastation")
    for lines, next_section in ((unit, "\n[Service]"), (service, "\n[Install]")):
        text = text.replace(next_section, "".join(f"{line}\n" for line in lines) + next_section)
    return text


def _outside(folders: Iterable[Path]) -> list[Path]:
    return sorted({folder for folder in folders if not folder.is_relative_to(DATA)})


def _writable(folders: Iterable[Path]) -> list[str]:
    # With the minus, a disk that is unplugged does not keep the service from starting.
    return [f"ReadWritePaths={_quoted(f'-{folder}')}" for folder in folders]


def _mounts(folders: Iterable[Path]) -> list[str]:
    """Every mount unit that could hold one of the folders. systemd ignores those it lacks."""
    real = (Path(os.path.realpath(folder)) for folder in folders)
    points = {point for folder in real for point in (folder, *folder.parents) if point.name}
    return [f"{_escaped(point)}.mount" for point in sorted(points)]


def _escaped(path: Path) -> str:
    """As `systemd-escape --path` writes it."""
    name = re.sub(rb"^\.|[^\w:./]", lambda byte: b"\\x%02x" % ord(byte[0]), bytes(path)[1:])
    return name.decode().replace("/", "-")


def _quoted(word: str) -> str:
    escaped = word.replace("%", "%%")
    return escaped if shlex.quote(word) == word else json.dumps(escaped, ensure_ascii=False)
