"""A child process that shares the daemon's loaded libraries, instead of loading its own."""

import logging
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, Self

from pyrastation.child import explain

log = logging.getLogger(__name__)

_NICENESS = 10


class Fork:
    """A copy of this process, which does `work` once it is started, and ends when this one does.

    Make it before there is any thread, lock or database connection. Once started, it is tended
    like a `subprocess.Popen`.
    """

    def __init__(self, work: Callable[[], None]) -> None:
        self.returncode: int | None = None
        from_parent, self._to_child = os.pipe()
        self.pid = os.fork()
        if self.pid == 0:
            os.close(self._to_child)
            _live(from_parent, work)
        os.close(from_parent)

    def start(self) -> Self:
        with suppress(BrokenPipeError):  # `poll` tells of that.
            os.write(self._to_child, b"\n")
        return self

    def poll(self) -> int | None:
        if self.returncode is None:
            ended, status = os.waitpid(self.pid, os.WNOHANG)
            self.returncode = os.waitstatus_to_exitcode(status) if ended else None
        return self.returncode

    def wait(self, timeout: float | None = None) -> int:
        began = time.monotonic()
        while (code := self.poll()) is None:
            if timeout is not None and time.monotonic() - began > timeout:
                raise subprocess.TimeoutExpired("fork", timeout)
            time.sleep(0.02)
        return code

    def terminate(self) -> None:
        self._signal(signal.SIGTERM)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)

    def _signal(self, number: signal.Signals) -> None:
        if self.poll() is None:
            os.kill(self.pid, number)


def _live(from_parent: int, work: Callable[[], None]) -> NoReturn:
    status = 1
    try:
        os.setsid()  # Ctrl-C is for the daemon, which ends its children in order.
        os.nice(_NICENESS)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)
        if os.read(from_parent, 1):
            threading.Thread(target=_end_with_parent, args=(from_parent,), daemon=True).start()
            work()
        status = 0
    except Exception as error:
        log.error("Error: %s", explain(error))
    finally:
        os._exit(status)  # Never back into the daemon's code.


def _end_with_parent(from_parent: int) -> None:
    os.read(from_parent, 1)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
