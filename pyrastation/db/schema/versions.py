"""The schema's version, and the way from any older one to it."""

from pathlib import Path

from sqlalchemy import Column, Connection, MetaData, String, Table, inspect, select

from pyrastation.db import schema
from pyrastation.db.schema.views import create_views, drop_views
from pyrastation.errors import StationError

MIGRATIONS = Path(__file__).with_name("migrations")

# Read from the file names, since importing Alembic costs every command a third of a second.
REVISIONS = sorted(path.name.partition("_")[0] for path in MIGRATIONS.glob("versions/[0-9]*.py"))

_version = Table("alembic_version", MetaData(), Column("version_num", String(32), primary_key=True))


def is_current(connection: Connection, path: Path) -> bool:
    """Whether the database has this version's schema."""
    return stored_revision(connection, path) == REVISIONS[-1]


def upgrade(connection: Connection, path: Path) -> None:
    """Create or migrate the schema, inside the caller's transaction."""
    stored = stored_revision(connection, path)
    if stored == REVISIONS[-1]:
        return
    if stored is None:
        schema.metadata.create_all(connection)
        _version.create(connection)
        connection.execute(_version.insert().values(version_num=REVISIONS[-1]))
    else:
        drop_views(connection)
        migrate(connection)
    create_views(connection)


def migrate(connection: Connection, scripts: Path = MIGRATIONS) -> None:
    """Run the migrations that the database lacks, inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    command.upgrade(config, "head")


def stored_revision(connection: Connection, path: Path) -> str | None:
    """The schema's version, or None in an empty file. A foreign or newer database is refused."""
    tables = inspect(connection).get_table_names()
    if not tables:
        return None
    if _version.name not in tables or schema.record.name not in tables:
        raise StationError(
            f"{path} is another program's database, and was left untouched. "
            "Set storage.database to a new file."
        )
    stored: str | None = connection.scalar(select(_version.c.version_num))
    if stored not in REVISIONS:
        raise StationError(
            f"database {path} was written by a newer pyrastation (schema {stored}; this one knows "
            f"up to {REVISIONS[-1]}), and was left untouched. Upgrade pyrastation."
        )
    return stored
