"""What earlier releases offered and stored still works."""

import gzip
import json
import subprocess
import sys
import zipfile

import pytest

from pyrastation.db.schema.versions import REVISIONS
from tests.promises.release import HERE, SENSORS, SITE, entries, names

ROOT = HERE.parents[1]


def kept(make_station, revision):
    station = make_station(SITE, SENSORS)
    stored = gzip.decompress((HERE / f"schema-{revision}.db.gz").read_bytes())
    station.config.storage.database.write_bytes(stored)
    return station


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_database_of_every_version_opens_whole(make_station, revision):
    station = kept(make_station, revision)
    baseline = station.json("validate", "--json")["baseline"]
    station.run("check")
    assert (baseline["from"], baseline["to"], baseline["frozen"]) == (
        "2025-03-01",
        "2025-03-10",
        True,
    )
    assert "old.csv" in station.run("import", "--list").stdout
    expected = json.loads(gzip.decompress((HERE / f"schema-{revision}.json.gz").read_bytes()))
    assert entries(station) == expected


def test_the_public_names_are_those_listed(make_station):
    listed = set((HERE / "names.txt").read_text("utf-8").splitlines())
    offered = names(kept(make_station, REVISIONS[-1]))
    assert listed - offered == set(), "these were promised"
    assert offered - listed == set(), "if these are meant for ever, see tests/promises/release.py"


def test_the_wheel_has_every_file_of_the_package_and_the_units(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    files = [path for path in ROOT.glob("pyrastation/**/*.*") if path.suffix != ".pyc"]
    wanted = {str(path.relative_to(ROOT)) for path in files}
    wanted |= {f"pyrastation/systemd/{path.name}" for path in ROOT.glob("systemd/*")}
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert wanted - set(wheel.namelist()) == set()
