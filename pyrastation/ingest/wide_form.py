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
    r"(?P<subject>[^\d:]*?)[ _.-]?(?P<hour>\d\d?)(?P<minute>[0-5]\d)?(?:\.0)?"
    r"(?: ?[-–] ?(?P<until>\d\d?))? ?(?:h|hrs?|uhr|時|时|시)?",
    re.IGNORECASE,
)
_ONLY_AN_HOUR = re.compile(r"h|hr|he|hour|hora|heure|stunde|uur", re.IGNORECASE)


class _Time(NamedTuple):
    position: int
    seconds: float
    text: str  # As the rows of an ordinary table would give it.
    subject: str  # What the heading says besides, as in "GHI_07".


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
    subjects: dict[str, list[_Time]] = {}
    for time in filter(None, itertools.starmap(_time, enumerate(row))):
        subjects.setdefault(time.subject, []).append(time)
    # Flags or other quantities may have their own columns for each hour.
    runs = [_steady(times) for times in subjects.values()]
    return min(filter(None, runs), key=_unlikeliness, default=[])


def _steady(times: list[_Time]) -> list[_Time]:
    """The times, if they can be a day's. "T1" to "T12" are more likely twelve sensors."""
    if len(times) < (24 if times[0].subject else _FEWEST_TIMES) or not times[0].position:
        return []
    if times[-1].seconds == 0:
        times[-1] = times[-1]._replace(seconds=DAY, text="24:00")
    steps = set(np.diff([time.seconds for time in times]).tolist())
    return times if len(steps) == 1 and 0 < steps.pop() <= HOUR else []


def _unlikeliness(times: Sequence[_Time]) -> bool:
    return bool(times[0].subject) and vocabulary.rank(times[0].subject, "global") is None


def _time(position: int, cell: str) -> _Time | None:
    text, subject = vocabulary.without_unit(cell).strip(PADDING), ""
    if found := _HOUR.fullmatch(text):
        subject = "" if _ONLY_AN_HOUR.fullmatch(found["subject"]) else found["subject"]
        text = f"{found['hour']}:{found['minute'] or '00'}"
        text += f" - {found['until']}:00" if found["until"] else ""
    text = re.sub(r"(?<=:\d\d)-(?=\d\d?:)", " - ", text)
    if kind_of(text) is not Kind.CLOCK:
        return None
    seconds = float(read_stamps(as_cells([text])).clock[0])
    return _Time(position, seconds, text, subject) if seconds <= DAY else None


def _are_days(rows: Sequence[Row], leading: int) -> bool:
    """Whether the rows tell no time of day. If they do, 1, 2, 3 ... are a logger's channels."""
    names, *body = (row[:leading] for row in rows[:30])
    if any(vocabulary.time_part(name) == "hour" for name in names):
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
            if vocabulary.rank(heading[index], "global") is None or not index
        ]
        unit = heading[times[0].position].partition("(")[2].rstrip(")")
        own = [
            *(heading[index] for index in self._leading),
            "time",
            f"{times[0].subject or 'value'} {unit}".strip(),
        ]
        rows = (
            [*(_cell(row, index) for index in self._leading), time.text, _cell(row, time.position)]
            for row in table.head[self._body :]
            if any(row) and not _is_summary(row[: times[0].position])
            for time in times
        )
        self.head = take_head(itertools.chain(table.head[:names], [own], rows))

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        positions, count = [time.position for time in self._times], len(self._times)
        for block in self._table.blocks([*self._leading, *positions], self._body):
            values = np.column_stack([block.cells[position] for position in positions])
            leading = zip(*(block.cells[index].tolist() for index in self._leading), strict=True)
            filled = (values != "").any(axis=1) & [not _is_summary(cells) for cells in leading]
            cells = [
                *(block.cells[index][filled].repeat(count) for index in self._leading),
                np.tile(as_cells(time.text for time in self._times), filled.sum()),
                values[filled].ravel(),
            ]
            if filled.any():
                lines = block.lines[filled].repeat(count)
                yield block._replace(lines=lines, cells={index: cells[index] for index in columns})


def _is_summary(leading: Sequence[str]) -> bool:
    """Whether a row begins with "Mean" or the like in the place of a date."""
    return any(leading) and not any(map(str.isdigit, "".join(leading)))


def _cell(row: Row, index: int) -> str:
    return row[index] if index < len(row) else ""
