"""What must hold everywhere: both hemispheres, the equator, polar day and night, a leap day."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pyrastation import models

latitudes = st.sampled_from([-90, -66.6, 0, 66.6, 90]) | st.floats(-90, 90)
days = st.sampled_from([60, 172, 355, 366]) | st.integers(1, 366)
tilts, azimuths, shares = st.floats(0, 180), st.floats(0, 360), st.floats(0, 1)
tilted_names = st.sampled_from(list(models.TILTED_MODELS))

MINUTES = (np.arange(1440) + 0.5) / 4 - 180  # As hour angles.


def sun_all_day(latitude, day):
    return models.sun_at_hour_angle(MINUTES, latitude, models.declination(day))


def assert_sound(plane):
    assert np.isfinite(plane).all()
    assert (np.array(plane) >= 0).all()
    assert_allclose(plane.beam + plane.diffuse + plane.reflected, plane.total)


@given(latitudes, days, tilts, azimuths, st.sampled_from(["default", "original"]))
def test_clear_skies_are_sound_and_dark_at_night(latitude, day, tilt, facing, table):
    sun = sun_all_day(latitude, day)
    plane = {"azimuth": sun.azimuth, "tilt": tilt, "surface_azimuth": facing}
    for sky in (
        models.ashrae(sun.zenith, day, table=table, **plane),
        models.ashrae_tau(sun.zenith, day, 0.4, 2.3, **plane),
    ):
        assert_sound(sky)
        assert not sky.total[sun.zenith >= 90].any()


@given(latitudes, days, tilts, azimuths, tilted_names, st.floats(-10, 1400), shares)
def test_tilted_models_are_sound_and_keep_the_horizontal(
    latitude, day, tilt, facing, name, ghi, share
):
    sun = sun_all_day(latitude, day)
    sky = (ghi, ghi * share * 1.1, sun.zenith, day)  # Measured DHI can exceed GHI.
    model = models.TILTED_MODELS[name]
    assert_sound(model(*sky, azimuth=sun.azimuth, tilt=tilt, surface_azimuth=facing))
    flat = model(*sky, azimuth=sun.azimuth, tilt=0, surface_azimuth=facing)
    assert_allclose(flat.total, max(ghi, 0), atol=1e-9)


@given(latitudes, days, tilts, azimuths, tilted_names, shares, st.sampled_from(["day", "noon"]))
@example(80, 355, 40, 180, "reindl", 1, "day")
def test_tilted_days_are_sound_and_keep_the_horizontal(
    latitude, day, tilt, facing, name, share, geometry
):
    total = 0.01 + 0.6 * models.extraterrestrial_daily(latitude, day)
    sky = (total, share * total, latitude, day)
    options = {"surface_azimuth": facing, "model": name, "geometry": geometry}
    assert_sound(models.tilted_daily(*sky, tilt=tilt, **options))
    assert models.tilted_daily(*sky, tilt=0, **options).total == pytest.approx(total)


@given(st.floats(0.5, 180))
@example(180)
def test_normalised_hours_sum_to_the_day(sunset):
    hour_angle = sunset * MINUTES / 180
    for split in (models.collares_pereira_rabl_gueymard, models.liu_jordan_hourly):
        assert split(hour_angle, sunset).mean() * 2 * sunset / 15 == pytest.approx(1, abs=1e-4)


@given(st.floats(0, 180))
@example(0)
@example(1e-7)
def test_hourly_shares_are_sound_and_zero_at_night(sunset):
    for split in (
        models.collares_pereira_rabl,
        models.collares_pereira_rabl_gueymard,
        models.liu_jordan_hourly,
    ):
        share = split(MINUTES, sunset)
        assert (np.isfinite(share) & (share >= 0)).all()
        assert not share[abs(MINUTES) >= sunset].any()


@given(latitudes, days)
def test_daily_geometry_is_the_integral_of_its_minutes(latitude, day):
    sun = sun_all_day(latitude, day)
    integral = models.extraterrestrial_horizontal(sun.zenith, day).sum() / 60_000
    assert models.extraterrestrial_daily(latitude, day) == pytest.approx(integral, abs=0.001)
    length = models.day_length(latitude, sun.declination)
    assert (sun.zenith < 89.999).sum() / 60 - 0.02 <= length
    assert length <= (sun.zenith < 90.001).sum() / 60 + 0.02


@given(shares, latitudes, st.floats(-400, 5000))
def test_regressions_stay_between_0_and_1(value, latitude, elevation):
    for result in (
        models.liu_jordan_diffuse(value),
        models.modi_sukhatme(value),
        models.garg_garg(value),
        models.ogelman(value),
        models.samuel(value),
        models.angstrom_prescott(value, *models.latitude_coefficients(value, latitude)),
        models.angstrom_prescott(
            value, *models.gopinathan_coefficients(value, latitude, elevation)
        ),
    ):
        assert 0 <= result <= 1


@given(st.floats(0, 180), days, st.integers(0, 3600))
def test_sunshine_grows_with_the_light(zenith, day, seconds):
    fraction = models.sunshine_fraction(np.arange(-10, 1500, 10), zenith, day, seconds)
    assert fraction[0] == 0
    assert (np.diff(fraction) >= 0).all()
    assert fraction[-1] <= (zenith < 90)


@given(st.floats(-90, 90), days, st.floats(0, 90))
def test_the_south_mirrors_the_north(latitude, day, tilt):
    def facing(sign, surface_azimuth):
        sun = models.sun_at_hour_angle(MINUTES, sign * latitude, sign * models.declination(day))
        return models.cos_incidence(sun.zenith, sun.azimuth, tilt, surface_azimuth)

    assert_allclose(facing(1, 180), facing(-1, 0), atol=1e-6)
