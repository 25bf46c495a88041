"""Reaching the fleet's PostgreSQL, with errors that never show the password."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, Connection, NullPool, create_engine, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from pyrastation.config import ConfigError
from pyrastation.db.fleet import versions
from pyrastation.errors import StationError

# Remote links die without a word. Each end must notice: the server, to release the station's locks.
_CLIENT_SETTINGS = {
    "connect_timeout": "20",
    "keepalives_idle": "60",
    "keepalives_interval": "20",
    "tcp_user_timeout": "180000",
    "client_encoding": "utf8",
    "application_name": "pyrastation",
}
_SERVER_SETTINGS = {
    "tcp_keepalives_idle": "60",
    "tcp_keepalives_interval": "20",
    "lock_timeout": "5min",
    "default_transaction_isolation": "read committed",
}


@contextmanager
def connect(url: str) -> Iterator[Connection]:
    """A connection outside any transaction, to a database that has the fleet's schema."""
    address = _parse(url)
    try:
        with create_engine(address, poolclass=NullPool).connect() as connection:
            with connection.begin():
                settings = (func.set_config(*item, False) for item in _SERVER_SETTINGS.items())
                connection.execute(select(*settings))
            with connection.begin():
                versions.prepare(connection)
            yield connection
    except DBAPIError as error:
        reason = str(error.orig).strip().partition("\n")[0].rstrip(".")
        for password in filter(None, (address.password, address.query.get("password"))):
            reason = reason.replace(str(password), "***")
        raise StationError(
            f"the fleet's database: {reason}. Check sync.url and the server. "
            "Nothing is lost: the next sync goes on from here."
        ) from None


def _parse(url: str) -> URL:
    refusal = ConfigError(
        "sync.url must look like postgresql://USER:PASSWORD@HOST:5432/DATABASE. "
        "In the user and password, write @ as %40, / as %2F and % as %25."
    )
    try:
        address = make_url(url)
        address = address.set(query=_CLIENT_SETTINGS | dict(address.query))
        postgresql = address.set(drivername="postgresql+psycopg")
    except (ArgumentError, ValueError):
        raise refusal from None
    # After a second @, part of the password would pass for the host, and be shown as such.
    if url.count("@") > 1 or address.get_backend_name() not in ("postgresql", "postgres"):
        raise refusal
    return postgresql
