"""Calibration against a reference pyranometer beside the sensor, in the manner of ISO 9847."""

import math
from dataclasses import asdict, dataclass

import numpy as np
from sqlalchemy import Connection

from pyrastation import models
from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY, Period, Sensor, Site
from pyrastation.db import logbook, records
from pyrastation.db.events import read_identity
from pyrastation.db.series import Series, read_series
from pyrastation.errors import StationError, UsageError
from pyrastation.validation.calibration import factors
from pyrastation.validation.fitting.clearness import t_95
from pyrastation.validation.qc.model_curves import MINUTE
from pyrastation.validation.stats import divide, median

LONGEST_DAYS = 92

_HIGHEST_ZENITH = 80.0
_WEAKEST_REFERENCE = 100.0  # W/m²
_SERIES_SECONDS, _SERIES_READINGS = 20 * MINUTE, 3
_TOLERANCE = 0.02  # Of a reading's ratio from that of its series.
_LEAST_SERIES, _LEAST_DAYS = 15, 2


@dataclass(frozen=True)
class Comparison:
    sensor: str
    reference: str
    period: Period  # From the first series that was used to the last.
    series: int
    readings: int
    days: int
    ratio: float  # The sensor's raw readings over the reference's calibrated ones.
    factor: float
    uncertainty: float  # Of the factor, at 95 %.
    sensitivity: float | None  # The new one, if the old one is known.

    def as_json(self, site: Site) -> dict[str, object]:
        fields = asdict(self)
        start, end = map(site.isoformat, (self.period.start, self.period.end))
        del fields["period"]
        return fields | {"from": start, "to": end}


def compare(
    connection: Connection,
    site: Site,
    sensor: Sensor,
    reference: Sensor,
    period: Period,
    reference_uncertainty: float,
) -> Comparison:
    """Of a long overlap, only the last `LONGEST_DAYS` are compared."""
    _check_planes(sensor, reference)
    for name in (sensor.name, reference.name):
        period &= records.extent(connection, name, period) or Period(0, 0)
    period &= Period(start=period.end - LONGEST_DAYS * DAY)
    time, tested, standard, step = _pairs(connection, sensor.name, reference.name, period)
    standard = standard * factors(logbook.read_calibrations(connection, reference.name), time)

    zenith = models.sun_position(time + step / 2, site.latitude, site.longitude).zenith
    kept = (zenith < _HIGHEST_ZENITH) & (standard > _WEAKEST_REFERENCE) & (tested > 0)
    for name in (sensor.name, reference.name):
        for note in logbook.read_notes(connection, name, Period()):
            kept &= (time + step <= note.start) | (time >= (note.end or note.start))
    length = max(_SERIES_SECONDS, 4 * step)
    starts, series = np.unique(time[kept] // length * length, return_inverse=True)
    ratios, counts = _series_ratios(series, tested[kept], standard[kept])

    used = counts >= np.maximum(_SERIES_READINGS, np.bincount(series) / 2)
    starts, ratios = starts[used], ratios[used]
    days, day = np.unique((starts + site.utc_offset) // DAY, return_inverse=True)
    if len(ratios) < _LEAST_SERIES or len(days) < _LEAST_DAYS:
        raise StationError(
            f"{sensor.name} and {reference.name} have {len(ratios)} steady series of sunlit "
            f"readings in common, on {len(days)} days; it takes {_LEAST_SERIES} on {_LEAST_DAYS}. "
            "Log both side by side for longer, or widen --from and --to."
        )
    energy = np.asarray(np.bincount(series, standard[kept]), np.float64)
    ratio, uncertainty = _mean_ratio(ratios, energy[used], day)
    span = Period(int(starts[0]), int(starts[-1]) + length)
    identity = read_identity(connection, sensor.name, span)
    sensitivity = sensor.sensitivity or (identity.sensitivity if identity else None)
    return Comparison(
        sensor=sensor.name,
        reference=reference.name,
        period=span,
        series=len(ratios),
        readings=int(counts[used].sum()),
        days=len(days),
        ratio=round(ratio, 5),
        factor=round(1 / ratio, 5),
        uncertainty=round(math.hypot(uncertainty, reference_uncertainty) / ratio, 5),
        sensitivity=round(sensitivity * ratio, 3) if sensitivity else None,
    )


def _mean_ratio(ratios: Floats, energy: Floats, day: Ints) -> tuple[float, float]:
    """The mean of the series' ratios, and its relative uncertainty at 95 %.

    It is weighted by energy, since offsets and the cosine error distort weak light the most.
    """
    weight = energy / energy.sum()
    ratio = float(weight @ ratios)
    pull = np.bincount(day, weight * (ratios - ratio))
    error = math.sqrt(pull @ pull * len(pull) / (len(pull) - 1))
    # The scatter between series is mostly the sensors' own response to sun height: it stays.
    scatter = math.sqrt(weight @ (ratios - ratio) ** 2)
    return ratio, math.hypot(t_95(len(pull) - 1) * error, 1.96 * scatter) / ratio


def _check_planes(sensor: Sensor, reference: Sensor) -> None:
    if sensor.name == reference.name:
        raise UsageError(
            f'"{sensor.name}" cannot be its own reference. Name another with --sensor.'
        )
    if sensor.tilt != reference.tilt or (sensor.tilt and sensor.azimuth != reference.azimuth):
        raise UsageError(
            f"{sensor.name} and {reference.name} face different ways. Mount them on one plane, and "
            "give both the same tilt and azimuth in station.toml."
        )


def _pairs(
    connection: Connection, first: str, second: str, period: Period
) -> tuple[Ints, Floats, Floats, int]:
    """Both sensors' means over the intervals that both cover, and the length of those."""
    both = [read_series(connection, name, period) for name in (first, second)]
    step = int(np.nanmax([MINUTE, *(median(series.seconds.astype(float)) for series in both)]))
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
        stray = kept & (np.abs(tested / standard / ratios[series] - 1) > _TOLERANCE)
        if not stray.any():
            return ratios, np.asarray(np.bincount(series, kept), np.float64)
        kept &= ~stray
