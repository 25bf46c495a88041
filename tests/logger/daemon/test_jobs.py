from datetime import UTC, date, datetime

import numpy as np
import pytest

from benchmarks.clocks import HandClock
from pyrastation.clock import SimulatedClock
from pyrastation.config import DAY, HOUR, Site
from pyrastation.db.recovery.files import list_backups
from pyrastation.logger.daemon.jobs import Hourly, Jobs, Schedule
from pyrastation.logger.daemon.recorder import Recorder
from tests.logger.daemon.support import NOON, events
from tests.support import wait_until


def names(paths):
    return sorted(path.name for path in paths)


def test_a_round_makes_up_for_missed_nights_and_the_next_repeats_nothing(station, clock):
    start = np.arange(NOON - 2 * DAY, NOON - DAY / 2, 600, dtype=int)
    station.store(start, np.full(len(start), 3), seconds=600)
    config = station.config
    with Recorder(config, clock, []) as recorder:
        jobs = Jobs(config, recorder)
        jobs.run_round()
        clock.pass_busy(HOUR)
        jobs.run_round()
    assert [(job.name, job.time, job.message) for job in recorder.jobs.values()] == [
        ("validate", NOON + HOUR, ""),
        ("report", NOON, ""),
        ("backup", NOON, ""),
    ]
    assert "2025-03-20.html" in names(config.storage.reports.iterdir())
    assert names(list_backups(config.storage)) == ["station-2025-03-21.db"]
    assert [job["name"] for job in station.json("status", "--json", expect=1)["jobs"]] == [
        "validate",
        "report",
        "backup",
    ]


def test_no_backup_is_deleted_by_the_date_of_an_untrusted_clock(make_station):
    station = make_station(toml="[storage]\nkeep_backups = 1")
    clock = HandClock(NOON, synchronised=False)
    with Recorder(station.config, clock, []) as recorder:
        station.run("--now", NOON, "backup")
        clock.step(50 * 365 * DAY)
        Jobs(station.config, recorder).run_round()
    assert names(list_backups(station.config.storage)) == [
        "station-2025-03-21.db",
        "station-undated.db",
    ]


def test_a_job_is_stopped_at_its_time_limit(station, clock):
    with Recorder(station.config, clock, []) as recorder:
        Jobs(station.config, recorder, time_limit=0.001).run_round()
    assert recorder.jobs["report"].message == "it was stopped after 0.001 s"


def test_a_failure_is_told_once_with_the_jobs_own_words(station, clock):
    config = station.config
    with Recorder(config, clock, []) as recorder:
        good = station.path.read_text()
        station.path.write_text(good.replace("55.79064", "200"))
        Jobs(config, recorder).run_round()
        recorder.note_job(recorder.jobs["report"])
    station.path.write_text(good)
    assert len(events(station, "job_failed")) == 3
    assert "site.latitude is 200" in station.run("status", expect=1).stdout


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Denver", "Asia/Kolkata"])
def test_daylight_saving_neither_skips_nor_doubles_a_night(zone):
    site = Site(45, 10, zone)
    clock = HandClock(site.midnight(date(2025, 1, 1)))
    trigger, nights = Hourly(site, clock), []
    for _ in range(365 * 24):
        now = datetime.now(UTC)
        clock.step((trigger.get_next_fire_time(None, now) - now).total_seconds())
        if site.isoformat(clock.now())[11:16] == "00:01":
            nights.append(site.date_of(clock.now()))
    assert len(nights) == len(set(nights)) == 365


def test_the_schedule_follows_a_sped_up_clock():
    clock, calls = SimulatedClock(NOON + 600, speed=10 * HOUR), []
    with Schedule(Site(45, 10, "UTC"), clock, lambda: calls.append(clock.now())):
        wait_until(lambda: len(calls) >= 5)
    assert calls[4] > NOON + 4 * HOUR
