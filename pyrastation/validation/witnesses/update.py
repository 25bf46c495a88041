"""Keep the stored daily ratios in step with the hours."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period
from pyrastation.db import Database, ratios
from pyrastation.db.ratios import StoredComparison
from pyrastation.db.sensors import StoredSensor, stored_sensors
from pyrastation.db.summaries import day_revisions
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
        due = _due_days(connection, comparisons)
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
            ratios.mark_current(connection, each.id, max(due[each.id].values()))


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
    connection: Connection, comparisons: Sequence[StoredComparison]
) -> dict[int, dict[int, int]]:
    """By comparison, the days that were summarised anew, each with its newest revision."""
    revised = cache(lambda name, after: day_revisions(connection, name, Period(), after))
    due: dict[int, dict[int, int]] = {}
    for each in comparisons:
        days = (day for name in each.sensors for day in revised(name, each.revision).items())
        due[each.id] = dict(sorted(days))
    return due


def _batches(days: Iterable[int]) -> Iterator[Period]:
    remaining = sorted(set(days))
    while remaining:
        batch = [day for day in remaining if day < remaining[0] + _LONGEST_BATCH]
        yield Period(batch[0], batch[-1] + DAY)
        remaining = remaining[len(batch) :]
