import os
import pty
import signal
import subprocess
import termios
from pathlib import Path

import pytest

from pyrastation.config import Period
from pyrastation.db.logged import ClockEpoch
from pyrastation.db.records import Record, add_records, add_source, encode, read_records
from pyrastation.db.schema import displaced_record
from pyrastation.logger.persistence.placement import Placer

NOON = 1466424000  # 2016-06-20 12:00 UTC
TWO_SENSORS = '[[sensor]]\nname = "ghi"\n[[sensor]]\nname = "spare"\nsensitivity = 10\n'


@pytest.fixture
def write(tmp_path):
    def write(name, minutes, value=500):
        rows = (f"{NOON + 60 * minute},{value}\n" for minute in minutes)
        (tmp_path / name).write_text("time_start,ghi\n" + "".join(rows))
        return tmp_path / name

    return write


def stored(station, sensor="ghi"):
    with station.database() as database, database.read() as connection:
        return list(read_records(connection, sensor, Period()))


def minutes(station):
    return {(record.start - NOON) // 60: record.mean for record in stored(station)}


def imports(station):
    return station.json("import", "--list", "--format", "json")


def test_it_says_what_it_understood_and_summaries_follow(station, write):
    said = station.run("import", write("a.csv", range(60), -1.2346)).stdout
    for fact in ('"ghi"', "W/m², assumed", "1 min", "start of each", "60 rows", "--undo 1"):
        assert fact in said
    assert stored(station) == [Record(NOON + 60 * minute, 60, -1.235) for minute in range(60)]
    with station.database() as database, database.read() as connection:
        assert connection.exec_driver_sql("SELECT max(coverage) FROM hour").scalar() == 1


def test_a_dry_run_stores_nothing_but_foresees_conflicts(station, write):
    assert "10 new records" in station.run("import", write("a", range(10)), "--dry-run").stdout
    assert not station.config.storage.database.exists()
    station.run("import", write("a", range(10)))
    other = write("b", range(5, 20), 600)
    assert "conflicts with 5" in station.run("import", other, "--dry-run", expect=1).stderr
    assert "15 new" in station.run("import", other, "--dry-run", "--replace").stdout
    assert "10 new" in station.run("import", other, "--dry-run", "--keep-stored").stdout
    assert minutes(station) == dict.fromkeys(range(10), 500)


def test_a_second_import_changes_nothing_and_a_grown_file_adds_its_end(station, write):
    station.run("import", write("a", range(10)))
    assert "nothing new" in station.run("import", write("a", range(10))).stdout
    assert (
        "5 new records for ghi; 10 already" in station.run("import", write("a", range(15))).stdout
    )
    assert [entry["records"] for entry in imports(station)] == [10, 5]
    station.run("import", "--undo")
    assert minutes(station) == dict.fromkeys(range(10), 500)


def test_a_conflict_overwrites_nothing_unasked(station, write):
    station.run("import", write("a", range(10)))
    other = write("b", range(8, 12), 600)
    refusal = station.run("import", other, expect=1).stderr
    assert "2016-06-20T13:08:00+01:00: 500 W/m² over 60 s is stored" in refusal
    assert minutes(station) == dict.fromkeys(range(10), 500)
    station.run("import", other, "--keep-stored")
    assert minutes(station) == dict.fromkeys(range(10), 500) | {10: 600, 11: 600}


@pytest.mark.parametrize(
    ("first", "second"), [(range(0, 30, 10), range(15, 35)), (range(15, 35), range(0, 30, 10))]
)
def test_intervals_of_another_length_conflict_too(station, write, first, second):
    station.run("import", write("a", first))
    before, other = stored(station), write("b", second)
    station.run("import", other, expect=1)
    station.run("import", other, "--keep-stored")
    assert set(minutes(station)) == set(first) | ({0} if 0 in second else set(range(30, 35)))
    station.run("import", "--undo")
    station.run("import", other, "--replace")
    assert set(minutes(station)) == set(second) | ({0} if 0 in first else set(range(30, 35)))
    station.run("import", "--undo")
    assert stored(station) == before


def test_undoing_goes_back_through_replacements_in_order(station, write):
    station.store([NOON], [100], seconds=600)
    station.run("import", write("a", range(2), 200), "--replace")
    station.run("import", write("b", range(2), 300), "--replace")
    station.run("import", write("c", range(5, 7), 400))
    assert "import 2 replaced" in station.run("import", "--undo", 1, expect=1).stderr
    station.run("import", "--undo", 2)
    assert "later import" in station.run("import", "--undo", 1, expect=1).stderr
    assert minutes(station) == {0: 200, 1: 200, 5: 400, 6: 400}
    station.run("import", "--undo", 3)
    assert "restored the 1" in station.run("import", "--undo", 1).stdout
    assert (stored(station), imports(station)) == ([Record(NOON, 600, 100)], [])
    station.run("import", "--undo", 1, expect=2)


def test_an_import_that_reaches_into_the_future_says_so(station, write):
    path = write("a", range(60))
    early = station.run("--now", NOON, "import", path, "--dry-run").stderr
    assert "into the future, to 2016-06-20T14:00:00+01:00" in early
    assert not station.run("--now", NOON + 3600, "import", path, "--dry-run").stderr


def test_undoing_keeps_what_the_daemon_measured_meanwhile(station, write):
    station.run("import", write("a", range(3), 200))
    station.run("import", write("b", range(3), 300), "--replace")
    measured = Record(NOON + 60, 60, 777, samples=60)
    with station.database() as database, database.write() as connection:
        Placer(connection, "ghi", 1).place(ClockEpoch("boot", 0, trusted=True), [measured])
    station.run("import", "--undo")
    assert minutes(station) == {0: 200, 1: 777, 2: 200}
    station.run("import", "--undo")
    assert stored(station) == [measured]


def test_undoing_brings_back_what_an_import_hid(station, write):
    station.run("import", write("a", range(3)))
    with station.database() as database, database.write() as connection:
        hidden = {"sensor_id": 1, "source_id": add_source(connection, 60, clock_trusted=False)}
        connection.execute(displaced_record.insert(), hidden | encode(Record(NOON, 60, 777)))
    station.run("import", "--undo")
    assert minutes(station) == {0: 777}


def test_undoing_takes_the_summaries_back(station, write):
    station.run("import", write("a", range(60)))
    station.run("import", "--undo")
    with station.database() as database, database.read() as connection:
        assert connection.exec_driver_sql("SELECT count(irradiance) FROM hour").scalar() == 0


def test_one_refused_file_stops_no_other(station, write, tmp_path):
    broken = write("b", range(20, 30))
    broken.write_text(broken.read_text() + "soon,1\n" * 10)
    files = (write("a", range(2)), broken, tmp_path / "absent", tmp_path, write("c", range(2, 4)))
    assert "3 of 5 files were refused" in station.run("import", *files, expect=1).stderr
    assert set(minutes(station)) == {0, 1, 2, 3}


@pytest.mark.parametrize(
    "options",
    [
        *(["--sensor", "absent"], ["--scale", "0"], ["--scale", "nan"], ["--step", "2h"]),
        *(["--list"], ["--replace", "--keep-stored"], ["--unit", "mV"], ["--decimal", ";"]),
    ],
)
def test_bad_usage(station, write, options):
    assert (
        options[0].strip("-")
        in station.run("import", write("a", [0, 1]), *options, expect=2).stderr
    )


def test_a_voltage_takes_its_sensors_sensitivity(make_station, write):
    station = make_station(toml=TWO_SENSORS)
    station.run("import", write("a", range(2), 5), "--sensor", "spare", "--unit", "mV")
    assert ([record.mean for record in stored(station, "spare")], stored(station)) == (
        [500] * 2,
        [],
    )


def test_modelled_values_are_no_measurements_unasked(station, tmp_path):
    path = tmp_path / "power.csv"
    path.write_text("YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN\n2016,6,20,12,700\n2016,6,20,13,650\n")
    assert "query --sensor nasa-power" in station.run("import", path, "--timezone", "UTC").stdout
    rows = station.json("query", "--sensor", "nasa-power", "--resolution=record", "--format=json")
    assert ([row["irradiance"] for row in rows], stored(station)) == ([700, 650], [])
    station.run("import", path, "--timezone", "UTC", "--sensor", "ghi")
    assert minutes(station) == {0: 700, 60: 650}
    assert [entry["modelled"] for entry in imports(station)] == [True, True]


@pytest.mark.parametrize("kind", ["csv", "json", "parquet"])
def test_exports_come_back_exactly(make_station, tmp_path, kind):
    records = [
        Record(NOON, 60, 1.012, -3.001, 1234.567, 12.345, 60, -12.34, 8),
        Record(NOON + 60, 60, 987, 987, 987, 0, 1, None, 0),
        Record(NOON + 120, 1, -99),
        Record(NOON + 200, 0, 9999),
        Record(NOON + 3600, 3600, 0.001, temperature=25.5, status=2**32 - 1),
    ]
    first, second, path = make_station(), make_station(), tmp_path / f"export.{kind}"
    with first.database() as database, database.write() as connection:
        for record in records:
            add_records(connection, "ghi", add_source(connection, record.seconds), [record])
    first.run("query", "--resolution", "record", "--format", kind, "--output", path)
    second.run("import", path)
    assert stored(second) == records
    assert "nothing new" in first.run("import", path).stdout


def test_a_kill_in_the_middle_of_the_move_leaves_nothing(station, write, tmp_path):
    station.run("import", write("a", range(3)))
    log = station.config.storage.database.with_name(station.config.storage.database.name + "-wal")
    (scratch := tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    with station.start("import", write("b", range(3, 400_000)), env=environment) as process:
        while process.poll() is None and not (log.exists() and log.stat().st_size > 2**20):
            pass  # No sleep: the move takes a fraction of a second.
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert (len(stored(station)), len(imports(station))) == (3, 1)
    assert not list(scratch.iterdir())


def test_reading_from_a_pipe_locks_no_writer_out(station, write):
    station.database().close()
    text = write("a", range(50_000)).read_text()
    with station.start("import", "/dev/stdin", stdin=subprocess.PIPE) as process:
        process.stdin.write(text)
        station.store([NOON - 60], [1])
    assert process.returncode == 0
    assert len(stored(station)) == 50_001


def test_the_manuals_example(station, tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/importing.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    Path("logger.csv").write_text(manual.split("<<'END'\n")[1].split("END")[0], "utf-8")
    assert station.run("import", "logger.csv", "--label", "end").stdout in manual


def test_a_terminal_gets_a_progress_bar(station, write):
    terminal, other_end = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with station.start(
        "import", write("a.csv", range(9)), "--dry-run", stderr=other_end
    ) as process:
        assert process.wait() == 0
    assert "a.csv:   0%|" in os.read(terminal, 4096).decode()
    os.close(terminal)
    os.close(other_end)
