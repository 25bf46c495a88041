"""The size of an answer, found before it is given."""

from sqlalchemy import Connection, func, select

from pyrastation.config import Period
from pyrastation.db import schema
from pyrastation.db.sensors import within


def count_records(connection: Connection, sensor: str, period: Period, limit: int) -> int:
    """How many records start in a period. Counting stops at `limit`."""
    found = select(schema.record.c.start).where(within(schema.record, sensor, period)).limit(limit)
    return connection.execute(select(func.count()).select_from(found.subquery())).scalar_one()
