"""The running daemon's account of itself, given on a Unix socket beside the database.

A socket wears no SD card, and answers when the disk is full or the database is damaged.
"""

import json
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from pyrastation.db.recovery.files import beside
from pyrastation.health.results import JobResult, Problem, SensorHealth

_LONGEST_ADDRESS = 100
_ANSWER_SECONDS = 10


@dataclass(frozen=True)
class Live:
    time: int
    clock_trusted: bool
    sensors: list[SensorHealth]  # With only the errors of the open record.
    jobs: list[JobResult]
    queued_records: int
    lost_records: int
    problems: list[Problem]


def ask_daemon(database: Path) -> Live | None:
    """None if no daemon runs. Raises OSError if one may, but gives no answer."""
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(_ANSWER_SECONDS)
        try:
            with _address(database) as address:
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


@contextmanager
def listen(database: Path) -> Iterator[socket.socket]:
    """The daemon's end, for whoever holds the station's lock."""
    path = beside(database, ".socket")
    path.unlink(missing_ok=True)
    with socket.socket(socket.AF_UNIX) as server:
        with _address(database) as address:
            server.bind(address)
        path.chmod(0o666)  # It only tells, and the folder's permissions say whom.
        server.listen()
        try:
            yield server
        finally:
            with suppress(OSError):
                path.unlink()


def answer(server: socket.socket, status: Callable[[], Live], seconds: float) -> None:
    """Wait up to `seconds` for someone to ask."""
    server.settimeout(seconds)
    with suppress(OSError), server.accept()[0] as client:
        client.settimeout(seconds)
        client.sendall(json.dumps(asdict(status())).encode())


@contextmanager
def _address(database: Path) -> Iterator[str]:
    """A name for the socket that is short enough, however deep its folder lies."""
    path = beside(database, ".socket")
    if len(bytes(path)) <= _LONGEST_ADDRESS:
        yield str(path)
        return
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)
