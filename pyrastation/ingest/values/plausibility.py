"""Whether a file's values rise and fall with this site's sun, and are of the size it allows."""

from collections import defaultdict
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Sensor, Site
from pyrastation.models import cos_incidence, sun_position

_ONE_IN_SECONDS = 600  # More values than this would add time, and nothing else.
_DAYS_TOGETHER = 30
_NOON_MINUTES = 40
_FLAT_ABOVE = 0.15  # Of the day's peak.
_DIFFUSE = 0.15
_SUNLIGHT = 1361

# A day's highest value, as a share of the highest above the atmosphere.
_TOO_HIGH = 1.6
_TOO_LOW_FOR_A_DAY = 0.03
_TOO_LOW_FOR_A_WEEK = 0.3


class Plausibility:
    def __init__(self, site: Site, sensor: Sensor) -> None:
        self._site = site
        self._plane = (sensor.tilt, sensor.azimuth)
        # By solar day, for the values and for the sun: the peak, and the sum around the clock.
        self._peaks: dict[int, Floats] = defaultdict(lambda: np.zeros(2))
        self._phases: dict[int, NDArray[np.complex128]] = defaultdict(lambda: np.zeros(2, complex))

    def add(self, middle: Floats, irradiance: Floats) -> None:
        some = np.flatnonzero(np.diff(middle // _ONE_IN_SECONDS, prepend=-np.inf))
        middle, irradiance = middle[some], irradiance[some].clip(0)
        sun = sun_position(middle, self._site.latitude, self._site.longitude)
        up = cos_incidence(sun.zenith, sun.azimuth, 0, 180).clip(0)
        facing = cos_incidence(sun.zenith, sun.azimuth, *self._plane).clip(0) * (up > 0)
        both = np.array([irradiance, _SUNLIGHT * np.maximum(facing, _DIFFUSE * up)])
        solar_days = (middle + self._site.longitude * 240) // DAY
        days, first, day_of_row = np.unique(solar_days, return_index=True, return_inverse=True)
        peaks = np.maximum.reduceat(both, first, axis=1)
        # Flattened, so that sunrise and sunset count for more than an afternoon's cloud or shade.
        light = np.tanh(both / (_FLAT_ABOVE * peaks[:, day_of_row] + 1e-9))
        turned = np.add.reduceat(light * np.exp(1j * np.radians(sun.hour_angle)), first, axis=1)
        phases = (turned * peaks[0].clip(max=_SUNLIGHT)).T
        for day, peak, phase in zip(days.astype(int).tolist(), peaks.T, phases, strict=True):
            self._peaks[day] = np.maximum(self._peaks[day], peak)
            self._phases[day] += phase

    def warnings(self) -> list[str]:
        return [warning for warning in (self._noon(), self._size()) if warning]

    def _noon(self) -> str | None:
        groups: dict[int, list[int]] = defaultdict(list)
        first = min(self._phases, default=0)
        for day in self._phases:
            groups[(day - first) // _DAYS_TOGETHER].append(day)
        longest = max(map(len, groups.values()), default=0)
        off = [
            day
            for days in groups.values()
            if len(days) >= longest / 4 and abs(self._minutes_late(days)) > _NOON_MINUTES
            for day in days
        ]
        if not off or max(self._peaks[day][1] for day in off) < 100:
            return None
        late = self._minutes_late(off)
        clouds = ", unless clouds explain it" if len(off) < 5 and abs(late) < 150 else ""
        return (
            f"from {_date(off[0])} to {_date(off[-1])}, the light centres on about "
            f"{abs(late) / 60:.1f} h {'after' if late > 0 else 'before'} this site's solar noon. "
            f"Check --timezone, --label and the site's longitude{clouds}."
        )

    def _minutes_late(self, days: list[int]) -> float:
        values, sun = np.sum([self._phases[day] for day in days], axis=0)
        return 4 * float(np.angle(values * sun.conjugate(), deg=True))

    def _size(self) -> str | None:
        peaks, suns = np.array(list(self._peaks.values())).reshape(-1, 2).T
        if not (lit := suns > 200).any():
            if peaks.max(initial=0) > 400:
                return (
                    f"values reach {peaks.max():,.0f} W/m² while this site's sun is low or down. "
                    "Check --timezone, --unit and the site's position."
                )
            return None
        usual, best = np.quantile(peaks[lit] / suns[lit], [0.5, 0.95])
        if usual > _TOO_HIGH:
            size = f"too large: {usual:.1f} times"
        elif best < (_TOO_LOW_FOR_A_WEEK if lit.sum() >= 7 else _TOO_LOW_FOR_A_DAY):
            size = f"too small: at best {best:.2%} of"
        else:
            return None
        return (
            f"the daily peaks are {size} the sunlight above the atmosphere at this site. "
            "Check --unit, --scale, --column and the site's latitude."
        )


def _date(day: int) -> str:
    return f"{datetime.fromtimestamp(day * DAY, UTC):%Y-%m-%d}"
