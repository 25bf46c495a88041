"""Starting a station's daemon, and looking at a running process through /proc."""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pyrastation.logger.daemon.main import run_daemon
from pyrastation.logger.daemon.notify import Notifier


class Usage(NamedTuple):
    resident_mib: float
    cpu_seconds: float  # Its own, without its children's.
    threads: int
    handles: int


def usage(pid):
    folder = Path(f"/proc/{pid}")
    stat = (folder / "stat").read_text().rpartition(")")[2].split()
    status = dict(line.split(":", 1) for line in (folder / "status").read_text().splitlines())
    return Usage(
        resident_mib=int(status["VmRSS"].split()[0]) / 1024,
        cpu_seconds=(int(stat[11]) + int(stat[12])) / os.sysconf("SC_CLK_TCK"),
        threads=int(status["Threads"]),
        handles=len(list((folder / "fd").iterdir())),
    )


def pyrastation(config_path, *arguments):
    return [sys.executable, "-m", "pyrastation", "--config", str(config_path), *arguments]


@contextmanager
def running(command, **options):
    """A quiet process in a group of its own, which is ended on the way out."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, start_new_session=True, **quiet | options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def daemon_thread(config, clock, buses, environment=()):
    """The daemon in this process, where it can be given any clock."""
    stop = threading.Event()
    arguments = (config, clock, buses, Notifier(dict(environment)), stop.is_set)
    daemon = threading.Thread(target=run_daemon, args=arguments)
    daemon.start()
    try:
        yield
    finally:
        stop.set()
        daemon.join()


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {seconds} s")
        time.sleep(0.02)
    return result
