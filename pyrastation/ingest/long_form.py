"""Tables in long form: several sensors share one value column, and a key column says whose."""

import shlex
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY, HOUR
from pyrastation.errors import UsageError
from pyrastation.ingest.arrays import CELL_WIDTH, PADDING, Cells
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.tables import Block, Row, Table, take_head
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.cells import Kind, kind_of

_MOST_COLUMNS = 6
_MOST_KEYS = 2_000
_LISTED = 12


class Selection(Table):
    """The rows of a table that meet the conditions of --where."""

    def __init__(self, table: Table, header: Header, conditions: Sequence[str]) -> None:
        self._table = table
        self.container, self.separator, self.epoch = table.container, table.separator, table.epoch
        self._wanted = [_condition(text, header) for text in conditions]
        self._seen: dict[Column, Counter[str]] = {column: Counter() for column, _ in self._wanted}
        rows = take_head(self._rows(header))
        if not rows:
            found = (f"Column {at} has {_listed(keys)}." for at, keys in self._seen.items())
            raise UsageError(f"--where: no row has {' and '.join(conditions)}. {' '.join(found)}")
        self.head = [*table.head[: header.body], *rows]

    def _rows(self, header: Header) -> Iterator[Row]:
        columns = range(len(header.columns))
        for block in self.blocks(columns, header.body):
            yield from zip(*(block.cells[index].tolist() for index in columns), strict=True)

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        needed = {*columns, *(column.position for column in self._seen)}
        for block in self._table.blocks(sorted(needed), skip):
            chosen = np.ones(len(block.lines), bool)
            for column, key in self._wanted:
                keys = np.strings.strip(block.cells[column.position], PADDING)
                chosen &= keys == key
                if not chosen.any() and len(self._seen[column]) < _MOST_KEYS:
                    self._seen[column].update(keys.tolist())
            if chosen.any():
                cells = {index: block.cells[index][chosen] for index in columns}
                yield block._replace(lines=block.lines[chosen], cells=cells)


def _condition(text: str, header: Header) -> tuple[Column, str]:
    name, equals, key = text.partition("=")
    if not equals:
        raise UsageError(f'--where: write a column and its content, as in "sensor={text}".')
    return header.find(name, "--where"), key.strip(PADDING)[:CELL_WIDTH]


def _listed(keys: Counter[str]) -> str:
    shown = ", ".join(f'"{key}"' for key, _ in keys.most_common(_LISTED) if key)
    return shown + (f" and {len(keys) - _LISTED:,} more" if len(keys) > _LISTED else "")


def possible_keys(header: Header, time: Sequence[Column], value: Column) -> list["KeyColumn"]:
    """The columns that might say whose value a row has."""
    others = [column for column in header.columns if column not in (*time, value)]
    texts = {column for column in others if header.kind(column) is Kind.TEXT}
    named = [at for at in others if vocabulary.names_key(at.name, holds_text=at in texts)]
    unnamed = [
        column
        for column in others
        if column not in named
        and not vocabulary.names_file(column.name)  # Overlapping downloads, joined.
        and (column in texts or _is_numbered(header, column))
    ]
    return [KeyColumn(column, column in named) for column in (named + unnamed)[:_MOST_COLUMNS]]


def _is_numbered(header: Header, column: Column) -> bool:
    """Whether a few numbers take turns in it, or fill it in a table as narrow as long ones are."""
    cells = [row[column.position :][:1] for row in header.head[header.body :][:50] if any(row)]
    keys = {key for cell in cells for key in cell}
    if len(keys) > _LISTED or vocabulary.names_time(column.name):
        return False
    if len(cells) >= 4 * len(keys) > 4 and cells[len(keys) :] == cells[: -len(keys)]:
        return True
    is_wide = len(header.columns) > _MOST_COLUMNS + 2 and (column.name or column.position)
    return not is_wide and all(map(str.isdigit, keys))


