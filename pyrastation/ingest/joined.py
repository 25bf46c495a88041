"""Files that were joined into one. A later header may change what the rows below it mean."""

import re
from datetime import tzinfo

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import Site
from pyrastation.errors import StationError
from pyrastation.ingest.arrays import CELL_WIDTH, PADDING, as_cells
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
from pyrastation.ingest.values.units import find_unit

_CLOCKS = ("local", "standard", "summer", "winter", "daylight", "solar", "lst", "ldt", "dst")
_MOST_LINES = 500  # In one block. A header is few lines, and a broken file is refused anyway.


class LaterHeaders:
    """Follows a change of zone, and refuses a change of column or unit."""

    def __init__(self, layout: Layout, options: ImportOptions, site: Site) -> None:
        self._site, self._zone_is_given = site, options.timezone is not None
        self._times, self._column = layout.parser.columns, layout.column.value
        self._unit = find_unit(self._column.heading)
        header = layout.format.header
        in_titles = zone_in_titles(header.titles)
        self._zone = zone_in_heading(layout.parser.heading, site) or in_titles
        self._stamps_have_zones = layout.zone.value is None
        self._offset = np.nan
        self._doubt: tuple[int, str] | None = None  # A line that names a zone, until rows follow.
        self._mentioned = {str(layout.zone.value)}
        self.positions: set[int] = set()  # Where else a later header would give its zone.
        for row in header.head[: header.body]:
            if mentioned := zones_mentioned(" ".join(row)):
                self._mentioned |= mentioned | zones_mentioned(" ".join(as_cells(row).tolist()))
                if row in header.titles:
                    self.positions |= {at for at, cell in enumerate(row) if cell}
        self.positions &= set(range(len(header.columns)))
        self.positions |= set(range(min(len(header.columns), 2)) if in_titles else ())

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
        if self._doubt and (block.lines[~untimed] > self._doubt[0]).any():
            self._change_zone(None, self._doubt[1], self._doubt[0])
            self._doubt = None
        return offsets

    def _read(self, row: dict[int, str], whole: Row, line: int) -> None:
        first, value = row[self._times[0].position], row[self._column.position]
        own = self._times[0].name
        are_names = bool(own) and _without_zone(first) == _without_zone(own[:CELL_WIDTH])
        moved = are_names and value != self._column.name[:CELL_WIDTH].strip()
        unit = find_unit(value) if len(value) < 20 and not re.match(r"[-+\d]", value) else None
        if moved or (unit and self._unit and unit != self._unit):
            raise StationError(
                f'line {line:,} is a new header, with "{value}" in the place of '
                f'"{self._column.heading[:80]}". Split the file there.'
            )
        heading = " ".join(row[column.position] for column in self._times)
        details = [column.detail for column in self._times]
        are_details = any(details) and _without_zone(heading) == _without_zone(" ".join(details))
        first_heading = details if are_details else [column.name for column in self._times]
        text = " ".join(filter(None, whole))[:200]
        are_names |= value == self._column.name and vocabulary.names_time(first)
        if titled := zone_in_titles([whole]):
            self._change_zone(titled, text, line)
        elif (are_names or are_details) and (zone := zone_in_heading(heading, self._site)):
            self._change_zone(zone, heading, line)
        elif (are_names or are_details) and _zone_words(heading) - _zone_words(*first_heading):
            self._change_zone(None, heading, line)
        elif not self._doubt and zones_mentioned(text) - self._mentioned:
            self._doubt = line, text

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


def _zone_words(*headings: str) -> set[str]:
    words = vocabulary.words(" ".join(headings)).split()
    return {word for word in words if word.upper() in ABBREVIATIONS or word in _CLOCKS}


def _without_zone(heading: str) -> list[str]:
    words = vocabulary.words(heading).split()
    return [word for word in words if word.isalpha() and not _zone_words(word)]
