import contextlib
import logging
from dataclasses import replace

import pytest

from benchmarks.servers import free_port
from pyrastation.config import DAY
from pyrastation.db.reports import StoredReport, store_report
from pyrastation.errors import StationError
from pyrastation.health import JobResult, Problem, SensorHealth, check_health
from pyrastation.publish.alerts import Watch, deliver
from pyrastation.publish.outbox import LONGEST_QUEUE, Message, Outbox
from pyrastation.publish.targets import load_targets
from tests.publish.support import SENSOR, Receiver, judge, table

NOW = 1_750_503_600  # 2025-06-21T12:00+01:00
GIGABYTE = 10**9
SILENT = {
    "problems": (Problem("sensor:ghi", "ghi gives no reply."),),
    "sensors": (SensorHealth("ghi", "no_reply"),),
}
FULL = {"problems": (Problem("disk", "Only 0 MB are free."),), "free_bytes": 0}


class Alerter:
    """The alerts of a station, shown the health and the time that a test makes up."""

    def __init__(self, station):
        self.station, self.config, self.time = station, station.config, 0
        self.path = station.folder / "alerts.json"
        self.failures = {}
        self.targets = load_targets(self.config.alerts)
        station.database().close()
        self.healthy = replace(
            check_health(self.config, NOW),
            running=True,
            sensors=(SensorHealth("ghi", "ok"),),
            free_bytes=GIGABYTE,
            problems=(),
        )
        self.restart()

    def monotonic(self):
        return self.time

    def restart(self):
        self.outbox = Outbox(self.path, [target.name for target in self.targets])
        self.watch = Watch(self.config, self.config.alerts, self.outbox, self.failures, self)

    def sees(self, seconds=200, **health):
        for _ in range(2):
            self.watch.consider(replace(self.healthy, **health))
            self.time += seconds
        for target in self.targets:
            with contextlib.suppress(StationError):
                while self.outbox.oldest(target.name):
                    deliver(self.outbox, target)


@pytest.fixture
def make_alerter(make_station, receiver):
    def make(**keys):
        return Alerter(make_station(toml=SENSOR + table("alerts", **{"urls": receiver.url} | keys)))

    return make


@pytest.fixture
def alerter(make_alerter):
    return make_alerter()


def test_a_problem_and_its_end_are_one_message_each_across_restarts(alerter, receiver):
    for health in ({}, SILENT, SILENT, {}, {}):
        alerter.sees(**health)
        alerter.restart()
    assert receiver.titles == ["no data from ghi", "ghi is sending data again"]
    assert [message["type"] for message in receiver.messages] == ["failure", "success"]
    body = receiver.messages[0]["message"]
    assert body.splitlines() == ["ghi gives no reply.", "", "Lyngby, 2025-06-21T12:00:00+01:00"]


def test_a_loose_contact_is_not_announced_at_every_turn(alerter, receiver):
    for health in [SILENT, {}] * 5:
        alerter.sees(seconds=50, **health)
    assert receiver.titles == []
    alerter.sees(**SILENT)
    for health in [{}, SILENT] * 5:
        alerter.sees(seconds=50, **health)
    assert receiver.titles == ["no data from ghi"]


@pytest.mark.parametrize("state", ["starting", "stopped"])
def test_not_knowing_is_no_recovery(alerter, receiver, state):
    alerter.sees(**SILENT)
    alerter.sees(sensors=(SensorHealth("ghi", state),))
    alerter.sees(**SILENT)
    assert receiver.titles == ["no data from ghi"]


def test_failed_jobs_and_their_recovery(alerter, receiver):
    alerter.failures["sync"] = "The server is away."
    alerter.sees(problems=(Problem("job:report", "The report job failed."),))
    alerter.failures.clear()
    alerter.sees()
    assert receiver.titles == ["the report job failed", "the sync job failed"]
    alerter.failures["sync"] = None
    alerter.sees(jobs=(JobResult("report", NOW, 1, ok=True),))
    assert receiver.titles[2:] == ["the report job works again", "the sync job works again"]


def test_the_disk_must_have_room_to_spare_again(alerter, receiver):
    for health in (FULL, {"free_bytes": 101_000_000}, FULL, {}):
        alerter.sees(**health)
    assert receiver.titles == ["the disk is nearly full", "the disk has room again"]


