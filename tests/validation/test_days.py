"""Flags, clear-sky detection and the hourly comparison."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.trials import tilted
from pyrastation.config import DAY, HOUR, Sensor, Site
from pyrastation.db.series import Series
from pyrastation.db.summaries import read_days, read_hours
from pyrastation.timeline import Timeline
from pyrastation.validation.aggregate.summarise import summarise
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.qc.control import check_limits, check_sensors
from pyrastation.validation.qc.model_curves import ModelCurves
from tests.validation.skies import FIRST, SITE, clear, clouded, hazy, put


def rows(station, resolution):
    return pd.DataFrame(station.json("query", "--resolution", resolution, "--format", "json"))


def flagged(station, name):
    return np.array(
        [name in names.split() for names in rows(station, "record")["flags"].fillna("")]
    )


def test_bsrn_limits(station):
    sky = clear(1, 60)
    ceiling = (
        pvlib.irradiance.get_extra_radiation(92) * np.cos(np.radians(sky.zenith)).clip(0) ** 1.2
    )
    ghi = hazy(sky)
    ghi.iloc[[10, 11, 12, 13]] = [-2, -3, -4.5, 101]
    ghi.iloc[600] = 1.2 * ceiling.iloc[600] + 45
    ghi.iloc[700] = 1.2 * ceiling.iloc[700] + 55
    ghi.iloc[800] = 1.5 * ceiling.iloc[800] + 105
    put(station, ghi.where(ghi.index.isin(ghi.index[[11, 12]]), ghi.clip(lower=-2)))

    assert np.flatnonzero(flagged(station, "below_rare")).tolist() == [11, 12]
    assert np.flatnonzero(flagged(station, "below_possible")).tolist() == [12]
    assert np.flatnonzero(flagged(station, "above_rare")).tolist() == [13, 700, 800]
    assert np.flatnonzero(flagged(station, "impossible")).tolist() == [13, 800]
    assert rows(station, "record").irradiance[800] == round(ghi.iloc[800], 3)
    assert rows(station, "hour").coverage[13] == pytest.approx(59 / 60, abs=1e-3)


def test_constant_nights_and_whole_watts_at_noon_are_not_stuck(station):
    put(station, clear(2, 60).ghi.round())
    assert not flagged(station, "stuck").any()


@pytest.mark.parametrize(("step", "scale"), [(60, 0.5), (300, 1.2), (900, 0.5), (3600, 1.2)])
def test_clear_and_cloudy_days_are_told_apart_at_any_step_and_scale(station, step, scale):
    sky = clear(6, step)
    put(station, scale * hazy(sky).where(sky.day % 2 == 0, clouded(sky)))
    called = flagged(station, "clear")
    high = (sky.zenith < 70).to_numpy()
    assert called[high & (sky.day % 2 == 0)].mean() > 0.95
    assert not called[high & (sky.day % 2 == 1)].any()


def test_every_eighth_minute_missing_hides_no_clear_hour(station):
    ghi = hazy(clear(1, 60))
    ghi.iloc[::8] = np.nan
    assert rows(put(station, ghi), "hour").clear[8:16].tolist() == [True] * 8


def test_a_noisy_sensor_with_whole_watts_still_sees_the_clear_sky(station):
    sky = clear(1, 60)
    put(station, (sky.ghi + np.random.default_rng(0).normal(0, 4, len(sky))).round())
    assert rows(station, "hour").clear[8:16].tolist() == [True] * 8


def test_a_sudden_large_loss_is_believed_on_the_second_clear_day(station):
    sky = clear(12)
    hours = rows(put(station, hazy(sky) * np.where(sky.day < 8, 1, 0.6)), "hour")
    assert hours.clear[12::24].tolist() == [True] * 8 + [False] + [True] * 3


def test_instants_among_intervals_stand_for_their_own_spacing(station):
    ghi = hazy(clear(1, 60))
    put(put(station, ghi.iloc[:720]), ghi.iloc[720::10], seconds=0)
    assert rows(station, "day").coverage.tolist() == [1]


def test_five_rows_are_unknown_rather_than_cloudy(station):
    put(station, hazy(clear(1, 60)).iloc[720:725])
    assert not flagged(station, "clear").any()
    assert not flagged(station, "cloudy").any()
    assert rows(station, "hour").clear.isna().all()


def test_one_second_records_are_judged_by_the_minute(station):
    minutes = hazy(clear(1, 60)).iloc[540:900]
    put(station, minutes.resample("1s").interpolate())
    assert rows(station, "hour").clear.tolist() == [True] * 6


def test_an_outage_is_not_a_dark_day(station):
    sky = clear(4)
    ghi = hazy(sky, scatter=0)
    kept = (sky.day == 0) | ((sky.day == 1) & (sky.hour < 12)) | ((sky.day == 3) & (sky.hour < 3))
    days = rows(put(station, ghi[kept]), "day")
    assert days.coverage.tolist() == [1, 0.5, 0, 0.125]
    assert days.insolation_kwh_m2[0] == pytest.approx(ghi[sky.day == 0].clip(0).sum() / 6000, 1e-3)
    assert days.insolation_kwh_m2[2:].isna().all()


def test_cpr_spreads_the_expected_total_until_the_day_is_over(station):
    sky = clear(1)
    ghi = hazy(sky).where(sky.hour < 12, clouded(sky))
    noon, midnight = SITE.midnight(FIRST) + 12 * HOUR, SITE.day(FIRST).end

    def day_after_validating(now):
        station.run("--now", now, "validate")
        with station.database(readonly=True) as database, database.read() as connection:
            sql = "SELECT provisional, (SELECT sum(cpr) FROM hour) FROM day"
            return connection.exec_driver_sql(sql).one()

    put(station, ghi[sky.hour < 12])
    assert day_after_validating(noon) == (1, pytest.approx(hazy(sky).sum() / 6, rel=0.03))
    put(station, ghi[(sky.hour >= 12) & (sky.hour < 21)])
    assert day_after_validating(midnight - HOUR)[0] == 1
    # The published integral of the curve is 0.9917 of the total at this length of day.
    assert day_after_validating(midnight) == (0, pytest.approx(0.992 * ghi.sum() / 6, rel=0.004))


def test_utc_hours_are_split_between_the_hours_of_a_half_hour_zone(make_station):
    station = make_station(Site(21.12, 85.65, "Asia/Kolkata"))
    first = int(pd.Timestamp("2024-04-01 04:00Z").timestamp())
    station.store([first, first + HOUR, first + 2 * HOUR], [400, 600, 700], HOUR)
    hours = rows(station, "hour")
    assert hours.time[0] == "2024-04-01T09:00:00+05:30"
    assert hours.irradiance.tolist() == [400, 500, 650, 700]
    assert hours.coverage.tolist() == [0.5, 1, 1, 0.5]


def test_the_model_is_averaged_over_the_records_that_an_hour_has(station):
    sky = clear(1, 60)
    put(station, sky.ghi[(sky.hour >= 8.5) & (sky.hour < 9)])
    cos_zenith = np.cos(np.radians(sky.zenith[(sky.hour >= 8.5) & (sky.hour < 9)]))
    # ASHRAE's constants, 12 days of the 31 from 21 March to 21 April.
    a, b, c = (m + 12 / 31 * (n - m) for m, n in ((1164, 1130), (0.149, 0.164), (0.109, 0.120)))
    expected = (a * np.exp(-b / cos_zenith) * (cos_zenith + c)).mean()
    assert rows(station, "hour").ashrae[0] == pytest.approx(expected, rel=0.002)


def test_a_tilted_sensor_is_judged_on_its_own_plane(make_station):
    toml = '[[sensor]]\nname = "ghi"\n[[sensor]]\nname = "poa"\ntilt = 40\nazimuth = 240\n'
    station, sky = make_station(SITE, toml), clear(8)
    put(put(station, sky.ghi), tilted(sky, 40, 240), "poa")
    level, plane = (station.json("validate", "--json", "--sensor", name) for name in ("ghi", "poa"))
    assert plane["clearness_number"] == pytest.approx(level["clearness_number"], abs=0.02)
    assert plane["findings"] == []
    assert plane["models"]["cpr"]["nrmse"] < 10


def test_late_and_piecemeal_records_give_the_same_summaries(make_station):
    sky = clear(12)
    ghi = hazy(sky).where((sky.day < 4) | (sky.hour < 10), clouded(sky))
    whole, pieces = put(make_station(SITE), ghi), make_station(SITE)
    for part in (sky.day >= 8, (sky.day >= 4) & (sky.day < 8), sky.day < 4):
        put(pieces, ghi[part]).run("validate")
    whole.run("validate")
    assert rows(whole, "hour").clear[9 * 24 + 8] is True
    pd.testing.assert_frame_equal(rows(whole, "hour"), rows(pieces, "hour"))
    assert pieces.json("validate", "--json", "--rebuild") == whole.json("validate", "--json")


def test_a_corrected_latitude_rebuilds_the_summaries(make_station):
    wrong = put(
        make_station(Site(-35.0, SITE.longitude, SITE.timezone, SITE.elevation)), hazy(clear(4))
    )
    wrong.run("validate")
    wrong.path.write_text(wrong.path.read_text().replace("-35.0", "35.0"))
    right = put(make_station(SITE), hazy(clear(4)))
    assert wrong.json("validate", "--json") == right.json("validate", "--json")


@settings(max_examples=80)
@given(
    latitude=st.floats(-90, 90),
    longitude=st.floats(-180, 180),
    day=st.dates(date(2020, 1, 1), date(2021, 1, 1)),
    mount=st.sampled_from(
        [{}, {"tilt": 30}, {"tilt": 90}, {"quantity": "diffuse"}, {"quantity": "direct"}]
    ),
    seconds=st.sampled_from([0, 1, 60, 420, 3600]),
    records=st.dictionaries(
        st.integers(0, 1439),
        st.one_of(st.floats(-50, 1500), st.sampled_from([0, 1e9, -1e9])),
        min_size=1,
        max_size=40,
    ),
)
def test_any_day_is_summarised(latitude, longitude, day, mount, seconds, records):
    site = Site(latitude, longitude, "+05:45")
    start = site.midnight(day) + 60 * np.array(sorted(records))
    values = np.array([records[minute] for minute in sorted(records)], float)
    series = Series(start, np.full(len(start), seconds), values, np.ones(len(start), bool))
    sky = ModelCurves(site, Sensor(name="ghi", **mount), site.midnight(day) - DAY, days=3)

    checked = check_limits(RecordBatch(sky, series, Timeline()), site.day(day))
    check_sensors([(checked, {})])
    (total,), hours, *_ = summarise(checked, site.day(day), site.day(day).end)

    assert all(math.isfinite(x) for row in (total, *hours) for x in row if isinstance(x, float))
    assert all(0 <= row.coverage <= 1 for row in (total, *hours))
    assert all((hour.irradiance is None) == (hour.coverage == 0) for hour in hours)
    assert all(hour.ashrae >= 0 and hour.cpr >= 0 for hour in hours)


def test_a_factor_that_changes_within_an_hour_is_weighted_by_energy(station):
    sky = clear(1, 60)
    ghi = sky.ghi.round()
    put(station, ghi.where(sky.hour < 9.5, ghi / 1000))
    station.run("calibrate", "--factor", 1000, "--from", "2024-04-01T09:30")
    with station.database() as database, database.read() as connection:
        hours = list(read_hours(connection, "ghi", SITE.day(FIRST)))
        (day,) = read_days(connection, "ghi", SITE.day(FIRST))
    assert [hours[n].calibration_factor for n in (0, 8, 10, 23)] == [1, 1, 1000, 1000]
    calibrated = [hour.irradiance * hour.calibration_factor for hour in hours]
    assert calibrated == pytest.approx(ghi.resample("1h").mean().tolist(), abs=0.002)
    assert day.insolation * day.calibration_factor == pytest.approx(ghi.sum() / 60_000, abs=2e-4)
    assert all(hour.clear for hour in hours[8:16])
