"""Values worked out from the printed formulas, missing values, and input out of range."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyrastation import models

WALL = {"azimuth": 180, "tilt": 90, "surface_azimuth": 180}


def test_ashrae_constants_hold_on_the_21st_and_cross_new_year():
    assert models.ashrae_constants(294) == (1166, 0.152, 0.111, -10.5)
    assert models.ashrae_constants(172, "original")[:3] == (1088, 0.205, 0.134)
    a = models.ashrae_constants([355, 365, 366, 1, 21], "original").a
    assert (np.diff(a) <= 0).all()
    assert (a[0], a[-1]) == (1233, 1230)


def test_ashrae_on_a_wall_reflects_global_not_direct():
    # 21 January, sun 30 degrees up: DNI = 1202 exp(-0.282) = 906.64, GHI = 0.603 DNI.
    expected = np.array([785.17, 46.69, 54.67, 886.53])
    assert_allclose(models.ashrae(60, 21, **WALL), expected, atol=0.01)
    assert_allclose(models.ashrae(60, 21, clearness=0.8, **WALL), 0.8 * expected, atol=0.01)


def test_tau_form():
    # Day 3, sun 30 degrees up: E0 = 1412.11, m = 1.9943, ab = 0.69452, ad = 0.2302.
    sky = models.ashrae_tau(60, 3, 0.4, 2.3)
    assert (sky.beam, sky.diffuse) == pytest.approx((370.04, 95.27), abs=0.05)


@pytest.mark.parametrize(("sunset", "integral"), [(60, 1.0017), (90, 0.9917), (120, 1.0072)])
def test_daily_integral_of_collares_pereira_rabl(sunset, integral):
    share = models.collares_pereira_rabl(np.arange(-180, 180, 0.05), sunset)
    assert 24 * share.mean() == pytest.approx(integral, abs=0.0001)


def test_regressions_at_one_half():
    assert models.liu_jordan_diffuse(0.5) == pytest.approx(0.37075)
    assert models.garg_garg(0.5) == pytest.approx(0.49945)
    assert models.ogelman(0.5) == pytest.approx(0.4975)
    assert models.samuel(0.5) == pytest.approx(0.4725)
    assert models.gopinathan_coefficients(0.5, 60, 2000) == pytest.approx((-0.0331, 1.0192))


@pytest.mark.parametrize(("name", "seen"), [("badescu", 62.5), ("koronakis", 250 / 3)])
def test_share_of_an_overcast_sky_seen_at_60_degrees(name, seen):
    plane = models.TILTED_MODELS[name](100, 100, 40, 80, **WALL | {"tilt": 60})
    assert plane.diffuse == pytest.approx(seen)


def test_a_fit_recovers_its_coefficients_around_missing_values():
    sunshine = np.array([0.1, 0.3, np.nan, 0.5, 0.7, 0.9])
    index = 0.2 + 0.7 * sunshine - 0.15 * sunshine**2
    index[0] = np.nan
    assert models.fit_sunshine(sunshine, index, 2) == pytest.approx((0.2, 0.7, -0.15))


def test_error_statistics():
    result = models.error_statistics([110, 170, 5, np.nan], [100, 200, np.nan, 7])
    assert result == pytest.approx((2, -10, 20, 22.3607, -6.6667, 14.9071, -2.5, 0.8), abs=1e-4)


@pytest.mark.parametrize(("values", "pairs"), [([], 0), ([np.nan], 0), ([0, 0], 2)])
def test_undefined_statistics_are_missing(values, pairs):
    result = models.error_statistics(values, values)
    assert result.pairs == pairs
    assert np.isnan([result.nrmse, result.mpe, result.r2]).all()


@pytest.mark.parametrize("zenith", [30, 88, 120])
def test_missing_stays_missing(zenith):
    assert np.isnan(models.sunshine_fraction(np.nan, zenith, 100, 60))
    assert np.isnan(models.erbs(np.nan, zenith, 100))
    assert np.isnan(models.reindl(np.nan, 50, zenith, 100, **WALL).total)
    assert np.isnan(models.ashrae(zenith, np.nan).total)


def test_polar_night_has_no_clearness_index():
    assert np.isnan(models.clearness_index(0, models.extraterrestrial_daily(80, 355)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: models.sun_position(0, [10, 91], 0), "latitude must be from -90 to 90, not 91"),
        (lambda: models.sun_position(0, 0, 400), "longitude"),
        (lambda: models.declination(0), "day_of_year"),
        (lambda: models.ashrae(-1, 80), "zenith"),
        (lambda: models.ashrae(30, 80, tilt=200), "tilt"),
        (lambda: models.ashrae(30, 80, surface_azimuth=-90), "surface_azimuth"),
        (lambda: models.ashrae(30, 80, albedo=20), "albedo"),
        (lambda: models.ashrae(30, 80, clearness=80), "clearness"),
        (lambda: models.ashrae(30, 80, table="new"), "table must be one of default, original"),
        (lambda: models.ashrae_tau(30, 80, 2.3, 0.4), "tau_beam"),
        (lambda: models.collares_pereira_rabl(0, 181), "sunset_hour_angle"),
        (lambda: models.angstrom_prescott(7), "relative_sunshine"),
        (lambda: models.modi_sukhatme(55), "monthly_clearness_index"),
        (lambda: models.fit_sunshine([0.5, 0.5], [0.4, 0.6]), "2 different values"),
    ],
)
def test_an_argument_out_of_range_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
