"""The daemon's child processes, which do all that needs much memory or a network."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from pyrastation.config import Config
from pyrastation.health import Problem

if TYPE_CHECKING:
    from pyrastation.logger.daemon.fork import Fork

_NICENESS = 10
_GRACE_SECONDS = 5
_SETTLED_SECONDS = 60
_LONGEST_PAUSE = 300


def spawn(config: Config, *arguments: str, quiet: bool = False) -> subprocess.Popen[bytes]:
    """Start a pyrastation command at low priority. It ends when this process does.

    If it fails, it says why on its `stdout`.
    """
    # With -P, a stray file in the working folder is not taken for a module.
    program = [sys.executable, "-P", "-m", "pyrastation.cli.child"]
    child = subprocess.Popen(
        [*program, "--config", str(config.path), *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL if quiet else None,
        start_new_session=True,  # Ctrl-C is for the daemon, which ends its children in order.
    )
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, child.pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)
    return child


def end(child: "subprocess.Popen[bytes] | Fork") -> None:
    child.terminate()
    try:
        child.wait(_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


def describe_exit(code: int) -> str:
    if code == -signal.SIGKILL:
        return "it was killed, perhaps for lack of memory"
    return f"it was ended by signal {-code}" if code < 0 else f"it exited with status {code}"


class Publisher:
    """Keeps one `publish` child alive, with growing pauses if it keeps ending."""

    def __init__(self, config: Config, spare: "Fork | None" = None) -> None:
        self.problem: Problem | None = None
        self._config, self._spare = config, spare
        self._child: subprocess.Popen[bytes] | Fork | None = None
        self._start_at = time.monotonic()
        self._pause = 1

    def tend(self) -> None:
        now = time.monotonic()
        if self._child is None:
            if self._config.publishes and now >= self._start_at:
                self._start(now)
        elif (code := self._child.poll()) is not None:
            self._ended(now, describe_exit(code))
        elif now > self._start_at + _SETTLED_SECONDS:
            self.problem, self._pause = None, 1

    def stop(self) -> None:
        if self._child:
            end(self._child)

    def _start(self, now: float) -> None:
        try:
            spare, self._spare = self._spare, None
            self._child = spare.start() if spare else spawn(self._config, "publish")
        except OSError as error:
            self._ended(now, str(error))

    def _ended(self, now: float, reason: str) -> None:
        if self._pause > 1:
            message = f"Publishing keeps stopping: {reason}. The daemon's log says why."
            self.problem = Problem("publish", message)
        if isinstance(self._child, subprocess.Popen):
            self._child.communicate()  # Closes its pipes.
        self._child, self._start_at = None, now + self._pause
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
