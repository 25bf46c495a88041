"""Small named values that jobs keep between runs, as JSON."""

from typing import Any

from sqlalchemy import Connection, select
from sqlalchemy.dialects.sqlite import insert

from pyrastation.db import schema


def read_state(connection: Connection, key: str) -> Any:
    """The stored value, or None."""
    return connection.scalar(select(schema.state.c.value).where(schema.state.c.key == key))


def write_state(connection: Connection, key: str, value: object) -> None:
    statement = insert(schema.state).values(key=key, value=value)
    connection.execute(statement.on_conflict_do_update(["key"], set_={"value": value}))
