"""Hours become one ratio a day for each comparison. Each day stands alone."""

from collections.abc import Callable, Sequence

import numpy as np
from sqlalchemy import Connection

from pyrastation import models
from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, HOUR, Period, Site
from pyrastation.db.flags import UNFIT
from pyrastation.db.ratios import DailyRatios, read_night_offsets, read_sunlit_hours
from pyrastation.db.sensors import StoredSensor
from pyrastation.models._bird import relative_airmass
from pyrastation.validation.fitting.physical_sky import GRAZING, as_seen, clear_components
from pyrastation.validation.stats import divide
from pyrastation.validation.witnesses.comparisons import Method

_HIGHEST_ZENITH = 83.0
_HIGH_SUN = 0.25  # cos(zenith), about 15°. Lower hours serve only to show the day's slope.
_WHOLE_HOUR = 0.95  # Under passing clouds, two sensors must have seen the same minutes.
_LEAST_LIGHT = 30.0  # W/m²
_ZERO_SIGMA = 1.5  # W/m², by which two thermopiles' zeros differ from day to day.
_SUNNY, _DULL = 0.4, 0.15  # The beam's share of global irradiance.
_THICK_CLOUD = 0.3  # A clear-sky index under which next to no beam gets through.
_VEILED = 1.1
_SLOPE_PRIOR = 0.025

_SHAPE = ("log_airmass", "slope", "leverage")
COVARIATES = {
    Method.CLEAR_SKY: _SHAPE,
    Method.SATELLITE_CLEAR: _SHAPE,
    Method.CLOSURE_SUNNY: ("beam_share",),
    Method.CLOSURE_DULL: ("beam_share",),
}
"""What the gain test needs of a day beside its ratio."""


