"""Which columns tell the time: of all the ways to read them, the one that gives steady steps."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyrastation.config import DAY, Site
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.arrays import Floats
from pyrastation.ingest.calendars import Calendar
from pyrastation.ingest.choices import Choices
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.time_search import Roles, Search, has_clock, is_readable, read_sample
from pyrastation.ingest.zone_names import names_one_offset, zone_in_heading

_USUAL_MINUTES = (1, 5, 10, 15, 30, 60)
_MOST_OFFSETS = 3  # Standard time, summer time and UTC.
_HALF = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)


class _Trial(NamedTuple):
    calendar: Calendar
    wall: Floats
    zoned: bool
    fit: tuple[float, int, bool]  # Greater is better.


def find_calendar(header: Header, choices: Choices, site: Site) -> Calendar:
    given = _given_columns(header, choices.time_columns)
    search = Search(header, given)
    trials = _trials(header, (way for way in search.ways() if set(way.values()) >= set(given)))
    if given and not trials:  # They may be only the date, or only the time of day.
        ways = Search(header).ways()
        trials = _trials(header, (way for way in ways if set(way.values()) > set(given)))
    elif not trials and not search.dates():  # Some of the names may be unknown ones.
        ways = Search(header, by_position=True).ways()
        trials = _trials(header, (way for way in ways if "spreadsheet date" not in way))
    if not trials:
        raise _no_time(header, given, search)
    best_fit = max(trial.fit for trial in trials)
    best = [trial for trial in trials if trial.fit == best_fit]
    by_columns: dict[frozenset[Column], _Trial] = {}
    for trial in best:
        by_columns.setdefault(frozenset(trial.calendar.columns), trial)
    chosen = _settle(header, list(by_columns.values()), choices, site)
    _refuse_rivals(header, chosen, best)
    _refuse_spans(header, chosen.calendar)
    return _with_suffix(header, chosen.calendar)


def _given_columns(header: Header, given: Sequence[str]) -> list[Column]:
    names = {column.name for column in header.columns}
    parts = [part for text in given for part in ([text] if text in names else text.split(","))]
    return [header.find(part, "--time-column") for part in parts]


def _trials(header: Header, ways: Iterable[Roles]) -> list[_Trial]:
    return [trial for roles in ways if (trial := _try(header, Calendar(roles)))]


def _try(header: Header, calendar: Calendar) -> _Trial | None:
    times = read_sample(header, calendar)
    wall = times.wall[~np.isnan(times.wall)]
    dates_only = len(calendar.roles) == 1 or list(calendar.roles)[-1].startswith("day")
    if not is_readable(times.wall) or (dates_only and not has_clock(wall)):
        return None
    steps = np.diff(np.unique(wall))
    steady = int(np.unique(steps, return_counts=True)[1].max(initial=0))
    distinct = round((len(steps) + 1) / len(times.wall), 1)
    usual_size = bool(np.isin(steps / 60, _USUAL_MINUTES).any())
    zoned = not np.isnan(times.offset).all()
    return _Trial(calendar, times.wall, zoned, (distinct, steady, usual_size))


def _settle(header: Header, trials: list[_Trial], choices: Choices, site: Site) -> _Trial:
    """One of several sets of columns that fit equally well."""

    def has_zone(trial: _Trial) -> bool:
        return trial.zoned or zone_in_heading(trial.calendar.heading, site) is not None

    wanted = "end" if choices.label == "end" else "start"
    labelled = [trial for trial in trials if trial.calendar.label == wanted]
    trials = labelled or trials
    zoned = [trial for trial in trials if has_zone(trial) and not choices.timezone]
    if stated := [trial for trial in trials if trial.zoned] or zoned:
        return stated[0]
    if _agree(trials):
        return trials[0]
    ways = " or ".join(map(_option, trials[:4]))
    columns = sorted({column for trial in trials for column in trial.calendar.columns})
    raise UsageError(f"several columns may be the time: {header.listed(columns)}. Give {ways}.")


def _refuse_rivals(header: Header, chosen: _Trial, trials: list[_Trial]) -> None:
    """Too few rows cannot show in which way unnamed columns are meant."""
    role, clock = list(chosen.calendar.roles.items())[-1]
    short = np.nanmax(chosen.wall) - np.nanmin(chosen.wall) < DAY / 2
    for rival in trials:
        columns = rival.calendar.columns
        if set(columns) != set(chosen.calendar.columns) or _agree([chosen, rival]):
            continue
        if columns != chosen.calendar.columns:
            raise UsageError(
                "the date is ambiguous: nothing shows whether the day or the month comes first. "
                f"Name the year first, then the month: {_option(chosen)} or {_option(rival)}."
            )
        if short and not clock.name:
            raise UsageError(
                f"the time of day is ambiguous: column {header.listed([clock])} may be "
                f'"{role}" or "{list(rival.calendar.roles)[-1]}". Add a first line that names '
                "the columns, calling this one hour, minute or hhmm; or import a whole day."
            )


def _agree(trials: list[_Trial]) -> bool:
    return all(np.array_equal(trial.wall, trials[0].wall, equal_nan=True) for trial in trials)


def _option(trial: _Trial) -> str:
    numbers = (str(column.position + 1) for column in trial.calendar.columns)
    return f"--time-column {','.join(numbers)}"


def _refuse_spans(header: Header, calendar: Calendar) -> None:
    offsets = read_sample(header, calendar).offset
    if len(np.unique(offsets[offsets < 0])) > _MOST_OFFSETS:
        raise StationError(
            f'times like "{header.sample(calendar.columns[-1])[0]}" seem to end with a second time '
            'rather than an offset from UTC. If so, put blanks around the dash: "10:00 - 10:30".'
        )


def _with_suffix(header: Header, calendar: Calendar) -> Calendar:
    """AM and PM, or the zone, may stand in a column of its own after the time."""
    role, last = list(calendar.roles.items())[-1]
    if role not in ("stamp", "clock") or last.position + 1 >= len(header.columns):
        return calendar
    column = header.columns[last.position + 1]
    cells = np.strings.strip(header.sample(column)).tolist()
    if np.mean([bool(_HALF.fullmatch(cell)) or names_one_offset(cell) for cell in cells]) < 0.8:
        return calendar
    joined = replace(calendar, roles={**calendar.roles, "suffix": column})
    return joined if is_readable(read_sample(header, joined).wall) else calendar


def _no_time(header: Header, given: Sequence[Column], search: Search) -> StationError:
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
