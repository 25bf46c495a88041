"""The fleet's tables in PostgreSQL. They hold plain units, uncalibrated."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    Uuid,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, TSTZRANGE

SCHEMA = "pyrastation"

metadata = MetaData(schema=SCHEMA)


def _moment(name: str, *, key: bool = False) -> Column[Any]:
    return Column(name, DateTime(timezone=True), primary_key=key)


def _numbers(*names: str) -> list[Column[float]]:
    return [Column(name, Double) for name in names]


def _copy_of(name: str, *columns: Column[Any]) -> Table:
    # No foreign keys: they would slow every insert, and hinder the move to hypertables.
    return Table(
        name,
        metadata,
        Column("station", Text, primary_key=True),
        Column("sensor", Text, primary_key=True),
        *columns,
        Column("generation", Integer, nullable=False),
    )


version = Table("schema_version", metadata, Column("version", Integer, nullable=False))

station = Table(
    "station",
    metadata,
    Column("station", Text, primary_key=True),
    Column("name", Text),
    *_numbers("latitude", "longitude", "elevation"),
    Column("timezone", Text),
    Column("utc_offset", Integer),
    _moment("synced"),
    Column("generation", Integer, nullable=False),  # Rises with every take-over.
    Column("database_id", Uuid(as_uuid=False), nullable=False),
    Column("sequence", BigInteger, nullable=False),
)

# What has been copied. It is kept here, and written with the rows, so it cannot disagree with them.
ledger = Table(
    "ledger",
    metadata,
    Column("station", Text, primary_key=True),
    Column("sensor", Text, primary_key=True),
    Column("part", Text, primary_key=True),
    Column("start", BigInteger, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("length", Integer, nullable=False),
    Column("digest", LargeBinary, nullable=False),
)

sensor = _copy_of(
    "sensor",
    *_numbers("tilt", "azimuth"),
    Column("modelled", Boolean),
    Column("quantity", Text, server_default="global"),
)

record = _copy_of(
    "record",
    _moment("time", key=True),
    Column("seconds", Integer),
    *_numbers("irradiance", "minimum", "maximum", "deviation"),
    Column("samples", Integer),
    *_numbers("temperature"),
    Column("status", BigInteger),
)

flag_run = _copy_of(
    "flag_run", _moment("time", key=True), Column("seconds", Integer), Column("flags", Integer)
)

hour = _copy_of(
    "hour",
    _moment("time", key=True),
    *_numbers("irradiance", "coverage"),
    Column("clear", Boolean),
    *_numbers("ashrae", "cpr", "calibration_factor"),
    Column("flags", Integer),
)

day = _copy_of(
    "day",
    _moment("time", key=True),
    *_numbers("irradiance", "insolation_kwh_m2", "coverage", "clearness_index", "sunshine_hours"),
    *_numbers("calibration_factor"),
)

assessment = _copy_of(
    "assessment",
    _moment("made"),
    Column("verdict", Text),
    Column("summary", Text),
    *_numbers("clearness_number"),
    Column("detail", JSONB),
    Column("fault_periods", ARRAY(TSTZRANGE)),
)

note = _copy_of(
    "note",
    _moment("time", key=True),
    Column("number", Integer, primary_key=True),
    Column("kind", Text),
    _moment("until"),
    Column("text", Text),
)

# Every step of the factor, whether a calibration or a replacement made it.
calibration = _copy_of(
    "calibration",
    _moment("time", key=True),
    *_numbers("factor", "uncertainty"),
    Column("reference", Text),
)

baseline = _copy_of("baseline", _moment("time"), _moment("until"))

ADDED = (
    sensor.c.quantity,
    hour.c.calibration_factor,
    hour.c.flags,
    day.c.calibration_factor,
    assessment.c.fault_periods,
)
"""The columns that the first release lacked. They end their rows, so that a row may stop short."""