class Hours:
    """A sensor's calibrated hours, with a row for each day. NaN marks those that are unfit."""

    def __init__(
        self, connection: Connection, site: Site, sensor: StoredSensor, period: Period
    ) -> None:
        self.sensor = sensor
        self.days = np.arange(period.start, period.end, DAY, dtype=np.float64)
        stored = read_sunlit_hours(connection, sensor.name, period, _HIGHEST_ZENITH, int(UNFIT))
        place = ((stored.start - period.start) // HOUR).astype(np.intp)

        def by_day(values: Floats) -> Floats:
            grid = np.full(24 * len(self.days), np.nan)
            grid[place] = values
            return grid.reshape(-1, 24)

        zero = np.zeros((len(self.days), 1))
        nights, offsets = read_night_offsets(connection, sensor.name, period)
        zero[((nights - period.start) // DAY).astype(np.intp), 0] = offsets
        sun = stored.zenith, stored.azimuth
        sky = clear_components(site, stored.start, stored.zenith)

        self.irradiance = by_day(stored.irradiance) - zero
        self.clear_ghi = by_day(sky.ghi)
        self.clearsky_index = divide(self.irradiance, by_day(as_seen(sky, sensor, *sun)))
        self.cos_zenith = by_day(np.cos(np.radians(stored.zenith)))
        self.cos_incidence = by_day(models.cos_incidence(*sun, sensor.tilt, sensor.azimuth))
        self.clear: Mask = by_day(stored.clear) == 1
        self.whole: Mask = (by_day(stored.coverage) >= _WHOLE_HOUR) & (self.cos_zenith > _HIGH_SUN)

    @property
    def sunlit(self) -> Mask:
        """The clear hours in which the sun stands well in front of the sensor."""
        # An even veil of cloud can pass for a clear sky, but not beside a much brighter hour.
        level = _row_medians(np.where(self.clear, self.clearsky_index, np.nan))
        veiled = (self.brightest > _VEILED * level) & (self.sensor.quantity == "global")
        facing = self.cos_incidence > (GRAZING if self.sensor.tilt else 0)
        return np.asarray(self.clear & facing & ~veiled[:, np.newaxis])

    @property
    def brightest(self) -> Floats:
        """Each day's greatest clear-sky index under a high sun, or 0."""
        high = self.whole & (np.minimum(self.cos_zenith, self.cos_incidence) > 0.5)
        return np.asarray(np.where(high, self.clearsky_index, 0).max(axis=1))


def daily_ratios(method: Method, hours: Sequence[Hours]) -> DailyRatios:
    """`hours` are those of the comparison's sensors, in its order."""
    return _METHODS[method](*hours)


def _clear_sky(own: Hours) -> DailyRatios:
    return _in_clear_hours(own, own.clearsky_index, own.sunlit, 0.012, 0.04)


def _brightest(own: Hours) -> DailyRatios:
    return _rows(own, _log(own.brightest, own.brightest > 0), np.ones_like(own.days))


def _satellite_clear(own: Hours, satellite: Hours) -> DailyRatios:
    ratio = divide(own.clearsky_index, satellite.clearsky_index)
    return _in_clear_hours(own, ratio, own.sunlit, 0.007, 0.03)


def _transposed(one: Hours, other: Hours) -> DailyRatios:
    ratio = divide(one.clearsky_index, other.clearsky_index)
    return _in_clear_hours(one, ratio, one.sunlit & other.sunlit, 0.008, 0.02)


def _satellite_all(own: Hours, satellite: Hours) -> DailyRatios:
    # A ratio of sums, since a satellite puts each cloud in not quite the right hour.
    chosen = own.whole & satellite.whole
    measured, modelled, clear = (
        np.where(chosen, values, 0).sum(axis=1)
        for values in (own.irradiance, satellite.irradiance, own.clear_ghi)
    )
    cloudiness = 1 - np.minimum(divide(modelled, clear), 1)
    sigma = (0.03 + 0.3 * cloudiness) * np.sqrt(divide(8, chosen.sum(axis=1)))
    enough = (chosen.sum(axis=1) >= 3) & (cloudiness < 0.7)
    return _rows(own, _log(divide(measured, modelled), enough), sigma)


def _beside(one: Hours, other: Hours) -> DailyRatios:
    return _in_all_weathers(one, other.irradiance, one.whole & other.whole, 0.003)


def _closure_sunny(ghi: Hours, dhi: Hours, dni: Hours) -> DailyRatios:
    return _closure(ghi, dhi, dni, _SUNNY, 1)


def _closure_dull(ghi: Hours, dhi: Hours, dni: Hours) -> DailyRatios:
    return _closure(ghi, dhi, dni, -1, _DULL)


def _closure(ghi: Hours, dhi: Hours, dni: Hours, least: float, most: float) -> DailyRatios:
    beam = dni.irradiance * ghi.cos_zenith
    share = divide(beam, beam + dhi.irradiance)
    chosen = ghi.whole & dhi.whole & dni.whole & (share >= least) & (share <= most)
    return _in_all_weathers(ghi, beam + dhi.irradiance, chosen, 0.004, share)


def _overcast(ghi: Hours, dhi: Hours) -> DailyRatios:
    # Judged by both, so that neither one's error decides which hours count.
    dark = (ghi.irradiance + dhi.irradiance) / 2 < _THICK_CLOUD * ghi.clear_ghi
    # Sunbeams between dark clouds lift global alone, so the day's lowest ratios are the truest.
    ratio = divide(ghi.irradiance, dhi.irradiance)
    lowest = np.where(dark & (dhi.irradiance > _LEAST_LIGHT), ratio, np.inf).min(axis=1)
    chosen = ghi.whole & dhi.whole & dark & (ratio < 1.05 * lowest[:, np.newaxis])
    chosen &= chosen.sum(axis=1, keepdims=True) >= 2
    return _in_all_weathers(ghi, dhi.irradiance, chosen, 0.005)


def _in_sun(tested: Hours, *others: Hours) -> DailyRatios:
    by_quantity = {other.sensor.quantity: other for other in others}
    ghi, dhi, dni = by_quantity.get("global"), by_quantity.get("diffuse"), by_quantity.get("direct")
    sunny = np.zeros_like(tested.whole)
    if ghi:
        sunny |= ghi.clear & (ghi.clearsky_index > 0.85) & (ghi.cos_zenith > 0.4)
    if ghi and dhi:
        sunny |= ghi.irradiance - dhi.irradiance > 0.6 * ghi.clear_ghi
    if dni:
        sunny |= dni.clearsky_index > 0.6
    sunny &= tested.whole
    of_ghi = tested.irradiance / tested.clear_ghi
    index = tested.clearsky_index if tested.sensor.quantity == "direct" else of_ghi
    level = _row_medians(_log(np.maximum(index, 0.01), sunny))
    return _rows(tested, np.where(sunny.sum(axis=1) >= 2, level, np.nan), np.ones_like(level))


_METHODS: dict[Method, Callable[..., DailyRatios]] = {
    Method.CLEAR_SKY: _clear_sky,
    Method.BRIGHTEST: _brightest,
    Method.SATELLITE_CLEAR: _satellite_clear,
    Method.SATELLITE_ALL: _satellite_all,
    Method.BESIDE: _beside,
    Method.TRANSPOSED: _transposed,
    Method.CLOSURE_SUNNY: _closure_sunny,
    Method.CLOSURE_DULL: _closure_dull,
    Method.OVERCAST: _overcast,
    Method.IN_SUN: _in_sun,
}


def _in_clear_hours(
    own: Hours, ratio: Floats, clear: Mask, day_sigma: float, hour_sigma: float
) -> DailyRatios:
    """The level near noon, where haze matters least, and its slope against the air mass."""
    values = _log(ratio, clear)
    known, height = np.isfinite(values), own.cos_zenith
    high = known & (height > _HIGH_SUN)
    log_airmass = np.log(relative_airmass(height))
    noon_weight, weight = np.where(high, height**4, 0), np.where(known, height, 0)
    level, at_airmass = _row_means(values, noon_weight), _row_means(log_airmass, noon_weight)

    apart = log_airmass - _row_means(log_airmass, weight)[:, np.newaxis]
    spread = np.nansum(weight * apart**2, axis=1)
    slope = divide(np.nansum(weight * apart * values, axis=1), spread + _SLOPE_PRIOR / 100)
    # One or two clear hours among clouds are less sure than their number alone would say.
    sigma = np.hypot(day_sigma, divide(hour_sigma, high.sum(axis=1)))
    return _rows(
        own,
        level,
        sigma * np.sqrt(np.exp(at_airmass) / 1.5),
        log_airmass=at_airmass,
        slope=slope,
        leverage=spread / (spread + _SLOPE_PRIOR),
    )


def _in_all_weathers(
    own: Hours, other: Floats, chosen: Mask, day_sigma: float, beam_share: Floats | None = None
) -> DailyRatios:
    """A winsorised mean, so that a bird or a mast's shadow in one hour counts for little."""
    light = np.sqrt(np.maximum(own.irradiance * other, 0))
    values = _log(divide(own.irradiance, other), chosen & (light > _LEAST_LIGHT))
    middle = _row_medians(values)[:, np.newaxis]
    weight = np.where(np.isfinite(values), light**2, 0)
    level = _row_means(np.clip(values, middle - 0.02, middle + 0.02), weight)
    hours, light = np.count_nonzero(weight, axis=1), _row_means(light, weight)
    # A low sun brings out each dome's cosine error.
    directional = day_sigma / _row_means(own.cos_zenith, weight) * np.sqrt(0.4 + divide(2, hours))
    share = _row_means(beam_share, weight) if beam_share is not None else np.zeros_like(level)
    return _rows(own, level, np.hypot(directional, _ZERO_SIGMA / light), beam_share=share)


def _rows(own: Hours, log_ratio: Floats, sigma: Floats, **others: Floats) -> DailyRatios:
    unused = dict.fromkeys(("log_airmass", "slope", "leverage", "beam_share"), 0 * own.days)
    return DailyRatios(own.days, log_ratio, sigma, **unused | others)[np.isfinite(log_ratio)]


def _log(ratio: Floats, chosen: Mask) -> Floats:
    return np.log(np.where(chosen & (ratio > 0), ratio, np.nan))


def _row_means(values: Floats, weight: Floats) -> Floats:
    return divide(np.nansum(values * weight, axis=1), weight.sum(axis=1))


def _row_medians(values: Floats) -> Floats:
    """Of the values that are not NaN, and with no warning for a row that has none."""
    ordered, count = np.sort(values, axis=1), np.isfinite(values).sum(axis=1)
    rows = np.arange(len(values))
    return np.asarray((ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2)
