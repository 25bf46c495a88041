"""How one or more columns tell the time."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY, HOUR
from pyrastation.ingest.arrays import Cells, whole_between
from pyrastation.ingest.header import Column
from pyrastation.ingest.options import DateOrder, Label
from pyrastation.ingest.timestamps.stamps import (
    civil_days,
    clock_seconds,
    is_span,
    month_number,
    ordinal_days,
    read_stamps,
)
from pyrastation.ingest.timestamps.undated import DATE_LINE, RowsAbove, with_first_of_month
from pyrastation.ingest.values.numbers import plain_numbers
from pyrastation.ingest.values.vocabulary import label_in

_SPREADSHEET_1970 = 25569
_EPOCH_DAYS = {1900: 0, 1904: 1462}
_DATED = {"stamp", "Unix time", "spreadsheet date", "day", "day of year"}
_UNIX_RANGE = (3e8, 4.1e9)  # 1979 to 2099. Earlier ones are more likely counters.


class Times(NamedTuple):
    """NaN where a row has no readable time, or states no offset."""

    wall: Floats  # What the file's clock showed, in seconds since 1970.
    offset: Floats


@dataclass(frozen=True)
class TimestampParser:
    """Columns by their role: "stamp", "clock", "suffix", a date's part or a key of `_SECONDS`."""

    roles: Mapping[str, Column]
    year: int | None = None  # For files that state it once.
    order: DateOrder | None = None
    date: int | None = None  # Of the first row, in days since 1970, if the rows have none.
    sparse: bool = False  # Whether a blank cell stands for the one above it, as merged ones do.
    epoch: int = 1900  # The year from which spreadsheet dates count.
    zoned: bool = True  # Whether to believe the zones in the stamps.

    @property
    def has_dates(self) -> bool:
        return bool(self.roles.keys() & _DATED)

    @property
    def positions(self) -> set[int]:
        """Of the cells that `read` wants."""
        return {column.position for column in self.columns}.union(
            () if self.has_dates else DATE_LINE
        )

    @property
    def slow_columns(self) -> dict[str, Column]:
        """Those that stay the same from row to row, and may be written only where they change."""
        slow = {"stamp", "year", "month", "day", "day of year", "spreadsheet date"}
        slow |= {"hour"} if "minute" in self.roles else set()
        return {role: column for role, column in self.roles.items() if role in slow}

    @property
    def columns(self) -> list[Column]:
        return list(self.roles.values())

    @property
    def heading(self) -> str:
        return " ".join(column.heading for column in self.columns)

    @property
    def label(self) -> Label | None:
        """What the headings say that the times mark."""
        return next(filter(None, (label_in(column.name) for column in self.columns)), None)

    def gives_spans(self, cells: Mapping[int, Cells]) -> bool:
        """Whether times are written like 10:00 - 10:30, of which the first is read."""
        return any(is_span(cell) for column in self.columns for cell in cells[column.position][:3])

    def counts_to_24(self, cells: Mapping[int, Cells]) -> bool:
        """Whether days of long steps end with a row at 24:00, which only an end can be."""
        wall = self.read(cells).wall
        midnights = wall % DAY == 0
        if (np.diff(np.unique(wall)) <= 60).any():
            return False
        clocks = (
            cell
            for role, column in self.roles.items()
            if role in ("stamp", "clock", "hour", "hhmm")
            for cell in cells[column.position][midnights].tolist()
        )
        return any(re.search(r"^\s*24(00|\.0)?\s*$|(^|[ T])24:00", cell) for cell in clocks)

    def read(self, cells: Mapping[int, Cells], above: RowsAbove | None = None) -> Times:
        """The times of some rows. `above` carries what they need from the rows before them."""
        above = above or RowsAbove()
        parts = {role: cells[column.position] for role, column in self.roles.items()}
        if "suffix" in parts:
            role, suffix = "clock" if "clock" in parts else "stamp", parts.pop("suffix")
            parts[role] = np.strings.strip(parts[role]) + " " + np.strings.strip(suffix)
        if self.sparse:
            parts |= {role: above.fill(role, parts[role]) for role in self.slow_columns}
        midnight, clock, offset = self._read(parts)
        if not self.has_dates:
            own = self.columns[0].position
            if "day of the month" in parts:
                cells = {at: with_first_of_month(texts, clock) for at, texts in cells.items()}
            midnight = above.dates_between(cells, own, clock, self.date, self.order) * DAY
        wall = midnight + clock
        wall[np.isinf(wall)] = np.nan
        if self.sparse or not self.has_dates:
            wall = above.count_midnights(wall, midnight)
        return Times(wall, offset if self.zoned else np.full(len(wall), np.nan))

    def _read(self, parts: Mapping[str, Cells]) -> tuple[Floats, Floats, Floats]:
        """The date, the time of day and the offset, all in seconds."""
        count = len(next(iter(parts.values())))
        midnight, clock = np.zeros(count), np.zeros(count)
        offset = np.full(count, 0.0 if "Unix time" in parts else np.nan)
        if "stamp" in parts:
            stamps = read_stamps(parts["stamp"])
            midnight, offset = stamps.dates(self.order) * DAY, stamps.offset
            if len(parts) == 1:  # Spreadsheets leave midnight out.
                clock = np.where(np.isnan(stamps.clock), 0, stamps.clock)
        if "clock" in parts:
            stamps = read_stamps(parts["clock"])
            clock, offset = stamps.clock, stamps.offset
        for role in parts.keys() & _SECONDS.keys() - _DATED:
            clock += _SECONDS[role](parts[role])
        for role in parts.keys() & _SECONDS.keys() & _DATED:
            midnight = _SECONDS[role](parts[role])
        if "spreadsheet date" in parts:
            midnight += _EPOCH_DAYS[self.epoch] * DAY
        if "year" in parts or self.year is not None:
            midnight = self._midnight(parts, clock)
        return midnight, clock, offset

    def _midnight(self, parts: Mapping[str, Cells], clock: Floats) -> Floats:
        count = len(clock)
        year = plain_numbers(parts["year"]) if "year" in parts else np.full(count, self.year, float)
        if "day" in parts:
            month, day = _months(parts["month"]), plain_numbers(parts["day"])
            closing = (month == 12) & (day == 32) & (clock == 0)
            return civil_days(year, month, day - closing) * DAY + np.where(closing, DAY, 0.0)
        day = plain_numbers(parts["day of year"])
        fraction = _rounded(day % 1 * DAY, parts["day of year"], DAY)
        closing = (day > 365) & (fraction + clock == 0)  # Day 366 at 0:00 may end a common year.
        return ordinal_days(year, np.floor(day) - closing) * DAY + np.where(closing, DAY, fraction)


