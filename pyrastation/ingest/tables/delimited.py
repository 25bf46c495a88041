"""Text with a separator between its cells, or only blanks."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pyrastation.ingest import limits
from pyrastation.ingest.arrays import CELL, column_of
from pyrastation.ingest.cells import Kind, kind_of
from pyrastation.ingest.tables.table import Block, Row, Table, take_head
from pyrastation.ingest.tables.text import Text

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "blanks"}
_BETWEEN_BLANKS = re.compile(r'"[^"]*"|\S+(?: [AaPp][Mm]\b)?')
_LINES_IN_A_CELL = 8


class DelimitedTable(Table):
    def __init__(self, text: Text) -> None:
        self._text = text
        lines = _first_lines(text)
        self.separator = _find_separator(lines)
        self._spaced = self.separator == " "
        self.container = f"text with {_SEPARATORS[self.separator]}, {text.encoding}"
        self.head = take_head(_split(lines, self.separator))
        widths = Counter(len(row) for row in self.head if any(row))
        self._width = max(widths, key=lambda width: (widths[width], width), default=0)

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        line = 1
        for lines in self._text.lines():
            if wanted := lines[max(skip + 1 - line, 0) :]:
                first = line + len(lines) - len(wanted)
                yield self._even(first, wanted, columns) or self._ragged(first, wanted, columns)
            line += len(lines)

    def _even(self, first: int, lines: list[str], columns: Collection[int]) -> Block | None:
        """The usual case, in which numpy can do the splitting."""
        separators = "".join(lines).count(self.separator)
        if self._spaced or not separators or separators != len(lines) * (self._width - 1):
            return None
        try:
            cells = np.loadtxt(
                lines, CELL, None, self.separator, usecols=list(columns), ndmin=2, quotechar='"'
            )
        except ValueError:
            return None
        block = Block(first, dict(zip(columns, cells.T, strict=True)), self._text.source.done())
        return block if len(cells) == len(lines) else None

    def _ragged(self, first: int, lines: list[str], columns: Collection[int]) -> Block:
        rows = list(_split(lines, self.separator))
        uneven = {index: row for index, row in enumerate(rows) if row and len(row) != self._width}
        if self._spaced:  # A blank cell has moved the rest to the left.
            broken = [index for index, row in uneven.items() if len(row) < self._width]
        else:
            cut = self._text.ends_midline and len(rows[-1]) == max(columns) + 1 < self._width
            broken = [len(rows) - 1] if cut else []
        overlong = [index for index, row in uneven.items() if any(row[self._width :])]
        cells = {index: column_of(rows, index) for index in columns}
        return Block(first, cells, self._text.source.done(), broken, overlong)


def _first_lines(text: Text) -> list[str]:
    lines: list[str] = []
    for block in text.lines():
        lines += block
        if len(lines) >= limits.HEAD_ROWS or sum(map(len, lines)) > limits.HEAD_CHARACTERS:
            break
    return lines[: limits.HEAD_ROWS]


def _split(lines: Sequence[str], separator: str) -> Iterator[Row]:
    """A row for each line. Lines that only continue a quoted cell give empty rows."""
    index = 0
    while index < len(lines):
        row, taken = _row(lines[index : index + _LINES_IN_A_CELL], separator)
        yield row
        yield from [[]] * (taken - 1)
        index += taken


def _row(lines: Sequence[str], separator: str) -> tuple[Row, int]:
    line = lines[0]
    if separator == " ":
        return [cell.strip('"') for cell in _BETWEEN_BLANKS.findall(line)], 1
    if '"' in line:
        ended = (text.rstrip(" ") + "\n" for text in lines)
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:  # A stray quote must not swallow the lines after it.
            line = line.replace('"', "")
    return line.split(separator) if line.strip() else [], 1


def _find_separator(lines: Sequence[str]) -> str:
    """The one that leaves the most digits in cells that are numbers, dates or times."""
    filled = [line[: limits.LINE_CHARACTERS // 50] for line in lines if re.search(r"\d", line)]
    sample = filled[:: len(filled) // 20 + 1]

    def readable_digits(separator: str) -> int:
        rows = [row for line in sample if len(row := _row([line], separator)[0]) > 1]
        cells = (cell for row in rows for cell in row if kind_of(cell) is not Kind.TEXT)
        return len(re.findall(r"\d", "".join(cells)))

    scores = {separator: readable_digits(separator) for separator in _SEPARATORS}
    scores[" "] = scores[" "] * 2 // 3  # Blanks also part the words of any other table.
    return max(scores, key=scores.__getitem__)
