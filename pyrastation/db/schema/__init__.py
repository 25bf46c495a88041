"""The tables. Times are Unix seconds, and irradiance is W/m² unless a comment says otherwise."""

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Float,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()


def _id() -> Column[int]:
    return Column("id", Integer, primary_key=True)


def _sensor(*, key: bool = False) -> Column[int]:
    return Column("sensor_id", ForeignKey("sensor.id"), nullable=False, primary_key=key)


def _start() -> Column[int]:
    return Column("start", Integer, primary_key=True)


def _factor() -> Column[float]:
    # Calibrated over raw. Where the factor changes within the row, it is weighted by energy.
    return Column("calibration_factor", Float, nullable=False, server_default="1")


def _measurement() -> list[Column[int]]:
    # Small integers take a quarter of the space of floats, so these are thousandths of a W/m²,
    # with the extremes as distances from the mean, and hundredths of a °C.
    return [
        Column("mean", Integer, nullable=False),
        Column("below", Integer),
        Column("above", Integer),
        Column("deviation", Integer),
        Column("samples", Integer),
        Column("temperature", Integer),
        Column("status", Integer),
    ]


MEASURED = tuple(column.name for column in _measurement())


# What station.toml said when the database was last written, for readers that have only SQL.

site = Table(
    "site",
    metadata,
    _id(),
    Column("name", Text, nullable=False),
    Column("latitude", Float, nullable=False),
    Column("longitude", Float, nullable=False),
    Column("elevation", Float, nullable=False),
    Column("timezone", Text, nullable=False),
    Column("utc_offset", Integer, nullable=False),
)

sensor = Table(
    "sensor",
    metadata,
    _id(),
    Column("name", Text, nullable=False, unique=True),
    Column("tilt", Float, nullable=False),
    Column("azimuth", Float, nullable=False),
    Column("modelled", Boolean, nullable=False),  # A reference series, not an instrument.
    Column("quantity", Text, nullable=False, server_default="global"),
    Column("sky", Text),  # Of a modelled series: "all", "clear", or "typical" for no real year.
)

# Measurements. Nothing below alters them.

imported_file = Table(
    "imported_file",
    metadata,
    _id(),
    _sensor(),
    Column("created", Integer, nullable=False),
    Column("name", Text, nullable=False),
    Column("modelled", Boolean, nullable=False),
    Column("detail", JSON, nullable=False),
    sqlite_autoincrement=True,  # Users quote these numbers, so none may come back.
)

# A run of records that share an origin and a length: part of a file, or of the daemon's life.
source = Table(
    "source",
    metadata,
    _id(),
    Column("seconds", Integer, nullable=False),  # 0 for instants.
    Column("file_id", ForeignKey("imported_file.id")),  # Null when the daemon logged them.
    Column("clock_trusted", Boolean, nullable=False),
    Column("boot_id", Text),
    Column("boot_time", Float),  # Wall time minus monotonic time, as the clock then stood.
)

record = Table(
    "record",
    metadata,
    _sensor(key=True),
    _start(),
    Column("source_id", Integer, nullable=False),  # No foreign key: it would need an index.
    *_measurement(),
    sqlite_with_rowid=False,
)

# Records whose place in `record` another holds: after a clock error, or a replacing import.
displaced_record = Table(
    "displaced_record",
    metadata,
    _sensor(key=True),
    _start(),
    Column("source_id", Integer, primary_key=True),
    *_measurement(),
    Column("displaced_by", ForeignKey("imported_file.id")),
    sqlite_with_rowid=False,
)

# Every change to a UTC day's records raises its revision. Jobs catch up by comparing revisions.
record_day = Table(
    "record_day",
    metadata,
    _sensor(key=True),
    _start(),
    Column("revision", Integer, nullable=False),
    Column("summarised", Integer, nullable=False),
    sqlite_with_rowid=False,
)

# What people and instruments said.

note = Table(
    "note",
    metadata,
    _id(),
    _sensor(),
    Column("kind", Text, nullable=False),
    Column("start", Integer, nullable=False),
    Column("end", Integer),
    Column("text", Text, nullable=False),
    Index("ix_note_kind", "sensor_id", "kind", "start"),  # The views look up replacements.
    sqlite_autoincrement=True,
)

baseline = Table(
    "baseline",
    metadata,
    _sensor(key=True),
    Column("start", Integer, nullable=False),
    Column("end", Integer, nullable=False),
)

calibration = Table(
    "calibration",
    metadata,
    _sensor(key=True),
    _start(),  # The factor holds from here until the next entry or replacement.
    Column("factor", Float, nullable=False),
    Column("uncertainty", Float),
    Column("reference", Text),
)

instrument = Table(
    "instrument",
    metadata,
    _id(),
    _sensor(),
    Column("seen", Integer, nullable=False),
    Column("model", Text),
    Column("serial_number", Text),
    Column("sensitivity", Float),
    Column("calibrated", Text),
)

