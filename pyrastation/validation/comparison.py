"""Calibration against a reference beside the sensor, in the manner of ISO 9847."""

import logging
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from pyrastation import models
from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY, Period, Sensor, Site
from pyrastation.db import records
from pyrastation.db.events import Identity, read_identity
from pyrastation.db.faults import read_fault_periods
from pyrastation.db.logbook import Calibration
from pyrastation.db.series import Series, read_series
from pyrastation.errors import StationError, UsageError
from pyrastation.timeline import Timeline, read_timeline
from pyrastation.validation.fitting.clearness import t_95
from pyrastation.validation.stats import divide, median

LONGEST_DAYS = 92
HIGHEST_ZENITH = 80.0
WEAKEST_REFERENCE = 100.0  # W/m²
TOLERANCE = 0.02  # Of a reading's ratio from that of its series.

_SHORTEST_STEP = 60
_SERIES_SECONDS, _SERIES_READINGS = 20 * 60, 3
_LEAST_SERIES, _LEAST_DAYS = 15, 2

_log = logging.getLogger(__name__)


class Instrument(NamedTuple):
    """One of the two, as it was when the comparison ended."""

    sensor: Sensor
    identity: Identity
    factor: float
    installed: int | None  # The time of its last replacement.


class SeriesRatios(NamedTuple):
    """One value for each steady series of readings."""

    start: Ints
    zenith: Floats
    ratio: Floats  # The sensor's raw readings over the reference's calibrated ones.
    energy: Floats  # The sum of the reference's readings.
    readings: Floats
    seconds: int


class UncertaintyBudget(NamedTuple):
    """Independent parts, each as a share of the factor, at 95 %."""

    reference: float
    between_series: float  # Mostly the response to sun height, which never averages out.
    between_days: float

    @property
    def combined(self) -> float:
        return math.hypot(*self)


@dataclass(frozen=True)
class Comparison:
    tested: Instrument
    reference: Instrument
    period: Period  # From the first series that was used to the last.
    days: int
    series: SeriesRatios
    ratio: float  # The series' mean.
    budget: UncertaintyBudget
    reference_faulty: bool  # Whether an `action` finding on the reference reaches into the period.

    @property
    def readings(self) -> int:
        return int(self.series.readings.sum())

    @property
    def factor(self) -> float:
        return _significant(1 / self.ratio)

    @property
    def uncertainty(self) -> float:
        """Of the factor, at 95 %."""
        return _significant(self.budget.combined / self.ratio, 4)

    @property
    def sensitivity(self) -> float | None:
        """The new one in µV/(W/m²), if the old one is known."""
        old = self.tested.identity.sensitivity
        return round(old * self.ratio, 3) if old else None

    def as_entry(self, start: int | None) -> Calibration:
        """From `start`, or else the first series; but never from before this instrument came."""
        start = self.period.start if start is None else start
        if self.tested.installed is not None:
            start = max(start, self.tested.installed)
        return Calibration(start, self.factor, self.uncertainty, self.reference.sensor.name)

    def as_json(self, site: Site) -> dict[str, object]:
        return {
            "sensor": self.tested.sensor.name,
            "reference": self.reference.sensor.name,
            "series": len(self.series.start),
            "readings": self.readings,
            "days": self.days,
            "ratio": _significant(self.ratio),
            "factor": self.factor,
            "uncertainty": self.uncertainty,
            "sensitivity": self.sensitivity,
            "from": site.isoformat(self.period.start),
            "to": site.isoformat(self.period.end),
        }

    def as_text(self, site: Site) -> str:
        first, last = map(site.date_of, (self.period.start, self.period.end - 1))
        sensitivity = "the old one times the ratio"
        if self.sensitivity:
            sensitivity = f"{self.sensitivity} µV/(W/m²)"
        return (
            f"{self.tested.sensor.name} against {self.reference.sensor.name}, {first} to {last}: "
            f"{self.readings} readings in {len(self.series.start)} series on {self.days} days\n"
            f"Ratio            {self.ratio:.4f}\n"
            f"Factor           {self.factor:.4f} ± {self.uncertainty:.4f} (95 %)\n"
            f"New sensitivity  {sensitivity}"
        )


