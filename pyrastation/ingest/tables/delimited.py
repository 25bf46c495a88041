"""Text with a separator between its cells, or only blanks."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pyrastation.ingest import limits
from pyrastation.ingest.arrays import column_of
from pyrastation.ingest.tables.even import split_even
from pyrastation.ingest.tables.table import Block, Row, Table, take_head
from pyrastation.ingest.tables.text import Text
from pyrastation.ingest.values.cells import Kind, kind_of

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "blanks"}
_BETWEEN_BLANKS = re.compile(r'"[^"]*"|\S+(?: [AaPp][Mm]\b)?')
_ONE_CELL = re.compile(r'"((?:[^"]++|"")*+)"[,;\t]*')
_LINES_IN_A_CELL = 8


class DelimitedTable(Table):
    def __init__(self, text: Text) -> None:
        self._text = text
        lines = _first_lines(text)
        self._wrapped = sum(map(_is_wrapped, lines[-20:])) > len(lines[-20:]) / 2
        lines = self._unwrapped(lines)
        self.separator = _find_separator(lines)
        self._spaced = self.separator == " "
        self.container = f"text with {_SEPARATORS[self.separator]}, {text.encoding}"
        self.head = take_head(_split(lines, self.separator))
        self._blank_dates = self._spaced and _has_blank_dates(self.head)
        if self._blank_dates:
            self.head = list(map(_with_date_cell, self.head))
        self.first_lines = lines

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        widths = Counter(len(row) for row in self.head[skip:] if any(row))
        width = max(widths, key=lambda width: (widths[width], width), default=0)
        line = skip + 1
        for stretch in _without_first_lines(self._text.stretches(), skip):
            plain = not (self._spaced or self._wrapped)
            if plain and (cells := split_even(stretch, self.separator, width, columns)):
                count = len(next(iter(cells.values())))
                yield Block(line + np.arange(count), cells, self._text.source.done())
                line += count
                continue
            lines = self._unwrapped(stretch[:-1].split("\n"))
            for first in range(0, len(lines), limits.BLOCK_ROWS):
                some = lines[first : first + limits.BLOCK_ROWS]
                yield self._ragged(line + first, some, width, columns)
            line += len(lines)

    def _unwrapped(self, lines: list[str]) -> list[str]:
        """A spreadsheet that expects another separator saves each line as one cell."""
        if not self._wrapped:
            return lines
        matches = ((_ONE_CELL.fullmatch(line), line) for line in lines)
        return [match[1].replace('""', '"') if match else line for match, line in matches]

    def _ragged(self, first: int, lines: list[str], width: int, columns: Collection[int]) -> Block:
        """Line by line, for whatever `split_even` will not vouch for."""
        rows = list(_split(lines, self.separator))
        if self._blank_dates:
            rows = list(map(_with_date_cell, rows))
        uneven = {line: row for line, row in enumerate(rows, first) if row and len(row) != width}
        if self._spaced:  # A blank cell has moved the rest to the left.
            broken = [line for line, row in uneven.items() if len(row) < width]
        else:
            cut = self._text.ends_midline and len(rows[-1]) == max(columns) + 1 < width
            broken = [first + len(rows) - 1] if cut else []
        overlong = [line for line, row in uneven.items() if any(row[width:])]
        cells = {index: column_of(rows, index) for index in columns}
        numbers = first + np.arange(len(rows))
        return Block(numbers, cells, self._text.source.done(), broken, overlong, uneven)


def _has_blank_dates(rows: Sequence[Row]) -> bool:
    """Whether rows between blanks give the date only where it changes, and so lack a cell."""
    shapes = Counter((kind_of(row[0]), kind_of(row[1]), len(row)) for row in rows if len(row) > 1)
    return any(
        first is Kind.CLOCK and count > shapes[Kind.DATE, Kind.CLOCK, width + 1] > 0
        for (first, _, width), count in shapes.items()
    )


def _with_date_cell(row: Row) -> Row:
    return ["", *row] if row and kind_of(row[0]) is Kind.CLOCK else row


def _without_first_lines(stretches: Iterator[str], count: int) -> Iterator[str]:
    for stretch in stretches:
        *skipped, rest = stretch.split("\n", count)
        count -= len(skipped)
        if rest:
            yield rest


def _is_wrapped(line: str) -> bool:
    match = _ONE_CELL.fullmatch(line)
    return match is not None and re.search(r"[,;\t]", match[1]) is not None


def _first_lines(text: Text) -> list[str]:
    lines, size = [], 0
    for line in itertools.islice(text.lines(), limits.HEAD_ROWS):
        lines.append(line)
        if (size := size + len(line)) > limits.HEAD_CHARACTERS:
            break
    return lines


def split_line(line: str) -> Row:
    """A line that a spreadsheet has left whole in its first column."""
    return _row([line], ";" if ";" in line else ",")[0]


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
