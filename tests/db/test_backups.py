import shutil
import sqlite3
from contextlib import closing

import pytest

from benchmarks.clocks import HandClock
from benchmarks.faults import damage_table, overwrite_page
from pyrastation.config import DAY, Period
from pyrastation.db.logbook import add_note, read_notes
from pyrastation.db.recovery.files import beside, list_backups
from tests.logger.daemon.support import (
    LOGGED,
    NOON,
    record_for,
    recording,
    records,
    sql,
)


@pytest.fixture
def clock():
    return HandClock(NOON)


@pytest.fixture
def station(make_station, clock):
    """With two records."""
    station = make_station(toml=LOGGED + "[storage]\nkeep_backups = 2")
    record_for(station, clock, 120)
    return station


def count_records(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT count(*) FROM record").fetchone()[0]


def back_up(station, day=0):
    return station.run("--now", NOON + day * DAY, "backup").stdout.strip()


def test_a_backup_has_the_records_that_a_plain_copy_misses(station, clock, tmp_path):
    with recording(station, clock) as (recorder, _):
        clock.advance(180)
        recorder.writer.await_storing()
        station.run("backup", tmp_path / "backup.db")
        shutil.copy(station.config.storage.database, tmp_path / "plain.db")
    assert count_records(tmp_path / "backup.db") == 5
    assert count_records(tmp_path / "plain.db") == 2
    assert [path.name for path in tmp_path.glob("backup*")] == ["backup.db"]


def test_rotation_keeps_the_newest_and_touches_nothing_else(station):
    folder = station.config.storage.backups
    station.run("backup", folder / "station-before-the-move.db")
    for day in range(4):
        back_up(station, day)
    assert sorted(path.name for path in folder.iterdir()) == [
        "station-2025-03-23.db",
        "station-2025-03-24.db",
        "station-before-the-move.db",
    ]


def test_a_damaged_database_is_reported_and_pushes_out_no_good_backup(station):
    back_up(station, 0)
    back_up(station, 1)
    before = {path: path.read_bytes() for path in list_backups(station.config.storage)}
    assert "is sound" in station.run("check").stdout

    damage_table(station.config.storage.database, "record")
    assert "pyrastation restore" in station.run("check", expect=1).stderr
    assert "pyrastation check" in station.run("--now", NOON + 2 * DAY, "backup", expect=1).stderr
    assert {p: p.read_bytes() for p in station.config.storage.backups.iterdir()} == before

    station.run("restore")
    assert len(records(station)) == 2


def test_a_backup_replaces_only_a_backup(station, tmp_path):
    before = station.path.read_text()
    for taken in (station.path, station.config.storage.database):
        assert "is not a backup" in station.run("backup", taken, expect=2).stderr
    assert station.path.read_text() == before
    for _ in range(2):
        assert station.run("--now", NOON, "backup", tmp_path).stdout.endswith("2025-03-21.db\n")


def test_restoring_keeps_the_old_file_and_what_was_logged_since(station, clock):
    backup = back_up(station)
    record_for(station, clock, 60)
    with station.database() as database, database.write() as connection:
        add_note(connection, "ghi", "remark", NOON, None, "after the backup")
    logged, ((revision,),) = records(station), sql(station, "SELECT revision FROM record_day")

    assert "Carried over 1 later" in station.run("restore", backup).stdout
    assert records(station) == logged
    assert sql(station, f"SELECT revision > {revision} FROM record_day") == [(1,)]
    assert count_records(beside(station.config.storage.database, ".replaced-1")) == 3
    with station.database() as database, database.read() as connection:
        assert read_notes(connection, "ghi", Period())[0].text == "after the backup"


def test_restoring_on_a_new_card_passes_over_a_damaged_backup(station):
    good, bad = back_up(station, 0), back_up(station, 1)
    overwrite_page(bad, 1)
    for path in station.folder.glob("station.db*"):
        path.unlink()
    assert "Choose another" in station.run("restore", bad, expect=1).stderr
    assert good in station.run("restore").stdout
    assert len(records(station)) == 2


@pytest.mark.parametrize("content", [b"", b"time,ghi\n" * 99])
def test_what_is_no_backup_is_not_restored(station, tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    station.run("check", tmp_path / "file", expect=1)
    station.run("restore", tmp_path / "file", expect=1)
    assert len(records(station)) == 2


@pytest.mark.parametrize("command", ["backup", "check", "restore"])
def test_a_station_with_no_database_is_told_so(make_station, command):
    assert "there is no" in make_station().run(command, expect=1).stderr
