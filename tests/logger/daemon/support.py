"""A recorder whose clock and instrument are in the test's hands."""

import threading
from contextlib import contextmanager

from benchmarks.faults import ask
from pyrastation.config import Period
from pyrastation.db.events import Identity, read_errors, read_events
from pyrastation.db.records import read_records
from pyrastation.logger.daemon.recorder import Recorder
from pyrastation.logger.instruments import Sample
from pyrastation.logger.instruments.buses import Bus

NOON = 1_742_554_800  # On 21 March 2025, in Lyngby.
LOGGED = """
[logging]
sample_seconds = 10
[[sensor]]
name = "ghi"
profile = "simulated"
port = "port"
"""


class Ramp(Bus):
    """A bus whose reading is the monotonic time, so that every record shows when it was taken."""

    def __init__(self, sensors, clock):
        self.sensors, self._clock = sensors, clock
        self.read = lambda: Sample(clock.monotonic())
        self.identity = Identity("SMP10", "240001")
        self.unblocked = threading.Event()
        self.unblocked.set()

    def fail(self, error):
        def read():
            raise error

        self.read = read

    def mend(self):
        self.read = lambda: Sample(self._clock.monotonic())

    def sample(self, sensor):
        self.unblocked.wait()
        return self.read()

    def identify(self, sensor):
        return self.identity

    def close(self):
        pass


@contextmanager
def recording(station, clock, **options):
    """Gives the recorder and its bus."""
    bus = Ramp(station.config.sensors, clock)
    with Recorder(station.config, clock, [bus], **options) as recorder:
        clock.advance(0)
        yield recorder, bus


def record_for(station, clock, seconds):
    with recording(station, clock):
        clock.advance(seconds)


def _read(station, function):
    with station.database(readonly=True) as database, database.read() as connection:
        return function(connection)


def records(station, sensor="ghi"):
    return _read(station, lambda connection: list(read_records(connection, sensor, Period())))


def errors(station, sensor="ghi"):
    return _read(station, lambda connection: read_errors(connection, sensor, Period()))


def events(station, *kinds):
    found = _read(station, lambda connection: read_events(connection, Period()))
    return [event for event in found if event.kind in kinds]


def sql(station, query):
    return ask(station.config.storage.database, query)


def placed(station, table="record"):
    """For each record: its minute counted from NOON, its mean, and whether its time is trusted."""
    return sql(
        station,
        f"SELECT (start - {NOON}) / 60, mean / 1000, clock_trusted FROM {table} "
        "JOIN source ON source.id = source_id ORDER BY start",
    )


@contextmanager
def write_lock(station):
    with station.database() as database, database.write():
        yield


def problem_keys(status):
    return [problem.key for problem in status.problems]
