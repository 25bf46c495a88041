"""Kill the daemon at random moments, and see that nothing committed is lost or doubled.

SIGKILL tests SQLite's atomicity and the daemon's restart. It does not test fsync, or a card that
lies about it: only pulling a plug does.
"""

import random
import sqlite3
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.datasets import LYNGBY, write_station
from benchmarks.faults import ask
from benchmarks.processes import pyrastation, running, wait_for
from pyrastation.config import HOUR
from pyrastation.simulator.line import SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer

# Sped up so that the writer is always at work. Each life begins an hour after the last.
STATION = """
[logging]
sample_seconds = 1
record_seconds = 2
[simulation]
speed = 100
start = "{start}"
[[sensor]]
name = "ghi"
profile = "simulated"
port = "adapter"
"""
FIRST_START = 1_742_554_800
EARLY_SHARE = 0.2  # Of kills that come during start-up, rather than once records flow.


class Outcome(NamedTuple):
    records: int
    lost: int
    duplicated: int
    damaged: int


def committed(database):
    """Rows of start and value."""
    try:
        return set(ask(database, "SELECT start, mean FROM record"))
    except sqlite3.OperationalError:  # The first life has not made the tables yet.
        return set()


def live_and_die(config_path, database, chance):
    """The records that another process saw committed just before the kill."""
    before = len(committed(database))
    with running(pyrastation(config_path, "run")) as daemon:
        if chance.random() > EARLY_SHARE:
            wait_for(lambda: len(committed(database)) > before)
        time.sleep(chance.uniform(0, 1))
        seen = committed(database)
        time.sleep(chance.uniform(0, 0.02))
        daemon.kill()
    return seen


def measure(folder, kills, chance):
    database = folder / "station.db"
    readings = (number % 30_000 / 10 for number in range(sys.maxsize))  # Each tells its request.
    lost = damaged = 0
    with SimulatedLine([Pyranometer(lambda _: next(readings))], link=folder / "adapter"):
        kept = set()
        for life in range(kills):
            start = LYNGBY.isoformat(FIRST_START + life * HOUR)
            config_path = write_station(folder, LYNGBY, STATION.format(start=start))
            seen = kept | live_and_die(config_path, database, chance)
            kept = committed(database)
            lost += len(seen - kept)
            damaged += bool(kept) and ask(database, "PRAGMA integrity_check") != [("ok",)]

    # A record stored twice is either displaced by itself, or joined to itself.
    ((displaced,),) = ask(database, "SELECT count(*) FROM displaced_record")
    ((doubled,),) = ask(database, "SELECT count(*) FROM record WHERE samples > 1 AND above = 0")
    return Outcome(len(kept), lost, displaced + doubled, damaged)


def main():
    kills = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    with tempfile.TemporaryDirectory() as scratch:
        outcome = measure(Path(scratch), kills, random.Random(0))
    print(
        f"{kills} kills, {outcome.records} records: {outcome.lost} lost, {outcome.duplicated} "
        f"duplicated, {outcome.damaged} failed integrity checks"
    )
    sys.exit(any(outcome[1:]))


if __name__ == "__main__":
    main()
