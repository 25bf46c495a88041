"""The published figures, and the misprints among them that docs/papers.md explains."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyrastation import models

# Bhubaneswar: Ghosal and Mishra (2009). By day of the year, W/m2 at 9 to 16 h solar time.
MARCH, JUNE, SEPTEMBER, DECEMBER = 80, 172, 264, 355
HOURS = np.arange(9, 17)
OBSERVED = {
    MARCH: [420, 600, 640, 850, 780, 760, 740, 640],
    JUNE: [630, 780, 860, 910, 860, 775, 640, 410],
    SEPTEMBER: [550, 710, 790, 810, 800, 690, 480, 320],
    DECEMBER: [290, 470, 550, 580, 540, 430, 300, 140],
}
PREDICTED = {
    MARCH: [664, 827, 929, 964, 929, 827, 664, 452],
    JUNE: [768, 909, 996, 1026, 996, 909, 768, 585],
    SEPTEMBER: [649, 808, 907, 941, 907, 808, 649, 441],
    DECEMBER: [392, 548, 645, 678, 645, 548, 392, 189],
}
# With clearness number 0.8: beam and diffuse, from noon outwards.
COMPONENTS = {
    MARCH: ([686, 658, 578, 452, 289, 109], [107, 106, 104, 100, 90, 66]),
    JUNE: ([722, 698, 630, 521, 381, 221, 65], [124, 124, 121, 117, 110, 94, 58]),
    SEPTEMBER: ([661, 635, 557, 434, 277, 104], [115, 114, 111, 106, 95, 68]),
    DECEMBER: ([464, 438, 363, 246, 101], [98, 97, 94, 85, 63]),
}
TOLERANCES = [(MARCH, 0.7), (JUNE, 0.7), (SEPTEMBER, 7), (DECEMBER, 0.7)]
STATED_LATITUDE, LATITUDE_USED = 21.12, 29.17


def clear_sky(day, latitude, hours=HOURS, **options):
    declination = models.ashrae_constants(day).declination
    sun = models.sun_at_hour_angle(15 * (hours - 12), latitude, declination)
    return models.ashrae(sun.zenith, day, **options)


@pytest.mark.parametrize(("day", "tolerance"), TOLERANCES)
def test_bhubaneswar_predictions_belong_to_another_latitude(day, tolerance):
    assert_allclose(clear_sky(day, LATITUDE_USED).total, PREDICTED[day], atol=tolerance)


def test_bhubaneswar_predictions_are_far_off_at_the_stated_latitude():
    worst = max(abs(clear_sky(d, STATED_LATITUDE).total - PREDICTED[d]).max() for d in PREDICTED)
    assert worst == pytest.approx(127, abs=0.5)


@pytest.mark.parametrize(("day", "tolerance"), TOLERANCES)
def test_bhubaneswar_clearness_scales_the_beam_only(day, tolerance):
    beam, diffuse = COMPONENTS[day]
    hours = 12 + np.arange(len(beam))
    sky = clear_sky(day, LATITUDE_USED, hours, clearness=0.8, clearness_applies="beam")
    assert_allclose(sky.beam, beam, atol=tolerance)
    assert_allclose(sky.diffuse, diffuse, atol=tolerance)


def test_bhubaneswar_clearness_number_holds():
    modelled = np.concatenate([clear_sky(day, STATED_LATITUDE).total for day in OBSERVED])
    observed = np.concatenate(list(OBSERVED.values()))
    assert observed.sum() / modelled.sum() == pytest.approx(0.787, abs=0.0005)
    assert observed @ modelled / (modelled @ modelled) == pytest.approx(0.793, abs=0.0005)


def test_bhubaneswar_percent_differences():
    means = [models.error_statistics(PREDICTED[day], OBSERVED[day]).mpe for day in OBSERVED]
    assert_allclose(means, [18, 20, 21, 24], atol=0.9)


def test_guwahati():
    """Kalita, lecture 7 of EN671: 15 May at 26.15 N."""
    sun = models.sun_at_hour_angle([22.5, 7.5], 26.15, models.declination(135))
    sky = models.ashrae(sun.zenith, 135)
    assert_allclose(sky.total, [970.1, 1034.2], rtol=0.005)
    assert_allclose(sky.beam, [850.7, 913.5], rtol=0.005)
    assert_allclose(sky.diffuse, [119.3, 120.6], rtol=0.015)


# Gorakhpur: Rajput and Tewari. d, ws, s, a, b, H0, H, Hd (MJ/m2) and Kt, by month.
GORAKHPUR_LATITUDE = 26.7606
GORAKHPUR = np.rec.fromrecords(
    [
        (-20.9, 78.90, 0.6449, 0.31, 0.51, 22.25, 14.22, 4.65, 0.6351),
        (-13.0, 83.31, 0.6726, 0.32, 0.49, 26.49, 17.21, 5.32, 0.6497),
        (-2.40, 88.79, 0.6417, 0.31, 0.51, 32.68, 20.23, 7.31, 0.6190),
        (9.40, 94.79, 0.6797, 0.32, 0.48, 36.55, 23.62, 7.44, 0.6462),
        (18.8, 99.88, 0.6297, 0.31, 0.52, 41.41, 26.40, 8.71, 0.6375),
        (23.1, 103.62, 0.4783, 0.26, 0.62, 40.85, 22.74, 10.62, 0.5567),
        (21.2, 101.27, 0.3971, 0.23, 0.68, 42.50, 21.25, 11.96, 0.5000),
        (13.5, 96.95, 0.4351, 0.24, 0.65, 39.49, 20.65, 10.82, 0.5229),
        (2.20, 91.11, 0.5935, 0.29, 0.54, 33.34, 20.35, 7.65, 0.6104),
        (-9.60, 85.11, 0.7565, 0.34, 0.43, 29.10, 19.36, 5.47, 0.6653),
        (-18.9, 80.06, 0.7685, 0.35, 0.42, 24.36, 16.39, 4.42, 0.6728),
        (-23.0, 77.65, 0.6667, 0.32, 0.49, 21.97, 14.21, 4.46, 0.6468),
    ],
    names="d,ws,s,a,b,h0,h,hd,kt",
)


def test_gorakhpur_geometry():
    declination = models.declination(models.MEAN_DAYS)
    assert_allclose(declination, GORAKHPUR.d, atol=0.06)
    corrected = np.where(GORAKHPUR.ws == 103.62, 102.41, GORAKHPUR.ws)
    assert_allclose(models.sunset_hour_angle(GORAKHPUR_LATITUDE, declination), corrected, atol=0.05)


def test_gorakhpur_regression():
    a, b = models.latitude_coefficients(GORAKHPUR.s, GORAKHPUR_LATITUDE)
    assert_allclose([a, b], [GORAKHPUR.a, GORAKHPUR.b], atol=0.011)
    assert_allclose(models.angstrom_prescott(GORAKHPUR.s, a, b), GORAKHPUR.kt, atol=0.016)


def test_gorakhpur_extraterrestrial_is_misprinted():
    megajoules = 3.6 * models.extraterrestrial_daily(GORAKHPUR_LATITUDE, models.MEAN_DAYS)
    error = models.percent_error(GORAKHPUR.h0, megajoules)
    assert (round(error.min()), round(error.max())) == (-4, 6)


def test_gorakhpur_diffuse_follows_from_modi_sukhatme():
    share = models.modi_sukhatme(models.clearness_index(GORAKHPUR.h, GORAKHPUR.h0))
    assert_allclose(share * GORAKHPUR.h, GORAKHPUR.hd, atol=0.01)


def test_new_delhi_hour():
    """Kalita's exercise, in kJ/m2 an hour: 11 to 12 h on day 288, tilted 26 degrees south."""
    sun = models.sun_at_hour_angle(-7.5, 28 + 23 / 60, models.declination(288))
    plane = models.liu_jordan(
        2350 / 3.6, 986 / 3.6, sun.zenith, 288, azimuth=sun.azimuth, tilt=26, surface_azimuth=180
    )
    assert 3.6 * plane.beam / (2350 - 986) == pytest.approx(1.242, abs=0.0005)
    assert 3.6 * plane.total == pytest.approx(2654, abs=0.5)


