"""Upgrade ten years from the first release's schema: `python -m benchmarks.migration [YEARS]`.

The station has one-minute records, a calibration from its first day and one more each year, and a
cleaning each week. Its summaries are today's, copied into the tables of schema 0001. The fleet is
the one kept in tests/promises/, with the ledger of 100 such stations: no other rows are rewritten.
"""

import gzip
import sqlite3
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from benchmarks.datasets import LYNGBY, write_station
from benchmarks.fleet_sync import END, log
from benchmarks.servers import PostgreSQL, query
from pyrastation.config import DAY, load_config
from pyrastation.db import logbook, open_database
from pyrastation.db.fleet.connection import connect
from pyrastation.validation.aggregate.update import update_summaries

KEPT = Path(__file__).parents[1] / "tests" / "promises" / "first-release"
STATIONS = 100


@contextmanager
def timed(work):
    cpu, elapsed = time.process_time(), time.monotonic()
    yield
    cpu, elapsed = time.process_time() - cpu, time.monotonic() - elapsed
    print(f"| {work} | {cpu:.2f} s | {elapsed:.2f} s |", flush=True)


def lay_down(config, days):
    first = END - days * DAY
    log(config, first, END)
    with open_database(config) as database:
        with database.write() as connection:
            for start in range(first, END, 365 * DAY):
                logbook.store_calibration(connection, "ghi", logbook.Calibration(start, 1.01))
            for start in range(first, END, 7 * DAY):
                logbook.add_note(connection, "ghi", "cleaning", start, None, "")
        update_summaries(config, database, END)


def copy_to_first_schema(source, target):
    target.write_bytes(gzip.decompress((KEPT / "station.db.gz").read_bytes()))
    with closing(sqlite3.connect(target)) as connection:
        run = connection.execute
        run("ATTACH ? AS today", (str(source),))
        tables = "SELECT name FROM main.sqlite_master WHERE type = 'table'"
        for (table,) in run(f"{tables} AND name != 'alembic_version'").fetchall():
            columns = ", ".join(f'"{row[1]}"' for row in run(f"PRAGMA main.table_info({table})"))
            run(f"DELETE FROM main.{table}")
            run(f"INSERT INTO main.{table} SELECT {columns} FROM today.{table}")
        connection.commit()


def station(folder, days):
    today, old = (load_config(write_station(folder / name, LYNGBY)) for name in ("today", "old"))
    lay_down(today, days)
    copy_to_first_schema(today.storage.database, old.storage.database)
    with timed(f"Migrating a station of {old.storage.database.stat().st_size / 1e6:.0f} MB"):
        open_database(old).close()
    with open_database(old) as database, timed("Summarising it again, in the next hourly job"):
        update_summaries(old, database, END)


def fleet(days):
    with PostgreSQL() as server:
        query(url := server.url(), gzip.decompress((KEPT / "fleet.sql.gz").read_bytes()).decode())
        query(
            url,
            f"""INSERT INTO pyrastation.ledger
            SELECT station, 'ghi', part, day * {DAY}, 1, 1, ''
            FROM generate_series(1, {STATIONS}) station, generate_series(1, {days}) day,
                unnest('{{record,flag_run,hour,day}}'::text[]) part""",
        )
        with timed(f"Upgrading a fleet of {STATIONS} such stations"), connect(url):
            pass


def main(years=10):
    days = round(365.25 * float(years))
    print("| Work | CPU of pyrastation | Elapsed |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        station(Path(folder), days)
    fleet(days)


if __name__ == "__main__":
    main(*sys.argv[1:])
