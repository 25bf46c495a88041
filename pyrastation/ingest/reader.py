"""From a file to records in time order. No database is involved."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY, HOUR, Sensor, Site
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest import limits
from pyrastation.ingest.arrays import Rows, count_days, whole_between
from pyrastation.ingest.formats import STATISTICS
from pyrastation.ingest.layout import find_layout, which_zone
from pyrastation.ingest.options import Found, ImportOptions, Label, Target
from pyrastation.ingest.row_stats import RowStats, Skip
from pyrastation.ingest.rows import RowReader
from pyrastation.ingest.series import find_series, mixes_years
from pyrastation.ingest.tables import DataFile, open_files
from pyrastation.ingest.timestamps.sorting import ExternalSort
from pyrastation.ingest.timestamps.steps import come_in_groups, find_steps
from pyrastation.ingest.timestamps.strays import stray_dates, without_reset_clock
from pyrastation.ingest.timestamps.utc import to_utc
from pyrastation.ingest.timestamps.zones import ABBREVIATIONS, is_foreign
from pyrastation.ingest.values.plausibility import Plausibility
from pyrastation.ingest.values.units import repeats_conversion

Progress = Callable[[float], None]

SHORT_STEP = 60  # Up to here, a wrong label hardly matters.
_READING_SHARE = 0.7  # Of the progress; sorting and staging take the rest.
_LARGEST = 1e12  # W/m². More would not fit the database's integers.


class Records(NamedTuple):
    """Oldest first, none overlapping."""

    start: Ints
    seconds: Ints
    irradiance: Floats
    extras: Mapping[str, Floats] = {}  # Such other fields of a `Record` as the file has.


def read_file(path: Path, site: Site, options: ImportOptions) -> Records:
    """All of a file's global irradiance at once, or all of the column that `options` names."""
    target = Target(Sensor(name="ghi"), options)
    with closing(open_files(path, options.sheet)) as files:
        parts = [some[:3] for data in files for some in FileReader(data, site, target).records()]
    start, seconds, irradiance = (np.concatenate(column) for column in zip(*parts, strict=True))
    _, order = np.unique(start, return_index=True)  # The files in a zip may be in any order.
    return Records(start[order], seconds[order], irradiance[order])


