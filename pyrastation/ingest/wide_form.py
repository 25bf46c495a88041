"""Tables in wide form: a row for each day and a column for each time of day, or the reverse."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Ints
from pyrastation.config import DAY, HOUR
from pyrastation.errors import StationError
from pyrastation.ingest import limits
from pyrastation.ingest.arrays import PADDING, Cells, as_cells, column_of
from pyrastation.ingest.tables import Block, Row, Table, take_head
from pyrastation.ingest.timestamps.stamps import read_stamps
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.cells import Kind, kind_of
from pyrastation.ingest.values.numbers import plain_number
from pyrastation.ingest.values.units import find_unit

_FEWEST_TIMES = 8
_TITLE_ROWS = 100
_PERIODS_IN_A_DAY = (48, 96, 144, 288)
_HOUR = re.compile(
    r"(?P<subject>[^\d:]*?)[ _.-]?(?P<hour>\d\d?)(?P<minute>[0-5]\d)?(?:\.0)?"
    r"(?: ?[-–~\uff5e〜] ?(?P<until>\d\d?))? ?(?:h|hrs?|uhr|時|时|시)?",
    re.IGNORECASE,
)
_ONLY_AN_HOUR = re.compile(r"h|hr|he|hour|hora|heure|stunde|uur", re.IGNORECASE)


class _Time(NamedTuple):
    """A heading that is a time of day, or a day."""

    position: int
    seconds: float
    text: str  # As the rows of an ordinary table would give it.
    subject: str = ""  # What the heading says besides, as in "GHI_07".


def unpivoted(table: Table) -> Table:
    """The table with one row for each time, which most are already."""
    for index, row in enumerate(table.head[:_TITLE_ROWS]):
        if (days := _days_across(row)) and _are_times(table.head[index:]):
            return _Unpivoted(table, index, days, "day" if days[0].text.isdigit() else "date")
        if len(row) <= _FEWEST_TIMES or Kind.DATE in map(kind_of, row):
            continue
        if (times := _times_across(row)) and _are_days(table.head[index:], times[0].position):
            return _Unpivoted(table, index, times, "time")
    return table


def _days_across(row: Row) -> list[_Time]:
    """The headings after the first, if they are several dates or all the days of a month."""
    if len(row) < 3 or kind_of(row[0]) not in (Kind.TEXT, Kind.EMPTY):
        return []
    days = list(itertools.takewhile(lambda cell: kind_of(cell) is Kind.DATE, row[1:]))
    if len(set(days)) < max(len(days), 2) or (read_stamps(as_cells(days)).clock > 0).any():
        days = _numbered(row[1:])
        days = days if 28 <= len(days) <= 31 else []
    return [_Time(position, 0, day) for position, day in enumerate(days, 1)]


def _numbered(cells: Row) -> list[str]:
    """The first cells, as far as they count 1, 2, 3 ..."""
    pairs = itertools.takewhile(
        lambda pair: pair[1].lstrip("0") == str(pair[0]), enumerate(cells, 1)
    )
    return [cell for _, cell in pairs]


def _are_times(rows: Sequence[Row]) -> bool:
    """Whether the rows below the first begin with the times of one day."""
    if len(rows) < 2 or _is_summary(rows[1][:1]):  # The dates are a title's, and names follow.
        return False
    cells = dict.fromkeys(row[0] for row in rows[1:] if len(row) > 2 and row[0][:1].isdigit())
    times = [time for cell in cells if (time := _time(1, cell))]
    is_named = vocabulary.names_time(rows[0][0]) and not vocabulary.names_date(rows[0][0])
    has_clocks = any(":" in cell for cell in cells)
    return len(times) == len(cells) > 0 and (is_named or has_clocks) and bool(_steady(times))


def _times_across(row: Row) -> list[_Time]:
    """The headings that are times of day at even steps, if there are enough in a row."""
    if kind_of(row[0]) is Kind.NUMBER:
        return []
    first = next((at for at, cell in enumerate(row) if cell.lstrip("0") == "1"), 0)
    if first and (count := len(_numbered(row[first:]))) > 25:
        ends = range(DAY // count, DAY + 1, DAY // count) if count in _PERIODS_IN_A_DAY else ()
        return [
            _Time(position, end, f"{end // HOUR}:{end % HOUR // 60:02}")
            for position, end in enumerate(ends, first)
        ]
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
    dated = {at for row in body for at, cell in enumerate(row) if kind_of(cell) is Kind.DATE}
    if any(
        vocabulary.time_part(name) == "hour" for at, name in enumerate(names) if at not in dated
    ):
        return False
    cells = [cell for row in body for cell in row]
    if not cells or (read_stamps(as_cells(cells)).clock > 0).any():
        return False
    numbers = [plain_number(cell) for cell in cells]
    return not any(number > 1e8 or (number > 2e4 and number % 1) for number in numbers)


class _Unpivoted(Table):
    """Its columns are those before the times, then `across` and "value". Rows are in time order."""

    def __init__(self, table: Table, names: int, times: Sequence[_Time], across: str) -> None:
        self._table, self._times, self._body = table, times, names + 1
        self._days_down = across == "time"
        each = "time of day" if self._days_down else "day"
        self.container = f"{table.container}, with a column for each {each}"
        self.sheet, self.epoch = table.sheet, table.epoch
        heading, first = table.head[names], times[0]
        # A day's total may stand before its hours, and is not the value that is wanted.
        self._leading = [
            index
            for index in range(first.position)
            if vocabulary.rank(heading[index], "global") is None or not index
        ]
        value = f"{first.subject or 'value'} {_unit(heading[first.position], heading[0])}"
        own = [*(heading[index] for index in self._leading), across, value.strip()]
        rows = table.head[self._body :]
        rows = rows[: limits.HEAD_ROWS // len(times) + 10] if self._days_down else rows
        cells, _ = self._melted({at: column_of(rows, at) for at in self._positions()})
        body = zip(*(column.tolist() for column in cells), strict=True)
        self.head = take_head(itertools.chain(table.head[:names], [own], body))

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        blocks = self._table.blocks(self._positions(), self._body)
        for block in blocks if self._days_down else [_one_day_long(blocks)]:
            cells, rows = self._melted(block.cells)
            if len(rows):
                wanted = {index: cells[index] for index in columns}
                yield block._replace(lines=block.lines[rows], cells=wanted)

    def _positions(self) -> list[int]:
        return [*self._leading, *(time.position for time in self._times)]

    def _melted(self, cells: Mapping[int, Cells]) -> tuple[list[Cells], Ints]:
        """The new columns, and the row that each of their cells is from."""
        values = np.column_stack([cells[time.position] for time in self._times])
        leading = list(zip(*(cells[index].tolist() for index in self._leading), strict=True))
        filled = (values != "").any(axis=1)
        kept = np.zeros(values.shape, bool)
        kept[filled & [not _is_summary(row) for row in leading]] = True
        kept[~filled, 0] = [any(row) for row in itertools.compress(leading, ~filled)]  # Titles.
        rows, places = np.nonzero(kept) if self._days_down else np.nonzero(kept.T)[::-1]
        times = np.where(filled[rows], as_cells(time.text for time in self._times)[places], "")
        return [*(cells[index][rows] for index in self._leading), times, values[rows, places]], rows


def _one_day_long(blocks: Iterator[Block]) -> Block:
    """All rows at once, so that each day's column can be read from top to bottom."""
    parts: list[Block] = []
    seen: set[str] = set()
    for block in blocks:
        for line, time in zip(block.lines.tolist(), block.cells[0].tolist(), strict=True):
            if time in seen and time.strip()[:1].isdigit():
                raise StationError(
                    f"the times of day start over at line {line:,}. Split the file above that, "
                    "so that each part has one heading of days."
                )
            seen.add(time)
        parts.append(block)
    cells = {at: np.concatenate([part.cells[at] for part in parts]) for at in parts[0].cells}
    broken = [line for part in parts for line in part.broken]
    return Block(np.concatenate([part.lines for part in parts]), cells, 1, broken)


def _unit(heading: str, corner: str) -> str:
    """The values' unit, from a time's heading or from the table's top left corner."""
    if found := re.search(r"[(\[](.+)[)\]]", heading):
        return found[1]
    unit = find_unit(corner)
    return unit.name if unit else ""


def _is_summary(leading: Sequence[str]) -> bool:
    """Whether a row begins with "Mean" or the like in the place of a date."""
    return any(leading) and not any(map(str.isdigit, "".join(leading)))
