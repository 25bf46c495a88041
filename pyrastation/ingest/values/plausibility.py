"""The check that needs no rule about formats: do these values look like this site's sunlight?

It warns and never refuses, because a real sensor with a wrong gain, offset or clock looks much
like a misread file, and validation must get to judge it. Of the explanations, the most specific
one is given.
"""

from collections import Counter

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, HOUR, Sensor, Site
from pyrastation.config.sensor import Quantity
from pyrastation.ingest.arrays import Rows
from pyrastation.ingest.timestamps.stamps import iso_date
from pyrastation.ingest.values.codes import HIGHEST, LOWEST, looks_like_a_code
from pyrastation.models import cos_incidence, sun_position

_ONE_IN_SECONDS = 600  # More values than this would add time, and nothing else.
_SUNLIGHT = 1361  # W/m²
_DIFFUSE = 0.15  # Of the sunlight, for a plane that faces away from the sun.
_FLAT_ABOVE = 0.15  # Of the day's peak.
_NIGHT, _DAY = -0.15, 0.25  # The cosine of the zenith, beyond doubt even for an hour's mean.

_DAYS_TOGETHER = 30
# Morning fog or afternoon cloud moves the beam's centre by an hour, but not the daylight's.
_NOON_MINUTES: dict[Quantity, float] = {"global": 40, "diffuse": 40, "direct": 120}

# A day's highest value, as a share of the highest above the atmosphere. The median must not exceed
# the first; the best must reach the second, or the third over a week or more.
_PEAK_LIMITS: dict[Quantity, tuple[float, float, float]] = {
    "global": (1.6, 0.03, 0.3),
    "diffuse": (0.8, 0.01, 0.04),
    "direct": (1.2, 0, 0.002),
}
_CLOUDY = 0.35

_DAY_FIELDS = np.dtype(
    [
        *((name, float) for name in ("day", "peak", "sun_peak", "at_night", "by_day")),
        *(("phase", complex), ("sun_phase", complex), ("only_rises", bool)),
    ]
)


