import json
import logging
from dataclasses import replace

import pytest

from benchmarks.servers import Receiver, free_port
from pyrastation.config import DAY
from pyrastation.db.reports import StoredReport, store_report
from pyrastation.health import JobResult, Problem, SensorHealth, check_health
from pyrastation.health.alerts import OUTBOX, alert_problems, publisher_file
from pyrastation.publish.alerts import Courier, Watch
from pyrastation.publish.delivery import SUSPECT_REFUSALS, Delivery
from pyrastation.publish.outbox import LONGEST_QUEUE, Message, Outbox
from pyrastation.publish.targets import Target, load_targets
from tests.publish.support import CHECKED, SENSOR, MailServer, judge, table

NOW = 1_750_503_600  # 2025-06-21T12:00+01:00
GIGABYTE = 10**9
SILENT = {
    "problems": (Problem("sensor:ghi", "ghi gives no reply."),),
    "sensors": (SensorHealth("ghi", "no_reply"),),
}
FULL = {"problems": (Problem("disk", "Only 0 MB are free."),), "free_bytes": 0}


class NearTarget(Target):
    """Delivers from this process, which is quicker."""

    def send(self, letters):
        return Delivery(self, letters).run()


class Alerter:
    """The alerts of a station, shown the health and the time that a test makes up."""

    def __init__(self, station):
        self.station, self.config, self.time = station, station.config, 0
        self.path = publisher_file(self.config, OUTBOX)
        self.failures = {}
        self.targets = [NearTarget(t.number, t.url) for t in load_targets(self.config.alerts)]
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
        self.outbox = Outbox(self.path)
        self.outbox.address(target.name for target in self.targets)
        self.couriers = [Courier(self.outbox, target, self) for target in self.targets]
        self.watch = Watch(self.config, self.config.alerts, self.outbox, self.failures, self)

    def sees(self, seconds=200, **health):
        for _ in range(2):
            self.watch.consider(replace(self.healthy, **health))
            self.time += seconds
        for courier in self.couriers:
            courier.step()

    @property
    def troubles(self):
        return " ".join(problem.message for problem in alert_problems(self.config))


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


def test_a_verdict_says_what_was_checked_and_no_check_is_no_recovery(alerter, receiver):
    judge(alerter.station, "action", **CHECKED)
    alerter.sees()
    judge(alerter.station, "insufficient_data", "No clear day for 60 days.")
    alerter.sees()
    fault, unknown = receiver.messages
    assert fault["message"].splitlines()[:5] == [
        "Clean the dome.",
        "Gain: 0.910 (95 %: 0.900 to 0.920), checked on 2025-06-14. Witness: clear sky.",
        "Failed checks: gain.",
        "Not checked: level.",
        "Passed: clock.",
    ]
    assert unknown["type"] == "warning"
    assert unknown["message"].startswith("This is no recovery")
    assert "Gain: not checked." in unknown["message"]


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


BOTH = ["no data from ghi", "ghi is sending data again"]


@pytest.mark.parametrize("refused", ["one", "two"])
def test_a_refused_topic_neither_blocks_nor_repeats_the_other(make_alerter, receiver, refused):
    alerter = make_alerter(urls=f"ntfy://127.0.0.1:{receiver.server_port}/one/two?mode=private")
    (other,) = {"one", "two"} - {refused}
    receiver.refuses = lambda message: message["topic"] == refused
    for health in [SILENT] * 2 + [{}] * (SUSPECT_REFUSALS + 1):
        alerter.sees(**health)
        alerter.restart()
    assert [message["topic"] for message in receiver.messages] == [other, other]
    assert receiver.titles == BOTH
    assert "A recipient of alert target 1 (ntfy) is refused, and 2 alerts" in alerter.troubles
    assert f'"{other}"' not in alerter.path.read_text()

    receiver.refuses = lambda message: False
    alerter.sees(problems=tuple(alert_problems(alerter.config)))
    assert [message["topic"] for message in receiver.messages[2:]] == [refused, refused]
    assert receiver.titles == BOTH * 2
    assert alerter.troubles == ""


