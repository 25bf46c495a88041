"""Keep the stored daily ratios in step with the hours."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from sqlalchemy import Connection

from pyrastation.arrays import Ints
from pyrastation.config import DAY, Config, Period, Site
from pyrastation.db import Database, ratios
from pyrastation.db.ratios import StoredComparison
from pyrastation.db.sensors import StoredSensor, stored_sensors
from pyrastation.validation.witnesses.comparisons import Comparison, Method, plan_comparisons
from pyrastation.validation.witnesses.daily import Hours, daily_ratios

_LONGEST_BATCH = 366 * DAY


def witnesses_of(config: Config, connection: Connection) -> dict[str, StoredSensor]:
    """The configured sensors and the modelled series. No one vouches for a former sensor."""
    names = {sensor.name for sensor in config.sensors}
    stored = stored_sensors(connection)
    return {sensor.name: sensor for sensor in stored if sensor.modelled or sensor.name in names}


def as_comparison(stored: StoredComparison) -> Comparison:
    return Comparison(Method(stored.method), tuple(stored.sensors))


def update_ratios(config: Config, database: Database) -> None:
    """Work out the days on which any sensor of a comparison was summarised anew."""
    with database.read() as connection:
        sensors = witnesses_of(config, connection)
    comparisons = _follow_plan(database, plan_comparisons(list(sensors.values())))
    with database.read() as connection:
        days = {name: ratios.day_revisions(connection, name) for name in sensors}
        due = {each.id: _due_days(connection, config.site, each, days) for each in comparisons}
    for period in _batches(day for starts in due.values() for day in starts):
        wanted = [each for each in comparisons if any(day in period for day in due[each.id])]
        with database.read() as connection:
            names = {name for each in wanted for name in each.sensors}
            hours = {name: Hours(connection, config.site, sensors[name], period) for name in names}
        with database.write() as connection:
            for each in wanted:
                found = daily_ratios(Method(each.method), [hours[name] for name in each.sensors])
                ratios.replace_ratios(connection, each.id, period, found)
    with database.write() as connection:
        for each in (each for each in comparisons if due[each.id]):
            newest = max(int(days[name][1].max(initial=0)) for name in each.sensors)
            ratios.mark_current(connection, each.id, newest)


def _follow_plan(database: Database, planned: list[Comparison]) -> list[StoredComparison]:
    with database.write() as connection:
        stored = {as_comparison(each): each.id for each in ratios.read_comparisons(connection)}
        for surplus in stored.keys() - planned:
            ratios.remove_comparison(connection, stored[surplus])
        for comparison in planned:
            if comparison not in stored:
                ratios.add_comparison(connection, *comparison)
        return ratios.read_comparisons(connection)


def _due_days(
    connection: Connection, site: Site, comparison: StoredComparison, days: Mapping[str, Ints]
) -> set[int]:
    """The days that were summarised anew, and those with a ratio that a sensor no longer has."""
    due, stored = set(), ratios.ratio_days(connection, comparison.id)
    for starts, revisions in (days[name] for name in comparison.sensors):
        due.update(starts[revisions > comparison.revision].tolist())
        gone = stored[np.append(starts, -1)[starts.searchsorted(stored)] != stored]
        due.update((gone - (gone + site.utc_offset) % DAY).tolist())  # The zone may have changed.
    return due


def _batches(days: Iterable[int]) -> Iterator[Period]:
    remaining = sorted(set(days))
    while remaining:
        batch = [day for day in remaining if day < remaining[0] + _LONGEST_BATCH]
        yield Period(batch[0], batch[-1] + DAY)
        remaining = remaining[len(batch) :]
