"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "report",
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("made", sa.Integer(), nullable=False),
        sa.Column("detail", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("start"),
    )
    op.create_table(
        "sensor",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("tilt", sa.Float(), nullable=False),
        sa.Column("azimuth", sa.Float(), nullable=False),
        sa.Column("modelled", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("name"),
    )
    op.create_table(
        "site",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("latitude", sa.Float(), nullable=False),
        sa.Column("longitude", sa.Float(), nullable=False),
        sa.Column("elevation", sa.Float(), nullable=False),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("utc_offset", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "state",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("value", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("key"),
    )
    op.create_table(
        "assessment",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("made", sa.Integer(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("clearness_number", sa.Float()),
        sa.Column("detail", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id"),
    )
    op.create_table(
        "baseline",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("end", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id"),
    )
    op.create_table(
        "calibration",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("factor", sa.Float(), nullable=False),
        sa.Column("uncertainty", sa.Float()),
        sa.Column("reference", sa.Text()),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id", "start"),
    )
    op.create_table(
        "day",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("provisional", sa.Boolean(), nullable=False),
        sa.Column("irradiance", sa.Float()),
        sa.Column("insolation", sa.Float()),
        sa.Column("extraterrestrial", sa.Float(), nullable=False),
        sa.Column("coverage", sa.Float(), nullable=False),
        sa.Column("daylight_coverage", sa.Float(), nullable=False),
        sa.Column("clearness_index", sa.Float()),
        sa.Column("sunshine_hours", sa.Float()),
        sa.Column("cpr_total", sa.Float(), nullable=False),
        sa.Column("clear_level", sa.Float()),
        sa.Column("clock_offset", sa.Float()),
        sa.Column("night_offset", sa.Float()),
        sa.Column("stuck_seconds", sa.Integer(), nullable=False),
        sa.Column("impossible_seconds", sa.Integer(), nullable=False),
        sa.Column("profile", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id", "start"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "error_count",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id", "start", "kind"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "event",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("time", sa.Integer(), nullable=False),
        sa.Column("sensor_id", sa.Integer()),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(op.f("ix_event_time"), "event", ["time"], unique=False)
    op.create_table(
        "flag_run",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("seconds", sa.Integer(), nullable=False),
        sa.Column("flags", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id", "start"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "hour",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("irradiance", sa.Float()),
        sa.Column("coverage", sa.Float(), nullable=False),
        sa.Column("clear", sa.Boolean()),
        sa.Column("flags", sa.Integer(), nullable=False),
        sa.Column("ashrae", sa.Float(), nullable=False),
        sa.Column("cpr", sa.Float(), nullable=False),
        sa.Column("cpr_clear", sa.Float(), nullable=False),
        sa.Column("extraterrestrial", sa.Float(), nullable=False),
        sa.Column("zenith", sa.Float(), nullable=False),
        sa.Column("azimuth", sa.Float(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id", "start"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "imported_file",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("created", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("modelled", sa.Boolean(), nullable=False),
        sa.Column("detail", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "instrument",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("seen", sa.Integer(), nullable=False),
        sa.Column("model", sa.Text()),
        sa.Column("serial_number", sa.Text()),
        sa.Column("sensitivity", sa.Float()),
        sa.Column("calibrated", sa.Text()),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "note",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("end", sa.Integer()),
        sa.Column("text", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "record",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("mean", sa.Integer(), nullable=False),
        sa.Column("below", sa.Integer()),
        sa.Column("above", sa.Integer()),
        sa.Column("deviation", sa.Integer()),
        sa.Column("samples", sa.Integer()),
        sa.Column("temperature", sa.Integer()),
        sa.Column("status", sa.Integer()),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id", "start"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "record_day",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("summarised", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id", "start"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "displaced_record",
        sa.Column("sensor_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("mean", sa.Integer(), nullable=False),
        sa.Column("below", sa.Integer()),
        sa.Column("above", sa.Integer()),
        sa.Column("deviation", sa.Integer()),
        sa.Column("samples", sa.Integer()),
        sa.Column("temperature", sa.Integer()),
        sa.Column("status", sa.Integer()),
        sa.Column("displaced_by", sa.Integer()),
        sa.ForeignKeyConstraint(["displaced_by"], ["imported_file.id"]),
        sa.ForeignKeyConstraint(["sensor_id"], ["sensor.id"]),
        sa.PrimaryKeyConstraint("sensor_id", "start", "source_id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "source",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("seconds", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer()),
        sa.Column("clock_trusted", sa.Boolean(), nullable=False),
        sa.Column("boot_id", sa.Text()),
        sa.Column("boot_time", sa.Float()),
        sa.ForeignKeyConstraint(["file_id"], ["imported_file.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
