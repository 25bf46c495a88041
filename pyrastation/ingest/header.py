"""Where a table's data begin, and what its columns are called."""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.arrays import PADDING, Cells, column_of
from pyrastation.ingest.tables import Row, Table
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.cells import Kind, kind_of
from pyrastation.ingest.values.units import find_unit

_SURELY_THE_BODY = 30  # Rows of data in a row; no title block has as many.
_HEADING_ROWS = 6
_NAME = re.compile(r"[^\s#]+(?: [(\[][^)\]]*[)\]])?")  # With its unit, if that is in brackets.
UNIT_WORDS = "(?i:units?|einheit|unidade?|unité)"


class NoTableError(StationError):
    """The file is prose or a list, and no table of measurements."""


class Column(NamedTuple):
    position: int
    name: str = ""
    detail: str = ""  # From the rows between the names and the data: units, mostly.
    group: str = ""  # From the row above the names.

    @property
    def heading(self) -> str:
        return f"{self.name} {self.detail}".strip()

    def __str__(self) -> str:
        return f'"{self.name[:80]}"' if self.name else str(self.position + 1)


@dataclass(frozen=True)
class Header:
    head: Sequence[Row]
    body: int  # The index of the first row of data.
    columns: Sequence[Column]
    titles: Sequence[Row] = ()
    _samples: dict[int, Cells] = field(default_factory=dict)
    _kinds: dict[int, Kind] = field(default_factory=dict)

    @functools.cached_property
    def _rows(self) -> list[Row]:
        return [row for row in self.head[self.body :] if any(row)]

    def sample(self, column: Column) -> Cells:
        if column.position not in self._samples:
            self._samples[column.position] = column_of(self._rows, column.position)
        return self._samples[column.position]

    def samples(self, columns: Sequence[Column]) -> dict[int, Cells]:
        return {column.position: self.sample(column) for column in columns}

    def kind(self, column: Column) -> Kind:
        """What the column mostly holds."""
        if (at := column.position) not in self._kinds:
            cells = filter(None, (row[at] for row in self._rows if at < len(row)))
            kinds = (kind for kind in map(kind_of, cells) if kind is not Kind.EMPTY)
            counts = Counter(itertools.islice(kinds, 15))
            self._kinds[at] = max(counts, key=counts.__getitem__, default=Kind.EMPTY)
        return self._kinds[at]

    def notes(self, column: Column) -> list[str]:
        """Where else its unit may stand: above its name, in a legend, in a column of units."""
        above = [row[column.position] for row in self.titles[-1:] if len(row) == len(self.columns)]
        subject = "|".join(filter(None, (re.escape(column.name), UNIT_WORDS)))
        legend = [
            line for line in self.title_lines if re.match(rf"\W*({subject})\s*([:=]|- )", line)
        ]
        units = [other for other in self.columns if re.fullmatch(UNIT_WORDS, other.name)]
        cells = {cell for other in units for cell in self.sample(other).tolist()}
        return [*above, column.group, *legend, *sorted(cells)]

    @property
    def title_lines(self) -> list[str]:
        return [" ".join(filter(None, row)) for row in self.titles]

    @property
    def footer_lines(self) -> list[str]:
        """The notes below the data, if the table is short enough for its end to be seen."""
        last = self.head[self.body :][-10:]
        words_only = {Kind.TEXT, Kind.EMPTY}
        return [" ".join(row) for row in last if row and set(map(kind_of, row)) <= words_only]

    def has_split_numbers(self) -> bool:
        """Whether it looks as if decimal commas had been taken for separators."""
        named = max((column.position + 1 for column in self.columns if column.name), default=0)
        spare = [cell for row in self._rows for cell in row[named:] if cell]
        if not named or len(spare) < len(self._rows) / 5 or not all(map(str.isdigit, spare)):
            return False
        cells = (cell for row in self._rows for cell in row)
        return not any("." in cell and kind_of(cell) is Kind.NUMBER for cell in cells)

    def find(self, wanted: str, option: str) -> Column:
        """The column that the user means, by name, by number, or by a part of its name."""
        plain = vocabulary.words(wanted)
        tests: Sequence[Callable[[Column], bool]] = (
            lambda column: wanted.strip() in (column.name, column.heading),
            lambda column: wanted.strip() == f"{column.group} {column.heading}",
            lambda column: wanted.strip() == str(column.position + 1),
            lambda column: plain == vocabulary.words(column.name),
            lambda column: plain == vocabulary.words(vocabulary.without_unit(column.name)),
            lambda column: (
                (len(plain) > 3 or not plain.isdigit())
                and f" {plain} " in f" {vocabulary.words(column.name)} "
            ),
        )
        for test in tests if wanted.strip() else ():
            if len(found := [column for column in self.columns if test(column)]) == 1:
                return found[0]
            if found:
                raise UsageError(f'{option}: "{wanted}" fits several: {self.listed(found)}.')
        raise UsageError(
            f'{option}: there is no column "{wanted}". There are: {self.listed(self.columns)}.'
        )

    def listed(self, columns: Sequence[Column]) -> str:
        """Columns by number, with their names or else a value to know them by."""
        row = self._rows[len(self._rows) // 2] if self._rows else []
        examples = dict(enumerate(row))
        entries = [
            f"{column.position + 1} "
            + (self._called(column) or f"(like {examples.get(column.position, '')[:30]})")
            for column in columns[:40]
        ]
        return ", ".join(entries) + (f" and {len(columns) - 40} more" if len(columns) > 40 else "")

    def _called(self, column: Column) -> str:
        """With all the rows of its heading, if its name alone does not tell it from another."""
        if sum(other.name == column.name for other in self.columns) == 1:
            return str(column) if column.name else ""
        whole = f"{column.group} {column.heading}".strip()
        return f'"{whole[:80]}"' if whole else ""

    def with_rows(self, head: Sequence[Row]) -> "Header":
        """The same header over other rows of data."""
        return Header(head, self.body, self.columns, self.titles)


def named_columns(names: Row, *details: Row, width: int = 0) -> list[Column]:
    rows = itertools.zip_longest(names, *details, [""] * width, fillvalue="")
    return [
        Column(position, name.strip(PADDING + "#"), " ".join(filter(None, rest)))
        for position, (name, *rest) in enumerate(rows)
    ]


def find_header(table: Table) -> Header:
    """The header of a table of no known format."""
    head, spaced = table.head, table.separator == " "
    body, first = _find_body(head)
    width = max(map(_filled_width, head[first : first + 5]))
    above = [index for index in range(body) if any(head[index])][-_HEADING_ROWS:]
    wide = [index for index in above if _could_name(head[index], width)]
    if not wide:
        return Header(head, body, named_columns([], width=width), head[:body])
    names = max(wide, key=lambda index: (*_likeness_to_names(head[index]), index))
    rows = [head[index] for index in above if index >= names]
    groups = _groups(table, names)
    rows[0] = _told_apart(rows[0], groups)
    if len(rows) > 1 and not spaced:
        below = map("".join, itertools.zip_longest(*rows[1:], fillvalue=""))
        rows[0] = _unmerged(rows[0], list(below))
    placed = _spaced(rows, head[first]) if spaced else _aligned(rows, head[first : first + 20])
    all_placed = len(placed) == len(rows) and any(placed[0])  # Or a unit may be among the rest.
    titles = head[: names if all_placed else body]
    columns = named_columns(*placed, width=width)
    if len(groups) == len(placed[0]):
        columns[: len(groups)] = map(_in_group, columns, groups)
    return Header(head, body, columns, titles)


def _in_group(column: Column, group: str) -> Column:
    return column._replace(group=group)


def _find_body(head: Sequence[Row]) -> tuple[int, int]:
    """The index of the row after the header, and that of the first row that is surely data."""
    runs: dict[int, list[int]] = {}
    start = 0
    for index, row in enumerate(head):
        kinds = Counter(map(kind_of, row))
        dates, numbers, texts = kinds[Kind.DATE], kinds[Kind.NUMBER], kinds[Kind.TEXT]
        timed = dates or (0 < kinds[Kind.CLOCK] <= 2 and texts <= numbers)
        if (timed and numbers) or numbers >= max(2, texts - 1) or _is_blank_reading(row, kinds):
            runs.setdefault(start, []).append(index)
            if len(runs[start]) >= _SURELY_THE_BODY:
                break
        elif texts > numbers and not dates:
            start = index + 1
    if not runs:
        last = next((" ".join(row) for row in reversed(head) if any(row)), "")
        has_times = sum(bool(re.search(r"\d:\d\d", " ".join(row))) for row in head) > len(head) / 2
        raise (StationError if has_times else NoTableError)(
            "found no rows of data, each with a time like 2025-03-21 14:30 and a value. "
            f'The search ended at line {len(head):,}, after "{last[:80]}".'
        )
    # Numbers in a title block make short runs too, but those look unlike the longest.
    longest = max(runs.values(), key=len)
    usual = _looks(head[longest[(len(longest) - 1) // 2]])
    return next(
        (start, alike[0])
        for start, run in runs.items()
        if (alike := [index for index in run if _looks(head[index]) == usual])
    )


def _is_blank_reading(row: Row, kinds: Counter[Kind]) -> bool:
    return len(row) > 1 and kind_of(row[0]) is Kind.DATE and not kinds[Kind.TEXT]


def _looks(row: Row) -> tuple[object, ...]:
    dates = tuple(index for index, cell in enumerate(row) if kind_of(cell) is Kind.DATE)
    return (dates, kind_of(row[0])) if dates else (len(row), kind_of(row[0]))


def _filled_width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _could_name(row: Row, width: int) -> bool:
    texts = sum(kind_of(cell) is Kind.TEXT for cell in row)
    return _filled_width(row) > 1 and texts >= min(width / 3, 4)


def _likeness_to_names(row: Row) -> tuple[int, bool, int]:
    time = any(map(vocabulary.names_time, row))
    irradiance = any(vocabulary.rank(cell, "global") is not None for cell in row)
    names = {cell for cell in row if kind_of(cell) is Kind.TEXT}
    return time + irradiance, not any(map(_is_bare_unit, names)), len(names)


def _is_bare_unit(cell: str) -> bool:
    return (
        len(cell) < 10 and find_unit(cell) is not None and vocabulary.rank(cell, "global") is None
    )


def _groups(table: Table, names: int) -> Row:
    """For each name, the heading above it, if that row is part of the header and not a title."""
    row, above = table.head[names], table.head[names - 1] if names else []
    if table.separator == " " and above:
        above = _by_position(*table.first_lines[names - 1 : names + 1])
        return above if len(above) == len(row) and not above[0] else []
    if not any(above) or above[0] or len(above) > len(row):
        return []
    return _unmerged([*above, *[""] * (len(row) - len(above))], row)


def _by_position(upper: str, lower: str) -> Row:
    """In a table of fixed widths, the upper line's words over each word of the lower line."""
    places = [found.span() for found in re.finditer(r"\S+", lower)]
    cells: list[list[str]] = [[] for _ in places]
    for word in re.finditer(r"\S+", upper):
        # One that is over none begins a heading that is wider than the name below it.
        under = (index for index, (_, end) in enumerate(places) if end > word.start())
        cells[next(under, -1)].append(word[0])
    return [" ".join(words) for words in cells]


def _told_apart(names: Row, above: Row) -> Row:
    """Names that are alike may begin in the row above, as "Solar" and "Hi Solar" over "Rad."."""
    if not above:
        return names
    counts = Counter(name.strip() for name in names)
    return [
        f"{first} {name}".strip() if name and counts[name.strip()] > 1 else name
        for first, name in zip(above, names, strict=True)
    ]


def _unmerged(names: Row, below: Row) -> Row:
    """A spreadsheet's merged cell leaves its text only in the first of its columns."""
    filled = list(names)
    for index in range(1, min(len(names), len(below))):
        if not names[index] and below[index] and below[index - 1]:
            filled[index] = filled[index - 1]
    return filled


def _aligned(headings: list[Row], data: Sequence[Row]) -> list[Row]:
    """Headings over the columns they belong to, if the rows of data are longer."""
    names = headings[0]
    longer = [row for row in data if _filled_width(row) > len(names)]
    if len(longer) == len(data) and vocabulary.names_time(names[0]):
        kinds = [kind_of(cell) for cell in longer[0][:2]]
        if kinds[0] is not Kind.DATE and kinds[1] is Kind.DATE:  # R leaves row numbers unnamed.
            return [["", *row] for row in headings]
        if kinds == [Kind.DATE, Kind.CLOCK] and not any(map(vocabulary.names_time, names[1:])):
            return [[row[0], *row] for row in headings]
    return headings


def _spaced(headings: list[Row], data: Row) -> list[Row]:
    """Between blanks, headings count only if there is one for each column."""
    rows = [row if _was_quoted(row) else _NAME.findall(" ".join(row)) or [""] for row in headings]
    if len(rows[0]) != len(data):
        rows = _aligned(rows, [data])
    return [row for row in rows if len(row) == len(data)] if len(rows[0]) == len(data) else [[]]


def _was_quoted(row: Row) -> bool:
    return any(not cell or " " in cell for cell in row)
