"""What every kind of table offers: its first rows whole, and chosen columns block by block."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple, Protocol

import numpy as np

from pyrastation.arrays import Ints
from pyrastation.errors import StationError
from pyrastation.ingest import limits
from pyrastation.ingest.arrays import Cells, column_of

Row = Sequence[str]

_SPREADSHEET_24_00 = tuple(map(datetime.fromisoformat, ("1900-01-01", "1904-01-02")))


class Block(NamedTuple):
    lines: Ints  # Where each row stands in the file, counted from 1.
    cells: dict[int, Cells]
    done: float  # The share of the file that has been read.
    broken: Sequence[int] = ()  # Lines whose cells cannot be trusted to be whole and in place.
    overlong: Sequence[int] = ()  # Lines with more cells than usual.
    uneven: Mapping[int, Row] = {}  # Such lines and shorter ones, whole: titles, mostly.


class Table(Protocol):
    container: str
    head: Sequence[Row]
    sheet: str = ""
    separator: str = ""
    first_lines: Sequence[str] = ()  # Of a text: `head` before it was split.
    epoch: int = 1900  # The year from which a workbook counts its days.

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        """Read from the start again, leaving out the first `skip` rows."""


class RowTable(Table):
    """A table from a function that gives its rows, and one that tells how far it has come."""

    def __init__(
        self,
        container: str,
        rows: Callable[[], Iterator[Sequence[object]]],
        done: Callable[[int], float],
        sheet: str = "",
    ) -> None:
        self.container, self.sheet = container, sheet
        self._rows, self._done = rows, done
        self.head = take_head(list(map(_text, row)) for row in rows())

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        rows = (
            [_text(row[index]) if index < len(row) else "" for index in columns]
            for row in itertools.islice(self._rows(), skip, None)
        )
        while batch := list(itertools.islice(rows, limits.BLOCK_ROWS)):
            cells = {index: column_of(batch, place) for place, index in enumerate(columns)}
            yield Block(skip + 1 + np.arange(len(batch)), cells, self._done(skip + len(batch)))
            skip += len(batch)


def _text(value: object) -> str:
    if isinstance(value, datetime) and value in _SPREADSHEET_24_00:
        value = timedelta(days=1)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def take_head(rows: Iterable[Row]) -> list[Row]:
    head: list[Row] = []
    size = 0
    for row in itertools.islice(rows, limits.HEAD_ROWS):
        check_width(len(row))
        head.append(list(map(str.strip, row)))
        size += sum(map(len, row)) + 8 * len(row)
        if size > limits.HEAD_CHARACTERS:
            break
    return head


def check_width(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise StationError(
            f"it has {columns:,} columns, and the limit is {limits.COLUMNS:,}. "
            "Export it with one row for each time."
        )
