"""The demo, and the tutorial that follows on from it."""

import json
import re
import shlex
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

from pyrastation.cli.app import app
from tests.docs.test_manual import ROOT, blocks


def run(folder, *arguments):
    command = [sys.executable, "-m", "pyrastation", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def figures(output, label):
    return [float(figure) for figure in re.findall(rf"{label}: +([\d.]+)", output)]


def test_the_demo_finds_the_dirty_sensor_alone_and_the_tutorial_follows(tmp_path, monkeypatch):
    # One test, since running the demo is the cost, and workers do not share a fixture.
    done = run(tmp_path, "demo")
    assert done.returncode == 0, done.stderr
    check_what_was_printed(done.stdout)
    check_the_report(Path(re.search(r"Report: +(.*)", done.stdout)[1]))
    check_the_station(tmp_path / "pyrastation-demo")
    monkeypatch.chdir(tmp_path)
    follow_the_tutorial(monkeypatch)


def check_what_was_printed(output):
    true, fitted = figures(output, "clearness number")
    assert fitted == pytest.approx(true, abs=0.01)
    assert figures(output, "Gain found") == pytest.approx(
        figures(output, "True gain")[:1], abs=0.02
    )
    assert figures(output, "Soiling rate found") == [pytest.approx(0.3, abs=0.03)]
    assert re.findall(r"Verdict: +(\w+)", output) == ["ok", "action"]
    assert "Cure:" in output


def check_the_report(path):
    dirty, sound = json.loads(path.with_suffix(".json").read_text("utf-8"))["sensors"]
    assert (dirty["sensor"], dirty["findings"][0]["cause"]) == ("spare", "soiling")
    assert [finding for finding in sound["findings"] if finding["kind"] != "gap"] == []
    page = path.read_text("utf-8")
    for words in ("Demo roof", 'class="evidence"', "cleaning interval 3", "Against sensor ghi"):
        assert words in page


def check_the_station(folder):
    with closing(sqlite3.connect(folder / "station.db")) as database:
        assert database.execute("SELECT count(samples) FROM records").fetchone()[0] > 100
    assert "speed" not in (folder / "station.toml").read_text("utf-8")


def follow_the_tutorial(monkeypatch):
    first, *lines = "".join(blocks(ROOT / "docs/tutorial.md", "sh")).splitlines()
    assert first == "pyrastation demo"
    printed = {}
    for program, *arguments in map(shlex.split, lines):
        if program == "cd":
            monkeypatch.chdir(*arguments)
            continue
        result = CliRunner().invoke(app, arguments, env={"PYRASTATION_CONFIG": None})
        assert result.exit_code == 0, result.output
        printed.setdefault(arguments[0], []).append(result.stdout)

    report = json.loads(Path(printed["report"][0].strip()).with_suffix(".json").read_text("utf-8"))
    assert report["verdict"] != "ok"
    assert {finding["kind"] for finding in report["sensors"][0]["findings"]} == {"gain"}
    dirty, cleaned = printed["validate"]
    assert dirty.startswith("ghi: ACTION")
    assert float(re.search(r"Gain ([\d.]+)", dirty)[1]) == pytest.approx(0.8, abs=0.02)
    assert cleaned.startswith("ghi: OK")
    assert "soiling" in cleaned
    good_days = printed["query"][1]
    assert ("2025-02-10" in good_days, "2025-04-10" in good_days) == (True, False)


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "station.toml").write_text("mine")
    done = run(tmp_path, "demo", ".")
    assert (done.returncode, (tmp_path / "station.toml").read_text()) == (2, "mine")
    assert "not empty" in done.stderr
