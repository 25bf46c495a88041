"""Work that a resident process hands to a short-lived child, so as not to keep its libraries."""

import logging
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from typing import ParamSpec, TypeVar

from pyrastation.config import ConfigError
from pyrastation.errors import StationError
from pyrastation.extras import require

P = ParamSpec("P")
T = TypeVar("T")


def in_child(work: Callable[P, Iterator[T]], *args: P.args, **kwargs: P.kwargs) -> Iterator[T]:
    """Run a generator function in a new process, and yield what it yields, as it comes.

    `work` is a module's own function, which imports the large libraries in its body. The arguments
    travel through a pipe, so they may hold secrets. The child's log records and its failure come
    out here. It ends as soon as this iterator is closed, or this process ends.
    """
    # With -P, a stray file in the working folder is not taken for a module.
    command = [sys.executable, "-P", "-m", __name__]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as child:
        assert child.stdin
        assert child.stdout
        try:
            pickle.dump((work, args, kwargs), child.stdin)
            child.stdin.flush()
            while (item := pickle.load(child.stdout)) is not StopIteration:
                if isinstance(item, Exception):
                    raise item
                if isinstance(item, logging.LogRecord):
                    _log(item)
                else:
                    yield item
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise StationError(
                f"a child process ended early, with status {child.wait()}. Memory may be short."
            ) from None
        finally:
            child.kill()
            with suppress(BrokenPipeError):
                child.stdin.close()


def require_for_child(module: str, extra: str) -> None:
    """Refuse at once if an optional library is not installed, without loading it here."""
    if find_spec(module) is None:
        require(module, extra)


def explain(error: Exception) -> str:
    """A failure in words that are safe to show: an unforeseen error's text might quote a secret."""
    if isinstance(error, StationError | ConfigError | OSError):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    kind = type(error).__name__
    return f"a fault in pyrastation itself ({kind} at {place.filename}, line {place.lineno})."


def _log(record: logging.LogRecord) -> None:
    logger = logging.getLogger(record.name)
    if logger.isEnabledFor(record.levelno):
        logger.handle(record)


class _Parent(logging.Handler):
    """The pipe to the parent. It takes the place of standard output, where a library may print."""

    def __init__(self) -> None:
        super().__init__()
        self._pipe = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def send(self, item: object) -> None:
        self._pipe.write(pickle.dumps(item))
        self._pipe.flush()

    def emit(self, record: logging.LogRecord) -> None:
        fields = {key: getattr(record, key) for key in ("name", "levelno", "levelname")}
        self.send(logging.makeLogRecord(fields | {"msg": record.getMessage()}))


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _serve() -> None:
    parent = _Parent()
    logging.basicConfig(handlers=[parent])
    logging.getLogger("pyrastation").setLevel(logging.INFO)
    try:
        work, args, kwargs = pickle.load(sys.stdin.buffer)
        threading.Thread(target=_end_with_parent, daemon=True).start()
        for item in work(*args, **kwargs):
            parent.send(item)
    except Exception as error:
        parent.send(error if type(error) is ConfigError else StationError(explain(error)))
    parent.send(StopIteration)


if __name__ == "__main__":
    _serve()