# What an instrument said of itself in a day: its humidity, its tilt, or an alarm by name.
self_report = Table(
    "self_report",
    metadata,
    _sensor(key=True),
    _start(),  # Of a site day.
    Column("subject", Text, primary_key=True),
    Column("count", Integer, nullable=False),
    Column("total", Float, nullable=False),  # The sum of the values.
    Column("latest", Float, nullable=False),
    Column("seen", Integer, nullable=False),  # When the latest was said.
    sqlite_with_rowid=False,
)

# Summaries, by days and hours of the site's standard time. All can be rebuilt.

flag_run = Table(
    "flag_run",
    metadata,
    _sensor(key=True),
    _start(),
    Column("seconds", Integer, nullable=False),
    Column("flags", Integer, nullable=False),
    sqlite_with_rowid=False,
)

hour = Table(
    "hour",
    metadata,
    _sensor(key=True),
    _start(),
    Column("irradiance", Float),
    Column("coverage", Float, nullable=False),
    Column("clear", Boolean),
    Column("flags", Integer, nullable=False),
    Column("ashrae", Float, nullable=False),
    Column("cpr", Float, nullable=False),
    Column("cpr_clear", Float, nullable=False),
    Column("extraterrestrial", Float, nullable=False),
    Column("zenith", Float, nullable=False),
    Column("azimuth", Float, nullable=False),
    _factor(),
    sqlite_with_rowid=False,
)

day = Table(
    "day",
    metadata,
    _sensor(key=True),
    _start(),
    Column("revision", Integer, nullable=False),
    Column("provisional", Boolean, nullable=False),
    Column("irradiance", Float),
    Column("insolation", Float),  # kWh/m², like the next.
    Column("extraterrestrial", Float, nullable=False),
    Column("coverage", Float, nullable=False),
    Column("daylight_coverage", Float, nullable=False),
    Column("clearness_index", Float),
    Column("sunshine_hours", Float),
    Column("cpr_total", Float, nullable=False),
    Column("clear_level", Float),
    Column("clock_offset", Float),
    Column("night_offset", Float),
    Column("stuck_seconds", Integer, nullable=False),
    Column("impossible_seconds", Integer, nullable=False),
    Column("profile", LargeBinary, nullable=False),
    _factor(),
    Column("dark_seconds", Integer, nullable=False, server_default="0"),
    Column("covered_seconds", Integer, nullable=False, server_default="0"),
    Column("noon_offset", Float),
    Column("peak_index", Float),
    sqlite_with_rowid=False,
)

# A packed copy of the hours that fits may use. Apart from `day`, which is scanned more often.
sunny_day = Table(
    "sunny_day",
    metadata,
    _sensor(key=True),
    _start(),
    Column("hours", LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

# One way of comparing sensors with each other or with a model, and its result for each day.
comparison = Table(
    "comparison",
    metadata,
    _id(),
    Column("method", Text, nullable=False),
    Column("sensors", JSON, nullable=False),  # Their names.
    Column("revision", Integer, nullable=False),  # Of the summaries that its ratios are from.
)

ratio = Table(
    "ratio",
    metadata,
    Column("comparison_id", ForeignKey("comparison.id"), primary_key=True),
    _start(),  # Of a site day. The others are in ten-thousandths.
    *(
        Column(name, Integer, nullable=False)
        for name in ("log_ratio", "sigma", "log_airmass", "slope", "leverage", "beam_share")
    ),
    sqlite_with_rowid=False,
)

# The periods of the latest assessment's `action` findings, whose readings are not to be trusted.
fault_period = Table(
    "fault_period",
    metadata,
    _sensor(key=True),
    _start(),
    Column("end", Integer, nullable=False),
    sqlite_with_rowid=False,
)

assessment = Table(
    "assessment",
    metadata,
    _sensor(key=True),
    Column("made", Integer, nullable=False),
    Column("verdict", Text, nullable=False),
    Column("summary", Text, nullable=False),
    Column("clearness_number", Float),
    Column("detail", JSON, nullable=False),  # Public: what `validate --json` prints.
    Column("workings", JSON, nullable=False, server_default="{}"),  # For our own plots alone.
)

report = Table(
    "report",
    metadata,
    _start(),
    Column("made", Integer, nullable=False),
    Column("detail", JSON, nullable=False),
)

# The station's own condition.

event = Table(
    "event",
    metadata,
    _id(),
    Column("time", Integer, nullable=False, index=True),
    Column("sensor_id", ForeignKey("sensor.id")),
    Column("kind", Text, nullable=False),
    Column("message", Text, nullable=False),
)

error_count = Table(
    "error_count",
    metadata,
    _sensor(key=True),
    _start(),  # Of a site day.
    Column("kind", Text, primary_key=True),
    Column("count", Integer, nullable=False),
    sqlite_with_rowid=False,
)

state = Table(
    "state",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", JSON, nullable=False),
)