def _months(cells: Cells) -> Floats:
    months = plain_numbers(cells)
    for name in set(cells[np.isnan(months)].tolist()):
        months[cells == name] = month_number(name) or np.nan
    return months


def _rounded(seconds: Floats, cells: Cells, unit: int) -> Floats:
    """To the minute if the cells' few decimals are all that keeps them from it, as in 0.017 h."""
    if not (seconds % 60 > 0).any():
        return seconds
    cells = np.strings.strip(cells)
    mark = np.maximum(np.strings.find(cells, "."), np.strings.find(cells, ","))
    decimals = np.where(mark < 0, 0, np.strings.str_len(cells) - mark - 1).max(initial=0)
    minutes = (seconds / 60).round() * 60
    error = abs(seconds - minutes)
    return seconds.round() if (error > unit * 10.0**-decimals).any() else minutes


def _counted(unit: int, low: float, high: float, zero: float = 0) -> Callable[[Cells], Floats]:
    def read(cells: Cells) -> Floats:
        values = plain_numbers(cells)
        values[(values < low) | (values > high)] = np.nan
        return _rounded((values - zero) * unit, cells, unit)

    return read


def _unix(cells: Cells) -> Floats:
    values = plain_numbers(cells)
    seconds = np.full(len(values), np.nan)
    for per_second in (1, 1e3, 1e6, 1e9):
        scaled = whole_between((values / per_second).round(), *_UNIX_RANGE)
        seconds = np.fmax(seconds, scaled)
    return seconds


def _hhmm(cells: Cells) -> Floats:
    return clock_seconds(*np.divmod(plain_numbers(cells), 100))


def _hhmmss(cells: Cells) -> Floats:
    values = plain_numbers(cells)
    return clock_seconds(values // 10000, values // 100 % 100, values % 100)


def _hh_mm(cells: Cells) -> Floats:
    hundredths = whole_between((plain_numbers(cells).clip(-1, 25) * 100).round(6), 0, 2400)
    return clock_seconds(*np.divmod(hundredths, 100))


def _fraction(cells: Cells) -> Floats:
    seconds = _counted(DAY, 0, 1)(cells)
    return seconds if (seconds % DAY > 0).any() else seconds * np.nan


_SECONDS: dict[str, Callable[[Cells], Floats]] = {
    "Unix time": _unix,
    "spreadsheet date": _counted(DAY, 20_000, 73_000, zero=_SPREADSHEET_1970),
    "fraction of the day": _fraction,
    "day of the month": lambda cells: (whole_between(plain_numbers(cells), 1, 31) - 1) * DAY,
    "hour": _counted(HOUR, 0, 24),
    "hour from 1": _counted(HOUR, 1, 24, zero=1),
    "hhmm": _hhmm,
    "hh.mm": _hh_mm,
    "hhmmss": _hhmmss,
    "minute of the day": lambda cells: whole_between(plain_numbers(cells), 0, 1440) * 60,
    "second of the day": lambda cells: whole_between(plain_numbers(cells), 0, DAY),
    "minute": lambda cells: whole_between(plain_numbers(cells), 0, 60) * 60,
    "second": _counted(1, 0, 60),
}
