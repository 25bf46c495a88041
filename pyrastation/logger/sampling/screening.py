"""Keep a glitch out of the mean, without refusing a sensor whose scale is merely wrong.

A value that sunlight cannot give is a glitch if it stands alone. If it lasts, or is reached by
degrees, the sensor's scale is wrong: a calibration factor can mend that, so it is logged.
"""

import math
from collections import deque

from pyrastation.config import DAY, Sensor, Site
from pyrastation.logger.instruments import HIGHEST_POSSIBLE, LOWEST_POSSIBLE, Sample, SampleError

_LARGEST_VALUE = 2e6  # W/m². Beyond it lies a misread float, which would not fit the database.

_LASTING_SECONDS, _FEWEST_SAMPLES = 60, 3  # Most of these must be impossible for that to last.
_GRADUAL = 1.25  # The largest ratio to the sample before.
_REMEMBERED = 2 * DAY  # A wrong scale, through a night and a dull day.

_DARK = 5.0  # W/m²
# The quickest that light can end altogether, W/m² in a second: at dusk, or behind a cloud's edge.
_FASTEST_FALL = {"global": 0.1, "diffuse": 0.1, "direct": 500.0}
_RESTART_SECONDS = 20  # A dropout that lasts longer is logged, for validation to find.
_HIGH_SUN = 15.0  # Degrees, at which no cloud makes it dark.


class Screen:
    """Judges one sensor's samples by those before them."""

    def __init__(self, site: Site, sensor: Sensor, sample_seconds: float) -> None:
        self._site, self._quantity = site, sensor.quantity
        window = max(2 * _FEWEST_SAMPLES - 1, round(_LASTING_SECONDS / sample_seconds))
        self._sides: deque[int] = deque(maxlen=window)  # 1 for too high, -1 for too low, else 0.
        self._off_scale_until = {1: -math.inf, -1: -math.inf}
        self._last: tuple[float, Sample] | None = None  # That passed, with its uptime.
        self._dropout_since: float | None = None

    def check(self, sample: Sample, uptime: float, time: float | None) -> Sample:
        """The sample, if it may enter a mean. Raises SampleError.

        `uptime` is monotonic seconds, and `time` is Unix time or None if the clock is in doubt.
        """
        if not abs(sample.irradiance) < _LARGEST_VALUE:
            raise _absurd(sample)
        self._check_range(sample, uptime)
        if not self._is_dropout(sample, uptime, time):
            self._dropout_since = None
        elif self._dropout_since is None:
            self._dropout_since = uptime
        if self._dropout_since is not None and uptime < self._dropout_since + _RESTART_SECONDS:
            raise SampleError(
                "dropout",
                f"it reads {sample.irradiance:g} W/m² where there should be light, as while an "
                "instrument starts. If this lasts, check its power, its cover and `profile`.",
            )
        self._last = uptime, sample
        if not abs(sample.temperature or 0) < _LARGEST_VALUE:
            return sample._replace(temperature=None)
        return sample

    def is_dark_by_day(self, sample: Sample, time: float | None) -> bool:
        """Whether it reads exactly 0 under a high sun, as no working pyranometer does."""
        if sample.irradiance or time is None or self._quantity == "direct":
            return False
        return _rough_solar_elevation(self._site, time) > _HIGH_SUN

    def _check_range(self, sample: Sample, uptime: float) -> None:
        value = sample.irradiance
        side = (value > HIGHEST_POSSIBLE) - (value < LOWEST_POSSIBLE)
        self._sides.append(side)
        if not side:
            return
        count = self._sides.count(side)
        if count >= _FEWEST_SAMPLES and count > len(self._sides) / 2:
            self._off_scale_until[side] = uptime + _REMEMBERED
        is_gradual = self._last and 1 / _GRADUAL <= self._last[1].irradiance / value <= _GRADUAL
        if not (is_gradual or uptime < self._off_scale_until[side]):
            raise _absurd(sample)

    def _is_dropout(self, sample: Sample, uptime: float, time: float | None) -> bool:
        if not -1 <= sample.irradiance <= 0:  # An empty register has no bit set, or all.
            return False
        if self.is_dark_by_day(sample, time):
            return True
        if self._last is None:
            return False
        then, last = self._last
        is_blank = sample.irradiance == sample.temperature == 0 and abs(last.temperature or 0) > 2
        return is_blank or last.irradiance > _DARK + _FASTEST_FALL[self._quantity] * (uptime - then)


def _absurd(sample: Sample) -> SampleError:
    return SampleError(
        "absurd_value",
        f"it reads {sample.irradiance:g} W/m², which sunlight cannot give. If this lasts, check "
        "`sensitivity`, and the profile's type and scale.",
    )


def _rough_solar_elevation(site: Site, time: float) -> float:
    """Degrees, to within 5, by Cooper's declination. The models would need numpy."""
    days = time / DAY
    declination = math.radians(23.45) * math.sin(math.tau * (days - 79) / 365.2422)
    hour_angle = math.tau * (days % 1 - 0.5) + math.radians(site.longitude)
    latitude = math.radians(site.latitude)
    sine = math.sin(latitude) * math.sin(declination)
    sine += math.cos(latitude) * math.cos(declination) * math.cos(hour_angle)
    return math.degrees(math.asin(max(-1, min(sine, 1))))