class FileReader:
    """One pass over one column of a file. `stats` is complete once `records` has run out."""

    def __init__(self, data: DataFile, site: Site, target: Target) -> None:
        layout = self.layout = find_layout(data, site, target)
        self.target, self.options, self.site = target, target.options, site
        self.series = find_series(layout, target)
        self.modelled = bool(self.series or layout.format.series or self.options.modelled)
        self.label: Found[Label] = layout.label or Found("start", "assumed; --label changes it")
        self.conversion = layout.conversion
        self.stats = RowStats()
        level = Sensor(name="model", quantity=self.series.quantity) if self.series else None
        self._plausibility = Plausibility(site, level or target.sensor)
        self._step: float | None = None
        self._in_groups = False

    def records(self, progress: Progress = lambda share: None) -> Iterator[Records]:
        """The column's records, oldest first. Raises `StationError` if they cannot be trusted."""
        stats = self.stats
        reader = RowReader(self.layout, self.options, self.site, stats)
        rows = reader.read(lambda share: progress(share * _READING_SHARE))
        with closing(rows), limits.scratch_file() as file:
            ordered = ExternalSort(
                file, reader.dtype, to_utc(rows, self.layout.zone.value, self.site, stats)
            )
            chunks = without_reset_clock(ordered.chunks(), ordered.days, stats)
            for chunk, distances in self._with_distances(map(self._distinct, chunks)):
                if len((records := self._records(chunk, distances)).start):
                    self._count(records)
                    done = stats.taken / ordered.days.total()
                    progress(_READING_SHARE + (1 - _READING_SHARE) * done)
                    yield records
        stats.check_damage(stats.taken + stats.skipped[Skip.MISSING])
        if not stats.taken:
            reasons = "; ".join(map(stats.describe, stats.skipped)) or "there are no rows"
            raise StationError(f"column {self.layout.column.value} has no values: {reasons}.")
        self._judge()

    def _judge(self) -> None:
        """What only the records as a whole can show."""
        stats, label = self.stats, self.label.value
        if self.series and mixes_years(stats.days):
            self.series = self.series._replace(sky="typical")
        letters = self.layout.zone_letters
        if letters and is_foreign(letters, self.site):
            usual = f'"{letters}" usually means {ABBREVIATIONS[letters][0]:+g} h from UTC'
            if self._plausibility.is_hours_off():
                raise UsageError(
                    f"{usual}, but then the light does not follow this site's sun. "
                    + which_zone(self.site)
                )
            if stats.period.end - stats.period.start < DAY / 2:
                stats.warnings.append(
                    f"{usual}, and was taken so, but is not this site's zone. If it means "
                    "another here, undo this import and give --timezone."
                )
        half = stats.lengths.most_common(1)[0][0] / 2 * {"start": 1, "end": -1}.get(label, 0)
        stats.warnings += self._plausibility.warnings(
            late_if_middle=half if self.layout.halfway else 0,
            zone_note=f' The zone was taken from the letters "{letters}".' if letters else "",
            clear_sky=bool(self.series and self.series.sky == "clear"),
        )
        if self._in_groups:
            stats.warnings.append(
                "the times come in small groups, as if several sensors shared the column. If they "
                "do, undo this import, and choose one with --where or export it on its own."
            )
        if not self.modelled:
            stats.warnings += stray_dates(stats.days)

    def _distinct(self, rows: Rows) -> Rows:
        """Of the rows that share a time, the first that has a value."""
        if (np.diff(rows["time"]) > 0).all():
            return rows
        missing = np.isnan(rows["value"])
        rows = rows[np.lexsort((missing, rows["time"]))]
        is_first = np.r_[True, np.diff(rows["time"]) > 0]
        kept = rows[is_first]
        differs = abs(rows["value"] - kept["value"][is_first.cumsum() - 1]) > 0
        example = self.site.isoformat(rows["time"][differs.argmax()])
        self.stats.skip(Skip.CONTRADICTING, int(differs.sum()), example)
        self.stats.skip(Skip.REPEATED, int((~is_first & ~differs).sum()))
        return kept

    def _with_distances(self, chunks: Iterator[Rows]) -> Iterator[tuple[Rows, Floats]]:
        """Each row's distance to its neighbour on the side where its interval lies."""
        before = -np.inf
        for rows, following in itertools.pairwise(itertools.chain(chunks, [None])):
            assert rows is not None
            after = np.inf if following is None else following["time"][0]
            distances = np.diff(rows["time"], prepend=before, append=after)
            if self.label.value == "middle":
                yield rows, np.minimum(distances[:-1], distances[1:])
            else:
                yield rows, distances[:-1] if self.label.value == "end" else distances[1:]
            before = rows["time"][-1]

    def _records(self, rows: Rows, distances: Floats) -> Records:
        instants = self.label.value == "instant"
        self._in_groups = self._in_groups or come_in_groups(distances)
        timeless = instants and not self.conversion.value.per_interval
        steps = np.zeros(len(rows)) if timeless else self._steps(rows, distances)
        seconds = (np.minimum(steps, distances) * (not instants)).astype(np.int64)
        start = rows["time"].astype(np.int64) + self.layout.format.delay
        factor = self._factor(steps)
        irradiance = rows["value"] * factor
        present = abs(irradiance) < _LARGEST
        self.stats.skip(Skip.MISSING, int((~present).sum()))
        extras = {
            name: (rows[name] * (factor if name in STATISTICS else 1))[present]
            for name in self.layout.extras
        }
        if self.label.value == "end":
            start -= seconds
        elif self.label.value == "middle":
            start -= seconds // 2
            # Stamps without seconds put the middle of a quarter of an hour at minute 7 or 8.
            off = (start + 30) % seconds.clip(1) - 30
            start -= off * ((abs(off) == 30) & (seconds % 120 == 60) & (seconds > 60))
        records = Records(start[present], seconds[present], irradiance[present], extras)
        if present.any():
            middle = records.start + records.seconds / 2
            self._plausibility.add(middle, records.irradiance, rows["value"][present])
        return records

    def _steps(self, rows: Rows, distances: Floats) -> Floats:
        steps = np.full(len(rows), self.options.step or np.nan, float)
        if not self.options.step and self.layout.format.length:
            steps = whole_between(rows["length"], 0, HOUR)
        if np.isnan(steps).any():
            steps = np.where(np.isnan(steps), find_steps(distances, self._step), steps)
            self._step = steps[-1]
        self._check_step(float(steps.max()))
        return steps

    def _check_step(self, longest: float) -> None:
        if np.isnan(longest):
            raise UsageError("a single row shows no step. Give its length with --step SECONDS.")
        if longest > HOUR:
            advice = (
                "If each is shorter than that, give its length with --step or use --label instant."
            )
            if longest >= DAY:
                advice = "Daily totals and means cannot be imported."
            raise StationError(
                f"the rows are {longest / HOUR:.3g} h apart, but a record is an hour long at most. "
                + advice
            )
        if longest > SHORT_STEP and self.layout.label is None:
            usual = "these lie midway between round times, as middles do"
            usual = usual if self.layout.halfway else "most loggers stamp the end"
            raise UsageError(
                f"the rows are {longest / 60:.3g} minutes apart, and nothing was found that says "
                "what each time marks. Give --label start, --label end or --label middle for "
                f"means over that interval ({usual}), or --label instant for single readings."
            )

    def _factor(self, steps: Floats) -> Floats | float:
        conversion, why = self.conversion
        if repeats_conversion(conversion, self.options, int(steps[0]) or 1):
            conversion = conversion._replace(factor=conversion.factor / (self.options.scale or 1))
            self.conversion = Found(
                conversion, f"{why}, which is that unit's own factor: applied once"
            )
        if not conversion.per_interval:
            return conversion.factor
        return conversion.factor / np.where(steps > 0, steps, np.nan)

    def _count(self, records: Records) -> None:
        stats = self.stats
        stats.taken += len(records.start)
        stats.first = int(records.start[0]) if stats.first is None else stats.first
        stats.last = int(records.start[-1] + records.seconds[-1])
        stats.total += float(records.irradiance.sum())
        stats.highest = max(stats.highest, float(records.irradiance.max()))
        stats.days.update(count_days(records.start))
        counts = np.bincount(records.seconds)
        stats.lengths.update({at: int(counts[at]) for at in np.flatnonzero(counts).tolist()})
