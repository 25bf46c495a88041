"""Quantities, summaries that have the timeline applied, and what the witnesses say.

No record is read or rewritten, so the time that this takes hardly grows with the history.
"""

import itertools
import logging
import time
from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_log = logging.getLogger("pyrastation.migration")

_HOUR, _DAY = 3600, 86400
_EXCLUDED = 2048


def upgrade() -> None:
    _add_columns()
    _add_tables()
    connection = op.get_bind()
    _fill_factors(connection)
    _flag_excluded_hours(connection)
    _keep_factors_through_replacements(connection)
    _drop_factors_that_replacements_wrote()
    _tell_typical_years_apart()
    # The site model now multiplies another clear sky, so its old coefficients are void.
    op.execute(
        "UPDATE assessment SET detail = json_insert(json_remove(detail, '$.site_model'), "
        "'$.gain', json('null'), '$.checks', json('[]'))"
    )
    op.execute("UPDATE record_day SET summarised = 0")


def _add_columns() -> None:
    def add(table: str, name: str, kind: type, default: str | None = None) -> None:
        op.add_column(table, sa.Column(name, kind, nullable=not default, server_default=default))

    add("sensor", "quantity", sa.Text, "global")
    add("sensor", "sky", sa.Text)
    add("hour", "calibration_factor", sa.Float, "1")
    add("day", "calibration_factor", sa.Float, "1")
    add("day", "dark_seconds", sa.Integer, "0")
    add("day", "covered_seconds", sa.Integer, "0")
    add("day", "noon_offset", sa.Float)
    add("day", "peak_index", sa.Float)
    add("assessment", "workings", sa.JSON, "{}")
    op.create_index("ix_note_kind", "note", ["sensor_id", "kind", "start"])


def _add_tables() -> None:
    def add(table: str, *columns: sa.schema.SchemaItem) -> None:
        op.create_table(
            table,
            sa.Column("sensor_id", sa.Integer, sa.ForeignKey("sensor.id"), primary_key=True),
            sa.Column("start", sa.Integer, primary_key=True),
            *columns,
            sqlite_with_rowid=False,
        )

    add("fault_period", sa.Column("end", sa.Integer, nullable=False))
    add(
        "self_report",
        sa.Column("subject", sa.Text, primary_key=True),
        sa.Column("count", sa.Integer, nullable=False),
        sa.Column("total", sa.Float, nullable=False),
        sa.Column("latest", sa.Float, nullable=False),
        sa.Column("seen", sa.Integer, nullable=False),
    )
    op.create_table(
        "comparison",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("sensors", sa.JSON, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
    )
    figures = "log_ratio", "sigma", "log_airmass", "slope", "leverage", "beam_share"
    op.create_table(
        "ratio",
        sa.Column("comparison_id", sa.Integer, sa.ForeignKey("comparison.id"), primary_key=True),
        sa.Column("start", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Integer, nullable=False) for name in figures),
        sqlite_with_rowid=False,
    )


def _tell_typical_years_apart() -> None:
    """A typical year is known by its format, or as one year's hours spread over several."""
    op.execute(
        f"""UPDATE sensor SET sky = iif(
            name IN ('tmy3', 'epw', 'pvgis', 'tmy3 model', 'epw model', 'pvgis model')
            OR id IN (SELECT sensor_id FROM imported_file
                WHERE json_extract(detail, '$.records') <= 8784
                    AND json_extract(detail, '$.end') - json_extract(detail, '$.start')
                        > {3 * 366 * _DAY}),
            'typical', 'all')
        WHERE modelled"""
    )


def _fill_factors(connection: sa.Connection) -> None:
    """Store what readers used to look up: an hour's factor is the one in force at its start."""
    run = connection.exec_driver_sql
    entries = run("SELECT sensor_id, start, factor FROM calibration ORDER BY 1, 2").all()
    for (sensor, start, factor), following in itertools.zip_longest(entries, entries[1:]):
        end = following.start if following and following.sensor_id == sensor else 2**62
        for table in ("hour", "day"):
            run(
                f"UPDATE {table} SET calibration_factor = ? "
                "WHERE sensor_id = ? AND start >= ? AND start < ?",
                (factor, sensor, start, end),
            )
    # A day in which the factor changes takes its hours' factors, weighted by their energy.
    for sensor, start, _ in entries:
        run(
            f"""UPDATE day SET calibration_factor = coalesce((
                SELECT sum(calibration_factor * irradiance * coverage) / sum(irradiance * coverage)
                FROM hour WHERE sensor_id = day.sensor_id AND irradiance > 0
                    AND start >= day.start AND start < day.start + {_DAY}), calibration_factor)
            WHERE sensor_id = ? AND start > ? AND start < ?""",
            (sensor, start - _DAY, start),
        )


def _flag_excluded_hours(connection: sa.Connection) -> None:
    run = connection.exec_driver_sql
    periods = run('SELECT sensor_id, start, "end" FROM note WHERE "end" IS NOT NULL').all()
    for sensor, start, end in periods:
        run(
            "UPDATE hour SET flags = flags | ? WHERE sensor_id = ? AND start > ? AND start < ?",
            (_EXCLUDED, sensor, start - _HOUR, end),
        )


def _keep_factors_through_replacements(connection: sa.Connection) -> None:
    """A factor entered after a later replacement ran through it. Now that takes an entry."""
    run = connection.exec_driver_sql
    crossings = run(
        """SELECT DISTINCT n.sensor_id, sensor.name, n.start, factor, uncertainty, reference
        FROM note AS n JOIN sensor ON sensor.id = n.sensor_id
            JOIN calibration AS c ON c.sensor_id = n.sensor_id AND c.start = (
                SELECT max(start) FROM calibration
                WHERE sensor_id = n.sensor_id AND start <= n.start)
        WHERE n.kind = 'replacement' AND c.start < n.start AND factor != 1"""
    ).all()
    for sensor, name, start, factor, uncertainty, reference in crossings:
        run(
            "INSERT INTO calibration (sensor_id, start, factor, uncertainty, reference) "
            "VALUES (?, ?, ?, ?, ?)",
            (sensor, start, factor, uncertainty, reference),
        )
        when = datetime.fromtimestamp(start, UTC).isoformat()
        message = (
            f"the factor {factor:g} ran through the replacement of {when}. A replacement now ends "
            "a factor, so the upgrade entered it again there, and no calibrated value changed. "
            f'If it was the old sensor\'s alone, run `pyrastation calibrate --sensor "{name}" '
            f"--remove {when}`."
        )
        _log.warning("%s: %s", name, message)
        run(
            "INSERT INTO event (time, sensor_id, kind, message) VALUES (?, ?, 'factor_kept', ?)",
            (int(time.time()), sensor, message),
        )


def _drop_factors_that_replacements_wrote() -> None:
    """The note itself now ends the factor, so that removing the note brings the factor back."""
    op.execute(
        """DELETE FROM calibration
        WHERE factor = 1 AND uncertainty IS NULL AND reference IS NULL
            AND (sensor_id, start) IN (SELECT sensor_id, start FROM note WHERE kind = 'replacement')
        """
    )
