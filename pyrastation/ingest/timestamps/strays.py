"""Times that cannot be what they say: a reset clock, a 12-hour one, and a year's closing row."""

from collections.abc import Iterator, Mapping

import numpy as np

from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY, HOUR
from pyrastation.ingest.arrays import Rows
from pyrastation.ingest.row_stats import RowStats, Skip
from pyrastation.ingest.timestamps.stamps import iso_date

# Where clocks start after losing their power, in days since 1970.
_EPOCHS = [
    int(np.datetime64(date, "D").astype(int))
    for date in ("1900", "1904", "1970", "1980", "1980-01-06", "2000", "2001")
]
_YEAR = 366
_MOST_SPELLS = 3  # A typical year has up to twelve, and may take its January from 2000.


def without_reset_clock(
    chunks: Iterator[Rows], days: Mapping[int, int], stats: RowStats
) -> Iterator[Rows]:
    """Leave out rows that count from a clock's epoch, years before the rest.

    `days` has the number of rows on each day since 1970. `chunks` are oldest first.
    """
    spells, sound_from = _spells(days), -np.inf
    for spell in spells[:-1] if len(spells) <= _MOST_SPELLS else ():
        epochs = [epoch for epoch in _EPOCHS if abs(spell[0] - epoch) <= 1]
        if not epochs or spell[-1] - spell[0] > _YEAR:
            break
        count = sum(days[day] for day in spell.tolist())
        stats.skip(Skip.CLOCK_RESET, count, iso_date(epochs[0]))
        sound_from = (spell[-1] + 1) * DAY
    for rows in chunks:
        if rows["time"][-1] >= sound_from:
            yield rows[np.searchsorted(rows["time"], sound_from) :]


def stray_dates(days: Mapping[int, int]) -> list[str]:
    """Warnings about the few rows that lie years away from all others."""
    spells = _spells(days)
    counts = [sum(days[day] for day in spell.tolist()) for spell in spells]
    # A zone may move the first hours of a year into the day before.
    firsts = [spell[0] + iso_date(spell[0]).endswith("12-31") for spell in spells]
    strays = [iso_date(first).endswith("01-01") for first in firsts]
    if all(strays) or not any(strays):
        strays = [count < max(counts) / 3 for count in counts]
    return [
        f"{count:,} rows dated {iso_date(first)} or so lie more than a year "
        "from the others. If the logger's clock was wrong then, undo this import and correct or "
        "remove those rows."
        for spell, first, count, is_stray in zip(spells, firsts, counts, strays, strict=True)
        if is_stray and len(spell) < 28
    ][:_MOST_SPELLS]


def lacks_am_and_pm(wall: Floats) -> bool:
    """Whether a clock goes from 12:50 or so back to 1:00, and never reaches 13:00."""
    back = np.flatnonzero(abs(np.diff(wall) + 11.5 * HOUR) <= HOUR / 2)
    return bool((wall[back] % DAY >= 12 * HOUR).any() and not (wall % DAY >= 13 * HOUR).any())


def _spells(days: Mapping[int, int]) -> list[Ints]:
    """The days, divided wherever more than a year has none."""
    ordered = np.array(sorted(days), np.int64)
    return np.split(ordered, np.flatnonzero(np.diff(ordered) > _YEAR) + 1)


def mend_closing_rows(wall: Floats, before: float) -> None:
    """Loggers often give the midnight that ends a day or a year the wrong one of its two dates.

    Such a row lies a day or a year from where the one before it leads, and none follows on from
    it. `before` is the time of the row before these.
    """
    steps = np.diff(wall, prepend=before)
    jumps = np.flatnonzero(abs(steps) >= DAY - HOUR)
    for index in jumps[wall[jumps] % DAY == 0].tolist():
        last, time = wall[index] - steps[index], wall[index]
        due = np.ceil(last / DAY) * DAY
        if not 0 < due - last <= HOUR:
            continue
        following = wall[index + 1] if index + 1 < len(wall) else np.nan
        new_years = all(iso_date(each / DAY).endswith("01-01") for each in (due, time))
        a_year_off = new_years and abs(time - due) <= _YEAR * DAY
        a_day_early = time == due - DAY and not abs(following - due) > HOUR
        if (a_year_off or a_day_early) and not abs(following - time) <= DAY:
            wall[index] = due