class KeyColumn:
    """Watches whether a column divides the rows into series that run at the same time.

    A column of remarks or wind directions divides them too, but the time and the value go on
    smoothly where it changes.
    """

    def __init__(self, column: Column, is_named: bool) -> None:
        self.column, self._is_named = column, is_named
        self._rows: Counter[str] = Counter()
        self._last: tuple[Cells, Floats, Floats] | None = None
        self._days: set[float] = set()
        self._changes = self._shared = 0  # Of key; and those at which the time stays the same.
        self._even = 0  # Steps that are as long as the one before.
        self._steps = np.zeros((2, 2), int)  # Within a key, and to a known day: forward and back.
        self._jumps = np.zeros((2, 2))  # Of the value, within and between keys: sum and count.

    def add(self, keys: Cells, time: Floats, value: Floats) -> None:
        """Take the next rows that have a time, in the file's order."""
        keys = np.strings.strip(keys, PADDING)
        keys, time, value = (part[keys != ""] for part in (keys, time, value))
        if len(self._rows) > _MOST_KEYS or not len(keys):
            return
        self._rows.update(keys.tolist() if (keys != keys[0]).any() else {str(keys[0]): len(keys)})
        if self._last:
            keys = np.append(self._last[0], keys)
            time, value = np.append(self._last[1], time), np.append(self._last[2], value)
        self._last = keys[-1:], time[-1:], value[-1:]
        changes, steps = keys[1:] != keys[:-1], np.diff(time)
        # Not by one hour, as when summer time ends, nor to a new day, as in a typical year.
        days, first = np.unique(time // DAY, return_index=True)
        known = np.ones(len(time), bool)
        known[first] = [day in self._days for day in days.tolist()]
        self._days.update(days.tolist())
        returns = changes & known[1:] & ((abs(steps) > HOUR) | self._is_named)
        self._changes += int(changes.sum())
        self._even += int((steps[1:] == steps[:-1]).sum())
        self._shared += int((changes & (steps == 0)).sum())
        for row, which in enumerate((~changes, returns)):
            self._steps[row] += (steps[which] > 0).sum(), (steps[which] < 0).sum()
        order = np.argsort(keys, kind="stable") if changes.any() else slice(None)
        within = np.diff(value[order])[keys[order][1:] == keys[order][:-1]]
        for row, jumps in enumerate((within, np.diff(value)[changes])):
            self._jumps[row] += np.nansum(abs(jumps)), np.isfinite(jumps).sum()

    def check(self, value: Column) -> list[str]:
        """Refuse several series at one time, and warn of named ones that follow each other."""
        if not 1 < len(self._rows) <= min(_MOST_KEYS, self._rows.total() / 2):
            return []
        held = f"column {self.column} has {_listed(self._rows)}"
        name = self.column.name if self.column.name and "=" not in self.column.name else None
        likely = min(self._rows, key=_unlikeliness)
        example = shlex.quote(f"{name or self.column.position + 1}={likely}")
        if self._are_concurrent() or self._are_quantities():
            raise UsageError(
                f"column {value} holds the values of several sensors or quantities: {held}. "
                f"Choose the rows of one with --where, as in --where {example}."
            )
        if self._is_named:
            return [
                f"{held}, and the rows of all were taken as one sensor's. If they are not, undo "
                f"this import and choose one with --where, as in --where {example}."
            ]
        return []

    def _are_quantities(self) -> bool:
        """Whether the heading says so, or the keys do, as "solar" and "battery" would."""
        others, ranks = zip(*map(_unlikeliness, self._rows), strict=True)
        has_light = any(rank < 2 and not other for other, rank in zip(others, ranks, strict=True))
        return vocabulary.names_series(self.column.name) or (has_light and any(others))

    def _are_concurrent(self) -> bool:
        changes, rows = self._changes, self._rows.total()
        against = int(self._steps[0].argmin())
        is_shuffled = self._steps[0, against] > 0.1 * (self._steps[0].max() + 1)
        restarts = self._steps[1, against] if self._steps[0].any() and not is_shuffled else 0
        if restarts >= 0.45 * changes or self._shared >= max(0.3 * changes, 0.05 * rows):
            return True
        fewer = rows - max(self._rows.values())
        if self._is_named:
            return changes >= max(fewer / 2, len(self._rows))
        take_turns = changes >= 0.95 * (rows - 1) >= 20 and len(self._rows) <= 6
        if self._even > rows / 2 and all(kind_of(key) is not Kind.TEXT for key in self._rows):
            take_turns = False  # A counter, or the minute.
        within, between = self._jumps[:, 0] / self._jumps[:, 1].clip(1)
        return take_turns or bool(changes >= 0.8 * fewer >= 0.08 * rows and between > 4 * within)


def _unlikeliness(key: str) -> tuple[bool, int]:
    rank = vocabulary.rank(key, "global")
    return vocabulary.names_other_quantity(key), 9 if rank is None else rank
