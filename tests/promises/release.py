"""Writes down what this version promises: `python -m tests.promises.release`.

Names are only ever added, and the database of a schema version is written once.
"""

import dataclasses
import gzip
import inspect
import json
import sqlite3
import tempfile
import typing
from contextlib import closing
from pathlib import Path

import click
import numpy as np

import pyrastation
from benchmarks.processes import wait_for
from pyrastation import models
from pyrastation.clock import Clock
from pyrastation.config import DAY, Config, Site
from pyrastation.config.sensor import Quantity
from pyrastation.db.schema.versions import REVISIONS
from pyrastation.health import check_health
from pyrastation.logger.instruments.profiles.spec import Profile
from pyrastation.simulator.sky import SimulatedSky
from pyrastation.web.app import create_app
from tests.docs.reference import contexts
from tests.support import Station

HERE = Path(__file__).parent
SITE = Site(21.12, 85.65, "Asia/Kolkata", 45, "Kept")
SENSORS = """[[sensor]]
name = "ghi"
[[sensor]]
name = "dhi"
quantity = "diffuse"
[[sensor]]
name = "dni"
quantity = "direct"
"""


def settings(table=Config, prefix=""):
    types = typing.get_type_hints(table)
    for field in (field for field in dataclasses.fields(table) if field.init):
        key = prefix + (field.metadata.get("key") or field.name)
        yield key
        for kind in (types[field.name], *typing.get_args(types[field.name])):
            if dataclasses.is_dataclass(kind):
                yield from settings(kind, f"{key}.")


def python_names():
    station = pyrastation.Station
    members = {
        f"Station.{name}": getattr(station, name) for name in vars(station) if name[0] != "_"
    }
    members |= {name: getattr(pyrastation, name) for name in pyrastation.__all__}
    members |= {f"models.{name}": getattr(models, name) for name in models.__all__}
    for name, member in members.items():
        yield name
        if callable(member) and member is not pyrastation.StationError:
            for place, parameter in enumerate(inspect.signature(member).parameters.values()):
                where = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: "
                yield f"{name}({where}{parameter.name})"


def fields(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from fields(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from fields(inner, f"{path}[]")


def names(station):
    """Every public name, given a station that has a history."""
    found = {f"python {name}" for name in python_names()}
    found |= {f"setting {key}" for key in settings()}
    found |= {f"profile {key}" for key in settings(Profile)}
    found |= {
        f"route {rule}"
        for rule in create_app(station.config, Clock()).url_map.iter_rules()
        if is_documented(rule)
    }
    for context in contexts():
        options = (each for each in context.command.params if isinstance(each, click.Option))
        flags = [flag for each in options if not each.hidden for flag in each.opts]
        found |= {f"{context.command_path} {flag}".strip() for flag in ["", *flags]}
    outputs = {
        "validate": station.json("validate", "--json"),
        "status": station.json("status", "--json"),
        "predict": station.json("predict", "--format=json"),
        "note": station.json("note", "--format=json"),
        "calibrate": station.json("calibrate", "--list", "--json"),
        "report": json.loads(
            Path(station.run("report").stdout.strip()).with_suffix(".json").read_bytes()
        ),
    }
    for resolution in ("record", "hour", "day", "month"):
        outputs[resolution] = station.json("query", "--resolution", resolution, "--format=json")
    found |= {
        f"field {name}"
        for key, value in outputs.items()
        for name in fields(value, key)
        if "errors." not in name and "failed_samples." not in name
    }
    with closing(sqlite3.connect(station.config.storage.database)) as database:
        columns = "sqlite_master v, pragma_table_info(v.name) c WHERE v.type = 'view'"
        sql = f"SELECT v.name, c.name FROM {columns}"
        return found | {f"view {view}.{column}" for view, column in database.execute(sql)}


def is_documented(rule):
    return rule.rule in (HERE.parents[1] / "docs/dashboard.md").read_text("utf-8")


def entries(station):
    """What was measured and entered, which no later version may change."""
    with closing(sqlite3.connect(station.config.storage.database)) as database:
        stored = (
            "time, seconds, irradiance, minimum, maximum, deviation, samples, temperature, status"
        )
        records = database.execute(
            f"SELECT {stored}, calibration_factor FROM records ORDER BY unix_time, sensor"
        )
        notes = database.execute("SELECT time, kind, until, text FROM notes ORDER BY unix_time")
        return {"records": list(map(list, records)), "notes": list(map(list, notes))}


def lived_in(folder):
    """A station that has imported, logged, and been looked after."""
    simulation = (
        '[logging]\nsample_seconds = 10\n[simulation]\nspeed = 300\nstart = "2025-03-11T12:00"'
    )
    logged = SENSORS.replace('"ghi"\n', '"ghi"\nprofile = "simulated"\n')
    station = Station(folder, SITE, f"{logged}{simulation}\n")
    start = SITE.period("2025-03-01").start + np.arange(0, 10 * DAY, 1800)
    start = start[(start - start[0]) // DAY != 7]
    sky = SimulatedSky(SITE.latitude, SITE.longitude)
    columns = [sky.irradiance(start + 900, quantity=each) for each in typing.get_args(Quantity)]
    rows = (
        f"{SITE.isoformat(time)},{ghi:.2f},{dhi:.2f},{dni:.2f}\n"
        for time, ghi, dhi, dni in zip(start, *columns, strict=True)
    )
    (old := folder / "old.csv").write_text("time,ghi,dhi,dni\n" + "".join(rows))
    station.run("import", old, "--label=start", "--sensor=ghi", "--sensor=dhi", "--sensor=dni")
    station.run("import", old, "--label=start", "--column=ghi", "--modelled")
    station.run("baseline", "--from=2025-03-01", "--to=2025-03-10")
    station.run("note", "cleaning", "--at=2025-03-04T08:00", "Poussière")
    station.run("note", "exclude", "--from=2025-03-05T01:00", "--to=2025-03-05T02:00")
    station.run("calibrate", "--factor=1.02", "--from=2025-03-09")
    station.run("calibrate", "--sensor=dni", "--factor=0.99", "--from=2025-03-02")
    station.run("note", "replacement", "--sensor=dni", "--at=2025-03-06T12:00")
    with station.start("run") as daemon:
        wait_for(lambda: check_health(station.config, 0).job("backup"))
        daemon.terminate()
    return Station(folder, SITE, SENSORS)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        station = lived_in(Path(scratch))
        kept = HERE / f"schema-{REVISIONS[-1]}.db.gz"
        if not kept.exists():
            station.run("validate")
            station.run("backup", copy := station.folder / "copy.db")
            kept.write_bytes(gzip.compress(copy.read_bytes(), mtime=0))
            contents = json.dumps(entries(station)).encode()
            (HERE / f"schema-{REVISIONS[-1]}.json.gz").write_bytes(gzip.compress(contents, mtime=0))
        listed = HERE / "names.txt"
        before = listed.read_text("utf-8").splitlines() if listed.exists() else []
        listed.write_text("\n".join(sorted({*before, *names(station)})) + "\n", "utf-8")


if __name__ == "__main__":
    main()