@pytest.mark.parametrize("role", ["to=gone@example.org,", "cc=gone@example.org&to="])
def test_a_refused_address_neither_blocks_nor_repeats_the_other(make_alerter, monkeypatch, role):
    monkeypatch.setattr("apprise.plugins.email.NotifyEmail.request_rate_per_sec", 0)  # No pauses.
    with MailServer(unknown="gone@example.org") as server:
        place = f"127.0.0.1:{server.server_address[1]}"
        alerter = make_alerter(urls=f"mailto://{place}?from=a@example.org&{role}b@example.org")
        for health in (SILENT, SILENT, {}, {}):
            alerter.sees(**health)
    assert server.mails == [("b@example.org", f"Lyngby: {title}") for title in BOTH]
    assert "A recipient of alert target 1 (mailto) is refused" in alerter.troubles


def test_a_message_that_is_always_refused_is_given_up_for_the_later_ones(alerter, receiver, caplog):
    receiver.refuses = lambda message: "no data" in message["title"]
    for health in [SILENT] + [{}] * SUSPECT_REFUSALS:
        alerter.sees(**health)
    assert receiver.titles == BOTH[1:]
    assert "refuses this message alone: Lyngby: no data from ghi" in caplog.text
    assert alerter.troubles == ""


def test_a_long_outage_loses_and_reorders_nothing(alerter, receiver):
    receiver.accepting = False
    for health in [SILENT] + [{}] * 2 * SUSPECT_REFUSALS:
        alerter.sees(**health)
    assert "Alert target 1 (json) takes no messages, and 2 alerts wait" in alerter.troubles
    receiver.accepting = True
    for _ in range(2):
        alerter.sees()
    assert receiver.titles == BOTH


def test_a_mistyped_url_leaves_the_others_working(make_alerter, receiver):
    alerter = make_alerter(urls=["hunter2:x", receiver.url])
    alerter.sees(**SILENT)
    assert receiver.titles == BOTH[:1]
    assert "number 1 is not one URL that Apprise knows" in alerter.troubles
    assert "hunter2" not in alerter.path.read_text()


def test_the_first_releases_outbox_is_delivered(alerter, receiver):
    queued = [["Lyngby: no data from ghi", "ghi gives no reply.", "failure"]]
    saved = {"states": {"sensor:ghi": "failing"}, "queues": {"1 (json)": queued}}
    alerter.path.write_text(json.dumps(saved))
    alerter.restart()
    alerter.sees()
    assert receiver.titles == BOTH


def test_a_full_queue_drops_its_oldest(tmp_path):
    outbox = Outbox(tmp_path / "alerts.json")
    outbox.address(["mail"])
    for number in range(LONGEST_QUEUE + 3):
        outbox.announce("subject", str(number), Message(str(number), "", "info"))
    assert Outbox(tmp_path / "alerts.json").letters("mail")[0].message.title == "3"


@pytest.mark.parametrize("wanted", [True, False])
def test_the_nightly_summary_is_sent_once_if_wanted(make_alerter, receiver, wanted):
    alerter, yesterday = make_alerter(nightly_summary=wanted), NOW - 3 * DAY // 2
    headline = {"sensor": "ghi", "summary": "Trust it.", "insolation_kwh_m2": 7.456, "coverage": 1}
    judge(alerter.station, "ok", "Trust it.", **CHECKED)
    for made in (yesterday + 3600, NOW - 3600, NOW):  # The first is of a day not yet over.
        with alerter.station.database() as database, database.write() as connection:
            store_report(connection, StoredReport(yesterday, made, [headline]))
        alerter.sees()
        expected = ["summary of 2025-06-20"] if wanted and made > yesterday + DAY else []
        assert receiver.titles == expected
    if wanted:
        assert "ghi: 7.46 kWh/m², 100 % coverage. Trust it." in receiver.messages[0]["message"]
        assert "Gain: 0.910" in receiver.messages[0]["message"]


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


def test_an_unknown_url_is_refused_but_not_shown(make_station, caplog):
    caplog.set_level(logging.DEBUG)
    station = make_station(toml=table("alerts", urls=["tgram://hunter2/x"]))
    output = station.run("publish", "--test-alert", expect=2).output
    assert "number 1 is not one URL that Apprise knows" in output
    assert "hunter2" not in output + caplog.text
