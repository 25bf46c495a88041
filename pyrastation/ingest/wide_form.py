"""Tables in wide form: one row for each day, and a column for each time of day."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyrastation.config import DAY, HOUR
from pyrastation.ingest.arrays import PADDING, as_cells
from pyrastation.ingest.tables import Block, Row, Table, take_head
from pyrastation.ingest.timestamps.stamps import read_stamps
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.cells import Kind, kind_of
from pyrastation.ingest.values.numbers import plain_number

_FEWEST_TIMES = 8
_TITLE_ROWS = 100
_HOUR = re.compile(
    r"(?:(?:h|hr|he|hour|hora|heure|stunde|uur)[ _.-]?)?(?P<hour>\d\d?)(?P<minute>[0-5]\d)?(?:\.0)?"
    r"(?: ?[-–] ?(?P<until>\d\d?))? ?(?:h|hrs?|uhr|時|时|시)?",
    re.IGNORECASE,
)


class _Time(NamedTuple):
    position: int
    seconds: float
    text: str  # As the rows of an ordinary table would give it.


def unpivoted(table: Table) -> Table:
    """The table with one row for each time, which most are already."""
    for index, row in enumerate(table.head[:_TITLE_ROWS]):
        if len(row) <= _FEWEST_TIMES or Kind.DATE in map(kind_of, row):
            continue
        if (times := _times_across(row)) and _are_days(table.head[index:], times[0].position):
            return _Unpivoted(table, index, times)
    return table


def _times_across(row: Row) -> list[_Time]:
    """The headings that are times of day at even steps, if there are enough in a row."""
    if kind_of(row[0]) is Kind.NUMBER:
        return []
    times = (_time(position, cell) for position, cell in enumerate(row))
    runs = (list(filter(None, run)) for _, run in itertools.groupby(times, bool))
    run = max(runs, key=len)
    if len(run) < _FEWEST_TIMES or not run[0].position:
        return []
    if run[-1].seconds == 0:
        run[-1] = _Time(run[-1].position, DAY, "24:00")
    steps = set(np.diff([time.seconds for time in run]).tolist())
    return run if len(steps) == 1 and 0 < steps.pop() <= HOUR else []


def _time(position: int, cell: str) -> _Time | None:
    text = vocabulary.without_unit(cell).strip(PADDING)
    if found := _HOUR.fullmatch(text):
        text = f"{found['hour']}:{found['minute'] or '00'}"
        text += f" - {found['until']}:00" if found["until"] else ""
    text = re.sub(r"(?<=:\d\d)-(?=\d\d?:)", " - ", text)
    if kind_of(text) is not Kind.CLOCK:
        return None
    seconds = float(read_stamps(as_cells([text])).clock[0])
    return _Time(position, seconds, text) if seconds <= DAY else None


def _are_days(rows: Sequence[Row], leading: int) -> bool:
    """Whether the rows tell no time of day. If they do, 1, 2, 3 ... are a logger's channels."""
    names, *body = (row[:leading] for row in rows[:30])
    if any(vocabulary.time_part(name) in ("hour", "minute") for name in names):
        return False
    cells = [cell for row in body for cell in row]
    if not cells or (read_stamps(as_cells(cells)).clock > 0).any():
        return False
    numbers = [plain_number(cell) for cell in cells]
    return not any(number > 1e8 or (number > 2e4 and number % 1) for number in numbers)


class _Unpivoted(Table):
    """Its columns are those before the times, then "time" and "value"."""

    def __init__(self, table: Table, names: int, times: Sequence[_Time]) -> None:
        self._table, self._times, self._body = table, times, names + 1
        self.container = f"{table.container}, with a column for each time of day"
        self.sheet, self.epoch = table.sheet, table.epoch
        heading = table.head[names]
        # A day's total may stand before its hours, and is not the value that is wanted.
        self._leading = [
            index
            for index in range(times[0].position)
            if vocabulary.rank(heading[index], "global") is None
        ]
        unit = heading[times[0].position].partition("(")[2].rstrip(")")
        own = [*(heading[index] for index in self._leading), "time", f"value {unit}".strip()]
        rows = (
            [*(_cell(row, index) for index in self._leading), time.text, _cell(row, time.position)]
            for row in table.head[self._body :]
            if any(row)
            for time in times
        )
        self.head = take_head(itertools.chain(table.head[:names], [own], rows))

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        positions, count = [time.position for time in self._times], len(self._times)
        for block in self._table.blocks([*self._leading, *positions], self._body):
            values = np.column_stack([block.cells[position] for position in positions])
            filled = (values != "").any(axis=1)
            cells = [
                *(block.cells[index][filled].repeat(count) for index in self._leading),
                np.tile(as_cells(time.text for time in self._times), filled.sum()),
                values[filled].ravel(),
            ]
            if filled.any():
                lines = block.lines[filled].repeat(count)
                yield block._replace(lines=lines, cells={index: cells[index] for index in columns})


def _cell(row: Row, index: int) -> str:
    return row[index] if index < len(row) else ""
