import re
import subprocess

import numpy as np
import pytest

from pyrastation.clock import SimulatedClock
from pyrastation.simulator.sky import Sky
from pyrastation.validation.job import validate_station
from pyrastation.web.app import create_app
from tests.web.support import NOW


@pytest.fixture
def fill():
    """Gives a station some validated days of simulated sky, up to NOW."""

    def fill(station, days=5, seconds=300):
        site = station.config.site
        start = np.arange(NOW - days * 86400, NOW, seconds)
        sky = Sky(site.latitude, site.longitude, 0.95, 0)
        station.store(start, sky.irradiance(start + seconds / 2, 0, 180), seconds)
        with station.database() as database:
            validate_station(station.config, database, NOW)
        return station

    return fill


@pytest.fixture
def visit():
    """Gives a client of a station's dashboard, in this process."""
    return lambda station: create_app(station.config, SimulatedClock(NOW, 1)).test_client()


@pytest.fixture
def launch():
    """Starts a command as a real process, and ends it after the test."""
    processes = []

    def launch(station, *args, **options):
        processes.append(station.start(*args, **options))
        return processes[-1]

    yield launch
    for process in processes:
        process.terminate()
    for process in processes:
        process.communicate(timeout=60)


@pytest.fixture
def serve(launch):
    """Starts `serve` on a free port, and gives the process and its address."""

    def serve(station):
        process = launch(station, "serve", "--port", 0, stderr=subprocess.PIPE)
        return process, re.search(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())[0]

    return serve
