import os
import shutil
from contextlib import ExitStack
from datetime import UTC, datetime

import pytest

from benchmarks.clocks import HandClock
from benchmarks.faults import (
    damage_table,
    delete_database,
    no_room,
    overwrite_page,
    stuck_reader,
    unmounted,
)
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
    sql,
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
    assert "lost" in problem_keys(check_health(station.config, int(clock.now())))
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


def test_a_database_that_is_deleted_in_use_is_written_anew_whole(station, clock):
    with recording(station, clock) as (recorder, _):
        clock.advance(60)
        recorder.writer.await_storing()
        delete_database(station.config.storage.database)
        clock.advance(60)
        recorder.writer.await_storing()
        assert "already logging" in station.run("restore", expect=1).stderr
    assert placed(station) == minutes(2)
    assert events(station, "database_deleted")


def test_a_spool_of_the_first_release_is_taken_in_even_for_a_renamed_sensor(station, clock):
    line = f'["old", ["b", 0.0, true], {NOON}, [{NOON}, 60, 5.0, 4.0, 6.0, 1.0, 6, null, 0], {{}}]'
    beside(station.config.storage.database, ".spool").write_text(f"{line}\n{line[:30]}")
    record_for(station, clock, 0)
    assert [record.mean for record in records(station, "old")] == [5]


@pytest.mark.parametrize("database", ["usb/station.db", "usb/roof/station.db"])
def test_records_are_held_until_the_databases_disk_is_mounted(make_station, clock, database):
    station = make_station(toml=f'{LOGGED}[storage]\ndatabase = "{database}"')
    record_for(station, clock, 60)
    with ExitStack() as daemon:
        with unmounted(station.folder / "usb") as under:
            record_for(station, clock, 60)
            recorder, _ = daemon.enter_context(recording(station, clock))
            clock.advance(60)
            recorder.writer.await_storing()
            (problem,) = recorder.live_status().problems
            assert "not to be mounted" in station.run("note", "cleaning", expect=1).stderr
        recorder.writer.await_storing()
        assert recorder.live_status().problems == []
    assert ".spool" in problem.message
    assert "not to be mounted" in problem.message
    assert placed(station) == minutes(3)
    assert list(under.iterdir()) == []


def test_a_disk_that_is_mounted_over_the_database_in_use_is_told_of(make_station, clock):
    station = make_station(toml=f'{LOGGED}[storage]\ndatabase = "usb/station.db"')
    station.database().close()
    with ExitStack() as daemon:
        with unmounted(station.folder / "usb"):
            (station.folder / ".station.disks").unlink()
            recorder, _ = daemon.enter_context(recording(station, clock))
            recorder.writer.await_storing()
        clock.advance(60)
    assert placed(station) == minutes(1)
    assert "under its mount point" in station.run("--now", NOON + 60, "status", expect=1).stdout


def test_a_stale_clock_is_not_trusted_for_want_of_the_database(make_station, clock):
    station = make_station(toml=f'{LOGGED}[storage]\ndatabase = "usb/station.db"')
    record_for(station, clock, 60)
    stale = HandClock(NOON + 60, boot="second", uptime=0, synchronised=False)
    with unmounted(station.folder / "usb"):
        record_for(station, stale, 60)
    record_for(station, stale, 60)
    assert [trusted for *_, trusted in placed(station)] == [1, 0, 0]


def test_a_disk_that_is_gone_for_good_is_replaced_by_a_restore(make_station, clock):
    station = make_station(toml=f'{LOGGED}[storage]\ndatabase = "usb/station.db"')
    record_for(station, clock, 60)
    station.run("backup")
    shutil.rmtree(station.folder / "usb")
    record_for(station, clock, 60)
    assert "Not carried over: whatever" in station.run("restore").stdout
    record_for(station, clock, 0)
    assert placed(station) == minutes(2)


def import_minutes(station, now, first, count, seconds=60):
    times = (datetime.fromtimestamp(first + n * seconds, UTC).isoformat() for n in range(count))
    (station.folder / "in.csv").write_text("time,ghi\n" + "".join(f"{t},777\n" for t in times))
    station.run("--now", now, "import", station.folder / "in.csv", "--label", "start")


