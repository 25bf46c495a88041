"""How much of the history one request may have."""

from sqlalchemy import Connection

from pyrastation.config import DAY, HOUR, Period
from pyrastation.db.records import count_records, extent
from pyrastation.history.selection import Selection
from pyrastation.history.tables import Resolution

MOST_ROWS = 100_000


def is_bounded(connection: Connection, selection: Selection, resolution: Resolution) -> bool:
    """Whether an answer reads at most `MOST_ROWS` records, hours or days."""
    sensor = selection.sensor
    span = selection.period & (extent(connection, sensor, Period()) or Period(0, 0))
    if span.seconds > MOST_ROWS * (DAY if resolution in ("day", "month") else HOUR):
        return False
    return resolution != "record" or (
        count_records(connection, sensor, span, MOST_ROWS + 1) <= MOST_ROWS
    )