class Plausibility:
    """Gathers a few figures for each day of a sensor's records, and judges them at the end."""

    def __init__(self, site: Site, sensor: Sensor) -> None:
        self._site, self._sensor = site, sensor
        self._chunks: list[Rows] = []
        self._odd: Counter[float] = Counter()
        self._odd_count = 0
        self._variation = np.zeros(4)  # The total, in W/m², between rows 1 to 4 apart.
        self._count = 0

    def add(self, middle: Floats, irradiance: Floats, written: Floats) -> None:
        """Take records by their middles in Unix time, their W/m², and their values in the file."""
        is_first = np.diff(middle // _ONE_IN_SECONDS, prepend=-np.inf) > 0
        some = np.flatnonzero(is_first)
        sun = sun_position(middle[some], self._site.latitude, self._site.longitude)
        height = np.cos(np.radians(sun.zenith))
        sound = ~self._is_code(irradiance, written, height[is_first.cumsum() - 1])
        values = irradiance[sound]
        self._count += len(values)
        self._variation += [abs(values[lag:] - values[:-lag]).sum() for lag in (1, 2, 3, 4)]
        facing = cos_incidence(sun.zenith, sun.azimuth, self._sensor.tilt, self._sensor.azimuth)
        sunlight = np.maximum(facing, _DIFFUSE * height) * (height > 0) * _SUNLIGHT
        if self._sensor.quantity == "direct":
            sunlight = (height / _DAY).clip(0, 1) * _SUNLIGHT
        solar_time = middle[some] + self._site.longitude * 240
        columns = (solar_time, irradiance[some].clip(0), sunlight, height, sun.hour_angle)
        if sound[some].any():
            self._chunks.append(_by_day(*(column[sound[some]] for column in columns)))

    def _is_code(self, irradiance: Floats, written: Floats, height: Floats) -> Mask:
        """A sensor's faults give ever different values. One value that keeps coming is a code."""
        odd = (
            (irradiance > HIGHEST)
            | (irradiance < LOWEST)
            | ((irradiance > 400) & (height < _NIGHT))
        )
        if self._sensor.quantity != "direct":
            # Snow on the dome gives small negative values too, but not amid bright ones.
            amid_light = np.maximum(np.roll(irradiance, 1), np.roll(irradiance, -1)) > 50
            negative = (written <= -1) & (height > _DAY) & amid_light
            odd |= negative & (negative.mean() > 0.001)
        odd |= _too_frequent(written)
        if not odd.any():
            return odd
        values, counts = np.unique(written[odd], return_counts=True)
        value, count = float(values[counts.argmax()]), int(counts.max())
        self._odd_count += int((odd | (written == value)).sum())
        watts = irradiance[written == value][0]
        telling = looks_like_a_code(value) or (value % 1 == 0 and not 0 < watts < HIGHEST)
        if count < max(odd.sum() / 2, 1 if telling else 2 if watts < LOWEST else 3):
            return np.zeros_like(odd)
        self._odd[value] += int((written == value).sum())
        return np.asarray(written == value)

    def is_hours_off(self) -> bool:
        """Whether the light is hours away from where the sun puts it."""
        days = self._days()
        return bool(len(_lit_at_night(days))) or abs(_minutes_late(days)) > 90

    def warnings(
        self, late_if_middle: float = 0, zone_note: str = "", *, clear_sky: bool = False
    ) -> list[str]:
        """`late_if_middle` is in seconds, and 0 unless the stamps look like intervals' centres.

        `zone_note` is added if the light comes at the wrong time.
        """
        days = self._days()
        shape = self._two_sensors() or _running_total(days)
        shifted = self._noon(days) or _night(days)
        timing = shape or _middle(days, late_if_middle) or (shifted and shifted + zone_note)
        size = None if shape else self._size(days) or (_clouds(days) if clear_sky else None)
        return [warning for warning in (self._code(timing), timing, size) if warning]

    def _days(self) -> Rows:
        return np.concatenate([np.empty(0, _DAY_FIELDS), *self._chunks])

    def _code(self, timing: str | None) -> str | None:
        for value, count in self._odd.most_common(1):
            # With the wrong time, the night's readings come by day.
            if count >= self._odd_count / 2 and not (timing and LOWEST <= value < 0):
                return (
                    f"the value {value:.10g} stands in {count:,} of the rows, and does not fit "
                    "the light there. If it is a code for a missing value, undo this "
                    f"import and add --missing={value:.10g}."
                )
        return None

    def _two_sensors(self) -> str | None:
        neighbours, further = self._variation[0], self._variation[1:].min()
        if self._count < 12 or neighbours < max(2.5 * further, 20 * self._count):
            return None
        return (
            "the values jump to and fro from row to row, as if several sensors or quantities took "
            "turns in one column. If they do, undo this import and choose one with --where."
        )

    def _noon(self, days: Rows) -> str | None:
        if not len(days):
            return None
        period = (days["day"] - days["day"][0]) // _DAYS_TOGETHER
        groups = np.split(days, np.flatnonzero(np.diff(period)) + 1)
        fewest = max(max(map(len, groups)) / 4, 5 if self._sensor.quantity == "direct" else 0)
        limit = _NOON_MINUTES[self._sensor.quantity]
        wrong = [
            some for some in groups if len(some) >= fewest and abs(_minutes_late(some)) > limit
        ]
        if not wrong or (off := np.concatenate(wrong))["sun_peak"].max() < 100:
            return None
        late = _minutes_late(off)
        clouds = ", unless clouds explain it" if len(off) < 5 and abs(late) < 150 else ""
        return (
            f"{_span(off)}, the light centres on about {abs(late) / 60:.1f} h "
            f"{'after' if late > 0 else 'before'} this site's solar noon. Check --timezone, "
            f"--label, the site's longitude and the logger's clock{clouds}.{_new_year(off)}"
        )

    def _size(self, days: Rows) -> str | None:
        lit = days[days["sun_peak"] > 200]
        if not len(lit):
            if days["peak"].max(initial=0) > 400 and not len(_lit_at_night(days)):
                return (
                    f"values reach {days['peak'].max():,.0f} W/m² while this site's sun is low or "
                    "down. Check --timezone, --unit and the site's position."
                )
            return None
        highest, lowest, lowest_in_a_week = _PEAK_LIMITS[self._sensor.quantity]
        shares = np.sort(lit["peak"] / lit["sun_peak"])
        usual, best = np.interp([0.5, 0.95], np.linspace(0, 1, len(shares)), shares)
        if usual > highest:
            size = f"too large: {usual:.1f} times"
        elif best < (lowest_in_a_week if len(lit) >= 7 else lowest):
            size = f"too small: at best {best:.2%} of"
        else:
            return None
        return (
            f"the daily peaks are {size} the sunlight above the atmosphere at this site. Check "
            "--unit, --scale, --column and the site's latitude. If they are right, suspect the "
            "sensor."
        )


def _too_frequent(written: Floats) -> Mask:
    """Where 999 or the like stands, if it outnumbers all other values near it."""
    found = np.zeros(len(written), bool)
    for code in (99.9, 99.99, 999, 999.9, 999.99):
        count = (is_code := written == code).sum()
        if count > 1 and 2 * count > (abs(written - code) <= (10 if count > 3 else 40)).sum():
            found |= is_code
    return found


def _by_day(
    solar_time: Floats, values: Floats, sunlight: Floats, height: Floats, angle: Floats
) -> Rows:
    first: Ints = np.flatnonzero(np.diff(solar_time // DAY, prepend=-np.inf))
    counts = np.diff(first, append=len(values))
    hours = (solar_time[first + counts - 1] - solar_time[first]) / HOUR
    days = np.empty(len(first), _DAY_FIELDS)
    days["day"] = solar_time[first] // DAY
    both = np.array([values, sunlight])
    days["peak"], days["sun_peak"] = np.maximum.reduceat(both, first, axis=1)
    for name, when in (("at_night", height < _NIGHT), ("by_day", height > _DAY)):
        total, count = np.add.reduceat([values * when, when * 1.0], first, axis=1)
        days[name] = total / count.clip(1)
    steps = np.diff(values, prepend=values[0]) * (np.diff(solar_time, prepend=0) <= HOUR)
    rises, falls = np.add.reduceat([steps > 0, steps < 0], first, axis=1, dtype=int)
    until_evening = (hours >= 11) & (angle[first + counts - 1] > 45)
    days["only_rises"] = (rises >= 6) & (falls <= 1) & until_evening
    # A night offset says nothing about the time, so whole days are measured from their lowest.
    both -= (np.minimum.reduceat(both, first, axis=1) * (hours > 18)).repeat(counts, axis=1)
    peaks = np.maximum.reduceat(both, first, axis=1)
    # Flattened, so that sunrise and sunset count for more than an afternoon's cloud or shade.
    light = np.tanh(both / (_FLAT_ABOVE * peaks.repeat(counts, axis=1) + 1e-9))
    turned = np.add.reduceat(light * np.exp(1j * np.radians(angle)), first, axis=1)
    days["phase"], days["sun_phase"] = turned * peaks[0].clip(max=_SUNLIGHT)
    return days


def _minutes_late(days: Rows) -> float:
    """By the circular means of the hour angle, weighted by the values and by the sunlight."""
    return 4 * float(np.angle(days["phase"].sum() * days["sun_phase"].sum().conjugate(), deg=True))


def _lit_at_night(days: Rows) -> Rows:
    """Days that are brighter at night than by day, which no offset makes them."""
    night, day = days["at_night"], days["by_day"]
    upside_down: Mask = (night > np.maximum(150, 3 * day)) & (night < _SUNLIGHT) & (day < 150)
    return days[upside_down]


def _night(days: Rows) -> str | None:
    if not len(wrong := _lit_at_night(days)):
        return None
    return (
        f"{_span(wrong)}, there is light while this site's sun is down, and little while it is up. "
        f"Check --timezone, AM and PM, the site's position and the logger's clock."
        + _new_year(wrong)
    )


def _new_year(days: Rows) -> str:
    if len(days) > 14 or not iso_date(days["day"][0]).endswith(("12-31", "01-01")):
        return ""
    return " A clock that has lost its time starts again on 1 January: if so, remove those rows."


def _middle(days: Rows, late_if_middle: float) -> str | None:
    expected = late_if_middle / 60
    if abs(expected) < 15 or abs(_minutes_late(days) - expected) > abs(expected) / 2:
        return None
    return (
        f"the times lie midway between round ones, and the light comes {abs(expected):.0f} minutes "
        f"or so too {'late' if expected > 0 else 'early'}. They probably mark the middle of each "
        "interval: undo this import and give --label middle."
    )


def _running_total(days: Rows) -> str | None:
    if not days["only_rises"].sum() > len(days) / 3:
        return None
    return (
        "the values only rise through the day, as a running total does. Undo this import and "
        "choose the column of irradiance, or of each interval's own total, with --column."
    )


def _clouds(days: Rows) -> str | None:
    lit = days[days["sun_peak"] > 300]
    cloudy = int((lit["peak"] < _CLOUDY * lit["sun_peak"]).sum())
    if cloudy <= max(1, 0.02 * len(lit)):
        return None
    return f"{cloudy:,} of its days are too dull for a clear sky. Check --column and --clear-sky."


def _span(days: Rows) -> str:
    first, last = (iso_date(days["day"][index]) for index in (0, -1))
    return f"on {first}" if first == last else f"from {first} to {last}"
