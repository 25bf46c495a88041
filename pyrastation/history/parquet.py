"""Rows as a Parquet file, written a row group at a time."""

import itertools
from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo
from typing import BinaryIO
from zoneinfo import ZoneInfo

from pyrastation.errors import StationError
from pyrastation.history.tables import Row, kind_of

_ROWS_PER_GROUP = 50_000


def write_parquet(
    columns: Sequence[str], rows: Iterable[Row], zone: tzinfo, file: BinaryIO
) -> None:
    try:
        import pyarrow as pa
        from pyarrow.parquet import ParquetWriter
    except ImportError:
        raise StationError(
            "Parquet needs pyarrow. Install it with `pip install 'pyrastation[parquet]'`."
        ) from None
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
