import itertools
import subprocess

import pytest

from benchmarks.servers import Mosquitto, PostgreSQL, Receiver, find_program, query

_numbers = itertools.count()


@pytest.fixture(scope="session")
def postgresql():
    if not find_program("initdb"):
        pytest.skip("needs PostgreSQL's server programs: apt install postgresql")
    with PostgreSQL("fsync=off") as server:
        yield server


@pytest.fixture
def fleet(postgresql):
    """The URL of an empty database."""
    name = f"fleet{next(_numbers)}"
    query(postgresql.url(), f"CREATE DATABASE {name}")
    return postgresql.url(name)


@pytest.fixture
def make_broker():
    if not find_program("mosquitto"):
        pytest.skip("needs an MQTT broker: apt install mosquitto")
    return Mosquitto


@pytest.fixture
def broker(make_broker):
    with make_broker() as server:
        yield server


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


@pytest.fixture
def launch():
    """Starts a station's command as a process, logging to `log` in its folder, and ends it."""
    processes = []

    def start(station, *args, **options):
        with (station.folder / "log").open("a") as log:
            processes.append(station.start(*args, stdout=log, stderr=log, **options))
        return processes[-1]

    yield start
    for process in processes:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            raise
