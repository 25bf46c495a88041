from datetime import date

import numpy as np
import pandas as pd
import pvlib
import pytest

from pyrastation.config import DAY, Sensor, Site
from pyrastation.config.simulation import Simulation, Soiling
from pyrastation.models import ashrae, day_of_year, sun_position
from pyrastation.simulator.recording import Recording
from pyrastation.simulator.sky import SimulatedSky
from pyrastation.simulator.thermopile import Thermopile, simulated_thermopile

SITE = 21.12, 85.65
YEAR = 1735689600 + np.arange(0, 365 * DAY, 900)
SUN = sun_position(YEAR, *SITE)
HIGH = SUN.zenith < 70


def test_a_moment_depends_on_the_seed_and_not_on_what_else_is_asked():
    whole = Thermopile(SimulatedSky(*SITE, seed=3)).irradiance(YEAR)
    assert Thermopile(SimulatedSky(*SITE, seed=3)).irradiance(YEAR[::-7]) == pytest.approx(
        whole[::-7]
    )
    assert Thermopile(SimulatedSky(*SITE, seed=3)).at(YEAR[25]) == pytest.approx(whole[25])
    assert np.abs(Thermopile(SimulatedSky(*SITE, seed=4)).irradiance(YEAR) - whole).max() > 500


@pytest.mark.parametrize(("clearness", "seed"), [(0.7, 0), (1.05, 2**32)])
def test_clear_hours_follow_the_clearness_number_among_cloudy_ones(clearness, seed):
    sky = SimulatedSky(*SITE, clearness, seed)
    ratio = sky.irradiance(YEAR)[HIGH] / ashrae(SUN.zenith, day_of_year(YEAR)).total[HIGH]
    clear = ratio[sky.cloud_cover(YEAR)[HIGH] == 0]
    assert clear.mean() == pytest.approx(clearness, rel=0.005)
    assert 0.003 < clear.std() / clearness < 0.02
    assert 0.3 < len(clear) / len(ratio) < 0.6
    assert 0.15 < np.mean(ratio < 0.5 * clearness) < 0.45
    assert 1.05 < ratio.max() / clearness < 1.5


def test_pvlib_finds_the_clear_spells():
    time = YEAR[0] + np.arange(0, 20 * DAY, 60)
    sky, index = SimulatedSky(*SITE), pd.to_datetime(time, unit="s", utc=True)
    zenith = sun_position(time, *SITE).zenith
    model = pd.Series(ashrae(zenith, day_of_year(time)).total, index)
    found = pvlib.clearsky.detect_clearsky(
        pd.Series(Thermopile(sky).irradiance(time), index), model
    )
    cover = sky.cloud_cover(time)
    assert found[(zenith < 75) & (cover == 0)].mean() > 0.95
    assert found[(zenith < 75) & (cover == 1)].mean() < 0.01


def test_a_tilted_plane_agrees_with_pvlib():
    sky = SimulatedSky(*SITE, clearness=1)
    clear = HIGH & (sky.cloud_cover(YEAR) == 0)
    model = ashrae(SUN.zenith, day_of_year(YEAR))
    dni = model.beam / np.cos(np.radians(SUN.zenith))
    plane = pvlib.irradiance.get_total_irradiance(
        40, 120, SUN.zenith, SUN.azimuth, dni, model.total, model.diffuse, albedo=0.2
    )["poa_global"]
    assert sky.irradiance(YEAR, 40, 120)[clear] == pytest.approx(plane[clear], rel=0.03)


def test_the_three_quantities_close_as_pvlib_has_it():
    sky = SimulatedSky(*SITE)
    dni, dhi = (sky.irradiance(YEAR, quantity=each)[HIGH] for each in ("direct", "diffuse"))
    ghi = pvlib.irradiance.complete_irradiance(pd.Series(SUN.zenith[HIGH]), dhi=dhi, dni=dni)["ghi"]
    assert sky.irradiance(YEAR)[HIGH] == pytest.approx(ghi.to_numpy())
    assert dni.min() == 0
    assert 800 < dni.max() < 1100


def test_one_sensor_grows_dirty_beside_a_clean_one_until_it_is_cleaned():
    site = Site(*SITE, "UTC")
    soiling = Soiling("dusty", date(2025, 1, 11), 0.5, cleaned=date(2025, 1, 31))
    clean, dusty = (
        simulated_thermopile(site, Simulation(soiling=(soiling,)), Sensor(name))
        .irradiance(YEAR[: 40 * 96])
        .reshape(40, 96)
        .sum(axis=1)
        for name in ("clean", "dusty")
    )
    assert (dusty / clean)[[9, 20, 29, 30]] == pytest.approx([1, 0.949, 0.904, 1], abs=0.005)


def test_night_has_an_offset_and_noise_and_twilight_has_light():
    reading = Thermopile(SimulatedSky(*SITE)).irradiance(YEAR)
    night = reading[SUN.zenith > 105]
    assert -2.6 < night.min() < night.max() < 0
    assert 0.2 < np.diff(night).std() < 0.6
    assert 0.5 < SimulatedSky(*SITE).irradiance(YEAR)[abs(SUN.zenith - 91) < 0.5].mean() < 5


def test_the_thermopile_lags_by_its_time_constant():
    time = YEAR[0] + np.arange(0, 10 * DAY, 20)
    sky = SimulatedSky(*SITE)
    reading = Thermopile(sky).irradiance(time)
    errors = {lag: np.std(reading - sky.irradiance(time - lag)) for lag in (0, 4, 10)}
    assert min(errors, key=errors.get) == 4


def test_a_recording_holds_each_value_and_leaves_gaps_missing():
    for seconds in (60, [0, 0, 0, 0]):
        recording = Recording([0, 60, 120, 600], seconds, [1, 2, 3, 4])
        played = [recording.at(time) for time in (-1, 0, 59.9, 60, 180, 659, 660)]
        assert played == pytest.approx([np.nan, 1, 1, 2, np.nan, 4, np.nan], nan_ok=True)
