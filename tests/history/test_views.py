"""The SQL views, and the manual's examples of every way to query."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from pyrastation.config import Site
from pyrastation.db.flags import Flag, flag_names
from pyrastation.db.logbook import Calibration, add_note, store_calibration
from pyrastation.db.schema.views import VIEWS
from tests.history.permissions import read_only

MANUAL = (Path(__file__).parents[2] / "docs" / "querying.md").read_text(encoding="utf-8")
JUNE_2 = int(pd.Timestamp("2025-06-02T00:00+01:00").timestamp())

needs_shell = pytest.mark.skipif(not shutil.which("sqlite3"), reason="needs the sqlite3 shell")


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


def sql(station, statement):
    uri = f"{station.config.storage.database.as_uri()}?mode=ro"
    with closing(sqlite3.connect(uri, uri=True)) as connection:
        connection.row_factory = sqlite3.Row
        return [dict(row) for row in connection.execute(statement)]


@pytest.mark.parametrize("resolution", ["record", "hour", "day", "month"])
def test_a_view_agrees_with_the_command(week, resolution):
    with week.database() as database, database.write() as connection:
        store_calibration(connection, "ghi", Calibration(JUNE_2, 1.1))
    printed = week.json("query", "--resolution", resolution, "--format", "json")
    expected = [row for row in printed if not row["time"].startswith("2025-05-31")]
    viewed = sql(week, f"SELECT * FROM {resolution}s WHERE sensor = 'ghi' ORDER BY unix_time")
    for row, wanted in zip(viewed, expected, strict=True):
        assert row["unix_time"] == pd.Timestamp(row["time"]).timestamp()
        assert row["date"] == row["time"][:10]
        row["flags"] = " ".join(flag_names(row.get("flags", 0)))
        row["clear"] = {1: True, 0: False}.get(row.get("clear"))
        assert {name: row[name] for name in wanted} == pytest.approx(wanted, abs=0.0011)


def test_times_carry_a_negative_half_hour_offset(make_station):
    station = make_station(Site(47.6, -52.7, "America/St_Johns"))
    with station.database() as database, database.write() as connection:
        add_note(connection, "ghi", "exclude", 0, 86400, "Snow")
    (note,) = sql(station, "SELECT time, date, until FROM notes")
    assert list(note.values()) == [
        "1969-12-31T20:30:00-03:30",
        "1969-12-31",
        "1970-01-01T20:30:00-03:30",
    ]


def test_findings_are_those_of_the_last_validation(week):
    week.store(JUNE_2 + 3.4 * 86400 + pd.RangeIndex(60) * 300, [5000] * 60, 300)
    said = json.loads(week.run("validate", "--json").stdout)["findings"]
    viewed = sql(week, "SELECT kind, first_date, message FROM findings WHERE sensor = 'ghi'")
    assert "out_of_range" in [finding["kind"] for finding in viewed]
    assert [list(row.values()) for row in viewed] == [
        [f["kind"], f["from"], f["message"]] for f in said
    ]


@pytest.mark.parametrize("view", ["records", "hours", "days"])
@pytest.mark.parametrize("sensor", ["", "AND sensor = 'ghi' ORDER BY unix_time"])
def test_a_range_searches_the_primary_key(week, view, sensor):
    query = f"SELECT * FROM {view} WHERE unix_time >= 1 AND unix_time < 2 {sensor}"
    plan = "\n".join(step["detail"] for step in sql(week, f"EXPLAIN QUERY PLAN {query}"))
    assert "SEARCH t USING PRIMARY KEY (sensor_id=? AND start>? AND start<?)" in plan
    assert "TEMP B-TREE" not in plan


@needs_shell
def test_the_manuals_sql_runs_for_a_read_only_user_with_no_daemon(week):
    week.run("validate")
    with read_only(week.folder) as as_reader:
        shell = [*as_reader, "sqlite3", "-bail", week.config.storage.database]
        for example in [*examples("sql"), *(f"SELECT count(*) FROM {view}" for view in VIEWS)]:
            query = example.replace("$__from", "0").replace("$__to", str(2 * 10**12))
            assert subprocess.check_output([*shell, query]), example
        assert subprocess.run([*shell, "DELETE FROM note"], capture_output=True).returncode


@needs_shell
def test_the_manuals_commands_run(week):
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    script = ["sh", "-ec", "".join(examples("sh"))]
    result = subprocess.run(script, cwd=week.folder, env=os.environ | path, capture_output=True)
    assert result.returncode == 0, result.stderr
    assert (week.folder / "week.png").read_bytes().startswith(b"\x89PNG")


def test_the_manuals_python_runs(week, monkeypatch, capsys):
    monkeypatch.chdir(week.folder)
    for example in examples("python"):
        exec(example, {})
    assert re.search(r"over ASHRAE: [01]\.\d.*dni", capsys.readouterr().out, re.DOTALL)


def test_the_manual_lists_every_view_and_flag():
    assert all(f"| `{view}` |" in MANUAL for view in VIEWS)
    assert all(f"| {flag.value} | `{flag.name.lower()}` |" in MANUAL for flag in Flag)
