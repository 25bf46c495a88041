import numpy as np
import pandas as pd
import pvlib
import pytest
from numpy.testing import assert_allclose

from benchmarks.model_accuracy import sun_position_error
from pyrastation import models

COUNT = 2000


@pytest.fixture
def random():
    return np.random.default_rng(7)


def test_sun_is_within_two_hundredths_of_a_degree_of_spa():
    assert sun_position_error(COUNT) < 0.02


def test_equation_of_time_and_day_of_year(random):
    time = random.uniform(946_684_800, 2_556_144_000, COUNT)
    index = pd.to_datetime(time, unit="s", utc=True)
    expected = pvlib.solarposition.spa_python(index, 0, 0).equation_of_time
    assert_allclose(models.equation_of_time(time), expected, atol=0.05)
    assert (models.day_of_year(time) == index.day_of_year).all()


def test_textbook_geometry():
    days = np.arange(1, 367)
    cooper = np.degrees(pvlib.solarposition.declination_cooper69(days))
    assert_allclose(models.declination(days), cooper, atol=1e-9)
    above = pvlib.irradiance.get_extra_radiation(days, solar_constant=1367, method="asce")
    assert_allclose(models.extraterrestrial_normal(days), above, rtol=0.001)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("liu_jordan", "isotropic"), ("hay_davies", "haydavies"), ("reindl", "reindl")],
)
def test_tilted_models(random, ours, theirs):
    zenith, tilt = random.uniform(0, 89, COUNT), random.uniform(0, 180, COUNT)
    azimuth, facing = random.uniform(0, 360, (2, COUNT))
    dni, dhi = random.uniform(0, 1100, COUNT), random.uniform(1, 500, COUNT)
    day, albedo = random.integers(1, 367, COUNT), random.uniform(0, 1, COUNT)
    ghi = dhi + dni * np.cos(np.radians(zenith))
    above = models.extraterrestrial_normal(day)
    expected = pvlib.irradiance.get_total_irradiance(
        tilt, facing, zenith, azimuth, dni, ghi, dhi, above, albedo=albedo, model=theirs
    )
    plane = models.TILTED_MODELS[ours](
        ghi, dhi, zenith, day, azimuth=azimuth, tilt=tilt, surface_azimuth=facing, albedo=albedo
    )
    parts = ("poa_direct", "poa_sky_diffuse", "poa_ground_diffuse", "poa_global")
    assert_allclose(plane, [expected[part] for part in parts], rtol=0.001, atol=1e-9)


def test_erbs(random):
    zenith, ghi = random.uniform(0, 100, COUNT), random.uniform(1, 1200, COUNT)
    day = random.integers(1, 367, COUNT)
    expected = pvlib.irradiance.erbs(ghi, zenith, day)["dhi"]
    assert_allclose(ghi * models.erbs(ghi, zenith, day), expected, rtol=0.001)
