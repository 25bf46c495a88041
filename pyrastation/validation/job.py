"""The hourly job, and keeping what it concludes."""

from collections.abc import Iterable

from pyrastation.config import Config, Period
from pyrastation.db import Database, summaries
from pyrastation.db.faults import replace_fault_periods
from pyrastation.validation.aggregate.update import update_summaries
from pyrastation.validation.assess import assess_station
from pyrastation.validation.results import Assessment


def validate_station(
    config: Config,
    database: Database,
    now: int,
    period: Period | None = None,
    *,
    assume_clear: bool = False,
) -> list[Assessment]:
    """Summarise what changed, then assess every sensor. Of the whole history, store the results."""
    period = period or Period()
    update_summaries(config, database, now)
    with database.read() as connection:
        results = assess_station(config, connection, period, now, assume_clear=assume_clear)
    if period == Period():
        _store(config, database, results, now)
    return results


def _store(config: Config, database: Database, results: Iterable[Assessment], now: int) -> None:
    with database.write() as connection:
        for result in results:
            workings = {
                "site_model": result.site_model,
                "ratios": list(map(vars, result.witnesses)),
            }
            number, detail = result.fit.clearness_number, result.as_json()
            row = summaries.StoredAssessment(
                now, result.verdict, result.summary, number, detail, workings
            )
            summaries.store_assessment(connection, result.sensor, row)
            replace_fault_periods(connection, result.sensor, result.faulty_periods(config.site))
