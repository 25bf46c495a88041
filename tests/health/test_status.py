import os
import socket
import threading

import pytest

from benchmarks.faults import overwrite_page
from pyrastation.db.events import add_errors
from pyrastation.db.recovery.files import beside
from pyrastation.db.summaries import StoredAssessment, store_assessment
from pyrastation.health import SensorHealth, check_health
from pyrastation.health.live import Listener, Live
from tests.logger.daemon.support import LOGGED, NOON, problem_keys, write_lock
from tests.support import Station

MIDNIGHT = NOON - 12 * 3600


@pytest.fixture
def station(make_station):
    station = make_station(toml=LOGGED)
    station.store([NOON - 360], [412.5])
    with station.database() as database, database.write() as connection:
        for days_ago, count in enumerate((1, 10, 100)):
            add_errors(connection, "ghi", MIDNIGHT - days_ago * 86400, {"no_reply": count})
    return station


def test_a_stopped_station_is_unhealthy_and_shows_its_last_record(station):
    status = station.json("--now", NOON, "status", "--json", expect=1)
    assert status.pop("free_bytes") > 0
    assert status.pop("database_bytes") == station.config.storage.database.stat().st_size
    assert [problem["key"] for problem in status.pop("problems")] == ["daemon"]
    assert status == {
        "healthy": False,
        "time": "2025-03-21T12:00:00+01:00",
        "running": False,
        "clock_trusted": None,
        "sensors": [
            {
                "name": "ghi",
                "state": "stopped",
                "age_seconds": 300,
                "irradiance": 412.5,
                "temperature": None,
                "errors": {"no_reply": 11},
                "verdict": None,
                "gain": None,
            }
        ],
        "jobs": [],
        "queued_records": 0,
        "lost_records": 0,
        "wal_bytes": 0,
    }
    text = station.run("--now", NOON, "status", expect=1).stdout
    assert "412.5 W/m², 5 min ago" in text
    assert "11 no_reply" in text


def test_a_station_that_only_imports_needs_no_daemon(make_station):
    station = make_station()
    assert "no database" in station.run("status", expect=1).stdout
    station.store([NOON], [1])
    assert "not logged" in station.run("status").stdout


def test_it_shows_the_gain_of_the_stored_verdict(station):
    gain = {"value": 0.94, "interval": [0.92, 0.96], "witness": "sensor", "checked": "2025-03-20"}
    for detail, text in (({}, "gain not checked"), ({"gain": gain}, "0.940 (0.920 to 0.960)")):
        with station.database() as database, database.write() as connection:
            store_assessment(connection, "ghi", StoredAssessment(NOON, "watch", "", None, detail))
        assert text in station.run("status", expect=1).stdout
    assert station.json("status", "--json", expect=1)["sensors"][0]["gain"] == gain


def test_it_answers_under_a_write_lock(station):
    with write_lock(station):
        assert check_health(station.config, NOON).sensors[0].irradiance == 412.5


def test_it_answers_when_the_database_is_damaged(station):
    overwrite_page(station.config.storage.database, 1)
    assert problem_keys(check_health(station.config, NOON)) == ["daemon", "database"]


def test_an_overgrown_log_is_a_problem(station):
    os.truncate(beside(station.config.storage.database, "-wal"), 300_000_000)
    assert "wal" in problem_keys(check_health(station.config, NOON))


def test_the_daemon_is_heard_without_a_database_however_deep_its_folder(tmp_path):
    config = Station(tmp_path / ("deep" * 40), toml=LOGGED).config
    sensor = SensorHealth("ghi", "ok", 0.4, 812.3, 21.0, {"checksum": 2})
    live = Live(NOON, True, [sensor], [], 7, 0, [])
    with Listener(config) as listener:
        daemon = threading.Thread(target=listener.answer, args=(lambda: live, 60))
        daemon.start()
        health = check_health(config, 0)
        daemon.join()
    assert (health.time, health.sensors, health.queued_records) == (NOON, (sensor,), 7)
    assert problem_keys(health) == ["database"]


def test_the_socket_of_a_killed_daemon_is_not_taken_for_a_live_one(station, monkeypatch):
    monkeypatch.chdir(station.folder)
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind("station.db.socket")
    assert "not running" in check_health(station.config, NOON).problems[0].message
