"""Quantities, summaries that have the timeline applied, and what the witnesses say."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column(
        "sensor", sa.Column("quantity", sa.Text(), nullable=False, server_default="global")
    )
    op.add_column("sensor", sa.Column("sky", sa.Text()))
    op.execute(
        "UPDATE sensor SET sky = iif(name IN ('tmy3', 'epw', 'pvgis'), 'typical', 'all') "
        "WHERE modelled"
    )
    for table in ("hour", "day"):
        factor = sa.Column("calibration_factor", sa.Float(), nullable=False, server_default="1")
        op.add_column(table, factor)
    for name in ("dark_seconds", "covered_seconds"):
        op.add_column("day", sa.Column(name, sa.Integer(), nullable=False, server_default="0"))
    for name in ("noon_offset", "peak_index"):
        op.add_column("day", sa.Column(name, sa.Float()))
    op.create_table(
        "fault_period",
        sa.Column("sensor_id", sa.Integer(), sa.ForeignKey("sensor.id"), primary_key=True),
        sa.Column("start", sa.Integer(), primary_key=True),
        sa.Column("end", sa.Integer(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "self_report",
        sa.Column("sensor_id", sa.Integer(), sa.ForeignKey("sensor.id"), primary_key=True),
        sa.Column("start", sa.Integer(), primary_key=True),
        sa.Column("subject", sa.Text(), primary_key=True),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.Column("total", sa.Float(), nullable=False),
        sa.Column("latest", sa.Float(), nullable=False),
        sa.Column("seen", sa.Integer(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.add_column(
        "assessment", sa.Column("workings", sa.JSON(), nullable=False, server_default="{}")
    )
    op.execute("UPDATE record_day SET summarised = 0")
