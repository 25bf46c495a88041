import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.clocks import HandClock
from benchmarks.faults import ask, damage_table, overwrite_page
from pyrastation.config import DAY, HOUR, Period
from pyrastation.db import logbook, schema
from pyrastation.db.recovery.files import beside, set_aside
from pyrastation.db.recovery.restore import restore_station
from pyrastation.db.recovery.salvage import REBUILT
from pyrastation.errors import StationError
from tests.logger.daemon.support import LOGGED, NOON, placed, record_for, recording, records, sql

FIRST_RELEASE = Path(__file__).parents[1] / "promises/schema-0001.db.gz"
BOOKKEEPING = {"record_day", "state"}


@pytest.fixture
def clock():
    return HandClock(NOON, uptime=0)


@pytest.fixture
def station(make_station, clock):
    station = make_station(toml=LOGGED)
    record_for(station, clock, 90)
    return station


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def contents(station, tables=frozenset(schema.metadata.tables) - REBUILT - BOOKKEEPING):
    return {table: sql(station, f"SELECT * FROM {table}") for table in tables}


def restore(station, backup=None):
    return " ".join(restore_station(station.config, backup).remarks)


def import_file(station, name, first, *options):
    times = map(station.config.site.isoformat, range(first, first + 300, 60))
    (station.folder / name).write_text("time,ghi\n" + "".join(f"{t},{len(name)}\n" for t in times))
    station.run("import", station.folder / name, "--label", "start", *options)


def test_all_that_was_done_since_the_backup_is_carried_over(station, clock):
    import_file(station, "a.csv", NOON - DAY)
    import_file(station, "over.csv", NOON - DAY + 120, "--replace")
    with station.database() as database, database.write() as connection:
        mistake = logbook.add_note(connection, "ghi", "replacement", NOON, None, "")
        logbook.store_calibration(connection, "ghi", logbook.Calibration(NOON - DAY, 3))
    station.run("backup")

    station.run("import", "--undo")
    station.path.write_text(station.path.read_text() + '[[sensor]]\nname = "poa"\ntilt = 30\n')
    import_file(station, "poa.csv", NOON - DAY, "--sensor", "poa")
    import_file(station, "later.csv", NOON, "--replace")
    station.path.write_text(station.path.read_text().partition('[[sensor]]\nname = "poa"')[0])
    with station.database() as database, database.write() as connection:
        logbook.remove_note(connection, "ghi", mistake)
        logbook.remove_calibration(connection, "ghi", NOON - DAY)
        logbook.add_note(connection, "poa", "cleaning", NOON, None, "wiped")
        logbook.store_calibration(connection, "ghi", logbook.Calibration(NOON, 2))
        logbook.store_baseline(connection, "ghi", Period(NOON - DAY, NOON))
    record_for(station, clock, 390)
    before = contents(station)

    told = station.run("--now", NOON + DAY, "restore").stdout
    assert contents(station) == before
    assert "since the backup: 1 note, 1 calibration, 1 import." in told.replace(
        "1 calibration, 1 note", "1 note, 1 calibration"
    )
    assert "Not carried" not in told
    assert sql(station, f"SELECT calibration_factor FROM hour WHERE start = {NOON}")[0] == (2,)
    assert beside(station.config.storage.database, ".replaced-1").exists()


def test_a_table_that_this_version_does_not_know_of_is_carried_too(station):
    path = station.config.storage.database
    execute(path, "CREATE TABLE rain (start INTEGER PRIMARY KEY, mm REAL)")
    station.run("backup")
    execute(path, "INSERT INTO rain VALUES (1, 2.5)")
    assert "1 rain" in restore(station)
    assert sql(station, "SELECT * FROM rain") == [(1, 2.5)]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ("CREATE TABLE rain (mm)", "some or all rows of rain"),
        ("DROP TABLE source", "whatever was logged"),
    ],
)
def test_a_database_of_another_shape_is_kept_and_told_of(station, change, told):
    station.run("backup")
    execute(station.config.storage.database, change)
    assert told in restore(station)
    assert len(records(station)) == 2


def test_records_that_have_moved_since_do_not_come_back_at_the_wrong_time(station):
    stale = HandClock(NOON + 60, boot="second", uptime=600, synchronised=False)
    record_for(station, stale, 180)
    station.run("backup")
    stale.step(DAY)
    with recording(station, stale) as (recorder, _):
        recorder.writer.await_storing()
    before = placed(station)
    restore(station)
    assert (placed(station), placed(station, "displaced_record")) == (before, [])


def test_what_cannot_be_read_is_listed_and_costs_nothing_else(station):
    path = station.config.storage.database
    station.run("note", "remark", "before")
    station.run("backup")
    station.store(range(NOON + DAY, NOON + DAY + 3000 * 10, 10), [500.123] * 3000, seconds=10)
    station.run("note", "remark", "after")
    root = ask(path, "SELECT rootpage FROM sqlite_master WHERE name = 'record'")[0][0]
    page = path.read_bytes()[(root - 1) * 4096 : root * 4096]
    middle = int.from_bytes(page[12 + 2 * 5 :][:2])  # The sixth cell points to a leaf.
    damage_table(path, "note")
    overwrite_page(path, int.from_bytes(page[middle : middle + 4]))

    told = restore(station)
    assert "cannot be read: some or all notes; records of ghi on 2025-03-22 (UTC)." in told
    assert sql(station, "SELECT text FROM note") == [("before",)]
    assert 2700 < len(records(station)) < 3000  # A page holds about 200.
    assert records(station)[-1].start == NOON + DAY + 29_990


def test_records_whose_clock_state_is_unreadable_are_kept_and_marked(station):
    station.run("backup")
    record_for(station, HandClock(NOON + HOUR, boot="second", uptime=0), 60)
    damage_table(station.config.storage.database, "source")
    assert "clock states" in restore(station)
    assert [(minute, trusted) for minute, _, trusted in placed(station)] == [
        (0, 1),
        (1, 1),
        (60, 0),
    ]


def test_a_restore_that_the_power_cut_short_is_completed(station, clock):
    station.run("backup")
    record_for(station, clock, 90)
    before = records(station)
    set_aside(station.config.storage.database, "replaced")
    beside(station.config.storage.database, ".restoring").touch()
    record_for(station, clock, 0)
    assert records(station) == before


def test_a_writer_that_outlives_a_restore_is_refused(station):
    station.run("backup")
    with station.database() as database:
        restore(station)
        with pytest.raises(StationError, match="was not stored"), database.write() as connection:
            logbook.add_note(connection, "ghi", "remark", NOON, None, "lost otherwise")


@pytest.mark.parametrize("is_upgraded", [True, False])
def test_a_backup_of_the_first_release_restores(make_station, tmp_path, is_upgraded):
    station, backup = make_station(), tmp_path / "old.db"
    path = station.config.storage.database
    for file in (backup, path):
        file.write_bytes(gzip.decompress(FIRST_RELEASE.read_bytes()))
    if is_upgraded:
        station.database().close()
    execute(path, "DELETE FROM note; INSERT INTO note VALUES (99, 1, 'remark', 0, NULL, 'new')")
    restore(station, backup)
    assert sql(station, "SELECT id, text FROM note") == [(99, "new")]
    assert sql(station, "SELECT * FROM record") == ask(backup, "SELECT * FROM record")
