"""Kill the daemon at random moments, and see that nothing committed is lost or doubled.

Some lives begin with the database's disk absent, with a damaged or emptied database, or with
another record length. So kills also fall into spooling, taking the spool in, and recovering.

SIGKILL tests SQLite's atomicity and the daemon's restart. It does not test fsync, or a card that
lies about it: only pulling a plug does.
"""

import random
import sqlite3
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.datasets import LYNGBY, write_station
from benchmarks.faults import ask, damage_table, unmounted
from benchmarks.processes import pyrastation, running, wait_for
from pyrastation.config import HOUR, load_config
from pyrastation.db import open_database
from pyrastation.db.recovery.backups import is_sound, make_backup
from pyrastation.db.recovery.files import anchor, beside
from pyrastation.logger.persistence.spool import read_spool
from pyrastation.simulator.line import SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer

# Sped up so that the writer is always at work. Each life begins an hour after the last.
STATION = """
[logging]
sample_seconds = 1
record_seconds = {length}
[storage]
database = "disk/station.db"
[simulation]
speed = 100
start = "{start}"
[[sensor]]
name = "ghi"
profile = "simulated"
port = "adapter"
"""
FIRST_START = 1_742_554_800
FAULTS = (None, "absent", None, "damaged", "absent", "absent", None, "emptied")  # Life by life.
EARLY_SHARE = 0.2  # Of kills that come during start-up, rather than once records flow.


class Outcome(NamedTuple):
    records: int
    lost: int
    duplicated: int
    damaged: int


def committed(database):
    """Rows of start and value."""
    try:
        if database.stat().st_size:  # Else SQLite would delete the log.
            return set(ask(database, "SELECT start, mean FROM record"))
    except (OSError, sqlite3.DatabaseError):  # It is not there yet, or is being replaced.
        pass
    return set()


def spooled(config):
    path = beside(anchor(config), ".spool")
    intervals = read_spool(path, None)[0] if path.exists() else ()
    return {(each.start, round(1000 * each.record.mean)) for each in intervals if each.record}


def live_and_die(config, look, chance, early_share=EARLY_SHARE):
    """The records that another process saw on the disk just before the kill."""
    before = look()
    with running(pyrastation(config.path, "run")) as daemon:
        if chance.random() >= early_share:
            wait_for(lambda: look() - before)
        time.sleep(chance.uniform(0, 1))
        seen = look()
        time.sleep(chance.uniform(0, 0.02))
        daemon.kill()
    return seen


def measure(folder, kills, chance):
    database = folder / "disk/station.db"
    readings = (100 + number % 10_000 / 10 for number in range(sys.maxsize))  # Each is its own.
    due, damaged, was_spoilt = set(), 0, False
    with SimulatedLine([Pyranometer(lambda _: next(readings))], link=folder / "adapter"):
        for life in range(kills):
            start = LYNGBY.isoformat(FIRST_START + life * HOUR)
            settings = STATION.format(start=start, length=chance.choice([2, 2, 4]))
            config = load_config(write_station(folder, LYNGBY, settings))
            is_last, fault = life == kills - 1, FAULTS[life % len(FAULTS)]
            if fault == "absent" and not is_last:
                with unmounted(database.parent):
                    due |= live_and_die(config, partial(spooled, config), chance)
                continue
            if fault in ("damaged", "emptied") and is_sound(database):
                # A writer's close empties the log, whose pages would hide the damage.
                with open_database(config) as opened, opened.write():
                    pass
                if fault == "emptied":
                    make_backup(config, LYNGBY.date_of(FIRST_START + life * HOUR))
                    database.write_bytes(b"")
                else:
                    damage_table(database, "hour")
            early_share = EARLY_SHARE if 0 < life < kills - 1 else 0
            due |= live_and_die(config, partial(committed, database), chance, early_share)
            is_spoilt = not is_sound(database)  # Damage of ours may outlast a life that is short.
            damaged += is_spoilt and not (fault or was_spoilt)
            was_spoilt = is_spoilt

    # A record stored twice is either displaced by itself, or joined to itself.
    ((displaced,),) = ask(database, "SELECT count(*) FROM displaced_record")
    ((doubled,),) = ask(database, "SELECT count(*) FROM record WHERE samples > 1 AND above = 0")
    kept = committed(database)
    return Outcome(len(kept), len(due - kept), displaced + doubled, damaged)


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
