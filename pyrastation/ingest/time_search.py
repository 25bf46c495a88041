"""All the ways in which a table's columns might tell the time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pyrastation.config import DAY
from pyrastation.ingest import vocabulary
from pyrastation.ingest.arrays import Floats, whole_between
from pyrastation.ingest.calendars import Calendar, Times
from pyrastation.ingest.cells import Kind
from pyrastation.ingest.date_order import ORDERS, needs_order
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.numbers import plain_numbers
from pyrastation.ingest.stamps import FIRST_YEAR, LAST_YEAR

Roles = dict[str, Column]

# Where two fit equally well, the earlier one is meant.
_NUMERIC_DATES = ("stamp", "Unix time", "spreadsheet date")
_NUMERIC_CLOCKS = (
    *("fraction of the day", "hour", "hhmm", "hh.mm", "hhmmss"),
    *("minute of the day", "second of the day"),
)
_UNNAMED_DATES = (
    ("year", "month", "day"),
    ("year", "day of year"),
    ("year", None, "month", "day"),
)
_LEADING_COLUMNS = 6  # Where unnamed times are looked for.
_MOST_COLUMNS = 12  # Of each kind: a logger may stamp hundreds of maxima.


class Search:
    def __init__(
        self, header: Header, given: Sequence[Column] = (), *, by_position: bool = False
    ) -> None:
        self._header, self._given = header, bool(given)
        self._columns = list(given or header.columns)
        self._kinds = {column: header.kind(column) for column in self._columns}
        named = [column for column in self._columns if vocabulary.names_time(column.name)]
        self._by_position = by_position or bool(given) or not named
        self._likely = self._columns[:_LEADING_COLUMNS] if self._by_position else named
        self._parts: Roles = {}
        for column in named:
            part = vocabulary.time_part(column.name)
            if part == "month" and part in self._parts:  # As in YYYY MM DD hh mm.
                part = "minute"
            self._parts.setdefault(part or "", column)

    def ways(self) -> Iterator[Roles]:
        for date in self.dates():
            yield date
            if self._given or not has_clock(read_sample(self._header, Calendar(date)).wall):
                for clock in self._clocks(date):
                    if not set(clock.values()) & set(date.values()):
                        yield date | clock

    def dates(self) -> list[Roles]:
        ways = self._possible_dates()
        return [
            roles for roles in ways if is_readable(read_sample(self._header, Calendar(roles)).wall)
        ]

    def _possible_dates(self) -> Iterator[Roles]:
        for column in self._of_kind(Kind.DATE, self._columns):
            yield {"stamp": column}
        for column in self._of_kind(Kind.NUMBER, self._likely):
            if vocabulary.time_part(column.name) is None:
                yield from ({role: column} for role in _NUMERIC_DATES)
        parts = self._parts
        if parts.keys() >= {"year", "month", "day"}:
            yield {part: parts[part] for part in ("year", "month", "day")}
        elif "year" in parts and (day := parts.get("day_of_year") or parts.get("day")):
            yield {"year": parts["year"], "day of year": day}
        elif self._by_position:
            yield from self._unnamed_dates()

    def _unnamed_dates(self) -> Iterator[Roles]:
        for index, column in enumerate(self._likely):
            years = whole_between(plain_numbers(self._header.sample(column)), FIRST_YEAR, LAST_YEAR)
            if np.isfinite(years).mean() > 0.5:
                for roles in _UNNAMED_DATES:
                    if len(following := self._columns[index:]) >= len(roles):
                        yield {role: at for role, at in zip(roles, following, strict=False) if role}
                if index >= 2:
                    first, second = self._columns[index - 2 : index]
                    yield {"year": column, "month": second, "day": first}
                    yield {"year": column, "month": first, "day": second}

    def _clocks(self, date: Roles) -> Iterator[Roles]:
        places = [self._columns.index(column) for column in date.values()]
        following = self._columns[max(places) + 1 :]
        beside = following[:1] + self._columns[: min(places)][-1:]
        named = set(date.values()) <= set(self._parts.values())
        in_order = self._by_position and "year" in date and not named
        for column in self._of_kind(Kind.CLOCK, beside if in_order else self._columns):
            yield {"clock": column}
        if hour := self._parts.get("hour"):
            finer = self._finer(hour, ("minute", "second"))
            if "minute" in finer:
                yield {"hour": hour} | finer
                return
        for column in following[:1] if self._by_position else self._likely[:_MOST_COLUMNS]:
            yield from self._single_clocks(column)
        if self._by_position:
            for count in (2, 3):
                if len(following) >= count:
                    yield dict(zip(("hour", "minute", "second")[:count], following, strict=False))

    def _single_clocks(self, column: Column) -> Iterator[Roles]:
        part, kind = vocabulary.time_part(column.name), self._kinds[column]
        if part == "minute":
            yield {"minute of the day": column}
        elif kind is Kind.NUMBER and part in (None, "hour"):
            roles = self._clock_roles(column)
            yield from ({role: column} | self._finer(column, ("second",)) for role in roles)

    def _clock_roles(self, column: Column) -> Sequence[str]:
        padded = {len(cell) for cell in self._header.sample(column) if re.match(r"0\d+$", cell)}
        if 6 in padded or "hhmmss" in column.heading.lower():
            return ("hhmmss",)
        return ("hhmm",) if 4 in padded or "hhmm" in column.heading.lower() else _NUMERIC_CLOCKS

    def _finer(self, column: Column, parts: Sequence[str]) -> Roles:
        """Those of the named parts that stand right beside a column."""
        found = {part: self._parts[part] for part in parts if part in self._parts}
        near = range(column.position - len(parts), column.position + len(parts) + 1)
        return {part: at for part, at in found.items() if at.position in near or self._by_position}

    def _of_kind(self, kind: Kind, columns: Sequence[Column]) -> list[Column]:
        return [column for column in columns if self._kinds[column] is kind][:_MOST_COLUMNS]


def read_sample(header: Header, calendar: Calendar) -> Times:
    """The times of the first rows, with dates in whichever order fits them best."""
    cells = header.samples(calendar.columns)
    stamp = calendar.roles.get("stamp")
    orders = ORDERS if stamp and needs_order(cells[stamp.position]) else [None]
    readings = (replace(calendar, order=order).read(cells) for order in orders)
    return min(readings, key=lambda times: np.isnan(times.wall).sum())


def is_readable(wall: Floats) -> bool:
    return bool(np.isfinite(wall).sum() > len(wall) / 4)


def has_clock(wall: Floats) -> bool:
    """Whether these are more than dates. A stray time, as in a title, does not make them so."""
    return bool((wall % DAY > 0).sum() > np.isfinite(wall).sum() / 4)
