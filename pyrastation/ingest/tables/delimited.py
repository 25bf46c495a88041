"""Text with a separator between its cells, or only blanks."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pyrastation.ingest import limits
from pyrastation.ingest.arrays import CELL_WIDTH, Cells, column_of
from pyrastation.ingest.tables.table import Block, Row, Table, take_head
from pyrastation.ingest.tables.text import Text
from pyrastation.ingest.values.cells import Kind, kind_of

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "blanks"}
_BETWEEN_BLANKS = re.compile(r'"[^"]*"|\S+(?: [AaPp][Mm]\b)?')
_ONE_CELL = re.compile(r'"((?:[^"]++|"")*+)"[,;\t]*')
_LINES_IN_A_CELL = 8
_SPARE_CHARACTERS = 4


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
        widths = Counter(len(row) for row in self.head if any(row))
        self._width = max(widths, key=lambda width: (widths[width], width), default=0)

    def blocks(self, columns: Collection[int], skip: int) -> Iterator[Block]:
        # Narrow arrays are several times faster, so they start just wider than the first cells.
        widths = {
            index: max((len(row[index]) for row in self.head[skip:] if index < len(row)), default=0)
            + _SPARE_CHARACTERS
            for index in columns
        }
        line = 1
        for lines in self._text.lines():
            if wanted := self._unwrapped(lines[max(skip + 1 - line, 0) :]):
                first = line + len(lines) - len(wanted)
                cells = self._even(wanted, widths)
                done = self._text.source.done()
                yield Block(first, cells, done) if cells else self._ragged(first, wanted, columns)
            line += len(lines)

    def _unwrapped(self, lines: list[str]) -> list[str]:
        """A spreadsheet that expects another separator saves each line as one cell."""
        if not self._wrapped:
            return lines
        matches = ((_ONE_CELL.fullmatch(line), line) for line in lines)
        return [match[1].replace('""', '"') if match else line for match, line in matches]

    def _even(self, lines: list[str], widths: dict[int, int]) -> dict[int, Cells] | None:
        """The usual case, in which numpy can do the splitting. Widens `widths` that fall short."""
        separators = "".join(lines).count(self.separator)
        if self._spaced or not separators or separators != len(lines) * (self._width - 1):
            return None
        fields = [(str(index), f"U{min(size, CELL_WIDTH)}") for index, size in widths.items()]
        try:
            table = np.loadtxt(
                lines, fields, None, self.separator, usecols=list(widths), ndmin=1, quotechar='"'
            )
        except ValueError:
            return None
        cells = {index: table[str(index)] for index in widths}
        full = [at for at in widths if np.strings.str_len(cells[at]).max(initial=0) == widths[at]]
        widths.update(dict.fromkeys(full, CELL_WIDTH + 1))
        return None if full or len(table) != len(lines) else cells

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


def _is_wrapped(line: str) -> bool:
    match = _ONE_CELL.fullmatch(line)
    return match is not None and re.search(r"[,;\t]", match[1]) is not None


def _first_lines(text: Text) -> list[str]:
    lines: list[str] = []
    for block in text.lines():
        lines += block
        if len(lines) >= limits.HEAD_ROWS or sum(map(len, lines)) > limits.HEAD_CHARACTERS:
            break
    return lines[: limits.HEAD_ROWS]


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