@pytest.mark.parametrize("saved_before", [False, True])
def test_alerts_go_out_when_no_file_can_be_made(alerter, receiver, saved_before):
    if saved_before:
        alerter.outbox.save()
    alerter.path.with_suffix(".json.partial").mkdir()
    alerter.sees(**FULL)
    if saved_before:
        alerter.restart()
    alerter.sees(**FULL)
    assert receiver.titles == ["the disk is nearly full"]


def test_damage_to_the_database_or_the_outbox_silences_nothing(alerter, receiver):
    for path in alerter.station.folder.glob("station.db*"):
        path.write_bytes(b"garbage" * 1000)
    alerter.path.write_bytes(b'{"states": ')
    alerter.restart()
    alerter.sees(problems=check_health(alerter.config, NOW).problems)
    assert "the database cannot be read" in receiver.titles


@pytest.mark.parametrize(
    ("verdicts", "announced"),
    [
        (["insufficient_data", "ok", "ok", "watch", "action", "ok"], "ok watch action ok"),
        (["ok", "ok"], ""),
        (["action"], "action"),
    ],
)
def test_changed_verdicts(alerter, receiver, verdicts, announced):
    for number, verdict in enumerate(verdicts):
        judge(alerter.station, verdict, f"Advice {number}.")
        alerter.sees()
    assert receiver.titles == [f"the verdict on ghi is now {word}" for word in announced.split()]
    assert all(message["message"].startswith("Advice") for message in receiver.messages)


def test_each_target_gets_its_queue_in_order_and_only_once(make_alerter, receiver):
    with Receiver() as offline:
        offline.accepting = False
        alerter = make_alerter(urls=[offline.url, receiver.url])
        alerter.sees(**SILENT)
        alerter.sees()
        assert (len(receiver.messages), len(offline.messages)) == (2, 0)
        alerter.restart()
        offline.accepting = True
        alerter.sees()
        assert offline.titles == receiver.titles
        assert offline.titles == ["no data from ghi", "ghi is sending data again"]


def test_a_full_queue_drops_its_oldest(tmp_path):
    outbox = Outbox(tmp_path / "alerts.json", ["mail"])
    for number in range(LONGEST_QUEUE + 3):
        outbox.announce("subject", str(number), Message(str(number), "", "info"))
    assert Outbox(tmp_path / "alerts.json", ["mail"]).oldest("mail").title == "3"


@pytest.mark.parametrize("wanted", [True, False])
def test_the_nightly_summary_is_sent_once_if_wanted(make_alerter, receiver, wanted):
    alerter, yesterday = make_alerter(nightly_summary=wanted), NOW - 3 * DAY // 2
    headline = {"sensor": "ghi", "summary": "Trust it.", "insolation_kwh_m2": 7.456, "coverage": 1}
    for made in (yesterday + 3600, NOW - 3600, NOW):  # The first is of a day not yet over.
        with alerter.station.database() as database, database.write() as connection:
            store_report(connection, StoredReport(yesterday, made, [headline]))
        alerter.sees()
        expected = ["summary of 2025-06-20"] if wanted and made > yesterday + DAY else []
        assert receiver.titles == expected
    if wanted:
        assert "ghi: 7.46 kWh/m², 100 % coverage. Trust it." in receiver.messages[0]["message"]


def test_a_test_alert_goes_to_every_url_of_a_file(make_station, receiver, caplog):
    station = make_station(toml='[alerts]\nurls = { file = "urls" }\n')
    dead = f"json://me:hunter2@127.0.0.1:{free_port()}/hunter3"
    (station.folder / "urls").write_text(f"# Ours\n{dead}\n\n{receiver.url}\n")
    result = station.run("publish", "--test-alert", expect=1)
    assert receiver.titles == ["test alert"]
    assert result.stdout == "Sent to target 2 (json).\n"
    assert "not sent to target 1 (json)" in result.stderr
    assert "Connection error" in caplog.text
    assert "hunter" not in result.output + caplog.text


@pytest.mark.parametrize("url", ["hunter2", "nosuch://hunter2", "tgram://hunter2/x"])
def test_an_unknown_url_is_refused_but_not_shown(make_station, caplog, url):
    caplog.set_level(logging.DEBUG)
    station = make_station(toml=table("alerts", urls=[url]))
    output = station.run("publish", "--test-alert", expect=2).output
    assert "number 1 is not one URL that Apprise knows" in output
    assert "hunter2" not in output + caplog.text
