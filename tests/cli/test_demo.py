import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest


def run(folder, *arguments):
    command = [sys.executable, "-m", "pyrastation", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_demo_logs_validates_and_reports(tmp_path):
    done = run(tmp_path, "demo")
    assert done.returncode == 0, done.stderr
    true, fitted = map(float, re.findall(r"clearness number: +([\d.]+)", done.stdout))
    assert fitted == pytest.approx(true, abs=0.01)
    assert "Demo roof" in Path(re.search(r"Report: +(.*)", done.stdout)[1]).read_text("utf-8")

    folder = tmp_path / "pyrastation-demo"
    with closing(sqlite3.connect(folder / "station.db")) as database:
        assert database.execute("SELECT count(samples) FROM records").fetchone()[0] > 100
    assert "speed" not in (folder / "station.toml").read_text("utf-8")
    assert run(folder, "validate").stdout.startswith("ghi: ")


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "station.toml").write_text("mine")
    done = run(tmp_path, "demo", ".")
    assert (done.returncode, (tmp_path / "station.toml").read_text()) == (2, "mine")
    assert "not empty" in done.stderr
