"""A table's rows as times and numbers, still in the file's order, zone and unit."""

from collections.abc import Callable, Iterator

import numpy as np

from pyrastation.arrays import Mask
from pyrastation.config import HOUR
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.arrays import CELL_WIDTH, PADDING, Cells, Rows
from pyrastation.ingest.formats import STATISTICS
from pyrastation.ingest.layout import Layout
from pyrastation.ingest.limits import IDLE_ROWS
from pyrastation.ingest.options import ImportOptions
from pyrastation.ingest.row_stats import RowStats, Skip
from pyrastation.ingest.tables import Block
from pyrastation.ingest.timestamps.date_order import needs_order
from pyrastation.ingest.values.numbers import ValueReader, plain_numbers

_ROWS_TO_JUDGE_BY = 100_000  # A hopeless file is refused once as many are amiss.


class RowReader:
    """Rows have `time`, `offset` and `value`, and perhaps `length` and the layout's extras."""

    def __init__(self, layout: Layout, options: ImportOptions, stats: RowStats) -> None:
        self._layout, self._stats = layout, stats
        self._column = layout.column.value
        self._values = ValueReader(options.decimal, layout.format.missing_codes, options.missing)
        self._plain = dict(layout.extras)
        if layout.format.length:
            self._plain["length"] = layout.format.length[0]
        self._warned = False
        self._count = 0
        self.dtype = np.dtype([(name, float) for name in ("time", "offset", "value", *self._plain)])

    def read(self, progress: Callable[[float], None]) -> Iterator[Rows]:
        layout = self._layout
        columns = (*layout.parser.columns, self._column, *self._plain.values())
        positions = {column.position for column in columns}
        if layout.format.void_flag is not None:
            positions.add(self._column.position + 1)
        for block in layout.table.blocks(sorted(positions), layout.format.header.body):
            rows = self._rows(block)
            self._count += len(rows)
            if self._stats.skipped.total() > _ROWS_TO_JUDGE_BY:
                self._stats.check_damage(self._count)
            if block.line - self._count > IDLE_ROWS:
                raise StationError(
                    f"it has more than the limit of {IDLE_ROWS:,} lines without data. Remove them."
                )
            progress(block.done)
            yield rows
        self._stats.check_damage(self._count)

    def _rows(self, block: Block) -> Rows:
        cells = block.cells[self._column.position]
        rows = np.empty(len(cells), self.dtype)
        rows["time"], rows["offset"] = self._layout.parser.read(block.cells)
        timed = ~np.isnan(rows["time"])
        rows["value"] = self._values.read(np.where(timed, cells, "") if not timed.all() else cells)
        if (flag := self._layout.format.void_flag) is not None:
            rows["value"][plain_numbers(block.cells[self._column.position + 1]) == flag] = np.nan
        for name, column in self._plain.items():
            read = self._values.read if name in STATISTICS else plain_numbers
            rows[name] = read(block.cells[column.position])
        self._warn_of_long_rows(block, timed)
        broken = np.isin(np.arange(len(cells)), block.broken) & timed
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
        self._check_later_header(untimed, block, stamps, cells)
        if self._layout.order is None and needs_order(stamps[untimed]):
            raise UsageError(
                f"from about line {block.line:,} the dates are written in another way, like "
                f'"{stamps[untimed][0]}". Give their order: --date-order dmy or --date-order mdy.'
            )
        for column in others:
            stamps = np.strings.add(np.strings.add(stamps, " "), block.cells[column.position])
        valued = untimed & ~np.isnan(plain_numbers(cells))
        filled = np.strings.strip(np.strings.add(stamps, cells), PADDING) != ""
        self._skip(Skip.NO_TIME, valued, block, stamps)
        self._stats.skip(Skip.NOT_DATA, int((untimed & filled & ~valued).sum()))

    def _check_later_header(self, untimed: Mask, block: Block, stamps: Cells, cells: Cells) -> None:
        """Files that were joined may have their columns in different places."""
        name = self._layout.parser.columns[0].name
        headers = untimed & (np.strings.strip(stamps, PADDING + "#") == name)
        other = headers & (np.strings.strip(cells, PADDING) != self._column.name[:CELL_WIDTH])
        if name and other.any():
            raise StationError(
                f"line {block.line + other.argmax():,} is a new header, with "
                f'"{cells[other][0]}" in the place of {self._column}. Split the file there.'
            )

    def _warn_of_long_rows(self, block: Block, timed: Mask) -> None:
        line = next((block.line + index for index in block.overlong if timed[index]), None)
        if line and not self._warned:
            self._warned = True
            self._stats.warnings.append(
                f"some rows have more cells than the others (first: line {line:,}). Their columns "
                "were counted from the left, which is wrong if a cell holds an unquoted separator."
            )

    def _skip(self, reason: Skip, which: Mask, block: Block, cells: Cells) -> None:
        if which.any():
            example = f'line {block.line + which.argmax():,}, "{cells[which][0].strip()}"'
            self._stats.skip(reason, int(which.sum()), example)