def compare(
    connection: Connection,
    site: Site,
    sensor: Sensor,
    reference: Sensor,
    period: Period,
    reference_uncertainty: float,
) -> Comparison:
    """Find the factor that brings a sensor's raw readings to a reference's calibrated ones.

    Of `period`, at most the last `LONGEST_DAYS` that both have records of are compared, and
    nothing from before either was last replaced. `reference_uncertainty` is a share of 1, at 95 %.
    The method is the outdoor comparison of ISO 9847:1992, with no claim of conformity.
    """
    _check_alike(sensor, reference)
    timelines = {each.name: read_timeline(connection, each.name) for each in (sensor, reference)}
    for name in timelines:
        period &= records.extent(connection, name, period) or Period(0, 0)
    period &= Period(start=period.end - LONGEST_DAYS * DAY)
    since = ""
    for name, timeline in timelines.items():
        if replaced := timeline.times("replacement", period):
            period = Period(replaced[-1], period.end)
            since = f" since {name} was replaced on {site.date_of(period.start)}"

    series = _steady_series(connection, site, timelines, period)
    days, day = np.unique((series.start + site.utc_offset) // DAY, return_inverse=True)
    if len(series.start) < _LEAST_SERIES or len(days) < _LEAST_DAYS:
        raise StationError(
            f"{sensor.name} and {reference.name} have {len(series.start)} steady series of sunlit "
            f"readings in common{since}, on {len(days)} days; it takes {_LEAST_SERIES} on "
            f"{_LEAST_DAYS}. Log both side by side for longer, or change --from and --to."
        )
    span = Period(int(series.start[0]), int(series.start[-1]) + series.seconds) & period
    faulty = any((span & fault).seconds for fault in read_fault_periods(connection, reference.name))
    if faulty:
        _log.warning(
            "The reference, %s, has an `action` finding in this period. See `pyrastation validate` "
            "before you rely on the factor.",
            reference.name,
        )
    ratio, budget = _mean_ratio(series, day, reference_uncertainty)
    tested, standard = (
        _instrument(connection, each, timelines[each.name], span) for each in (sensor, reference)
    )
    return Comparison(tested, standard, span, len(days), series, ratio, budget, faulty)


def known_identity(connection: Connection, sensor: Sensor, period: Period) -> Identity:
    """What the instrument said of itself by a period's end, unless the settings say otherwise."""
    said = read_identity(connection, sensor.name, period) or Identity()
    return said._replace(
        sensitivity=sensor.sensitivity or said.sensitivity,
        calibrated=sensor.calibrated or said.calibrated,
    )


def _check_alike(sensor: Sensor, reference: Sensor) -> None:
    if sensor.name == reference.name:
        raise UsageError(
            f'"{sensor.name}" cannot be its own reference. Name another with --sensor.'
        )
    if sensor.quantity != reference.quantity:
        raise UsageError(
            f"{sensor.name} measures {sensor.quantity} irradiance and {reference.name} measures "
            f"{reference.quantity}. Choose a reference that measures {sensor.quantity} too."
        )
    apart = sensor.tilt != reference.tilt or (
        sensor.tilt and sensor.azimuth % 360 != reference.azimuth % 360
    )
    if apart and sensor.quantity != "direct":
        raise UsageError(
            f"{sensor.name} and {reference.name} face different ways. Mount them on one plane, and "
            "give both the same tilt and azimuth in station.toml."
        )


def _instrument(
    connection: Connection, sensor: Sensor, timeline: Timeline, period: Period
) -> Instrument:
    installed = max(timeline.times("replacement", Period(end=period.end)), default=None)
    identity = known_identity(connection, sensor, period)
    return Instrument(sensor, identity, timeline.factor_at(period.end - 1), installed)


def _steady_series(
    connection: Connection, site: Site, timelines: dict[str, Timeline], period: Period
) -> SeriesRatios:
    """`timelines` holds the sensor's and then the reference's, by name."""
    sensor, reference = timelines
    time, tested, standard, step = _pairs(connection, sensor, reference, period)
    standard = standard * timelines[reference].factors(time)
    zenith = models.sun_position(time + step / 2, site.latitude, site.longitude).zenith
    kept = (zenith < HIGHEST_ZENITH) & (standard > WEAKEST_REFERENCE) & (tested > 0)
    for timeline in timelines.values():
        kept &= ~timeline.excludes(time, step)

    seconds = max(_SERIES_SECONDS, 4 * step)
    start, series, sizes = np.unique(
        time[kept] // seconds * seconds, return_inverse=True, return_counts=True
    )
    ratio, readings = _series_ratios(series, tested[kept], standard[kept])
    zenith = divide(np.bincount(series, zenith[kept]), sizes)
    energy = np.asarray(np.bincount(series, standard[kept]), np.float64)
    used = readings >= np.maximum(_SERIES_READINGS, sizes / 2)
    return SeriesRatios(
        start[used], zenith[used], ratio[used], energy[used], readings[used], seconds
    )


def _pairs(
    connection: Connection, first: str, second: str, period: Period
) -> tuple[Ints, Floats, Floats, int]:
    """Both sensors' means over the intervals that both cover, and the length of those."""
    both = [read_series(connection, name, period) for name in (first, second)]
    lengths = (median(series.seconds.astype(float)) for series in both)
    step = int(np.nanmax([_SHORTEST_STEP, *lengths]))
    (time, one), (other_time, other) = (_resampled(series, step) for series in both)
    common, here, there = np.intersect1d(time, other_time, return_indices=True)
    return common, one[here], other[there], step


def _resampled(series: Series, step: int) -> tuple[Ints, Floats]:
    time, cell = np.unique(series.start // step * step, return_inverse=True)
    seconds = np.bincount(cell, series.seconds)
    whole = (seconds >= step) | (seconds == 0)
    return time[whole], divide(np.bincount(cell, series.irradiance), np.bincount(cell))[whole]


def _series_ratios(series: Ints, tested: Floats, standard: Floats) -> tuple[Floats, Floats]:
    """Each series' ratio of sums, dropping stray readings until none is left, and their count."""
    kept = np.ones(len(series), bool)
    while True:
        ratios = divide(np.bincount(series, tested * kept), np.bincount(series, standard * kept))
        stray = kept & (np.abs(tested / standard / ratios[series] - 1) > TOLERANCE)
        if not stray.any():
            return ratios, np.asarray(np.bincount(series, kept), np.float64)
        kept &= ~stray


def _mean_ratio(
    series: SeriesRatios, day: Ints, reference_uncertainty: float
) -> tuple[float, UncertaintyBudget]:
    # Weighted by energy, since offsets and the cosine error distort weak light the most.
    weights = series.energy / series.energy.sum()
    ratio = float(weights @ series.ratio)
    residuals = series.ratio / ratio - 1
    scatter = math.sqrt(weights @ residuals**2)
    # Cluster-robust (sandwich) standard error, with a day as the cluster.
    daily_residuals = np.bincount(day, weights * residuals)
    days = len(daily_residuals)
    standard_error = math.sqrt(daily_residuals @ daily_residuals * days / (days - 1))
    budget = reference_uncertainty, 1.96 * scatter, t_95(days - 1) * standard_error
    return ratio, UncertaintyBudget(*budget)


def _significant(value: float, digits: int = 6) -> float:
    """Decimal places would not do: the factor of a logger set to the wrong unit is 0.001."""
    return float(f"{value:.{digits}g}")
