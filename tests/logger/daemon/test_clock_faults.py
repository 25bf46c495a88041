import time

import pytest

from benchmarks.clocks import HandClock
from pyrastation.clock import Clock, is_disciplined
from pyrastation.config import DAY, HOUR
from pyrastation.db.reports import StoredReport, store_report
from pyrastation.logger.instruments import SampleError
from tests.logger.daemon.support import (
    NOON,
    events,
    placed,
    problem_keys,
    record_for,
    recording,
    records,
    sql,
    write_lock,
)


def offline_boot(now, boot="second"):
    """Its readings begin at 600, so that they differ from the first boot's."""
    return HandClock(now, boot=boot, uptime=600, synchronised=False)


@pytest.fixture
def stale(station, clock):
    """After three minutes' logging and a power cut, a clock that is back at the second minute."""
    record_for(station, clock, 180)
    return offline_boot(NOON + 60)


BEFORE_THE_CUT = [(0, 30, 1), (1, 90, 1), (2, 150, 1)]


def test_the_machines_clock_does_not_step_by_itself():
    clock = Clock()
    assert clock.boot_time() + clock.monotonic() == pytest.approx(time.time(), abs=0.5)
    assert clock.boot_id() == Clock().boot_id()
    assert clock.is_synchronised() in (True, False)


@pytest.mark.parametrize(
    ("state", "maximum_error", "expected"),
    [(0, 50_000, True), (5, 50_000, True), (5, 16_000_000, False), (-1, 16_000_000, False)],
    ids=["timesyncd", "chrony without rtcsync", "nothing", "forbidden"],
)
def test_the_kernel_is_believed_as_systemd_believes_it(state, maximum_error, expected):
    assert is_disciplined(state, maximum_error) == expected


def test_a_station_that_was_never_online_is_trusted_on_its_first_run(station):
    record_for(station, offline_boot(NOON), 60)
    assert placed(station) == [(0, 630, 1)]


def test_a_clock_that_begins_in_1970_is_not(station):
    record_for(station, offline_boot(600), 60)
    assert [trusted for *_, trusted in placed(station)] == [0]


def test_a_stale_boot_is_logged_and_marked_and_overwrites_nothing(station, stale):
    with recording(station, stale) as (recorder, _):
        stale.advance(180)
        assert problem_keys(recorder.live_status()) == ["clock"]
    assert placed(station) == [*BEFORE_THE_CUT, (3, 750, 0)]
    assert placed(station, "displaced_record") == [(1, 630, 0), (2, 690, 0)]


@pytest.mark.parametrize("by_ntp", [True, False], ids=["by NTP", "by hand"])
def test_setting_the_clock_moves_that_boots_records_to_their_times(station, stale, by_ntp):
    with recording(station, stale) as (recorder, _):
        stale.advance(150)
        stale.step(HOUR)
        stale.synchronised = by_ntp
        stale.advance(90)
        recorder.writer.await_storing()
        assert recorder.live_status().problems == []
    moved = [(61, 630, 1), (62, 690, 1), (63, 750, 1), (64, 810, 1)]
    assert placed(station) == BEFORE_THE_CUT + moved
    assert placed(station, "displaced_record") == []


def test_the_repair_also_works_if_the_daemon_was_stopped_meanwhile(station, stale):
    record_for(station, stale, 1200 * 60)  # More than is moved at once, onto its own places.
    stale.step(HOUR + 7)
    with recording(station, stale) as (recorder, _):
        recorder.writer.await_storing()
    assert placed(station)[3:] == [(61 + n, 630 + 60 * n, 1) for n in range(1200)]


def test_records_of_an_earlier_boot_stay_marked_and_give_way_to_trusted_ones(station, stale):
    record_for(station, stale, 240)
    record_for(station, HandClock(NOON + 240, boot="third", uptime=900), 60)
    assert placed(station)[3:] == [(3, 750, 0), (4, 930, 1)]
    assert placed(station, "displaced_record")[-1] == (4, 810, 0)


def test_a_real_time_clock_is_believed_unless_it_is_behind_the_history(station, stale):
    stale.rtc_agrees = True
    stale.step(600)
    record_for(station, stale, 60)
    flat_battery = offline_boot(NOON - DAY, "third")
    flat_battery.rtc_agrees = True
    record_for(station, flat_battery, 60)
    assert placed(station) == [(-1440, 630, 0), *BEFORE_THE_CUT, (11, 630, 1)]


def test_ntp_corrects_a_first_run_that_was_wrongly_trusted(station):
    clock = offline_boot(NOON - 40 * DAY)
    with recording(station, clock) as (recorder, _):
        clock.advance(120)
        clock.step(40 * DAY)
        clock.synchronised = True
        clock.advance(60)
        recorder.writer.await_storing()
    assert placed(station) == [(0, 630, 1), (1, 690, 1), (2, 750, 1)]


