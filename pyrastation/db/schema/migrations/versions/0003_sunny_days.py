"""Each day's sunny hours, packed. The next validation fills them in."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "sunny_day",
        sa.Column("sensor_id", sa.Integer, sa.ForeignKey("sensor.id"), primary_key=True),
        sa.Column("start", sa.Integer, primary_key=True),
        sa.Column("hours", sa.LargeBinary, nullable=False),
        sqlite_with_rowid=False,
    )
    op.execute("UPDATE record_day SET summarised = 0")