@pytest.mark.parametrize("seconds", [30, 60, 300])
def test_an_import_that_reaches_into_the_future_hides_no_measurement(station, clock, seconds):
    import_minutes(station, NOON, NOON - 300, 900 // seconds, seconds)
    record_for(station, clock, 300)
    assert [r.mean for r in records(station) if 0 <= r.start - NOON < 300] == [
        30,
        90,
        150,
        210,
        270,
    ]
    assert len(placed(station, "displaced_record")) == 300 // seconds
    station.run("import", "--undo")
    assert (placed(station), placed(station, "displaced_record")) == (minutes(5), [])


def test_a_clock_in_doubt_takes_no_place_for_good_from_an_import(station, clock):
    record_for(station, clock, 0)
    import_minutes(station, NOON + 120, NOON, 4)
    stale = HandClock(NOON + 60, boot="second", uptime=0, synchronised=False)
    with recording(station, stale) as (recorder, _):
        stale.advance(120)
        recorder.writer.await_storing()
        assert placed(station) == [(0, 777, 1), (1, 777, 1), (2, 90, 0), (3, 777, 1)]
        stale.step(HOUR)
        stale.advance(10)
        recorder.writer.await_storing()
    assert placed(station)[:6] == [*((n, 777, 1) for n in range(4)), (61, 30, 1), (62, 90, 1)]


@pytest.mark.parametrize(
    ("lengths", "stop", "expected"),
    [
        ((60, 300), 120, [(0, 60, 6), (60, 60, 6), (120, 180, 18)]),
        ((60, 300), 70, [(0, 60, 6), (60, 10, 1), (70, 230, 23)]),
        ((60, 300), 10, [(0, 10, 1), (10, 290, 29)]),
        ((300, 60), 190, [(0, 190, 19), (190, 50, 5), (240, 60, 6)]),
        ((300, 120), 20, [(0, 20, 2), (20, 100, 10), (120, 120, 12), (240, 120, 6)]),
    ],
)
def test_a_new_record_length_leaves_no_overlap_and_no_loss(station, clock, lengths, stop, expected):
    settings = station.path.read_text()
    for length, seconds in zip(lengths, (stop, 300 - stop), strict=True):
        station.path.write_text(settings.replace("= 10\n", f"= 10\nrecord_seconds = {length}\n"))
        record_for(station, clock, seconds)
    assert [(r.start - NOON, r.seconds, r.samples) for r in records(station)] == expected
    assert sql(station, "SELECT * FROM displaced_record") == []


def test_a_new_sampling_rate_loses_no_part_of_the_open_record(station, clock):
    settings = station.path.read_text()
    station.path.write_text(settings.replace("= 10\n", "= 1\n"))
    record_for(station, clock, 30)
    station.path.write_text(settings)
    record_for(station, clock, 30)
    assert [record.samples for record in records(station)] == [33]


def test_records_that_an_earlier_fast_clock_keeps_out_are_a_problem(station, clock):
    record_for(station, HandClock(NOON, boot="fast", uptime=0), 60)
    with recording(station, clock) as (recorder, _):
        for expected in (["overlap"], []):
            clock.advance(60)
            recorder.writer.await_storing()
            assert problem_keys(recorder.live_status()) == expected


def empty(path):
    path.write_bytes(b"")


@pytest.mark.parametrize("lose", [empty, delete_database])
def test_a_database_that_is_empty_or_gone_is_no_new_station(station, clock, lose):
    record_for(station, clock, 120)
    station.run("backup")
    lose(station.config.storage.database)
    for command in ("check", "backup", "validate", "status"):
        assert "pyrastation restore" in station.run(command, expect=1).output
    record_for(station, clock, 60)
    assert placed(station) == minutes(3)
    told = {problem.key: problem.message for problem in check_health(station.config, NOON).problems}
    assert (
        "Not carried over: whatever was logged or entered after 2025-03-21T12:01" in told["damaged"]
    )


def test_a_database_that_is_emptied_in_use_goes_on_from_its_backup(station, clock):
    with recording(station, clock) as (recorder, _):
        clock.advance(60)
        recorder.writer.await_storing()
        station.run("backup")
        os.truncate(station.config.storage.database, 0)
        clock.advance(60)
    assert placed(station) == minutes(2)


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
