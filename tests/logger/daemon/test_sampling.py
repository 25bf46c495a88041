import math
import statistics
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.clocks import HandClock
from pyrastation.config import HOUR, Period, Site
from pyrastation.db.events import Identity, read_identity
from pyrastation.db.records import Record
from pyrastation.db.self_reports import Diagnostics, read_self_reports
from pyrastation.health import check_health
from pyrastation.logger.daemon.recorder import Recorder
from pyrastation.logger.instruments import Sample, SampleError
from pyrastation.logger.persistence.placement import join
from pyrastation.logger.sampling.interval import summarise
from tests.logger.daemon.support import (
    LOGGED,
    NOON,
    Ramp,
    errors,
    events,
    placed,
    problem_keys,
    record_for,
    recording,
    records,
)
from tests.support import wait_until

SILENCE = SampleError("no_reply", "no reply. Check the wiring.")


def test_a_record_sums_up_its_samples(station, clock):
    values = [2, 4, 4, 4, 7, -3]
    samples = iter(map(Sample, values, [20, 21, 22, 23, None, 24], [0, 8, 0, 1, 0, 0]))
    with recording(station, clock) as (_, bus):
        bus.read = lambda: next(samples)
        clock.advance(60)
    deviation = round(statistics.pstdev(values), 3)
    assert records(station) == [Record(NOON, 60, 3, -3, 7, deviation, 6, 22, 9)]


def test_samples_centre_on_their_record_and_the_open_one_is_stored(station):
    record_for(station, HandClock(NOON + 40, uptime=40), 100)
    assert placed(station) == [(0, 50, 1), (1, 90, 1), (2, 130, 1)]
    assert [record.samples for record in records(station)] == [2, 6, 2]


def test_hourly_records_follow_the_sites_hours(make_station, clock):
    toml = LOGGED.replace("= 10", "= 600\nrecord_seconds = 3600")
    station = make_station(Site(27.7, 85.3, "Asia/Kathmandu"), toml)
    record_for(station, clock, HOUR)
    starts = [station.config.site.isoformat(record.start) for record in records(station)]
    assert starts == ["2025-03-21T16:00:00+05:45", "2025-03-21T17:00:00+05:45"]


def test_a_restart_inside_a_record_makes_one_record_of_both_parts(station, make_station, clock):
    for seconds in (20, 10, 30):
        record_for(station, clock, seconds)
    unbroken = make_station(toml=LOGGED)
    record_for(unbroken, HandClock(NOON, uptime=0), 60)
    assert records(station) == [pytest.approx(records(unbroken)[0], abs=0.002)]
    assert placed(station, "displaced_record") == []


SAMPLES = st.lists(
    st.builds(Sample, st.floats(-10, 2000), st.floats(-40, 80), st.integers(0, 255)), min_size=1
)


@given(SAMPLES, SAMPLES)
def test_joining_parts_is_like_never_having_parted_them(first, second):
    joined = join(summarise(0, 60, first), summarise(0, 60, second))
    assert joined == pytest.approx(summarise(0, 60, first + second), abs=1e-6)


def test_an_outage_leaves_a_gap_is_counted_and_is_told_once(station, clock):
    with recording(station, clock) as (recorder, bus):
        clock.advance(60)
        bus.fail(SILENCE)
        clock.advance(120)
        during, was_progressing = recorder.live_status(), recorder.is_progressing()
        bus.mend()
        clock.advance(60)
        assert recorder.live_status().problems == []
    assert (during.sensors[0].state, during.sensors[0].age_seconds) == ("no_reply", 125)
    assert problem_keys(during) == ["sensor:ghi"]
    assert was_progressing  # A mute sensor calls for a person, not a restart.
    assert placed(station) == [(0, 30, 1), (3, 210, 1)]
    assert errors(station) == {"no_reply": 12}
    told = events(station, "sensor_down", "sensor_back")
    assert [event.kind for event in told] == ["sensor_down", "sensor_back"]


