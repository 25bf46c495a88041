"""The basic measurements (logical record 0100) of a BSRN station-to-archive file."""

import itertools
import re
from collections.abc import Iterator

from pyrastation.errors import StationError
from pyrastation.ingest.tables.table import Row, RowTable, Table
from pyrastation.ingest.tables.text import Text

CONTAINER = "BSRN station-to-archive"

_START = re.compile(r"\s*\*[CU]0001\s+\d+\s+(?P<month>\d+)\s+(?P<year>\d{4})\s")
_NAMES = (
    *("year", "month", "day", "minute"),
    *(f"{name}{part}" for name in ("ghi", "dni", "dhi") for part in ("", "_std", "_min", "_max")),
)
_NUMBER = re.compile(r"-?[\d.]+")  # Wide negative ones touch their neighbours.
_DAY_AND_MINUTE = re.compile(r"\s*\d+\s+\d+\s")  # Each minute takes two lines; this is the first.


def bsrn_table(text: Text) -> Table | None:
    """None if the text is something else."""
    if start := _START.match(text.start):
        month = start["year"], start["month"]
        return RowTable(CONTAINER, lambda: _rows(text, month), lambda _: text.source.done())
    return None


def _rows(text: Text, month: Row) -> Iterator[Row]:
    lines = text.lines()
    if not any(re.match(r"\*[CU]0100", line) for line in lines):
        raise StationError("this BSRN file has no logical record 0100, which holds the irradiance.")
    yield _NAMES
    record = filter(str.strip, itertools.takewhile(lambda line: not line.startswith("*"), lines))
    for line, following in itertools.pairwise(itertools.chain(record, [""])):
        if _DAY_AND_MINUTE.match(line):
            yield [*month, *_NUMBER.findall(line)[:10], *_NUMBER.findall(following)[:4]]
