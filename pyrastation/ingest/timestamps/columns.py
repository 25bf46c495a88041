"""Which columns tell the time: of all the ways to read them, the one that gives steady steps."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Site
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.arrays import whole_between
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.options import DateOrder, ImportOptions
from pyrastation.ingest.timestamps.date_order import ORDERS, needs_order
from pyrastation.ingest.timestamps.parser import Times, TimestampParser
from pyrastation.ingest.timestamps.stamps import FIRST_YEAR, HALF_OF_DAY, LAST_YEAR
from pyrastation.ingest.timestamps.zones import names_one_offset, zone_in_heading
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.cells import Kind
from pyrastation.ingest.values.numbers import plain_numbers

_Roles = dict[str, Column]

NAME_THE_HOURS = "If the columns are a day's hours, head them with their times: Date,01:00,02:00."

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
_USUAL_MINUTES = (1, 5, 10, 15, 30, 60)
_MOST_OFFSETS = 3  # Standard time, summer time and UTC.
_HALF = re.compile(rf"(?![ap]$)(?:{HALF_OF_DAY})", re.IGNORECASE)


class _Trial(NamedTuple):
    parser: TimestampParser
    wall: Floats
    zoned: bool
    fit: tuple[float, bool, int, bool]  # Greater is better.


def find_parser(header: Header, options: ImportOptions, site: Site) -> TimestampParser:
    given = _given_columns(header, options.time_columns)
    search = _Search(header, given)
    trials = _trials(header, (way for way in search.ways() if set(way.values()) >= set(given)))
    if given and not trials:  # They may be only the date, or only the time of day.
        ways = _Search(header).ways()
        trials = _trials(header, (way for way in ways if set(way.values()) > set(given)))
    elif not trials and not search.dates():  # Some of the names may be unknown ones.
        ways = _Search(header, by_position=True).ways()
        trials = _trials(header, (way for way in ways if "spreadsheet date" not in way))
    if not trials and not search.dates() and (not given or not _Search(header).dates()):
        ways = (way for way in search.clocks_alone() if set(way.values()) >= set(given))
        trials = _trials(header, ways)
    if not trials:
        raise _no_time(header, given, search)
    best_fit = max(trial.fit for trial in trials)
    best = [trial for trial in trials if trial.fit == best_fit]
    by_columns: dict[frozenset[Column], _Trial] = {}
    for trial in best:
        by_columns.setdefault(frozenset(trial.parser.columns), trial)
    chosen = _settle(header, list(by_columns.values()), options, site)
    _refuse_rivals(header, chosen, best)
    _refuse_spans(header, chosen.parser)
    return _with_suffix(header, chosen.parser)


def _given_columns(header: Header, given: Sequence[str]) -> list[Column]:
    names = {column.name for column in header.columns}
    parts = [part for text in given for part in ([text] if text in names else text.split(","))]
    return [header.find(part, "--time-column") for part in parts]


def _trials(header: Header, ways: Iterable[_Roles]) -> list[_Trial]:
    return [trial for roles in ways if (trial := _try(header, _parser(header, roles)))]


def _parser(header: Header, roles: _Roles) -> TimestampParser:
    parser = TimestampParser(roles)
    if not parser.has_dates:
        return replace(parser, date=0)  # Any will do, until the layout has found the real one.
    blank = (header.sample(column) == "" for column in parser.slow_columns.values())
    return replace(parser, sparse=any(cells.mean() > 0.5 for cells in blank))


def _try(header: Header, parser: TimestampParser) -> _Trial | None:
    times = _read_sample(header, parser)
    wall = times.wall[~np.isnan(times.wall)]
    dates_only = len(parser.roles) == 1 or list(parser.roles)[-1] in ("day", "day of year")
    if not _is_readable(times.wall) or (dates_only and not _has_clock(wall)):
        return None
    if dates_only and parser.sparse:
        return None
    steps = np.diff(np.unique(wall))
    steady = int(np.unique(steps, return_counts=True)[1].max(initial=0))
    distinct = round((len(steps) + 1) / len(times.wall), 1)
    usual_size = bool(np.isin(steps / 60, _USUAL_MINUTES).any())
    zoned = not np.isnan(times.offset).all()
    return _Trial(parser, times.wall, zoned, (distinct, not parser.sparse, steady, usual_size))


def _settle(header: Header, trials: list[_Trial], options: ImportOptions, site: Site) -> _Trial:
    """One of several sets of columns that fit equally well."""

    def has_zone(trial: _Trial) -> bool:
        return trial.zoned or zone_in_heading(trial.parser.heading, site) is not None

    wanted = "end" if options.label == "end" else "start"
    labelled = [trial for trial in trials if trial.parser.label == wanted]
    trials = labelled or trials
    zoned = [trial for trial in trials if has_zone(trial) and not options.timezone]
    if stated := [trial for trial in trials if trial.zoned] or zoned:
        return stated[0]
    if _agree(trials):
        return trials[0]
    ways = " or ".join(map(_option, trials[:4]))
    columns = sorted({column for trial in trials for column in trial.parser.columns})
    raise UsageError(f"several columns may be the time: {header.listed(columns)}. Give {ways}.")


def _refuse_rivals(header: Header, chosen: _Trial, trials: list[_Trial]) -> None:
    """Too few rows cannot show in which way unnamed columns are meant."""
    role, clock = list(chosen.parser.roles.items())[-1]
    short = np.nanmax(chosen.wall) - np.nanmin(chosen.wall) < DAY / 2
    for rival in trials:
        columns = rival.parser.columns
        if set(columns) != set(chosen.parser.columns) or _agree([chosen, rival]):
            continue
        if columns != chosen.parser.columns:
            raise UsageError(
                "the date is ambiguous: nothing shows whether the day or the month comes first. "
                f"Name the year first, then the month: {_option(chosen)} or {_option(rival)}."
            )
        if short and not clock.name:
            raise UsageError(
                f"the time of day is ambiguous: column {header.listed([clock])} may be "
                f'"{role}" or "{list(rival.parser.roles)[-1]}". Add a first line that names '
                "the columns, calling this one hour, minute or hhmm; or import a whole day."
            )


def _agree(trials: list[_Trial]) -> bool:
    return all(np.array_equal(trial.wall, trials[0].wall, equal_nan=True) for trial in trials)


def _option(trial: _Trial) -> str:
    numbers = (str(column.position + 1) for column in trial.parser.columns)
    return f"--time-column {','.join(numbers)}"


def _refuse_spans(header: Header, parser: TimestampParser) -> None:
    offsets = _read_sample(header, parser).offset
    if len(np.unique(offsets[offsets < 0])) > _MOST_OFFSETS:
        raise StationError(
            f'times like "{header.sample(parser.columns[-1])[0]}" seem to end with a second time '
            'rather than an offset from UTC. If so, put blanks around the dash: "10:00 - 10:30".'
        )


def _with_suffix(header: Header, parser: TimestampParser) -> TimestampParser:
    """AM and PM may stand in a column beside the time, and the zone in the one after it."""
    role, last = list(parser.roles.items())[-1]
    beside = [at for at in header.columns[::-1] if abs(at.position - last.position) == 1]
    for column in beside if role in ("stamp", "clock") else ():
        if header.kind(column) is Kind.NUMBER:
            continue
        cells = np.strings.strip(header.sample(column)).tolist()
        after = column.position > last.position
        fits = [bool(_HALF.fullmatch(cell)) or (after and names_one_offset(cell)) for cell in cells]
        joined = replace(parser, roles={**parser.roles, "suffix": column})
        if np.mean(fits) >= 0.8 and _loses_no_time(header, parser, joined, strictly=not after):
            return joined
    return parser


def _loses_no_time(
    header: Header, parser: TimestampParser, joined: TimestampParser, *, strictly: bool
) -> bool:
    without, wall = (_read_sample(header, each).wall for each in (parser, joined))
    return bool(np.isnan(wall).sum() <= np.isnan(without).sum()) if strictly else _is_readable(wall)


class _Search:
    """All the ways in which a table's columns might tell the time."""

    def __init__(
        self, header: Header, given: Sequence[Column] = (), *, by_position: bool = False
    ) -> None:
        self._header, self._given = header, bool(given)
        self._columns = list(given or header.columns)
        self._kinds = {column: header.kind(column) for column in self._columns}
        named = [column for column in self._columns if vocabulary.names_time(column.name)]
        self._by_position = by_position or bool(given) or not named
        self._likely = self._columns[:_LEADING_COLUMNS] if self._by_position else named
        self._parts: _Roles = {}
        for column in named:
            part = vocabulary.time_part(column.name)
            if part == "month" and part in self._parts:  # As in YYYY MM DD hh mm.
                part = "minute"
            self._parts.setdefault(part or "", column)

    def ways(self) -> Iterator[_Roles]:
        for date in self.dates():
            yield date
            if self._given or not _has_clock(
                _read_sample(self._header, _parser(self._header, date)).wall
            ):
                for clock in self._clocks(date):
                    if not set(clock.values()) & set(date.values()):
                        yield date | clock

    def dates(self) -> list[_Roles]:
        ways = self._possible_dates()
        return [
            roles
            for roles in ways
            if _is_readable(_read_sample(self._header, _parser(self._header, roles)).wall)
        ]

    def clocks_alone(self) -> Iterator[_Roles]:
        """For rows without dates. A bare number under "time" may also count from the start."""
        day = None if "month" in self._parts else self._parts.get("day")
        days = {"day of the month": day} if day and self._kinds[day] is Kind.NUMBER else {}
        for column in self._of_kind(Kind.CLOCK, self._columns):
            yield {"clock": column} | days
        if hour := self._parts.get("hour"):
            finer = self._finer(hour, ("minute", "second"))
            for clock in [{"hour": hour} | finer] if finer else self._single_clocks(hour):
                yield clock | days
        elif (time := self._parts.get("")) and not vocabulary.names_date(time.name):
            for clock in self._single_clocks(time):
                if (
                    clock.keys() & {"hour", "fraction of the day"}
                    or len(self._clock_roles(time)) < 2
                ):
                    yield clock | days

    def _possible_dates(self) -> Iterator[_Roles]:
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

    def _unnamed_dates(self) -> Iterator[_Roles]:
        for index, column in enumerate(self._likely):
            years = whole_between(plain_numbers(self._header.sample(column)), FIRST_YEAR, LAST_YEAR)
            if np.isfinite(years).mean() > 0.5 or (index == 0 and self._has_short_year()):
                for roles in _UNNAMED_DATES:
                    if len(following := self._columns[index:]) >= len(roles):
                        yield {role: at for role, at in zip(roles, following, strict=False) if role}
                if index >= 2:
                    first, second = self._columns[index - 2 : index]
                    yield {"year": column, "month": second, "day": first}
                    yield {"year": column, "month": first, "day": second}

    def _has_short_year(self) -> bool:
        """Whether the first given column is a year of two digits, and could be nothing else."""
        if not self._given or len(self._columns) < 3:
            return False
        first, second = (plain_numbers(self._header.sample(at)) for at in self._columns[:2])
        is_year = np.isfinite(whole_between(first, 0, 99)).mean() > 0.5
        return bool(is_year and ((first > 31).any() or (second > 31).mean() > 0.5))

    def _clocks(self, date: _Roles) -> Iterator[_Roles]:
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

    def _single_clocks(self, column: Column) -> Iterator[_Roles]:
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

    def _finer(self, column: Column, parts: Sequence[str]) -> _Roles:
        """Those of the named parts that stand right beside a column."""
        found = {part: self._parts[part] for part in parts if part in self._parts}
        near = range(column.position - len(parts), column.position + len(parts) + 1)
        return {part: at for part, at in found.items() if at.position in near or self._by_position}

    def _of_kind(self, kind: Kind, columns: Sequence[Column]) -> list[Column]:
        return [column for column in columns if self._kinds[column] is kind][:_MOST_COLUMNS]