def new_delhi_months(model):
    """Sandhya, Starbell and Wessley: 7 h of sunshine, tilt = latitude, the beam ratio of noon."""
    latitude, days = 28.61, models.MEAN_DAYS
    sunshine = 7 / models.day_length(latitude, models.declination(days))
    index = models.angstrom_prescott(sunshine, 0.25, 0.57)
    total = index * models.extraterrestrial_daily(latitude, days)
    plane = {"tilt": latitude, "surface_azimuth": 180, "model": model, "geometry": "noon"}
    diffuse = total * models.modi_sukhatme(index)
    return models.tilted_daily(total, diffuse, latitude, days, **plane).total


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        ("liu_jordan", [5.10, 5.31, 5.63, 5.83, 5.84, 5.80, 5.79, 5.80, 5.66, 5.35, 5.14, 4.99]),
        ("koronakis", [5.12, 5.35, 5.68, 5.89, 5.91, 5.86, 5.86, 5.86, 5.71, 5.39, 5.17, 5.01]),
        ("hdkr", [5.35, 5.56, 5.81, 5.93, 5.88, 5.81, 5.82, 5.87, 5.82, 5.58, 5.39, 5.25]),
    ],
)
def test_new_delhi_months(model, printed):
    assert_allclose(new_delhi_months(model), printed, rtol=0.025)


def test_new_delhi_hay_davies_gains_far_less_than_printed():
    gain = new_delhi_months("hay_davies").sum() / new_delhi_months("liu_jordan").sum()
    assert gain == pytest.approx(1.026, abs=0.001)


def test_hyderabad_evenings_exceed_the_extraterrestrial():
    """Sharma and Jayakumar: measured at 17:00 IST on 4, 11, 18 and 24 April."""
    time = np.datetime64("2015-04-04T11:30", "s").astype(int) + 86400 * np.array([0, 7, 14, 20])
    zenith = models.sun_position(time, 17.36, 78.46).zenith
    above = models.extraterrestrial_horizontal(zenith, models.day_of_year(time))
    assert_allclose(above, 485, atol=5.5)
    assert (models.clearness_index([524.67, 490.34, 510.34, 580.24], above) > 1).all()
