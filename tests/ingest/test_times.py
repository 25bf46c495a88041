"""Zones, daylight saving time, labels and steps; and the warnings when the sun disagrees."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest

from benchmarks.datasets import LYNGBY, unix
from pyrastation.errors import UsageError

COPENHAGEN = {"timezone": "Europe/Copenhagen", "label": "start"}
NOON = 1466424000  # 2016-06-20 12:00 UTC


def lines(index, values=None):
    values = range(len(index)) if values is None else values
    stamps = index.strftime("%Y-%m-%d %H:%M:%S")
    return [f"{stamp},{value}" for stamp, value in zip(stamps, values, strict=True)]


def around(day, step, zone="Europe/Copenhagen"):
    first = pd.Timestamp(day, tz="UTC") - pd.Timedelta(days=1)
    return pd.date_range(first, first + pd.Timedelta(days=3), freq=step).tz_convert(zone)


@pytest.mark.parametrize("step", ["1min", "15min", "60min"])
@pytest.mark.parametrize("arrange", [list, lambda rows: rows[::-1]], ids=["forward", "backward"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Copenhagen", "2016-03-27"),
        ("Europe/Copenhagen", "2016-10-30"),
        ("America/Sao_Paulo", "2017-02-19"),  # At midnight.
        ("Australia/Adelaide", "2016-04-03"),
    ],
)
def test_changes_of_daylight_saving_time(read, zone, day, step, arrange):
    index = around(day, step, zone)
    result = read(arrange(lines(index)), timezone=zone, label="start")
    seconds = pd.Timedelta(step).seconds
    assert result.records == [(time, seconds, row) for row, time in enumerate(unix(index))]


def test_the_repeated_hour_of_shuffled_rows_is_left_out_and_said(read):
    rows = lines(index := around("2016-10-30", "10min"))
    result = read(random.Random(0).sample(rows, len(rows)), **COPENHAGEN)
    assert len(result.records) == len(rows) - 12
    assert all(unix(index)[int(row)] == start for start, _, row in result.records)
    assert "12 in the hour that is repeated" in result.warnings


def test_standard_time_read_as_summer_time_is_refused(read):
    with pytest.raises(UsageError, match=r"2016-03-27 02:00 never came.*--timezone \+01:00"):
        read(lines(around("2016-03-27", "60min", "Etc/GMT-1")), **COPENHAGEN)


def test_offsets_in_the_stamps_win(read):
    result = read(["2016-06-20T14:00+02:00,1", "2016-06-20T12:01Z,2"], timezone="-07:00")
    assert result.records == [(NOON, 60, 1), (NOON + 60, 60, 2)]
    assert "--timezone is not used" in result.summary["zone"]


@pytest.mark.parametrize("day", ["2016-02-11", "2016-06-20", "2016-11-03"])
def test_solar_noon_is_pvlibs_transit(read, day):
    midnight = pd.DatetimeIndex([day], tz="UTC")
    sun = pvlib.solarposition.sun_rise_set_transit_spa(midnight, LYNGBY.latitude, LYNGBY.longitude)
    [(start, seconds, _)] = read([f"{day} 12:00,500"], timezone="solar", label="instant").records
    assert start == pytest.approx(sun.transit.iloc[0].timestamp(), abs=5)
    assert seconds == 0


def test_the_same_day_by_start_and_by_end(read):
    index = around("2016-06-20", "15min", "UTC")
    by_start = read(lines(index), timezone="UTC", label="start")
    by_end = read(lines(index + pd.Timedelta("15min")), timezone="UTC", label="end")
    assert by_start.records == by_end.records


def test_hours_from_1_to_24_are_ends(read):
    rows = [f"2016,6,20,{hour},{hour}" for hour in range(1, 25)]
    result = read(["Year,Month,Day,Hour,GHI", *rows], timezone="UTC")
    assert result.records[12] == (NOON, 3600, 13)


def stepped(read, steps, **options):
    ends = NOON + np.cumsum(steps)
    return read(["time,ghi", *(f"{end},60" for end in ends)], label="end", **options).records


def test_a_step_that_changes_within_the_file(read):
    steps = [600] * 50 + [60] * 40_000 + [900] * 30
    records = stepped(read, steps, unit="kJ/m2")
    assert [seconds for _, seconds, _ in records] == steps
    assert [value for _, _, value in records] == [round(60_000 / step, 3) for step in steps]


def test_gaps_are_not_longer_intervals(read):
    steps = random.Random(0).choices([60, 120, 180, 7200], [6, 3, 2, 1], k=2000)
    assert {seconds for _, seconds, _ in stepped(read, steps)} == {60}


def test_a_jittering_clock_makes_no_overlaps(read):
    records = stepped(read, random.Random(0).choices([299, 300, 301, 302], k=500))
    start, seconds, _ = np.array(records).T
    assert Counter(seconds).most_common(1)[0][0] == 300
    assert (start[:-1] + seconds[:-1] <= start[1:]).all()


@pytest.fixture(scope="module")
def clear_days():
    index = pd.date_range("2016-06-10", "2016-06-20", freq="60min", tz="UTC")
    place = pvlib.location.Location(LYNGBY.latitude, LYNGBY.longitude)
    sky = place.get_clearsky(index + pd.Timedelta("30min"), model="haurwitz")
    return lines(index, sky.ghi.round(1))


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"timezone": "+01:00"}, "1.0 h before this site's solar noon"),
        ({"timezone": "-07:00"}, "h after this site's solar noon"),
        ({"label": "end"}, "1.0 h before this site's solar noon"),
        ({"scale": 3.6}, "too large"),
        ({"unit": "kJ/m2"}, "too small"),
        ({"scale": 0.001}, "too small"),
    ],
)
def test_warnings_when_the_sun_disagrees(read, clear_days, options, warning):
    right = {"timezone": "UTC", "label": "start"}
    assert warning in read(clear_days, **right | options).warnings
    assert not read(clear_days, **right).warnings


def sky(step, days=3):
    index = pd.date_range("2016-06-10", periods=days * 86_400 // step, freq=f"{step}s", tz="UTC")
    place = pvlib.location.Location(LYNGBY.latitude, LYNGBY.longitude)
    middle = index + pd.Timedelta(seconds=step / 2)
    return index, place.get_clearsky(middle, linke_turbidity=3).set_index(index).round(1)


@pytest.mark.parametrize(("label", "way"), [("start", "late"), ("end", "early")])
def test_the_sun_shows_that_times_mark_the_middle(read, label, way):
    index, light = sky(3600)
    rows = lines(index + pd.Timedelta("30min"), light.ghi)
    assert (
        f"too {way}. They probably mark the middle"
        in read(rows, timezone="UTC", label=label).warnings
    )
    assert not read(rows, timezone="UTC", label="middle").warnings


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda ghi: ghi.groupby(ghi.index.date).cumsum() / 60, "running total"),
        (lambda ghi: ghi.where(np.arange(len(ghi)) % 2 == 0, 20), "took turns"),
        (lambda ghi: ghi.where(ghi.index.day != 15, np.roll(ghi, 72)), "on 2016-06-15, there is"),
    ],
)
def test_what_no_rule_foresaw(read, change, warning):
    index, light = sky(600, days=12)
    south = replace(LYNGBY, latitude=40)
    assert (
        warning
        in read(lines(index, change(light.ghi)), south, timezone="UTC", label="start").warnings
    )


@pytest.mark.parametrize(("gain", "offset", "minutes"), [(0.6, 0, 0), (1, 80, 0), (1.2, -9.5, 20)])
def test_a_faulty_sensor_is_left_for_validation(read, gain, offset, minutes):
    index, light = sky(600)
    rows = lines(index + pd.Timedelta(minutes=minutes), light.ghi * gain + offset)
    result = read(rows, timezone="UTC", label="start")
    assert (len(result.records), result.warnings) == (len(rows), "")


@pytest.mark.parametrize(("quantity", "column"), [("diffuse", "dhi"), ("direct", "dni")])
def test_each_quantity_has_its_own_size(read, quantity, column):
    index, light = sky(1800, days=8)
    rows, options = lines(index, light[column]), {"timezone": "UTC", "label": "start"}
    assert not read(rows, quantity=quantity, **options).warnings
    assert "too small" in read(rows, quantity=quantity, scale=0.001, **options).warnings
    assert "too large" in read(rows, quantity=quantity, scale=10, **options).warnings


def test_a_clear_sky_with_clouds(read):
    index, light = sky(3600, days=6)
    rows = lines(index, light.ghi * np.where(index.day % 2, 1, 0.3))
    assert "3 of its days" in read(rows, timezone="UTC", label="start", clear_sky=True).warnings
