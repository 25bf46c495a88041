"""A sensor that leans east or west. pvlib works out what it would read."""

import numpy as np
import pvlib
import pytest

from benchmarks.trials import tilted
from tests.validation.skies import SITE, clear, clouded, diagnosis, hazy, ongoing, put


def leans(station, ghi):
    return [found for found in diagnosis(put(station, ghi)).findings if found.kind == "tilt"]


@pytest.mark.parametrize("azimuth", [90, 270])
@pytest.mark.parametrize("degrees", [5, 15])
def test_the_size_is_right_though_the_lopsided_hours_do_not_pass_as_clear(
    station, degrees, azimuth
):
    sky = clear(8)
    (found,) = leans(station, hazy(sky.assign(ghi=tilted(sky, degrees, azimuth))))
    assert (found.severity, found.value) == ("action", pytest.approx(degrees, rel=0.15))


def test_it_is_found_though_clouds_hide_every_noon(station):
    sky = clear(8)
    (found,) = leans(station, tilted(sky, 5, 90).mask(sky.hour.between(10, 14), clouded(sky)))
    assert (found.severity, found.value) == ("action", pytest.approx(5, abs=0.6))


def test_haze_on_days_that_cloud_over_at_noon_is_no_lean(station):
    sky = clear(30)
    airmass = 1 / np.cos(np.radians(sky.zenith.clip(upper=85)))
    ghi = sky.ghi * np.exp(-0.05 * (sky.day >= 15) * airmass)
    assert leans(station, ghi.mask((sky.day >= 15) & (sky.hour > 11), clouded(sky))) == []


def test_shade_in_the_afternoon_is_no_lean(station):
    sky = clear(10)
    assert leans(station, hazy(sky).mask(sky.hour >= 15, sky.dhi)) == []


@pytest.mark.parametrize(("left", "still"), [(1.1, []), (2, ["watch"])])
def test_levelling_it_roughly_ends_the_finding_and_what_is_left_is_judged_anew(
    station, left, still
):
    sky = clear(24)
    first, *rest = leans(station, tilted(sky, 8, 90).mask(sky.day >= 14, tilted(sky, left, 90)))
    assert (first.severity, first.ongoing, (first.last - first.first).days) == ("action", False, 13)
    assert [found.severity for found in rest if found.ongoing] == still


@pytest.mark.parametrize(
    ("tilt", "azimuth", "true_tilt", "expected"),
    [(20, 110, 20, []), (40, 225, 40, []), (90, 90, 90, []), (20, 90, 28, [("tilt", "watch")])],
)
def test_a_plane_that_faces_sideways(make_station, tilt, azimuth, true_tilt, expected):
    sky = clear(14)
    extra = pvlib.irradiance.get_extra_radiation(sky.index)
    plane = pvlib.irradiance.get_total_irradiance(
        true_tilt, azimuth, sky.zenith, sky.azimuth, sky.dni, sky.ghi, sky.dhi, extra, model="perez"
    ).poa_global.fillna(0)
    station = make_station(SITE, f'[[sensor]]\nname = "ghi"\ntilt = {tilt}\nazimuth = {azimuth}\n')
    assert ongoing(diagnosis(put(station, plane))) == expected
