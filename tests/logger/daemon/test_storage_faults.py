import os

import pytest

from benchmarks.clocks import HandClock
from benchmarks.faults import damage_table, no_room, overwrite_page, stuck_reader
from pyrastation.config import DAY, HOUR
from pyrastation.db.recovery.files import beside
from pyrastation.health import JobResult, check_health
from pyrastation.logger.instruments import SampleError
from tests.logger.daemon.support import (
    LOGGED,
    NOON,
    errors,
    events,
    placed,
    problem_keys,
    record_for,
    recording,
    records,
    write_lock,
)
from tests.support import wait_until


def minutes(count):
    return [(n, 30 + 60 * n, 1) for n in range(count)]


def test_sampling_goes_on_while_an_import_holds_the_write_lock(station, clock, caplog):
    with recording(station, clock) as (recorder, _):
        with write_lock(station):
            clock.advance(HOUR)
            wait_until(lambda: "database is locked" in caplog.text)
            status = recorder.live_status()
        wait_until(lambda: placed(station) == minutes(60))
    assert (status.queued_records, status.problems) == (60, [])


def test_a_stop_under_that_lock_leaves_the_records_for_the_next_start(station, clock):
    with write_lock(station):
        record_for(station, clock, 80)
    spool = beside(station.config.storage.database, ".spool")
    content, stamp = spool.read_bytes(), spool.stat().st_mtime_ns
    record_for(station, clock, 10)
    assert not spool.exists()

    spool.write_bytes(content)  # As if the power had failed just before it was deleted.
    os.utime(spool, ns=(stamp, stamp))
    record_for(station, clock, 30)
    assert placed(station) == minutes(2)
    assert placed(station, "displaced_record") == []


def test_a_full_disk_is_survived_within_a_bound_and_losses_are_counted(station, clock):
    with recording(station, clock, queue_length=10) as (recorder, _):
        clock.advance(60)
        wait_until(lambda: records(station))
        with no_room():
            clock.advance(15 * 60)
            problem = wait_until(lambda: recorder.writer.problem)
        wait_until(lambda: events(station, "records_lost"))
        clock.advance(60)
        wait_until(lambda: not recorder.live_status().problems)
        lost = recorder.live_status().lost_records
    assert "free space" in problem.message
    assert lost >= 5
    assert placed(station) == [*minutes(16 - lost), (16, 990, 1)]


def test_a_stuck_reader_holds_nothing_up_and_the_log_shrinks_after_it(station, clock):
    path = station.config.storage.database
    with recording(station, clock) as (recorder, _):
        with stuck_reader(path):
            with station.database() as database, database.write() as connection:
                connection.exec_driver_sql("INSERT INTO state VALUES ('big', zeroblob(9000000))")
            clock.advance(120)
            wait_until(lambda: placed(station) == minutes(2))
            assert beside(path, "-wal").stat().st_size > 9_000_000
        for _ in range(3):
            clock.advance(60)
            recorder.writer.await_storing()
        assert beside(path, "-wal").stat().st_size <= 4 * 2**20


def test_a_database_that_is_deleted_is_made_anew(station, clock):
    with recording(station, clock) as (recorder, _):
        recorder.writer.await_storing()
        station.config.storage.database.unlink()
        clock.advance(60)
    assert placed(station) == minutes(1)


def test_logged_records_never_replace_imported_ones(station, clock):
    station.store([NOON], [777])
    record_for(station, clock, 120)
    assert placed(station) == [(0, 777, 1), (1, 90, 1)]
    assert placed(station, "displaced_record") == minutes(1)


def spoil_header(path):
    overwrite_page(path, 1)


def cut_in_half(path):
    os.truncate(path, path.stat().st_size // 2)


@pytest.mark.parametrize("spoil", [spoil_header, cut_in_half])
@pytest.mark.parametrize("has_backup", [True, False])
def test_a_damaged_database_is_set_aside_and_logging_resumes(station, clock, spoil, has_backup):
    path = station.config.storage.database
    record_for(station, clock, 120)
    if has_backup:
        station.run("backup")
    spoil(path)
    damaged = path.read_bytes()
    with recording(station, clock) as (recorder, _):
        recorder.writer.await_storing()
        clock.advance(60)
    assert beside(path, ".damaged-1").read_bytes() == damaged
    assert set(placed(station)) >= set(minutes(3)[0 if has_backup else 2 :])
    assert "damaged" in problem_keys(check_health(station.config, NOON))
    station.run("check")


def test_damage_far_from_the_new_records_is_found_when_a_job_fails(make_station):
    station = make_station(toml=LOGGED.replace("= 10", "= 60"))
    clock = HandClock(NOON, uptime=0)
    record_for(station, clock, 60)
    station.run("backup")
    with recording(station, clock) as (_, bus):
        clock.advance(DAY - 60)
        bus.fail(SampleError("no_reply", "no reply"))
        clock.advance(360)
    with recording(station, clock) as (recorder, _):
        recorder.writer.await_storing()
        damage_table(station.config.storage.database, "hour")
        recorder.note_job(JobResult("validate", NOON, 1, ok=False, message="malformed"))
        recorder.writer.await_storing()
    assert errors(station) == {"no_reply": 6}
    assert len(events(station, "sensor_down")) == 1
    (event,) = events(station, "database_damaged")
    assert "1439 later records" in event.message
    assert placed(station) == minutes(1440)
