"""From what a file's clock showed to UTC, through daylight saving time if it kept that."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, tzinfo

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Site
from pyrastation.errors import UsageError
from pyrastation.ingest.arrays import Rows
from pyrastation.ingest.layout import no_zone
from pyrastation.ingest.row_stats import RowStats, Skip
from pyrastation.ingest.timestamps.zones import Zone
from pyrastation.models import equation_of_time

_MOST_HELD_BACK = 500_000


def to_utc(
    blocks: Iterable[Rows], zone: Zone | None, site: Site, stats: RowStats
) -> Iterator[Rows]:
    """The rows with `time` in UTC. Those of repeated hours come last."""
    held: list[Rows] = []
    rising = falling = 0
    for rows in blocks:
        steps = np.diff(rows["time"])
        rising, falling = rising + (steps > 0).sum(), falling + (steps < 0).sum()
        if (local := np.isnan(rows["offset"])).any():
            if zone is None:
                raise no_zone(site)
            rows["offset"][local] = _offsets(rows[local], zone, site)
        if (undecided := np.isnan(rows["offset"])).any():
            if sum(map(len, held)) < _MOST_HELD_BACK:
                held.append(rows[undecided])
            else:
                stats.skip(Skip.UNDECIDED, int(undecided.sum()))
            rows = rows[~undecided]
        rows["time"] -= rows["offset"]
        yield rows
    if held and isinstance(zone, tzinfo):
        rows = np.concatenate(held)[:: -1 if falling > rising else 1]
        ordered = min(rising, falling) <= 0.1 * (rising + falling) + 1
        for day in np.unique(rows["time"] // DAY):
            yield _untangled(rows[rows["time"] // DAY == day], zone, ordered, stats)


def _offsets(rows: Rows, zone: Zone, site: Site) -> Floats:
    """NaN in an hour that the clock shows twice, or not at all."""
    wall = rows["time"]
    if not isinstance(zone, tzinfo):
        mean = site.longitude * 240
        return (mean + 60 * equation_of_time(wall - mean)).round()
    if (constant := zone.utcoffset(None)) is not None:
        return np.full(len(wall), constant.total_seconds())
    days, day_of_row = np.unique(wall // DAY, return_inverse=True)
    offsets = _offset(days * DAY - 1, zone, fold=0)[day_of_row]
    changing = offsets != _offset((days + 1) * DAY, zone, fold=1)[day_of_row]
    before, after = (_offset(wall[changing], zone, fold) for fold in (0, 1))
    if (skipped := (before < after) & ~np.isnan(rows["value"][changing])).any():
        raise UsageError(
            f"{_shown(wall[changing][skipped][0])} never came in {zone}, where the clocks went "
            "forward then. So the file's clock keeps no daylight saving time: give its fixed "
            f"offset, probably --timezone {_as_offset(before[skipped][0])}."
        )
    offsets[changing] = np.where(before == after, before, np.nan)
    return offsets


def _untangled(rows: Rows, zone: tzinfo, ordered: bool, stats: RowStats) -> Rows:
    """The rows of one repeated hour: those after the time jumps back are of the second pass."""
    wall = rows["time"]
    jumps = np.flatnonzero(np.diff(wall) <= 0)
    second = np.zeros(len(rows), bool)
    if ordered and len(jumps) == 1:
        second[jumps[0] + 1 :] = True
    elif ordered and len(rows) % 2 == 0 and np.array_equal(wall[::2], wall[1::2]):
        second[1::2] = True  # Sorted by the clock's time, which keeps each pair in its order.
    if not second.any() or np.isnan(rows["value"]).all():
        missing = int(np.isnan(rows["value"]).sum())
        stats.skip(Skip.MISSING, missing)
        stats.skip(Skip.UNDECIDED, len(rows) - missing, _shown(wall[0]))
        return rows[:0]
    rows["time"] -= np.where(second, _offset(wall, zone, fold=1), _offset(wall, zone, fold=0))
    return rows


def _offset(wall: Floats, zone: tzinfo, fold: int) -> Floats:
    moments = (datetime.fromtimestamp(time, UTC).replace(tzinfo=zone, fold=fold) for time in wall)
    return wall - np.fromiter((moment.timestamp() for moment in moments), np.float64)


def _shown(wall: float) -> str:
    return f"{datetime.fromtimestamp(wall, UTC):%Y-%m-%d %H:%M}"


def _as_offset(seconds: float) -> str:
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"