def test_zeros_under_a_high_sun_are_logged_but_doubted(station, clock):
    with recording(station, clock) as (recorder, bus):
        bus.read = lambda: Sample(0)
        clock.advance(120)
        (problem,) = recorder.live_status().problems
    assert "exactly 0 W/m² under a high sun" in problem.message
    assert (errors(station), placed(station)) == ({"dropout": 2}, [(0, 0, 1), (1, 0, 1)])


def test_the_instrument_is_asked_about_itself_seldom_but_soon_after_a_change(station, clock):
    asked = []
    with recording(station, clock) as (_, bus):
        bus.diagnose = lambda sensor: asked.append(clock.monotonic()) or Diagnostics(tilt=2)
        clock.advance(660)
        bus.fail(SampleError("device_status", "ADC error"))
        clock.advance(60)
    assert asked == [5, 605, 665]
    with station.database() as database, database.read() as connection:
        (day,) = read_self_reports(connection, "ghi", Period()).tilt
    assert (day.mean, day.seen) == (2, NOON + 665)


def test_one_lost_sample_is_counted_but_is_no_outage(station, clock):
    with recording(station, clock) as (recorder, bus):
        clock.advance(20)
        bus.fail(SILENCE)
        clock.advance(10)
        assert recorder.live_status().problems == []
    assert errors(station) == {"no_reply": 1}
    assert events(station, "sensor_down") == []


@pytest.mark.parametrize(
    ("read", "kind"),
    [
        (lambda: Sample(3e38), "absurd_value"),
        (lambda: Sample(math.nan), "absurd_value"),
        (lambda: 1 / 0, "driver"),
    ],
)
def test_a_driver_that_misbehaves_costs_only_its_samples(station, clock, read, kind):
    with recording(station, clock) as (_, bus):
        bus.read = read
        clock.advance(60)
        bus.mend()
        clock.advance(60)
    assert errors(station) == {kind: 6}
    assert placed(station) == [(1, 90, 1)]


def test_rounds_missed_by_a_slow_bus_are_counted_and_not_made_up(station, clock):
    def slow():
        clock.pass_busy(25)
        return Sample(1)

    with recording(station, clock) as (_, bus):
        bus.read = slow
        clock.advance(60)
    assert [record.samples for record in records(station)] == [2]
    assert errors(station) == {"skipped": 4}


def test_a_blocked_bus_shows_holds_up_no_other_and_loses_nothing(make_station, clock):
    station = make_station(toml=LOGGED + '[[sensor]]\nname = "poa"\n')
    stuck, free = (Ramp([sensor], clock) for sensor in station.config.sensors)
    clock.samplers = 2
    with Recorder(station.config, clock, [stuck, free], stall_seconds=0.3) as recorder:
        clock.advance(20)
        stuck.unblocked, clock.samplers = threading.Event(), 1
        clock.advance(100)
        wait_until(lambda: not recorder.is_progressing())
        assert [sensor.state for sensor in recorder.live_status().sensors] == ["stalled", "ok"]
    assert [record.samples for record in records(station, "ghi")] == [2]
    assert [record.samples for record in records(station, "poa")] == [6, 6]


def test_an_instrument_is_stored_once_and_a_swap_is_noticed(station, clock):
    record_for(station, clock, 60)
    with recording(station, clock) as (_, bus):
        clock.advance(60)
        bus.fail(SILENCE)
        clock.advance(60)
        bus.mend()
        bus.identity = Identity("SMP10", "250777")
        clock.advance(60)
    with station.database() as database, database.read() as connection:
        assert read_identity(connection, "ghi", Period(end=NOON + 180)).serial_number == "240001"
        assert read_identity(connection, "ghi", Period()).serial_number == "250777"
    (swap,) = events(station, "sensor_swapped")
    assert "SMP10 250777 in place of SMP10 240001" in swap.message
    assert "swapped:ghi" in problem_keys(check_health(station.config, NOON + HOUR))
    assert "swapped:ghi" not in problem_keys(check_health(station.config, NOON + 25 * HOUR))
