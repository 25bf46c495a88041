"""The `query` command: its outputs, its refusals, and what it does about stale summaries."""

import io
import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from pyrastation.history.tables import RESOLUTIONS
from tests.history.permissions import read_only

JUNE_5_NOON = int(pd.Timestamp("2025-06-05T12:00+01:00").timestamp())


@pytest.mark.parametrize("resolution", RESOLUTIONS)
def test_every_format_holds_the_same_rows(week, tmp_path, resolution):
    for name in ("rows.csv", "rows.json", "rows.parquet"):
        week.run("query", "--resolution", resolution, "--output", tmp_path / name)
    text = pd.read_csv(tmp_path / "rows.csv")
    objects = pd.DataFrame(json.loads((tmp_path / "rows.json").read_bytes()))
    typed = pd.read_parquet(tmp_path / "rows.parquet")
    assert list(text) == list(objects) == list(typed)
    assert list(text.time) == list(objects.time) == [time.isoformat() for time in typed.time]
    for name in text.columns.drop(["time", "flags"], errors="ignore"):
        for other in (objects, typed):
            np.testing.assert_allclose(other[name].astype(float), text[name].astype(float))


@pytest.mark.parametrize(
    ("resolution", "words"),
    [("record", "Irradiance (W/m²)"), ("hour", "ASHRAE clear sky"), ("day", "Under 90% covered")],
)
def test_a_plot_names_what_it_shows(week, tmp_path, resolution, words):
    week.run("query", "--resolution", resolution, "--output", tmp_path / "plot.svg")
    drawing = (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert words in drawing
    assert "2025-05-29 to 2025-06-04 (UTC+01:00)" in drawing


def test_a_closed_pipe_ends_it_quietly_and_a_stalled_one_holds_no_lock(week):
    week.store(JUNE_5_NOON + 10 * np.arange(20_000), np.zeros(20_000), 10)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with week.start("query", "--resolution", "record", "--format", "csv", **pipes) as process:
        assert process.stdout.readline().startswith("time,irradiance,")
        week.store([JUNE_5_NOON - 60], [1])
        with closing(sqlite3.connect(week.config.storage.database, timeout=30)) as other:
            assert other.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0
        process.stdout.close()
        assert process.stderr.read() == ""


def test_an_empty_station_gives_no_rows_and_a_hint(station):
    result = station.run("query", "--format", "csv")
    assert pd.read_csv(io.StringIO(result.stdout)).empty
    assert "pyrastation import FILE" in result.stderr
    assert station.json("query", "--resolution", "record", "--format", "json") == []
    assert list(station.folder.iterdir()) == [station.path]


def test_an_empty_period_says_where_the_records_are(week, tmp_path):
    assert "from 2025-05-29 to 2025-06-04" in week.run("query", "--to", "2020-01-01").stderr
    result = week.run("query", "--to", "2020-01-01", "--output", tmp_path / "a.png", expect=1)
    assert "nothing to plot" in result.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--sensor", "GHI"], 'Did you mean "ghi"?'),
        (["--from", "1/6/2025"], "Write 2025-03-21"),
        (["--timezone", "Copenhagen"], 'Did you mean "Europe/Copenhagen"?'),
        (["--quality", "clear"], "only records and hours"),
        (["--format", "plot"], "Add --output"),
        (["--output", "{folder}/nowhere/rows.csv"], "is missing"),
        (["--format", "csv", "--output", "{folder}/station.db"], "the station's own file"),
        (["--output", "{folder}/rows.xlsx"], "--format"),
    ],
)
def test_a_wrong_request_is_told_the_fix(week, options, words):
    options = [option.format(folder=week.folder) for option in options]
    assert words in week.run("query", *options, expect=2).stderr


def test_new_records_are_summarised_first(week):
    week.store([JUNE_5_NOON], [600], 3600)
    (day,) = week.json("query", "--from", "2025-06-05", "--format", "json")
    assert day["insolation_kwh_m2"] == 0.6


def test_a_user_who_may_only_read_is_answered_and_told_what_is_stale(week):
    week.store([JUNE_5_NOON], [600], 3600)
    with read_only(week.folder) as as_reader:
        command = [*as_reader, sys.executable, "-m", "pyrastation", "query", "--format", "csv"]
        result = subprocess.run(command, cwd=week.folder, capture_output=True, text=True)
    assert "stale" in result.stderr
    assert pd.read_csv(io.StringIO(result.stdout)).insolation_kwh_m2.count() == 6


def test_fresh_totals_need_no_heavy_library(week):
    command = [sys.executable, "-X", "importtime", "-m", "pyrastation", "query"]
    result = subprocess.run(command, cwd=week.folder, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "sqlalchemy" in loaded
    assert not loaded & {"numpy", "matplotlib", "alembic", "pyarrow", "jinja2"}
