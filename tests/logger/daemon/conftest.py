import subprocess

import pytest

from benchmarks.clocks import HandClock
from tests.logger.daemon.support import LOGGED, NOON


@pytest.fixture
def station(make_station):
    return make_station(toml=LOGGED)


@pytest.fixture
def clock():
    """At NOON, with a monotonic time of 0."""
    return HandClock(NOON, uptime=0)


@pytest.fixture
def start_daemon():
    """Starts `pyrastation run`, and sees to it that it ends."""
    started = []

    def start(station, **options):
        started.append(station.start("run", stderr=subprocess.PIPE, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stderr.close()
