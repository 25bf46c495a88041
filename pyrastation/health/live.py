"""The running daemon's status, given on Unix sockets.

A socket wears no SD card, and answers when the disk is full or the database is damaged. One lies
beside the database, and one at the station's anchor, for when the database's disk is absent.
"""

import json
import os
import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from pyrastation.config import Config
from pyrastation.db.connection import inode_of
from pyrastation.db.recovery.files import anchor, beside
from pyrastation.health.results import JobResult, Problem, SensorHealth

_LONGEST_ADDRESS = 100
_ANSWER_SECONDS = 10
_REBIND_SECONDS = 2


@dataclass(frozen=True)
class Live:
    time: int
    clock_trusted: bool
    sensors: list[SensorHealth]  # With only the errors of the open record.
    jobs: list[JobResult]
    queued_records: int
    lost_records: int
    problems: list[Problem]


def ask_daemon(config: Config) -> Live | None:
    """None if no daemon runs. Raises OSError if one may, but gives no answer."""
    try:
        live = _ask(config.storage.database)
    except PermissionError:
        if live := _ask(anchor(config)):
            return live
        raise
    with suppress(PermissionError):
        return live or _ask(anchor(config))
    return None


def _ask(place: Path) -> Live | None:
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(_ANSWER_SECONDS)
        try:
            with _address(place) as address:
                client.connect(address)
            answer = b"".join(iter(lambda: client.recv(65536), b""))
        except (FileNotFoundError, NotADirectoryError, ConnectionError):
            return None
    try:
        fields = json.loads(answer)
        for key, kind in (("sensors", SensorHealth), ("jobs", JobResult), ("problems", Problem)):
            fields[key] = [kind(**item) for item in fields[key]]
        return Live(**fields)
    except (ValueError, TypeError, KeyError):
        raise OSError("its answer is not of this version") from None


class Listener:
    """The daemon's end, for whoever holds the station's lock.

    A socket that is deleted, or hidden by a disk being mounted, is made anew.
    """

    def __init__(self, config: Config) -> None:
        self.failure: OSError | None = None  # Why the last socket could not be made.
        self._database, self._anchor = config.storage.database, anchor(config)
        self._servers: dict[Path, tuple[socket.socket, int | None]] = {}
        self._bind_at = 0.0

    @property
    def is_listening(self) -> bool:
        return bool(self._servers)

    def __enter__(self) -> Self:
        self._bind()
        return self

    def __exit__(self, *exception: object) -> None:
        for place, (server, inode) in self._servers.items():
            server.close()
            with suppress(OSError):
                if inode_of(_path(place)) == inode:
                    _path(place).unlink()

    def answer(self, status: Callable[[], Live], seconds: float) -> None:
        """Wait up to `seconds` for someone to ask."""
        if time.monotonic() >= self._bind_at:
            self._bind()
        servers = [server for server, _ in self._servers.values()]
        for server in select.select(servers, [], [], seconds)[0]:
            with suppress(OSError), server.accept()[0] as client:
                client.settimeout(seconds)
                client.sendall(json.dumps(asdict(status())).encode())

    def _bind(self) -> None:
        self._bind_at = time.monotonic() + _REBIND_SECONDS
        for place in (self._anchor, self._database):
            if place in self._servers and inode_of(_path(place)) != self._servers[place][1]:
                self._servers.pop(place)[0].close()
            is_bare = place == self._database and not inode_of(place)
            # One that answers belongs to another daemon, which got to a late disk first.
            if place not in self._servers and not is_bare and not _is_answered(place):
                self._listen(place)

    def _listen(self, place: Path) -> None:
        server = socket.socket(socket.AF_UNIX)
        try:
            _path(place).unlink(missing_ok=True)
            with _address(place) as address:
                server.bind(address)
            _path(place).chmod(0o666)  # It only tells, and the folder's permissions say whom.
            server.listen()
        except OSError as error:
            server.close()
            self.failure = error
        else:
            server.setblocking(False)
            self._servers[place] = server, inode_of(_path(place))


def _is_answered(place: Path) -> bool:
    with suppress(OSError), socket.socket(socket.AF_UNIX) as client, _address(place) as address:
        client.setblocking(False)
        client.connect(address)
        return True
    return False


def _path(place: Path) -> Path:
    return beside(place, ".socket")


@contextmanager
def _address(place: Path) -> Iterator[str]:
    """A name for the socket that is short enough, however deep its folder lies."""
    path = _path(place)
    if len(bytes(path)) <= _LONGEST_ADDRESS:
        yield str(path)
        return
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)
