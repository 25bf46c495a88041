import subprocess
import sys

from pyrastation.config import Period
from pyrastation.db import logbook
from pyrastation.db.events import add_errors
from pyrastation.db.reports import StoredReport, read_reports, store_report
from pyrastation.report.due import MOST_REWRITTEN, find_due
from pyrastation.validation.aggregate.update import update_summaries

FIFTY_YEARS = 18262


def due(reporter, today):
    """What a catch-up would write, without the cost of writing it."""
    config, now = reporter.station.config, reporter.time(today, 1)
    with reporter.station.database() as database:
        update_summaries(config, database, now)
        with database.read() as connection:
            days = find_due(config, connection, now).days
    return [(config.site.midnight(day) - reporter.time(0)) // 86400 for day in days]


def files(reporter):
    return {path.name: path.stat().st_mtime_ns for path in reporter.folder.iterdir()}


def test_downtime_is_made_up_newest_first_and_a_rerun_changes_nothing(reporter):
    reporter.log(0, 3)
    assert reporter.catch_up(today=3) == [2, 1, 0]
    assert "No data were recorded" in reporter.read(1).text
    before = files(reporter)
    assert len(before) == 2 * 3 + 1
    assert reporter.catch_up(today=3) == []
    assert files(reporter) == before
    assert due(reporter, today=4) == [3]


def test_a_station_without_records_has_nothing_due(reporter):
    assert reporter.catch_up(today=0) == []


def test_an_imported_history_gets_one_report(reporter):
    reporter.measure(-140, days=40, seconds=3600)
    assert due(reporter, today=0) == [-101]
    reporter.log(0)
    assert due(reporter, today=2) == [1, 0, -101]


def test_a_clock_that_leapt_makes_no_burst(reporter):
    reporter.log(0, 1, FIFTY_YEARS)
    assert due(reporter, today=FIFTY_YEARS) == [FIFTY_YEARS - 1, 1, 0]
    assert due(reporter, today=31) == [30, 1, 0]
    assert due(reporter, today=30) == list(range(29, -1, -1))


def test_a_sensor_that_never_answered_gets_reports(reporter):
    with reporter.station.database() as database, database.write() as connection:
        add_errors(connection, "ghi", reporter.time(0), {"no_reply": 86400})
    assert reporter.catch_up(today=1) == [0]
    assert "no reply: 86400" in reporter.read(0).text


def test_a_late_import_renews_the_report_of_its_day_alone(reporter):
    reporter.log(0, 1)
    reporter.catch_up(today=2)
    reporter.measure(0, hours=(6, 12))
    assert reporter.catch_up(today=2) == [0]
    assert reporter.read(0).sensor["day"]["coverage"] > 0.25


def test_an_entry_and_its_removal_renew_the_reports_from_its_day_on(reporter):
    reporter.log(0, 1, 2)
    reporter.catch_up(today=3)
    noon = reporter.time(1, 12)
    entries = [
        lambda c: logbook.add_note(c, "ghi", "cleaning", noon, None, ""),
        lambda c: logbook.add_note(c, "ghi", "replacement", noon, None, ""),
        lambda c: logbook.add_note(c, "ghi", "exclude", noon + 600, noon + 1200, ""),
        lambda c: logbook.store_calibration(c, "ghi", logbook.Calibration(noon, 1.1)),
        lambda c: logbook.store_baseline(c, "ghi", Period(noon, noon + 600)),
    ]
    config = reporter.station.config
    for enter in entries:
        with reporter.station.database() as database, database.write() as connection:
            enter(connection)
            days = find_due(config, connection, reporter.time(3, 1)).days
            assert [day.day for day in days] == [3, 2]
            connection.rollback()

    reporter.station.run("calibrate", "--factor", 1.1, "--from", "2024-06-03")
    assert reporter.catch_up(today=3) == [2]
    assert reporter.read(2).sensor["instrument"]["calibration_factor"] == 1.1
    reporter.station.run("calibrate", "--remove", "2024-06-03")
    assert due(reporter, today=3) == [2]


def test_reports_from_before_an_upgrade_are_renewed_only_by_entries_and_in_portions(reporter):
    days = MOST_REWRITTEN + 5
    reporter.log(0)
    reporter.catch_up(today=1)
    with reporter.station.database() as database, database.write() as connection:
        [first] = read_reports(connection, Period())
        del first.headlines[0]["entries"]
        store_report(connection, first)
        empty = [first.headlines[0] | {"fingerprint": None}]
        for day in range(1, days):
            store_report(connection, StoredReport(reporter.time(day), reporter.time(days), empty))
            (reporter.folder / f"{reporter.site.date_of(reporter.time(day))}.html").touch()
    assert due(reporter, today=days) == []
    with reporter.station.database() as database, database.write() as connection:
        logbook.store_calibration(connection, "ghi", logbook.Calibration(reporter.time(0), 1.1))
    assert due(reporter, today=days) == list(range(days - 1, 4, -1))


def test_the_newest_report_is_renewed_when_the_verdict_changes(reporter):
    reporter.measure(10)
    assert reporter.catch_up(today=20) == [10]
    reporter.measure(0, days=10)
    reporter.station.run("validate")
    assert reporter.catch_up(today=20) == [10]
    assert (
        reporter.read(10).json["verdict"] == reporter.station.json("validate", "--json")["verdict"]
    )
    assert due(reporter, today=20) == []


def test_an_unfinished_report_is_finished_once_the_day_is_over(reporter):
    reporter.log(0)
    reporter.report(today=0, hour=13)
    assert reporter.catch_up(today=0) == []
    assert reporter.catch_up(today=1) == [0]
    assert reporter.read(0).json["finished"]


def test_only_recent_deleted_reports_come_back(reporter):
    reporter.log(0, 100)
    assert reporter.catch_up(today=101) == [100, 0]
    for path in reporter.folder.glob("2024-*"):
        path.unlink()
    assert reporter.catch_up(today=101) == [100]
    assert "2024-06-01" not in (reporter.folder / "index.html").read_text()


def test_reports_made_before_a_failure_are_kept(reporter):
    reporter.log(0, 1)
    obstacle = reporter.folder / "2024-06-01.html"
    obstacle.mkdir(parents=True)
    assert str(obstacle) in reporter.run(2, "--catch-up", expect=1).stderr
    obstacle.rmdir()
    assert reporter.catch_up(today=2) == [0]


def test_the_index_and_the_database_hold_each_verdict(reporter):
    reporter.log(0, 1)
    reporter.catch_up(today=2)
    index = reporter.folder / "index.html"
    page = index.read_text()
    with reporter.station.database() as database, database.read() as connection:
        stored = read_reports(connection, Period())
    for report, day in zip(stored, (1, 0), strict=True):
        fields = reporter.read(day).json
        assert report.headlines[0]["verdict"] == fields["verdict"]
        assert f'href="{fields["date"]}.html" class="{fields["verdict"]}"' in page
    index.unlink()
    assert reporter.catch_up(today=2) == []
    assert index.read_text() == page


def test_matplotlib_is_not_loaded_when_nothing_is_due(reporter):
    reporter.log(0)
    reporter.catch_up(today=1)
    command = [sys.executable, "-X", "importtime", "-m", "pyrastation"]
    options = ["--config", str(reporter.station.path), "--now", str(reporter.time(1, 2))]
    done = subprocess.run(
        [*command, *options, "report", "--catch-up"], capture_output=True, text=True, check=True
    )
    assert "sqlalchemy" in done.stderr
    assert "matplotlib" not in done.stderr
