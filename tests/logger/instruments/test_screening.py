"""Glitches stay out of the mean, and a wrong scale stays in."""

import contextlib

import numpy as np
import pvlib
import pytest

from pyrastation.config import DAY, Sensor, Site
from pyrastation.logger.instruments import Sample, SampleError
from pyrastation.logger.sampling.screening import Screen
from pyrastation.simulator.sky import SimulatedSky
from pyrastation.simulator.thermopile import Thermopile

SITE = Site(55.79, 12.53, "UTC")
NOON = 1_750_504_200  # On 21 June 2025.


def passed(values, seconds=1, start=None, quantity="global"):
    screen, kept = Screen(SITE, Sensor("ghi", quantity), seconds), []
    for number, value in enumerate(values):
        sample = value if isinstance(value, Sample) else Sample(value)
        with contextlib.suppress(SampleError):
            uptime = number * seconds
            kept.append(screen.check(sample, uptime, start and start + uptime).irradiance)
    return kept


@pytest.mark.parametrize("glitch", [3276.6, 65533, -800, 1e9, 0, -1])
@pytest.mark.parametrize("length", [1, 10])
def test_a_glitch_is_dropped(glitch, length):
    assert passed([400] * 30 + [glitch] * length + [400] * 30) == [400] * 60


@pytest.mark.parametrize("glitch", [5000, 0])
def test_the_very_first_sample_may_be_one(glitch):
    assert passed([glitch, 400, 400], start=NOON) == [400, 400]


def test_an_empty_frame_at_night_does_not_freeze_the_temperature():
    assert passed([Sample(0, 15), Sample(0, 0), Sample(-1, 15)]) == [0, -1]


def test_a_lasting_wrong_scale_or_zero_is_logged():
    assert passed([4000] * 10) == [4000] * 8
    assert passed([400] + [0] * 30) == [400] + [0] * 10


@pytest.mark.parametrize("quantity", ["global", "direct"])
@pytest.mark.parametrize("scale", [0.001, 1, 1.66, 10, 1000])
def test_two_days_of_weather_on_any_scale_lose_next_to_nothing(scale, quantity):
    sky = SimulatedSky(SITE.latitude, SITE.longitude, seed=1)
    times = NOON + np.arange(0, 2 * DAY, 10)
    values = scale * Thermopile(sky, quantity=quantity).irradiance(times)
    kept = passed(values.tolist(), 10, NOON, quantity)
    assert len(kept) >= len(values) - (20 if scale > 2 else 0)


def test_zero_is_doubted_only_where_pvlib_has_the_sun_well_up():
    times = NOON + np.arange(0, 366 * DAY, 7 * DAY + 5000)
    sun = pvlib.solarposition.get_solarposition(times.astype("datetime64[s]"), 55.79, 12.53)
    screen = Screen(SITE, Sensor("ghi"), 1)
    doubted = np.array([screen.is_dark_by_day(Sample(0), time) for time in times.tolist()])
    assert sun.elevation[doubted].min() > 10
    assert sun.elevation[~doubted].max() < 20
