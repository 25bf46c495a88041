"""Rows as a text table, CSV or JSON, streamed. None and NaN are missing. Internal."""

import csv
import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence

Cell = str | float | int | bool | None
Rows = Iterable[Sequence[Cell]]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_ROWS_TO_SIZE_BY = 1000


def as_table(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    remaining = iter(rows)
    first = list(itertools.islice(remaining, _ROWS_TO_SIZE_BY))
    layout = [_Column(name, [row[index] for row in first]) for index, name in enumerate(columns)]
    for row in itertools.chain([columns], first, remaining):
        cells = (column.show(cell) for column, cell in zip(layout, row, strict=True))
        yield "  ".join(cells).rstrip() + "\n"


def as_csv(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    writer = csv.writer(_Echo(), lineterminator="\r\n")  # So that both characters are quoted.
    for row in itertools.chain([columns], rows):
        cells = [None if cell is None else _csv_cell(cell) for cell in row]
        yield writer.writerow(cells)[:-2] + "\n"


def as_json(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    yield "["
    for index, row in enumerate(rows):
        item = dict(zip(columns, map(_present, row), strict=True))
        yield (",\n" if index else "\n") + json.dumps(item)
    yield "\n]\n"


WRITERS: dict[str, Callable[[Sequence[str], Rows], Iterator[str]]] = {
    "table": as_table,
    "csv": as_csv,
    "json": as_json,
}


class _Echo:
    def write(self, line: str) -> str:
        return line


class _Column:
    """Lines up a column's decimal points, going by its first cells."""

    def __init__(self, name: str, cells: Sequence[Cell]) -> None:
        floats = (cell for cell in map(_present, cells) if isinstance(cell, float))
        fractions = (f"{cell:.6f}".rstrip("0").partition(".")[2] for cell in floats)
        self._decimals = max(map(len, fractions), default=3)
        self._align = "<" if any(isinstance(cell, str) for cell in cells) else ">"
        self._width = max(len(self._text(cell)) for cell in [name, *cells])

    def show(self, cell: Cell) -> str:
        return f"{self._text(cell):{self._align}{self._width}}"

    def _text(self, cell: Cell) -> str:
        match _present(cell):
            case None:
                return "-"
            case bool():
                return "yes" if cell else "no"
            case float():
                return f"{cell:.{self._decimals}f}"
            case _:
                return "".join(char if char.isprintable() else " " for char in str(cell))


def _present(cell: Cell) -> Cell:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + cell
    return _present(cell)
