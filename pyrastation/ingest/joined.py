"""Files that were joined into one. A later header may change what the rows below it mean."""

import re
from datetime import tzinfo

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import Site
from pyrastation.errors import StationError
from pyrastation.ingest.arrays import CELL_WIDTH, PADDING, as_cells
from pyrastation.ingest.header import UNIT_WORDS
from pyrastation.ingest.layout import Layout
from pyrastation.ingest.options import ImportOptions
from pyrastation.ingest.tables import Block, Row
from pyrastation.ingest.timestamps.zones import (
    ABBREVIATIONS,
    Zone,
    zone_in_heading,
    zone_in_titles,
    zones_mentioned,
)
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.units import Unit, find_unit

_CLOCKS = ("local", "standard", "summer", "winter", "daylight", "solar", "lst", "ldt", "dst")
_MOST_LINES = 500  # In one block. A header is few lines, and a broken file is refused anyway.


class LaterHeaders:
    """Follows a change of zone, and refuses a change of column or unit."""

    def __init__(self, layout: Layout, options: ImportOptions, site: Site) -> None:
        self._site, self._zone_is_given = site, options.timezone is not None
        self._times, self._column = layout.parser.columns, layout.column.value
        self._unit = find_unit(self._column.heading)
        header = layout.format.header
        self._label = layout.parser.label
        units = set(filter(None, map(_unit_in_title, header.title_lines)))
        self._titled_unit = units.pop() if len(units) == 1 else None
        in_titles = zone_in_titles(header.titles)
        self._zone = zone_in_heading(layout.parser.heading, site) or in_titles
        self._stamps_have_zones = layout.zone.value is None
        self._offset = np.nan
        self._zone_line: tuple[int, str] | None = None  # Refused only if rows follow it.
        self._mentioned = {str(layout.zone.value)}
        self.positions: set[int] = set()  # Where else a later header would give its zone.
        for row in header.head[: header.body]:
            if mentioned := zones_mentioned(" ".join(row)):
                self._mentioned |= mentioned | zones_mentioned(" ".join(as_cells(row).tolist()))
                if row in header.titles:
                    self.positions |= {at for at, cell in enumerate(row) if cell}
        self.positions &= set(range(len(header.columns)))
        self.positions |= set(
            range(min(len(header.columns), 2)) if in_titles or self._titled_unit else ()
        )

    def offsets(self, block: Block, untimed: Mask) -> Floats:
        """For each row, the offset in seconds that a later header gives it, or NaN."""
        offsets = np.full(len(untimed), self._offset)
        filled = np.any([cells[untimed] != "" for cells in block.cells.values()], axis=0)
        filled |= np.isin(block.lines[untimed], list(block.uneven))
        for index in np.flatnonzero(untimed)[filled][:_MOST_LINES].tolist():
            row = {at: str(cells[index]).strip(PADDING + "#") for at, cells in block.cells.items()}
            line = int(block.lines[index])
            self._read(row, block.uneven.get(line) or [row[at] for at in sorted(row)], line)
            offsets[index:] = self._offset
        if self._zone_line and (block.lines[~untimed] > self._zone_line[0]).any():
            self._change_zone(None, self._zone_line[1], self._zone_line[0])
            self._zone_line = None
        return offsets

    def _read(self, row: dict[int, str], whole: Row, line: int) -> None:
        first, value = row[self._times[0].position], row[self._column.position]
        own = self._times[0].name
        are_names = bool(own) and _without_zone(first) == _without_zone(own[:CELL_WIDTH])
        text = " ".join(filter(None, whole))[:200]
        self._refuse_other_values(first, value, text, line, are_names=are_names)
        heading = " ".join(row[column.position] for column in self._times)
        details = [column.detail for column in self._times]
        are_details = any(details) and _without_zone(heading) == _without_zone(" ".join(details))
        first_heading = details if are_details else [column.name for column in self._times]
        are_names |= value == self._column.name and vocabulary.names_time(first)
        if titled := zone_in_titles([whole]):
            self._change_zone(titled, text, line)
        elif (are_names or are_details) and (zone := zone_in_heading(heading, self._site)):
            self._change_zone(zone, heading, line)
        elif (are_names or are_details) and _zone_words(heading) - _zone_words(*first_heading):
            self._change_zone(None, heading, line)
        elif not self._zone_line and zones_mentioned(text) - self._mentioned:
            self._zone_line = line, text

    def _refuse_other_values(
        self, time: str, value: str, text: str, line: int, *, are_names: bool
    ) -> None:
        """`time` and `value` are the cells of those columns, in a line that reads `text`."""
        label = vocabulary.label_in(time)
        is_heading = vocabulary.names_time(time) or (label and len(time.split()) == 1)
        moved = are_names and value != self._column.name[:CELL_WIDTH].strip()
        unit = find_unit(value) if len(value) < 20 and not re.match(r"[-+\d]", value) else None
        moved |= bool(is_heading and self._names_another_light(value))
        if moved or (unit and self._unit and unit != self._unit):
            change = f'"{value}" in the place of "{self._column.heading[:80]}"'
        elif is_heading and self._label and label not in (None, self._label):
            change = f'"{time}" in the place of "{self._times[0].name[:80]}"'
        elif self._titled_unit and _unit_in_title(text) not in (None, self._titled_unit):
            change = f'another unit, "{text}"'
        else:
            return
        raise StationError(f"line {line:,} is a new header, with {change}. Split the file there.")

    def _names_another_light(self, heading: str) -> bool:
        named = vocabulary.quantity_in(heading), vocabulary.quantity_in(self._column.heading)
        return None not in named and named[0] != named[1]

    def _change_zone(self, zone: Zone | None, text: str, line: int) -> None:
        """`zone` is None if the text names one that cannot be told."""
        if self._stamps_have_zones or (zone and str(zone) == str(self._zone)):
            self._offset = np.nan
            return
        offset = zone.utcoffset(None) if isinstance(zone, tzinfo) and self._zone else None
        if offset is None or self._zone_is_given:
            advice = "" if offset is None else ", or leave out --timezone"
            raise StationError(
                f'line {line:,} is a new header with another zone, "{text}". '
                f"Split the file there{advice}."
            )
        self._offset = offset.total_seconds()


def _unit_in_title(line: str) -> Unit | None:
    return find_unit(line) if re.match(rf"\W*{UNIT_WORDS}\b", line) else None


def _zone_words(*headings: str) -> set[str]:
    words = vocabulary.words(" ".join(headings)).split()
    return {word for word in words if word.upper() in ABBREVIATIONS or word in _CLOCKS}


def _without_zone(heading: str) -> list[str]:
    words = vocabulary.words(heading).split()
    return [word for word in words if word.isalpha() and not _zone_words(word)]
