"""Creating the fleet's schema, and adding to one that an older pyrastation created.

The stations of a fleet are upgraded one by one, and each refuses a `VERSION` but its own. So the
schema grows by columns that a writer may leave out, and `VERSION` rises only if that cannot be.
Columns also inherit their table's rights, which a new table would not.
"""

import logging

from sqlalchemy import Connection, func, inspect, select, text, update
from sqlalchemy.exc import DBAPIError
from sqlalchemy.schema import CreateColumn, CreateSchema

from pyrastation.db.fleet import tables
from pyrastation.db.fleet.tables import SCHEMA
from pyrastation.db.fleet.views import VIEWS
from pyrastation.errors import StationError

log = logging.getLogger(__name__)

VERSION = 1

_SCHEMA_LOCK = 0x70797261  # Any number, as long as every station uses the same.
_INSUFFICIENT_PRIVILEGE = "42501"

_COLUMNS = text(f"""SELECT relname, attname FROM pg_attribute JOIN pg_class AS c ON c.oid = attrelid
    WHERE relnamespace = '{SCHEMA}'::regnamespace AND attnum > 0 AND NOT attisdropped""")
_OWNER = text(
    f"SELECT pg_get_userbyid(relowner) FROM pg_class WHERE oid = '{SCHEMA}.record'::regclass"
)
_READERS = text(f"""SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM pg_class, aclexplode(relacl)
    WHERE oid = to_regclass('{SCHEMA}.verdicts') AND privilege_type = 'SELECT'""")


def prepare(connection: Connection) -> None:
    """Create or upgrade the schema, inside the caller's transaction.

    A user who may not alter the tables gets a warning, and can still write their first columns.
    """
    if not inspect(connection).has_table(tables.version.name, SCHEMA):
        _lock(connection)
        if not inspect(connection).has_table(tables.version.name, SCHEMA):
            _create(connection)
    found = connection.scalar(select(tables.version.c.version))
    if found != VERSION:
        raise StationError(
            f"the fleet's database has schema version {found}, and was left untouched: "
            f"this pyrastation writes version {VERSION}. Upgrade pyrastation on this station."
        )
    if not is_upgraded(connection):
        _lock(connection)
        if not is_upgraded(connection):
            _try_to_upgrade(connection)


def is_upgraded(connection: Connection) -> bool:
    """Whether the tables have the columns that were added after the first release."""
    present = set(map(tuple, connection.execute(_COLUMNS)))
    return all((column.table.name, column.name) in present for column in tables.ADDED)


def _lock(connection: Connection) -> None:
    connection.execute(select(func.pg_advisory_xact_lock(_SCHEMA_LOCK)))


def _create(connection: Connection) -> None:
    if not inspect(connection).has_schema(SCHEMA):  # IF NOT EXISTS would need more rights.
        connection.execute(CreateSchema(SCHEMA))
    tables.metadata.create_all(connection, checkfirst=False)
    for name, query in VIEWS.items():
        _run(connection, f"CREATE VIEW {SCHEMA}.{name} AS {query}")
    connection.execute(tables.version.insert().values(version=VERSION))


def _try_to_upgrade(connection: Connection) -> None:
    owner = connection.scalar(_OWNER)
    try:
        with connection.begin_nested():
            # So that the new views are the owner's too, even if an administrator does this.
            connection.execute(select(func.set_config("role", owner, True)))
            _upgrade(connection)
    except DBAPIError as error:
        if getattr(error.orig, "sqlstate", None) != _INSUFFICIENT_PRIVILEGE:
            raise
        log.warning(
            "The fleet's tables are from an older pyrastation, and this user may not alter them. "
            "Syncing goes on without quantities and fault periods. To add them, run "
            '`pyrastation sync` once with their owner, "%s", as the user in sync.url.',
            owner,
        )


def _upgrade(connection: Connection) -> None:
    # Every writer begins with its row of `station`. Taking that first avoids a deadlock with them.
    _run(connection, f"LOCK TABLE {SCHEMA}.station IN EXCLUSIVE MODE")
    for column in tables.ADDED:
        definition = CreateColumn(column).compile(connection)
        _run(connection, f"ALTER TABLE {column.table} ADD COLUMN IF NOT EXISTS {definition}")
    readers = list(connection.scalars(_READERS))
    existing = inspect(connection).get_view_names(SCHEMA)
    for name, query in VIEWS.items():
        _run(connection, f"CREATE OR REPLACE VIEW {SCHEMA}.{name} AS {query}")
        if readers and name not in existing:
            _run(connection, f"GRANT SELECT ON {SCHEMA}.{name} TO {', '.join(readers)}")
    # Stations compare these rows again, and send those to which they have something to add.
    widened = tables.ledger.c.part.in_(column.table.name for column in tables.ADDED)
    connection.execute(update(tables.ledger).where(widened).values(revision=-1))


def _run(connection: Connection, statement: str) -> None:
    connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
