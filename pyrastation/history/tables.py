"""Rows as users get them: named columns, sensible digits, flags by name."""

import functools
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection

from pyrastation.config import Site
from pyrastation.config.zones import parse_zone
from pyrastation.db.flags import flag_names
from pyrastation.errors import UsageError
from pyrastation.history import rows
from pyrastation.history.selection import Selection

Resolution = Literal["record", "hour", "day", "month"]
Row = Sequence[Any]  # A Unix time, then cells of the kinds that `kind_of` names.


class _Reader(NamedTuple):
    columns: tuple[str, ...]
    read: Callable[[Connection, Site, Selection], Iterator[Row]]


RESOLUTIONS: dict[Resolution, _Reader] = {
    "record": _Reader(rows.RecordRow._fields, rows.record_rows),
    "hour": _Reader(rows.HourRow._fields, rows.hour_rows),
    "day": _Reader(rows.TotalRow._fields, rows.day_rows),
    "month": _Reader(rows.TotalRow._fields, rows.month_rows),
}

_KINDS = {
    "time": int,
    "seconds": int,
    "samples": int,
    "status": int,
    "faulty_days": int,
    "clear": bool,
    "flags": str,
}
_FINER = ("insolation_kwh_m2", "coverage", "daylight_coverage", "clearness_index")


def kind_of(column: str) -> type:
    """The Python type of a column's cells, where they are not missing."""
    return _KINDS.get(column, float)


def read_rows(
    connection: Connection, site: Site, selection: Selection, resolution: Resolution
) -> Iterator[Row]:
    """The selected rows, rounded, and with their flags as names."""
    columns, read = RESOLUTIONS[resolution]
    decimals = [
        (index, 4 if name in _FINER else 3)
        for index, name in enumerate(columns)
        if kind_of(name) is float
    ]
    if resolution == "record" and not selection.calibrated:
        decimals = []  # They are stored with no more.
    flagged = columns[-1] == "flags"
    for row in map(list, read(connection, site, selection)):
        for index, digits in decimals:
            if row[index] is not None:
                row[index] = round(row[index], digits)
        if flagged:
            row[-1] = _flag_text(row[-1])
        yield row


def choose_zone(site: Site, name: str | None) -> tzinfo:
    """Standard time unless named. "local" is the site's own zone, with daylight saving."""
    if name is None or name.lower() == "standard":
        return site.standard_time
    try:
        return parse_zone(site.timezone if name.lower() == "local" else name)
    except ValueError as error:
        raise UsageError(str(error)) from None


@functools.cache
def _flag_text(flags: int) -> str:
    return " ".join(flag_names(flags))
