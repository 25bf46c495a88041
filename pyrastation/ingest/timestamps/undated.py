"""Rows without a date of their own: it stands above them, in the title or in the file's name."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, HOUR
from pyrastation.errors import UsageError
from pyrastation.ingest.arrays import PADDING, Cells, as_cells
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.options import DateOrder, Found
from pyrastation.ingest.timestamps.date_order import ORDERS
from pyrastation.ingest.timestamps.stamps import iso_date, read_stamps
from pyrastation.ingest.values import vocabulary

DATE_LINE = (0, 1)  # The columns in which a line of its own may give the date.

_DATE = re.compile(
    r"(?<![\d.])(?:\d{4}[-_./年년] ?\d\d?[-_./月월] ?\d\d?|(?:19|20)\d{6}(?:\d{4}|\d{6})?"
    r"|\d\d?[-./]\d\d?[-./](?:\d{4}|\d\d)"
    r"|\d\d?[-. ]{0,2}[^\W\d_]{3,9}[-, ]{0,2}\d{4}|[^\W\d_]{3,9} \d\d?, \d{4})(?!\d|\.\d)"
)
_MONTH = re.compile(
    r"(?<![\w./-])(?<!\d )([^\W\d_]{3,9}),? (\d{4})\b|(?<!\d)(\d{4})[-_/年](\d\d?)(?![-_/月]?\d)"
)
_NOT_OF_THE_DATA = re.compile(
    r"export|creat|download|print|generat|saved|calibr|install|version|firmware|erstellt"
    r"|\bservic(e:|ed)|last |clean|maint|modif|updat|since|commission|expir"
    r"|serial|\bs/n\b|ダウンロード",
    re.IGNORECASE,
)
_NO_DATE = -25_560  # Days up to here stand for none, before a spreadsheet's time of day.
_BACK_TO_MORNING = 2 * HOUR  # The end of daylight saving time takes a clock back by less.


@dataclass
class RowsAbove:
    """What has been read so far, as far as later rows depend on it."""

    texts: dict[str, str] = field(default_factory=dict)
    date: float = np.nan  # The last that stood among the rows.
    midnight: float = np.nan  # Of the last row with a time,
    wall: float = np.nan  # its time before any days were counted on,
    days: float = 0  # and those days.
    counted_on: int = 0  # Rows that were given a later day, save those at midnight itself.

    def fill(self, role: str, cells: Cells) -> Cells:
        """The cells, with each blank one taking the text above it."""
        cells = np.append(self.texts.get(role, ""), cells)
        cells = cells[_latest(np.strings.strip(cells, PADDING) != "")]
        self.texts[role] = str(cells[-1])
        return cells[1:]

    def dates_between(
        self,
        cells: Mapping[int, Cells],
        own: int,
        clock: Floats,
        first: int | None,
        order: DateOrder | None,
    ) -> Floats:
        """Each row's date in days since 1970, from lines such as "Date: 2025-03-21" above it.

        `own` is the position of the column that `clock` was read from.
        """
        days = np.full(len(clock) + 1, np.nan)
        days[0] = first if first is not None and np.isnan(self.date) else self.date
        for position, column in cells.items():
            if position in DATE_LINE or position == own:
                stamped = (np.strings.str_len(column) > 12) & (position == own)
                for index in np.flatnonzero(stamped | (np.isnan(clock) & (column != ""))).tolist():
                    found = _dates_in(str(column[index]), order)
                    if found and not _runs_on(clock, index):
                        days[index + 1] = _only_reading(found, str(column[index]))
        days = days[_latest(~np.isnan(days))]
        self.date = days[-1]
        return days[1:]

    def count_midnights(self, wall: Floats, midnight: Floats) -> Floats:
        """Move rows on by a day each time that the clock starts over under one date."""
        if not (timed := ~np.isnan(wall)).any():
            return wall
        steps = np.diff(wall[timed], prepend=self.wall)
        dated = np.r_[True, np.diff(midnight[timed], prepend=self.midnight) != 0]
        direction = -1 if (steps < 0).sum() > (steps > 0).sum() + 1 else 1
        passed = np.cumsum(np.r_[self.days, direction * (direction * steps < -_BACK_TO_MORNING)])
        dated[0] = False
        days = (passed - np.where(dated.cumsum() > 0, passed[_latest(dated)], 0))[1:]
        self.midnight, self.wall, self.days = midnight[timed][-1], wall[timed][-1], days[-1]
        self.counted_on += int(((days != 0) & ((wall[timed] % DAY > 0) | (days > 1))).sum())
        wall[timed] += days * DAY
        return wall


def date_outside_rows(
    header: Header, name: str, order: DateOrder | None, days: Column | None
) -> Found[int]:
    """The one date that the title block and the file's name give.

    If the rows have `days` of the month, a month is enough.
    """
    above = [" ".join(row) for row in header.head[: header.body]]
    if days:
        name, *above = (_MONTH.sub(_first_of_month, text) for text in (name, *above))
    places = {"from the file's name": [name], "from the title block": above}
    found = {
        day: why
        for why, texts in places.items()
        for text in texts
        for day in _dates_in(text, order)
    }
    unread = [
        column for column in header.columns if column != days and vocabulary.names_date(column.name)
    ]
    if len(found) == 1 and not unread:
        return Found(*found.popitem())
    hint = f" (it may be {' or '.join(map(iso_date, list(found)[:4]))})" if found else ""
    raise UsageError(
        "the rows have a time of day, but no date that can be read. If they follow each other "
        f"from one day on, give that day{hint} with --date YYYY-MM-DD."
    )


def with_first_of_month(cells: Cells, clock: Floats) -> Cells:
    """The cells, with a date in the place of "March 2025" in lines that have no time."""
    texts = cells.tolist()
    for index in np.flatnonzero(np.isnan(clock)).tolist():
        texts[index] = _MONTH.sub(_first_of_month, texts[index])
    return as_cells(texts)


def _first_of_month(found: re.Match[str]) -> str:
    return f"1 {found[1]} {found[2]}" if found[1] else f"{found[3]}-{found[4]}-01"


@functools.lru_cache(maxsize=64)
def _dates_in(text: str, order: DateOrder | None) -> tuple[int, ...]:
    """Every day that the text may name."""
    written = [] if _NOT_OF_THE_DATA.search(text) else _DATE.findall(text[:300])
    stamps = read_stamps(as_cells(written))
    usual: list[DateOrder] = [order] if order else [each for each in ORDERS if each != "ymd"]
    if not order and re.search(r"\d\.\d\d?\.\d{4}", text):
        usual = ["dmy"]
    days = np.array([stamps.dates(each) for each in usual])
    return tuple(np.unique(days[days > _NO_DATE]).astype(int).tolist())


def _runs_on(clock: Floats, line: int) -> bool:
    """Whether the time of day goes on past a line, whose date is then only part of a remark."""
    if not np.isnan(clock[line]):
        return False
    before, after = (some[np.isfinite(some)] for some in (clock[:line][-5:], clock[line:][:5]))
    return bool(len(before) and len(after) and before[-1] and 0 < after[0] - before[-1] <= HOUR)


def _only_reading(days: tuple[int, ...], text: str) -> int:
    if len(days) > 1:
        raise UsageError(
            f'the date in "{text}" is ambiguous. Give --date-order dmy or --date-order mdy.'
        )
    return days[0]


def _latest(marked: Mask) -> Ints:
    """For each place, the last marked one up to there, or else the first."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))
