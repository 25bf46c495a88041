"""Streaming rows to standard output, or to a file that appears only once it is whole."""

import itertools
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, tzinfo
from pathlib import Path
from typing import BinaryIO
from zoneinfo import ZoneInfo

from pyrastation.extras import require
from pyrastation.files import open_output
from pyrastation.history.tables import Row, kind_of
from pyrastation.tabular import WRITERS

_LINES_A_CHUNK = 1000
_ROWS_PER_GROUP = 20_000


def export(
    columns: Sequence[str], rows: Iterable[Row], zone: tzinfo, file_format: str, output: Path | None
) -> None:
    """Write rows, with their times in `zone`, to a file or else to standard output."""
    with _open(output) as file:
        if file_format == "parquet":
            _write_parquet(columns, rows, zone, file)
        else:
            file.writelines(as_text(columns, rows, zone, file_format))


def as_text(
    columns: Sequence[str], rows: Iterable[Row], zone: tzinfo, file_format: str
) -> Iterator[bytes]:
    """UTF-8, in chunks of whole lines."""
    timed = ((datetime.fromtimestamp(row[0], zone).isoformat(), *row[1:]) for row in rows)
    lines = WRITERS[file_format](columns, timed)
    while chunk := "".join(itertools.islice(lines, _LINES_A_CHUNK)):
        yield chunk.encode()


@contextmanager
def _open(output: Path | None) -> Iterator[BinaryIO]:
    if output is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with open_output(output) as file:
            yield file


def _write_parquet(
    columns: Sequence[str], rows: Iterable[Row], zone: tzinfo, file: BinaryIO
) -> None:
    require("pyarrow.parquet", "parquet")
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    types = {int: pa.int64(), float: pa.float64(), bool: pa.bool_(), str: pa.string()}
    stamp = pa.timestamp("s", _zone_name(zone))
    schema = pa.schema(
        [(name, stamp if name == "time" else types[kind_of(name)]) for name in columns],
        metadata={"label": "start"},
    )
    remaining = iter(rows)
    with ParquetWriter(file, schema, compression="zstd") as writer:
        while group := list(itertools.islice(remaining, _ROWS_PER_GROUP)):
            writer.write_table(pa.table(list(zip(*group, strict=True)), schema=schema))


def _zone_name(zone: tzinfo) -> str:
    if isinstance(zone, ZoneInfo):
        return zone.key
    return datetime.fromtimestamp(0, zone).isoformat()[-len("+00:00") :]
