"""Every track of a station, from its stored ratios and what its owner has said."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period, Site
from pyrastation.db.imports import read_files
from pyrastation.db.ratios import DailyRatios, read_comparisons, read_ratios
from pyrastation.db.sensors import StoredSensor
from pyrastation.timeline import Timeline
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.qc.cover import may_freeze
from pyrastation.validation.qc.model_curves import Plane
from pyrastation.validation.witnesses.baseline import Upkeep
from pyrastation.validation.witnesses.comparisons import Comparison, Method
from pyrastation.validation.witnesses.daily import COVARIATES, Hours, daily_ratios
from pyrastation.validation.witnesses.noise import DIRECT_SKY, NOISE, Noise
from pyrastation.validation.witnesses.series import LEAST_DAYS
from pyrastation.validation.witnesses.track import Track
from pyrastation.validation.witnesses.update import as_comparison, witnesses_of

# NSRDB's clear sky has been checked against the ground. These sources are coarser, or have not.
_SOURCE_WIDTHS = {"CAMS": 1.5, "NASA POWER": 2.0}
_TILTED_WIDTH = 1.4  # The ground's brightness and the mount's true angle are unknown.


class Witnessed(NamedTuple):
    """A sensor with records, and the periods in which it can say nothing of any gain."""

    evidence: Evidence
    unfit: Sequence[Period]


def read_daily_ratios(
    config: Config, connection: Connection, sensors: Mapping[str, Evidence], *, assume_clear: bool
) -> dict[Comparison, DailyRatios]:
    """Those of the comparisons whose instruments all have evidence, up to where that ends."""
    known, found = witnesses_of(config, connection), {}
    for stored in read_comparisons(connection):
        comparison = as_comparison(stored)
        members = [known.get(name) for name in comparison.sensors]
        if not all(each and (each.modelled or each.name in sensors) for each in members):
            continue
        span = sensors[comparison.sensors[0]].span
        if assume_clear and comparison.method == Method.CLEAR_SKY:
            days = Period(span.start, span.end + -span.seconds % DAY)
            hours = Hours(connection, config.site, known[comparison.sensors[0]], days)
            hours.clear[:] = True
            found[comparison] = daily_ratios(comparison.method, [hours])
        else:
            covariates = COVARIATES.get(comparison.method, ())
            found[comparison] = read_ratios(connection, stored.id, span, covariates)
    return found


def follow(
    config: Config,
    connection: Connection,
    sensors: Mapping[str, Witnessed],
    ratios: Mapping[Comparison, DailyRatios],
) -> Iterator[Track]:
    known = witnesses_of(config, connection)
    for comparison, daily in ratios.items():
        if comparison.method not in NOISE:
            continue
        members = {name: sensors[name] for name in comparison.sensors if name in sensors}
        daily = daily.outside(period for each in members.values() for period in each.unfit)
        if len(daily) >= LEAST_DAYS:
            noise = _noise(connection, comparison, known)
            upkeep = _upkeep({name: each.evidence for name, each in members.items()})
            sensor = known[comparison.sensors[0]]
            clean = (
                clean_air_level(config.site, sensor) if comparison.method == Method.CLEAR_SKY else 0
            )
            yield Track(
                comparison, daily, noise, upkeep, clean, may_freeze(config.site, daily.start)
            )


def _noise(
    connection: Connection, comparison: Comparison, known: Mapping[str, StoredSensor]
) -> Noise:
    method, names = comparison
    sensor, noise = known[names[0]], NOISE[method]
    if method == Method.CLEAR_SKY and sensor.quantity == "direct":
        return DIRECT_SKY
    if method == Method.SATELLITE_CLEAR:
        files = (file for file in read_files(connection) if file.sensor == names[1])
        widths = (_SOURCE_WIDTHS.get(str(file.detail.get("source")), 1) for file in files)
        noise = noise.widened(max(widths, default=1))
    with_sky = method in (Method.CLEAR_SKY, Method.SATELLITE_CLEAR)
    return noise.widened(_TILTED_WIDTH) if with_sky and sensor.tilt else noise


def clean_air_level(site: Site, sensor: Plane) -> float:
    """Over the model. Even the cleanest air of the tropical lowlands is wetter and hazier."""
    tropical = np.interp(abs(site.latitude), (12, 25), (1, 0))
    lowland = np.interp(site.elevation, (800, 2000), (1, 0))
    return float(0.035 - 0.045 * tropical * lowland) * (3 if sensor.quantity == "direct" else 1)


def _upkeep(members: Mapping[str, Evidence]) -> Upkeep:
    timelines = [each.timeline for each in members.values()]
    tended = [entry.start for timeline in timelines for entry in timeline.calibrations]
    for timeline in timelines:
        tended += timeline.times("cleaning") + timeline.times("replacement")
    return Upkeep(
        frozen=next((each.baseline for each in members.values() if each.baseline), None),
        # An owner's word on one sensor says nothing of how two should compare.
        confirmed=last_confirmed(timelines[0]) if len(timelines) == 1 else None,
        cleanings={name: each.timeline.times("cleaning") for name, each in members.items()},
        tended=tended,
    )


def last_confirmed(timeline: Timeline) -> int | None:
    """When the present instrument was last compared with a reference, or its factor restated."""
    since = max(timeline.times("replacement"), default=Period().start)
    times = (
        entry.start
        for entry in timeline.calibrations
        if entry.reference or entry.factor == timeline.factor_at(entry.start - 1)
    )
    return max((time for time in times if time >= since), default=None)
