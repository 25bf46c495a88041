"""A table's rows as times and numbers, still in the file's order, zone and unit."""

from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing

import numpy as np

from pyrastation.ahead import one_ahead
from pyrastation.arrays import Mask
from pyrastation.config import DAY, HOUR, Site
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.arrays import PADDING, Cells, Rows
from pyrastation.ingest.formats import STATISTICS
from pyrastation.ingest.joined import LaterHeaders
from pyrastation.ingest.layout import Layout
from pyrastation.ingest.limits import IDLE_ROWS
from pyrastation.ingest.long_form import possible_keys
from pyrastation.ingest.options import ImportOptions
from pyrastation.ingest.row_stats import RowStats, Skip
from pyrastation.ingest.tables import Block
from pyrastation.ingest.timestamps.date_order import needs_order
from pyrastation.ingest.timestamps.strays import lacks_am_and_pm, mend_closing_rows
from pyrastation.ingest.timestamps.undated import RowsAbove
from pyrastation.ingest.values.codes import ValueReader
from pyrastation.ingest.values.numbers import plain_numbers

_ROWS_TO_JUDGE_BY = 100_000  # A hopeless file is refused once as many are amiss.


class RowReader:
    """Rows have `time`, `offset` and `value`, and perhaps `length` and the layout's extras."""

    def __init__(self, layout: Layout, options: ImportOptions, site: Site, stats: RowStats) -> None:
        self._layout, self._stats = layout, stats
        self._column = layout.column.value
        factor, per_interval = layout.conversion.value
        least_watts = factor / HOUR if per_interval else factor
        self._values = ValueReader(
            options.decimal,
            [*options.missing, *map(str, layout.codes)],
            least_watts if layout.format.has_codes else None,
        )
        self._plain = dict(layout.extras)
        if layout.format.length:
            self._plain["length"] = layout.format.length[0]
        self._keys = possible_keys(layout.format.header, layout.parser.columns, self._column)
        self._headers = LaterHeaders(layout, options, site)
        self._above = RowsAbove()
        self._last_time = np.nan
        self._warned = False
        self.dtype = np.dtype([(name, float) for name in ("time", "offset", "value", *self._plain)])

    def read(self, progress: Callable[[float], None]) -> Generator[Rows, None, None]:
        """Block after block. Raises `StationError` if too many rows are amiss."""
        table, taken, idle = self._layout.table, 0, 0
        blocks = table.blocks(self._positions(), self._layout.format.header.body)
        with ExitStack() as stack:
            if table.separator:  # Unpacking and splitting text can run on another core.
                blocks = stack.enter_context(closing(one_ahead(blocks)))
            for block in blocks:
                rows = self._rows(block)
                taken, idle = taken + len(rows), idle + len(block.lines) - len(rows)
                if self._stats.skipped.total() > _ROWS_TO_JUDGE_BY:
                    self._stats.check_damage(taken)
                if idle > IDLE_ROWS:
                    raise StationError(
                        f"it has more than the limit of {IDLE_ROWS:,} lines without data. "
                        "Remove them."
                    )
                progress(block.done)
                yield rows
        for key in self._keys:
            self._stats.warnings += key.check(self._column)
        self._stats.check_damage(taken)
        if self._above.counted_on and "day of the month" in self._layout.parser.roles:
            raise StationError(
                "the days of the month start over, and no line names the next month. Split the "
                'file there, or put a line such as "March 2025" above each month.'
            )
        if self._above.counted_on:
            self._stats.warnings.append(
                f"{self._above.counted_on:,} rows come after the clock has started over, with no "
                "new date. Each start was taken to be the next day: check the period."
            )

    def _positions(self) -> list[int]:
        columns = (self._column, *self._plain.values())
        positions = {column.position for column in (*columns, *(key.column for key in self._keys))}
        if self._layout.format.void_flag is not None:
            positions.add(self._column.position + 1)
        return sorted(positions | self._layout.parser.positions | self._headers.positions)

    def _rows(self, block: Block) -> Rows:
        cells = block.cells[self._column.position]
        rows = np.empty(len(cells), self.dtype)
        rows["time"], rows["offset"] = self._layout.parser.read(block.cells, self._above)
        timed = ~np.isnan(rows["time"])
        mend_closing_rows(rows["time"], self._last_time)
        self._last_time = rows["time"][-1]
        if lacks_am_and_pm(rows["time"]):
            raise StationError(
                "its clock goes from 12 back to 1 on the same day, with no AM or PM that can be "
                "read. Export it with a 24-hour clock."
            )
        by_header = self._headers.offsets(block, ~timed)
        rows["offset"] = np.where(np.isnan(rows["offset"]), by_header, rows["offset"])
        rows["value"] = self._values.read(np.where(timed, cells, "") if not timed.all() else cells)
        if (flag := self._layout.format.void_flag) is not None:
            rows["value"][plain_numbers(block.cells[self._column.position + 1]) == flag] = np.nan
        for name, column in self._plain.items():
            read = self._values.read if name in STATISTICS else plain_numbers
            rows[name] = read(block.cells[column.position])
        for key in self._keys:
            key.add(
                block.cells[key.column.position][timed], rows["time"][timed], rows["value"][timed]
            )
        self._warn_of_long_rows(block, timed)
        broken = _among(block, block.broken) & timed
        self._skip(Skip.BROKEN, broken, block, cells)
        garbled = timed & ~broken & np.isnan(rows["value"])
        garbled[garbled] = self._values.garbled(cells[garbled])
        self._skip(Skip.GARBLED, garbled, block, cells)
        if not timed.all():
            self._skip_untimed(~timed, block, cells)
        keep = timed & ~broken & ~garbled
        if length := self._layout.format.length:
            rows["length"] *= length[1]
            too_long = keep & (rows["length"] > HOUR)
            self._skip(Skip.TOO_LONG, too_long, block, block.cells[length[0].position])
            keep &= ~too_long
        return rows if keep.all() else rows[keep]

    def _skip_untimed(self, untimed: Mask, block: Block, cells: Cells) -> None:
        first, *others = self._layout.parser.columns
        stamps = block.cells[first.position]
        if (
            self._layout.parser.has_dates
            and not self._layout.parser.order
            and needs_order(stamps[untimed])
        ):
            raise UsageError(
                f"from about line {block.lines[0]:,} the dates are written in another way, like "
                f'"{stamps[untimed][0]}". Give their order: --date-order dmy or --date-order mdy.'
            )
        for column in others:
            stamps = np.strings.add(np.strings.add(stamps, " "), block.cells[column.position])
        valued = untimed & ~np.isnan(plain_numbers(cells))
        filled = np.strings.strip(np.strings.add(stamps, cells), PADDING) != ""
        is_unix = "Unix time" in self._layout.parser.roles
        reset = valued & (abs(plain_numbers(stamps)) < 366 * DAY if is_unix else False)
        self._stats.skip(Skip.CLOCK_RESET, int(reset.sum()), "1970-01-01")
        self._skip(Skip.NO_TIME, valued & ~reset, block, stamps)
        self._stats.skip(Skip.NOT_DATA, int((untimed & filled & ~valued).sum()))

    def _warn_of_long_rows(self, block: Block, timed: Mask) -> None:
        lines = block.lines[_among(block, block.overlong) & timed]
        if len(lines) and not self._warned:
            self._warned = True
            self._stats.warnings.append(
                f"some rows have more cells than the others (first: line {lines[0]:,}). Their "
                "columns were counted from the left, which is wrong if a cell holds an unquoted "
                "separator."
            )

    def _skip(self, reason: Skip, which: Mask, block: Block, cells: Cells) -> None:
        if which.any():
            example = f'line {block.lines[which][0]:,}, "{cells[which][0].strip()}"'
            self._stats.skip(reason, int(which.sum()), example)


def _among(block: Block, lines: Sequence[int]) -> Mask:
    return np.isin(block.lines, lines) if lines else np.zeros(len(block.lines), bool)
