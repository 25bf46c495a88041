"""What the rows say, against pandas' own sums of the stored values."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.datasets import unix
from pyrastation.config import Site
from pyrastation.db.logbook import Calibration, add_note, store_calibration
from pyrastation.db.records import Record, add_records, add_source
from pyrastation.db.sensors import StoredSensor, store_sensor

NOON = int(pd.Timestamp("2025-06-02T12:00+01:00").timestamp())
TOTALS = ["insolation_kwh_m2", "clearness_index", "sunshine_hours", "irradiance"]


def query(station, resolution, *options):
    rows = station.json("query", "--resolution", resolution, "--format", "json", *options)
    frame = pd.DataFrame(rows)
    return frame.set_index(pd.to_datetime(frame.time)) if rows else frame


def kwh(series):
    return series.clip(lower=0).sum() / 12 / 1000


def test_records_come_back_with_all_that_was_stored(station):
    with station.database() as database, database.write() as connection:
        record = Record(NOON, 60, 701.234, 650.001, 799.999, 12.345, 59, -3.25, 0)
        add_records(connection, "ghi", add_source(connection, 60), [record])
        add_records(connection, "ghi", add_source(connection, 0), [Record(NOON + 90, 0, 5000)])
    assert station.run(
        "query", "--resolution", "record", "--format", "csv"
    ).stdout.splitlines() == [
        "time,irradiance,seconds,minimum,maximum,deviation,samples,temperature,status,flags",
        "2025-06-02T12:00:00+01:00,701.234,60,650.001,799.999,12.345,59,-3.25,0,",
        "2025-06-02T12:01:30+01:00,5000.0,0,,,,,,,above_rare impossible",
    ]


def test_hours_are_means_and_a_gap_is_no_dark_hour(week, measured):
    hours = query(week, "hour")
    expected = measured.resample("h")
    assert list(hours.index) == list(expected.mean().index)
    np.testing.assert_allclose(hours.irradiance, expected.mean(), atol=0.001)
    np.testing.assert_allclose(hours.coverage, expected.count() / 12)


def test_days_state_their_coverage_and_an_empty_one_has_no_total(week, measured):
    days = query(week, "day")
    assert list(days.coverage) == [1, 1, 0, 1, 1, 0.5, 1]
    assert days.loc["2025-05-31", TOTALS].isna().all()
    for day in ("2025-06-02", "2025-06-03"):
        assert days.insolation_kwh_m2[day] == pytest.approx(kwh(measured[day]), abs=1e-4)


def test_a_month_is_the_sum_of_its_days_and_counts_those_that_are_missing(week, measured):
    months, days = query(week, "month"), query(week, "day")
    assert list(months.time) == ["2025-05-01T00:00:00+01:00", "2025-06-01T00:00:00+01:00"]
    assert list(months.coverage) == pytest.approx([2 / 31, 3.5 / 30], abs=1e-4)
    june = months.iloc[1]
    assert june.insolation_kwh_m2 == pytest.approx(kwh(measured["2025-06"]), abs=1e-3)
    assert june.irradiance == pytest.approx(measured["2025-06"].mean(), abs=1e-3)
    assert june.sunshine_hours == pytest.approx(days.sunshine_hours["2025-06"].sum())
    assert june.clearness_index == pytest.approx(days.clearness_index["2025-06"].mean(), abs=0.002)


def test_a_month_holds_only_the_days_asked_for(week, measured):
    (june,) = query(week, "month", "--from", "2025-06-02", "--to", "2025-06-02").itertuples()
    assert june.insolation_kwh_m2 == pytest.approx(kwh(measured["2025-06-02"]), abs=1e-4)
    assert june.coverage == pytest.approx(1 / 30, abs=1e-4)


def test_a_month_without_any_record_is_listed(week):
    week.store([NOON + 61 * 86400], [500])
    july = query(week, "month").loc["2025-07-01"]
    assert july.coverage == 0
    assert july[TOTALS].isna().all()


def test_a_row_belongs_to_the_period_that_it_starts_in(week):
    period = ("--from", "2025-06-02T10:30", "--to", "2025-06-02T12:00Z")
    assert list(query(week, "hour", *period).index.hour) == [11, 12]
    assert len(query(week, "record", *period)) == 30


def test_hours_follow_a_half_hour_zone(make_station):
    station = make_station(Site(21.12, 85.65, "Asia/Kolkata"))
    starts = pd.date_range("2025-03-21 23:10", periods=60, freq="min", tz="Asia/Kolkata")
    station.store(unix(starts), np.zeros(60))
    hours = query(station, "hour")
    assert list(hours.time) == ["2025-03-21T23:00:00+05:30", "2025-03-22T00:00:00+05:30"]
    assert list(hours.coverage) == pytest.approx([50 / 60, 10 / 60], abs=1e-4)


@pytest.mark.parametrize(
    ("zone", "time"),
    [
        ("UTC", "2025-06-01T23:00:00+00:00"),
        ("local", "2025-06-02T01:00:00+02:00"),
        ("America/Chicago", "2025-06-01T18:00:00-05:00"),
    ],
)
def test_a_zone_changes_only_how_time_is_written(week, zone, time):
    day = ("--from", "2025-06-02", "--to", "2025-06-02")
    (row,) = query(week, "day", *day, "--timezone", zone).itertuples()
    assert (row.time, row.coverage) == (time, 1)


def test_each_quality_keeps_less(week, measured):
    week.store([NOON + 86400 - 7200, NOON + 86400 - 3600], [5000, 1500], 300)
    with week.database() as database, database.write() as connection:
        add_note(connection, "ghi", "exclude", NOON, NOON + 3600, "Scaffolding")
    every, usable, good, clear = (
        query(week, "record", "--quality", quality)
        for quality in ("all", "usable", "good", "clear")
    )
    assert [len(rows) - len(measured) for rows in (every, usable, good)] == [2, 1, -12]
    assert 0.4 * len(good) < len(clear) < 0.8 * len(good)
    assert set(clear["flags"]) == {"clear"}

    assert list(query(week, "day", "--quality", "usable").index.day) == [29, 30, 1, 2, 3, 4]
    assert list(query(week, "day", "--quality", "good").index.day) == [29, 30, 1, 4]
    assert query(week, "hour", "--quality", "clear").clear.all()


def test_calibration_applies_from_its_own_moment(week, measured):
    with week.database() as database, database.write() as connection:
        store_calibration(connection, "ghi", Calibration(NOON, 1.1))
    expected = measured * np.where(unix(measured.index) >= NOON, 1.1, 1)
    np.testing.assert_array_equal(query(week, "record").irradiance, measured)
    np.testing.assert_allclose(
        query(week, "record", "--calibrated").irradiance, expected, atol=1e-3
    )
    days = query(week, "day", "--calibrated")
    for day in ("2025-06-01", "2025-06-02", "2025-06-04"):
        assert days.insolation_kwh_m2[day] == pytest.approx(kwh(expected[day]), abs=1e-3)


def test_the_fitted_model_is_on_the_scale_of_the_irradiance_beside_it(week):
    with week.database() as database, database.write() as connection:
        store_calibration(connection, "ghi", Calibration(0, 1.1))
    number = week.json("validate", "--json")["clearness_number"]
    raw, calibrated = (
        query(week, "hour", "--quality", "clear", *o) for o in ([], ["--calibrated"])
    )
    np.testing.assert_allclose(calibrated.ashrae_fitted, calibrated.ashrae * number, atol=0.1)
    for hours in (raw, calibrated):
        assert hours.irradiance.sum() / hours.ashrae_fitted.sum() == pytest.approx(1, abs=0.02)
        assert hours.irradiance.sum() / hours.cpr.sum() == pytest.approx(1, abs=0.03)


def test_a_modelled_series_can_be_asked_for(week):
    with week.database() as database, database.write() as connection:
        store_sensor(connection, StoredSensor("epw", 0, 180, modelled=True))
    week.store([NOON], [640], 3600, "epw")
    assert list(query(week, "hour", "--sensor", "epw").irradiance) == [640]
