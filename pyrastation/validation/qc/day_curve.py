"""What the rise and fall of a day's hours show, whatever the clock and the scale."""

import math

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.qc.limits import NEAR_ZERO
from pyrastation.validation.qc.twilight import minutes_late
from pyrastation.validation.stats import divide

_LEAST_COVERAGE = 0.8  # Of an hour.
_LEAST_PEAK = 150.0  # W/m² in the clear sky's brightest hour; below it offsets count too much.
_ABOVE_NOISE, _ABOVE_SKY = 0.05, 1.5
_LEAST_CORRELATION = 0.7
_SPIKE = 1.7  # Times the third brightest hour.
_BRIGHT_SHARE, _LEAST_BRIGHT_HOURS = 0.25, 6
_SMOOTH = 0.015  # The residual of a clear day, as a share of its brightest hour.
_WEAKEST_MODEL = 50.0  # W/m²
_FLAT, _SUN_MOVED = 0.05, 3  # A share of the reading, and a factor of the clear sky.


class DayCurves:
    """The hourly means of the chosen records, less each day's zero, with a row for each day."""

    def __init__(self, batch: RecordBatch, chosen: Mask, zeros: Floats) -> None:
        self._sky, self._zeros = batch.sky, zeros
        coverage = batch.hourly(chosen)
        self._known = coverage >= _LEAST_COVERAGE

        def mean(values: Floats) -> Floats:
            return divide(batch.hourly(values * chosen), coverage * self._known, 0.0)

        self._light = mean(batch.irradiance - zeros[batch.day])
        self._model = mean(batch.full_light)
        self._since_noon = mean(batch.middle - self._sky.start)
        self._since_noon -= (self._sky.noon - self._sky.start)[:, np.newaxis]
        self._peak = self._light.max(axis=1)

    def peak_index(self) -> Floats:
        """The brightest hour over ASHRAE's brightest.

        NaN if the hours around noon are missing, or if readings too faint or too bright for any
        sky do not rise and fall with the sun either.
        """
        clear = self._sky.hourly(self._sky.full_light).max(axis=1)
        seen = (self._model.max(axis=1) > 0.9 * clear) & (self._known.sum(axis=1) >= 4)
        clear = clear * seen * (clear > _LEAST_PEAK)
        index = divide(self._peak, clear)
        # A wrong scale shows all day, so an hour or two far above the rest are no sign of it.
        third = np.sort(self._light, axis=1)[:, -3, np.newaxis]
        usual = self._known & (self._light <= _SPIKE * third)
        peak = self._light.max(axis=1, where=usual, initial=0)
        light, model = _centred(self._light, usual), _centred(self._model, usual)
        norm = np.linalg.norm(light, axis=1) * np.linalg.norm(model, axis=1)
        follows_sun = divide((light * model).sum(axis=1), norm) > _LEAST_CORRELATION
        darkest = self._light.min(axis=1, where=usual, initial=np.inf)
        follows_sun &= (index < _ABOVE_NOISE) | (darkest < peak / 2)
        unspiked = np.where(follows_sun, divide(peak, clear), np.nan)
        return np.where((index > _ABOVE_NOISE) & (index < _ABOVE_SKY), index, unspiked)

    def noon_offset(self) -> Floats:
        """Minutes by which a clear day's curve peaks after solar noon; NaN on other days.

        Clear-sky GHI is nearly linear in the cosine of the hour angle, so this is the phase of a
        first harmonic, fitted to the bright hours by least squares.
        """
        bright = self._known & (self._light > _BRIGHT_SHARE * self._peak[:, np.newaxis])
        angle = math.tau / DAY * self._since_noon
        terms = np.stack([np.ones_like(angle), np.cos(angle), np.sin(angle)], axis=1)
        terms *= bright[:, np.newaxis]
        light = (self._light * bright)[..., np.newaxis]
        across = terms.swapaxes(1, 2)
        fit = np.linalg.solve(terms @ across + 1e-9 * np.eye(3), terms @ light)
        count = bright.sum(axis=1)
        residual = np.sqrt(divide(((light - across @ fit) ** 2).sum(axis=(1, 2)), count - 3))
        _, cosine, sine = fit[..., 0].T
        clear = (count >= _LEAST_BRIGHT_HOURS) & (residual < _SMOOTH * self._peak)
        clear &= np.hypot(cosine, sine) > _BRIGHT_SHARE * self._peak
        late = minutes_late(np.arctan2(sine, cosine) * DAY / math.tau)
        return np.where(clear, late, np.nan)

    def is_flat(self) -> Mask:
        """Whether each day's readings stay put, away from zero, while the sun rises and sets."""
        lit = self._known & (self._model > _WEAKEST_MODEL)

        def extremes(values: Floats) -> tuple[Floats, Floats]:
            return values.min(1, where=lit, initial=np.inf), values.max(1, where=lit, initial=0)

        lowest, highest = extremes(self._light + self._zeros[:, np.newaxis])
        dimmest, brightest = extremes(self._model)
        sun_moved = (lit.sum(axis=1) >= _LEAST_BRIGHT_HOURS) & (brightest > _SUN_MOVED * dimmest)
        return np.asarray(sun_moved & (lowest > NEAR_ZERO) & (highest < (1 + _FLAT) * lowest))


def _centred(values: Floats, chosen: Mask) -> Floats:
    mean = divide(values.sum(axis=1, where=chosen), chosen.sum(axis=1), 0.0)
    return np.asarray((values - mean[:, np.newaxis]) * chosen)