@pytest.mark.parametrize("error", [-40 * DAY, 40 * DAY], ids=["slow", "fast"])
def test_a_first_run_that_is_set_by_hand_is_marked_and_moves_once_confirmed(station, error):
    clock, storage = offline_boot(NOON + error), station.config.storage
    wrong_day = station.config.site.date_of(clock.now())
    with recording(station, clock) as (recorder, bus):
        clock.advance(50)
        bus.fail(SampleError("no_reply", "no reply"))
        clock.advance(10)
        bus.mend()
        recorder.writer.await_storing()
        station.run("--now", clock.now(), "backup")
        storage.reports.mkdir()
        (storage.reports / f"{wrong_day}.html").touch()
        with station.database() as database, database.write() as connection:
            store_report(connection, StoredReport(NOON - 12 * HOUR + error, NOON + error, []))

        clock.step(-error)
        clock.advance(60)
        recorder.writer.await_storing()
        assert [trusted for *_, trusted in placed(station)] == [0, 0]
        assert "set it once more" in recorder.live_status().problems[0].message
        clock.step(1)
        clock.advance(59)
        recorder.writer.await_storing()
        station.run("--now", NOON + error, "backup")  # As a job that began before the step would.
        recorder.writer.redate()
        recorder.writer.await_storing()
    assert placed(station) == [(0, 625, 1), (1, 690, 1), (2, 749, 1)]
    dates = "SELECT time FROM event UNION SELECT seen FROM instrument"
    assert all(NOON - 1 <= time <= NOON + 181 for (time,) in sql(station, dates))
    assert sql(station, "SELECT start, count FROM error_count") == [(NOON - 12 * HOUR, 1)]
    assert (sql(station, "SELECT * FROM report"), list(storage.reports.iterdir())) == ([], [])
    assert [path.name for path in storage.backups.iterdir()] == ["station-undated.db"]


def test_a_date_that_was_mistyped_by_hand_is_put_right_too(station, stale):
    with recording(station, stale) as (recorder, _):
        for step in (365 * DAY, HOUR - 365 * DAY, 1):
            stale.advance(60)
            stale.step(step)
            recorder.timekeeper.read()
            recorder.writer.await_storing()
        stale.advance(10)
        recorder.writer.await_storing()
    assert placed(station)[3:6] == [(61, 630, 1), (62, 690, 1), (63, 750, 1)]
    assert max(event.time for event in events(station, "clock_step", "start")) < NOON + 2 * HOUR


def test_what_was_logged_under_ntp_never_moves(station, clock):
    with recording(station, clock) as (recorder, _):
        clock.advance(60)
        clock.step(HOUR)  # As when a virtual machine has been paused.
        clock.advance(60)
        recorder.writer.await_storing()
    assert placed(station) == [(0, 30, 1), (61, 90, 1)]


def test_a_step_back_pauses_nothing_and_overwrites_nothing(station, clock):
    with recording(station, clock):
        clock.advance(HOUR)
        clock.synchronised = False
        clock.step(-HOUR)
        clock.advance(120)
    assert placed(station) == [(n, 30 + 60 * n, 1) for n in range(60)]
    assert placed(station, "displaced_record") == [(0, 3630, 0), (1, 3690, 0)]
    assert [event.message for event in events(station, "clock_step")] == [
        "The clock was stepped back by 1:00:00."
    ]


def test_a_small_correction_raises_no_doubt(station):
    clock = offline_boot(NOON)
    with recording(station, clock):
        clock.advance(90)
        clock.step(-10)
        clock.advance(100)
    assert [(minute, trusted) for minute, _, trusted in placed(station)] == [(0, 1), (1, 1), (2, 1)]
    assert [record.samples for record in records(station)] == [6, 6, 6]
    assert placed(station)[1] == (1, 695, 1)  # The mean of all seven.


@pytest.mark.parametrize("leap", [30 * DAY, 50 * 365 * DAY], ids=["30 days", "50 years"])
def test_a_leap_invents_no_records_and_is_undone_with_the_clock(station, leap):
    record_for(station, HandClock(NOON - DAY), 0)  # So that this is no first run.
    clock = offline_boot(NOON)
    with recording(station, clock) as (recorder, _):
        clock.advance(60)
        clock.step(leap)
        clock.advance(60)
        recorder.writer.await_storing()
        assert placed(station) == [(0, 630, 1), (1 + leap // 60, 690, 0)]
        clock.step(-leap)
        clock.advance(60)
        recorder.writer.await_storing()
    assert placed(station) == [(0, 630, 1), (1, 690, 1), (2, 750, 1)]


def test_records_still_in_the_queue_are_repaired_too(station, stale):
    with recording(station, stale) as (recorder, _):
        with write_lock(station):
            stale.advance(60)
            stale.step(HOUR)
            stale.advance(60)
        recorder.writer.await_storing()
    assert placed(station)[3:] == [(61, 630, 1), (62, 690, 1)]
