"""The fleet's tables and views in PostgreSQL. They hold plain units, uncalibrated."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    DateTime,
    Double,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    Uuid,
    func,
    inspect,
    select,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.schema import CreateSchema

from pyrastation.db.flags import UNUSABLE
from pyrastation.errors import StationError

SCHEMA = "pyrastation"
VERSION = 1

_CREATION_LOCK = 0x70797261  # Any number, as long as every station uses the same.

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

sensor = _copy_of("sensor", *_numbers("tilt", "azimuth"), Column("modelled", Boolean))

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
    *_numbers("ashrae", "cpr"),
)

day = _copy_of(
    "day",
    _moment("time", key=True),
    *_numbers("irradiance", "insolation_kwh_m2", "coverage", "clearness_index", "sunshine_hours"),
)

assessment = _copy_of(
    "assessment",
    _moment("made"),
    Column("verdict", Text),
    Column("summary", Text),
    *_numbers("clearness_number"),
    Column("detail", JSONB),
)

note = _copy_of(
    "note",
    _moment("time", key=True),
    Column("number", Integer, primary_key=True),
    Column("kind", Text),
    _moment("until"),
    Column("text", Text),
)

calibration = _copy_of(
    "calibration",
    _moment("time", key=True),
    *_numbers("factor", "uncertainty"),
    Column("reference", Text),
)

baseline = _copy_of("baseline", _moment("time"), _moment("until"))

_FACTOR = """coalesce((SELECT factor FROM pyrastation.calibration AS c
    WHERE (c.station, c.sensor) = (t.station, t.sensor) AND c.time <= t.time
    ORDER BY c.time DESC LIMIT 1), 1) AS calibration_factor"""

_FLAGS = """coalesce((
    SELECT CASE WHEN t.time < f.time + f.seconds * interval '1 second' THEN f.flags END
    FROM pyrastation.flag_run AS f
    WHERE (f.station, f.sensor) = (t.station, t.sensor) AND f.time <= t.time
    ORDER BY f.time DESC LIMIT 1), 0)"""

# They are named after the station's own views, and so are their columns.
_VIEWS = {
    "verdicts": """
SELECT station, sensor, name, latitude, longitude,
    made AS time, verdict, summary, clearness_number, detail, synced,
    (SELECT max(time) FROM pyrastation.record AS r
        WHERE (r.station, r.sensor) = (s.station, s.sensor)) AS last_record
FROM pyrastation.sensor AS s
    JOIN pyrastation.station USING (station)
    LEFT JOIN pyrastation.assessment USING (station, sensor)
WHERE NOT modelled""",
    "records": f"""
SELECT station, sensor, time, seconds, irradiance, minimum, maximum, deviation, samples,
    temperature, status, {_FLAGS} AS flags, {_FLAGS} & {UNUSABLE.value} = 0 AS usable, {_FACTOR}
FROM pyrastation.record AS t""",
    "hours": f"""
SELECT station, sensor, time, irradiance, coverage, clear, ashrae, cpr, {_FACTOR}
FROM pyrastation.hour AS t""",
    "days": f"""
SELECT station, sensor, time,
    ((time + utc_offset * interval '1 second') AT TIME ZONE 'UTC')::date AS date,
    irradiance, insolation_kwh_m2, coverage, clearness_index, sunshine_hours, {_FACTOR}
FROM pyrastation.day AS t JOIN pyrastation.station USING (station)""",
    "notes": "SELECT station, sensor, time, kind, until, text FROM pyrastation.note",
}


def prepare(connection: Connection) -> None:
    """Create the schema unless it is there, inside the caller's transaction."""
    if not inspect(connection).has_table(version.name, SCHEMA):
        connection.execute(select(func.pg_advisory_xact_lock(_CREATION_LOCK)))
        if not inspect(connection).has_table(version.name, SCHEMA):
            _create(connection)
    found = connection.scalar(select(version.c.version))
    if found != VERSION:
        raise StationError(
            f"the fleet's database has schema version {found}, and was left untouched: "
            f"this pyrastation writes version {VERSION}. Upgrade pyrastation on this station."
        )


def _create(connection: Connection) -> None:
    if not inspect(connection).has_schema(SCHEMA):  # IF NOT EXISTS would need more rights.
        connection.execute(CreateSchema(SCHEMA))
    metadata.create_all(connection, checkfirst=False)
    for name, query in _VIEWS.items():
        connection.exec_driver_sql(f"CREATE VIEW {SCHEMA}.{name} AS {query}")
    connection.execute(version.insert().values(version=VERSION))
