import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from pyrastation.db import Database, schema
from pyrastation.db.schema import versions
from tests.support import Station

NOBODY = 65534
READER = f"""
import os, sqlite3, sys
if os.geteuid() == 0:
    os.setuid({NOBODY})
connection = sqlite3.connect(f"file:{{sys.argv[1]}}?mode=ro", uri=True)
print(connection.execute("SELECT count(*) FROM record").fetchone()[0])
"""
HALF_A_MIGRATION = f'''
from alembic import op

revision, down_revision = "9999", "{versions.REVISIONS[-1]}"

def upgrade():
    op.execute("CREATE TABLE half_done (id INTEGER)")
    raise RuntimeError("the power failed")
'''


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def count_as_a_reader(station):
    """As a user who may write neither the folder nor its files."""
    paths = [station.folder, *station.folder.iterdir()]
    modes = {path: path.stat().st_mode for path in paths}
    for path in paths:
        path.chmod(0o555)
    command = [sys.executable, "-c", READER, station.config.storage.database]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    for path, mode in modes.items():
        path.chmod(mode)
    assert result.stderr == ""
    return int(result.stdout)


def test_a_user_who_may_only_read_can_whoever_wrote_last():
    with tempfile.TemporaryDirectory() as folder:  # Unlike pytest's, open to other users.
        station = Station(Path(folder))
        station.store([0, 60], [1, 2])
        assert count_as_a_reader(station) == 2
        for command in ("validate", "status", "backup", "check", "restore"):
            station.run(command)
            assert count_as_a_reader(station) == 2, command
        with station.database():
            station.store([120], [3])
            assert count_as_a_reader(station) == 3


def test_commits_are_synced(station):
    with station.database() as database, database.connect() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL


def test_the_migrations_give_the_schema(tmp_path):
    with Database(tmp_path / "migrated.db") as database, database.write() as connection:
        versions.migrate(connection)
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []


def test_a_migration_that_stops_halfway_leaves_no_trace(station, tmp_path):
    scripts = shutil.copytree(versions.MIGRATIONS, tmp_path / "migrations")
    (scripts / "versions/9999_half.py").write_text(HALF_A_MIGRATION)
    station.store([0], [1])
    path = station.config.storage.database
    before = execute(path, "SELECT sql FROM sqlite_master")
    with station.database() as database:
        with pytest.raises(RuntimeError, match="power"), database.write() as connection:
            versions.migrate(connection, scripts)
        with database.read() as connection:
            assert versions.is_current(connection, path)
    assert execute(path, "SELECT sql FROM sqlite_master") == before


@pytest.mark.parametrize("command", ["run", "validate", "status", "check", "backup"])
@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ("UPDATE alembic_version SET version_num = '9999'", "newer pyrastation"),
        ("DROP TABLE alembic_version", "another program's database"),
    ],
    ids=["newer", "foreign"],
)
def test_a_database_that_is_not_ours_is_refused_untouched(station, command, change, complaint):
    station.store([0], [1])
    path = station.config.storage.database
    execute(path, change)
    before = path.read_bytes()
    if command == "run":
        process = station.start("run", stderr=subprocess.PIPE)
        assert complaint in process.communicate(timeout=60)[1]
        assert process.returncode == 1
    else:
        assert complaint in station.run(command, expect=1).output
    assert path.read_bytes() == before
    assert Path(f"{path}-wal").stat().st_size == 0