def _read_sample(header: Header, parser: TimestampParser) -> Times:
    """The times of the first rows, with dates in whichever order fits them best."""
    cells = header.samples(parser.columns)
    stamp = parser.roles.get("stamp")
    orders: Iterable[DateOrder | None]
    orders = ORDERS if stamp and needs_order(cells[stamp.position]) else [None]
    if not parser.has_dates:
        orders = ["dmy"]  # For dates among the rows, which say nothing about the columns.
    readings = (replace(parser, order=order).read(cells) for order in orders)
    return min(readings, key=lambda times: np.isnan(times.wall).sum())


def _is_readable(wall: Floats) -> bool:
    return bool(np.isfinite(wall).sum() > len(wall) / 4)


def _has_clock(wall: Floats) -> bool:
    """Whether these are more than dates. A stray time, as in a title, does not make them so."""
    return bool((wall % DAY > 0).sum() > np.isfinite(wall).sum() / 4)


def _no_time(header: Header, given: Sequence[Column], search: _Search) -> StationError:
    if given:
        example = " ".join(str(header.sample(column)[0]) for column in given)
        if len(given) > 2 and re.match(r"(\d\d? ){2}", example):
            return UsageError(
                f'--time-column: "{example}" does not show which number is the year. For a '
                "two-digit year, add a first line that calls the columns year, month, day and hour."
            )
        return UsageError(
            f"--time-column: found no date with a time of day in most rows, the first of which has "
            f'"{example}". If they stand in several columns, name them all: '
            "--time-column Date,Time."
        )
    if search.dates():
        return StationError(
            "the rows have dates, but no readable time of day. Daily totals cannot be imported: "
            "a record is an hour long at most. If there is a time, name it with --time-column."
            + (f" {NAME_THE_HOURS}" if len(header.columns) > 12 else "")
        )
    return StationError(
        f"found no date and time among the columns: {header.listed(header.columns)}. "
        "Name them with --time-column, or write times like 2025-03-21 14:30."
    )
