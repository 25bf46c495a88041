"""Which columns tell the time: of all the ways to read them, the one that gives steady steps."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyrastation.config import DAY, Site
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest import vocabulary
from pyrastation.ingest.arrays import Floats, whole_between
from pyrastation.ingest.calendars import Calendar, Times
from pyrastation.ingest.cells import Kind
from pyrastation.ingest.choices import Choices
from pyrastation.ingest.date_order import ORDERS, needs_order
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.numbers import plain_numbers
from pyrastation.ingest.stamps import FIRST_YEAR, LAST_YEAR
from pyrastation.ingest.zone_names import zone_in_heading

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
_USUAL_MINUTES = (1, 5, 10, 15, 30, 60)
_LEADING_COLUMNS = 6  # Where unnamed times are looked for.
_MOST_COLUMNS = 12  # Of each kind: a logger may stamp hundreds of maxima.


class _Trial(NamedTuple):
    calendar: Calendar
    wall: Floats
    zoned: bool
    fit: tuple[float, int, bool]  # Greater is better.


def find_calendar(header: Header, choices: Choices, site: Site) -> Calendar:
    given = _given_columns(header, choices.time_columns)
    search = _Search(header, given)
    trials = _trials(header, (way for way in search.ways() if set(way.values()) >= set(given)))
    if given and not trials:  # They may be only the date, or only the time of day.
        ways = _Search(header, ()).ways()
        trials = _trials(header, (way for way in ways if set(way.values()) > set(given)))
    if not trials:
        raise _no_time(header, given, search)
    best_fit = max(trial.fit for trial in trials)
    best: dict[frozenset[Column], _Trial] = {}
    for trial in trials:
        if trial.fit == best_fit:
            best.setdefault(frozenset(trial.calendar.columns), trial)
    return _settle(header, list(best.values()), choices, site)


def _given_columns(header: Header, given: Sequence[str]) -> list[Column]:
    names = {column.name for column in header.columns}
    parts = [part for text in given for part in ([text] if text in names else text.split(","))]
    return [header.find(part, "--time-column") for part in parts]


class _Search:
    def __init__(self, header: Header, given: Sequence[Column]) -> None:
        self._header, self._given = header, bool(given)
        self._columns = list(given or header.columns)
        self._kinds = {column: header.kind(column) for column in self._columns}
        named = [column for column in self._columns if vocabulary.names_time(column.name)]
        self._by_position = bool(given) or not named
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
            if self._given or not (_read(self._header, Calendar(date)).wall % DAY > 0).any():
                for clock in self._clocks(date):
                    if not set(clock.values()) & set(date.values()):
                        yield date | clock

    def dates(self) -> list[Roles]:
        ways = self._possible_dates()
        return [roles for roles in ways if _is_readable(_read(self._header, Calendar(roles)).wall)]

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

    def _clocks(self, date: Roles) -> Iterator[Roles]:
        following = self._columns[max(map(self._columns.index, date.values())) + 1 :]
        in_order = self._by_position and "year" in date and "year" not in self._parts
        for column in self._of_kind(Kind.CLOCK, following[:1] if in_order else self._columns):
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


def _read(header: Header, calendar: Calendar) -> Times:
    """The times of the first rows, with dates in whichever order fits them best."""
    cells = header.samples(calendar.columns)
    stamp = calendar.roles.get("stamp")
    orders = ORDERS if stamp and needs_order(cells[stamp.position]) else [None]
    readings = (replace(calendar, order=order).read(cells) for order in orders)
    return min(readings, key=lambda times: np.isnan(times.wall).sum())


def _is_readable(wall: Floats) -> bool:
    return bool(np.isfinite(wall).sum() > len(wall) / 4)


def _trials(header: Header, ways: Iterable[Roles]) -> list[_Trial]:
    return [trial for roles in ways if (trial := _try(header, Calendar(roles)))]


def _try(header: Header, calendar: Calendar) -> _Trial | None:
    times = _read(header, calendar)
    wall = times.wall[~np.isnan(times.wall)]
    dates_only = len(calendar.roles) == 1 or list(calendar.roles)[-1].startswith("day")
    if not _is_readable(times.wall) or (dates_only and not (wall % DAY).any()):
        return None
    steps = np.diff(np.unique(wall))
    steady = int(np.unique(steps, return_counts=True)[1].max(initial=0))
    distinct = round((len(steps) + 1) / len(times.wall), 1)
    usual_size = bool(np.isin(steps / 60, _USUAL_MINUTES).any())
    zoned = not np.isnan(times.offset).all()
    return _Trial(calendar, times.wall, zoned, (distinct, steady, usual_size))


def _settle(header: Header, trials: list[_Trial], choices: Choices, site: Site) -> Calendar:
    """One of several sets of columns that fit equally well."""

    def has_zone(trial: _Trial) -> bool:
        return trial.zoned or zone_in_heading(trial.calendar.heading, site) is not None

    def agree(trials: list[_Trial]) -> bool:
        return all(np.array_equal(trial.wall, trials[0].wall, equal_nan=True) for trial in trials)

    wanted = "end" if choices.label == "end" else "start"
    labelled = [trial for trial in trials if trial.calendar.label == wanted]
    trials = labelled or trials
    zoned = [trial for trial in trials if has_zone(trial) and not choices.timezone]
    if stated := [trial for trial in trials if trial.zoned] or zoned:
        return stated[0].calendar
    if agree(trials):
        return trials[0].calendar
    ways = " or ".join(
        "--time-column " + ",".join(str(column.position + 1) for column in trial.calendar.columns)
        for trial in trials[:4]
    )
    columns = sorted({column for trial in trials for column in trial.calendar.columns})
    raise UsageError(f"several columns may be the time: {header.listed(columns)}. Give {ways}.")


def _no_time(header: Header, given: Sequence[Column], search: _Search) -> StationError:
    if given:
        example = " ".join(str(header.sample(column)[0]) for column in given)
        return UsageError(
            f'--time-column: "{example}" is not a date with a time of day. '
            "If they stand in several columns, name them all: --time-column Date,Time."
        )
    if search.dates():
        return StationError(
            "the rows have dates, but no readable time of day. Daily totals cannot be imported: "
            "a record is an hour long at most. If there is a time, name it with --time-column."
        )
    return StationError(
        f"found no date and time among the columns: {header.listed(header.columns)}. "
        "Name them with --time-column, or write times like 2025-03-21 14:30."
    )
