"""A station's database of the first release, through the migration."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import pyrastation
from tests.history.permissions import read_only
from tests.promises.first_release import SAID, as_said, north
from tests.support import wait_until

# At the migration's last statement, this spills unfinished work to the disk and never ends.
STALL = """CREATE TRIGGER stall AFTER UPDATE ON record_day BEGIN
    INSERT INTO state VALUES ('ballast', zeroblob(5000000));
    SELECT (WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n);
END"""


@pytest.fixture
def old(make_station):
    return north(make_station)


def column(station, statement):
    with closing(sqlite3.connect(station.config.storage.database)) as connection:
        return [value for (value,) in connection.execute(statement)]


def dump(station):
    with closing(sqlite3.connect(station.config.storage.database)) as connection:
        return list(connection.iterdump())


def assert_same_calibrated_values(station):
    for resolution in ("record", "hour", "day"):
        product = f"SELECT irradiance * calibration_factor FROM {resolution}s ORDER BY unix_time"
        assert column(station, product) == as_said(resolution)
    for resolution in ("day", "month"):
        product = f"SELECT insolation_kwh_m2 * calibration_factor FROM {resolution}s ORDER BY time"
        assert column(station, product) == as_said(resolution, "insolation_kwh_m2")


def test_calibrated_values_are_the_same_at_once_and_once_summarised_again(old):
    old.database().close()
    assert_same_calibrated_values(old)
    excluded = "SELECT time FROM hours WHERE flags & 2048"
    hours = ["2025-03-05T10:00:00+05:30", "2025-03-05T11:00:00+05:30"]
    assert column(old, excluded) == hours
    old.run("validate", "--rebuild")
    assert_same_calibrated_values(old)
    assert column(old, excluded) == hours


def test_the_owners_first_question_upgrades_it(old):
    days = pyrastation.Station(old.path).arrays("day", calibrated=True)
    assert days["insolation_kwh_m2"].tolist() == as_said("day", "insolation_kwh_m2")


def test_removing_an_old_replacement_brings_the_factor_back(old):
    old.run("note", "--remove", 1)
    assert column(old, "SELECT calibration_factor FROM days WHERE date = '2025-03-05'") == [1.1]


def test_a_factor_that_ran_through_a_replacement_is_told_with_its_remedy(old):
    old.database().close()
    (message,) = column(old, "SELECT message FROM event WHERE kind = 'factor_kept'")
    old.run(*message.split("`")[1].replace('"', "").split()[1:])
    assert column(old, "SELECT calibration_factor FROM days WHERE date = '2025-03-09'") == [1]


def test_a_user_who_may_only_read_is_told_who_can_upgrade_it(old):
    before = dump(old)
    with read_only(old.folder) as as_reader:
        command = [*as_reader, sys.executable, "-m", "pyrastation", "query"]
        result = subprocess.run(command, cwd=old.folder, capture_output=True, text=True)
    assert result.returncode == 1
    assert "older version" in result.stderr
    assert dump(old) == before


def test_a_migration_killed_halfway_loses_nothing(old):
    column(old, STALL)
    before, log = dump(old), old.folder / "station.db-wal"
    with old.start("validate", stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: log.exists() and log.stat().st_size > 2_000_000)
        finally:
            process.kill()
    assert dump(old) == before
    column(old, "DROP TRIGGER stall")
    old.run("validate")
    assert column(old, "SELECT time FROM records") == [row["time"] for row in SAID["record"]]
    assert_same_calibrated_values(old)
