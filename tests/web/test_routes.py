import re
from pathlib import Path

import numpy as np
import pytest

from pyrastation.db.logbook import Calibration, store_calibration
from pyrastation.health import check_health
from pyrastation.web.metrics import GAUGES
from tests.web.support import NOW

MANUAL = (Path(__file__).parents[2] / "docs" / "dashboard.md").read_text(encoding="utf-8")
DAY = 86400


@pytest.fixture
def client(station, fill, visit):
    return visit(fill(station))


def test_everything_answers_before_there_is_a_database(station, visit):
    client = visit(station)
    assert "There are no records yet" in client.get("/").text
    assert client.get(f"/chart?from={NOW - DAY}&to={NOW}").json["downloads"] == []
    assert client.get("/api/history").json == []
    assert client.get("/api/verdict").json is None
    assert "pyrastation_healthy 0" in client.get("/metrics").text
    assert client.get("/healthz").status_code == 503
    assert client.get("/reports/").status_code == 404
    assert list(station.folder.iterdir()) == [station.path]


@pytest.mark.parametrize("resolution", ["record", "hour", "day", "month"])
@pytest.mark.parametrize("file_format", ["json", "csv"])
def test_history_is_what_query_prints(station, client, resolution, file_format):
    asked = {"resolution": resolution, "format": file_format, "from": "2025-06-07"}
    asked |= {"quality": "usable", "timezone": "UTC"}
    printed = station.run("query", *(f"--{name}={value}" for name, value in asked.items())).stdout
    assert client.get("/api/history", query_string=asked).text == printed
    assert "2025-0" in printed


def test_status_and_verdict_are_what_the_commands_print(station, client):
    status = station.json("--now", NOW, "status", "--json")
    assert client.get("/api/status").json.keys() == status.keys()
    verdict = station.json("--now", NOW, "validate", "--json")
    assert client.get("/api/verdict").json == verdict | {"time": "2025-06-10T11:00:00+01:00"}


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("/api/history?sensors=ghi", 'Did you mean "sensor"?'),
        ("/api/history?from=yesterday", "not a date"),
        ("/api/history?resolution=minute", "record, hour, day, month"),
        ("/api/history?format=xml", "json, csv"),
        ("/api/history?calibrated=1", "false, true"),
        ("/api/history?timezone=Mars", "not a known time zone"),
        ("/api/verdict?sensor=dni", "no sensor"),
        ("/?sensor=dni", "no sensor"),
        ("/chart?from=0&to=59", "from an hour"),
        (f"/chart?from=0&to={NOW}", "eleven years"),
        (f"/chart?from={10**30}&to={10**30 + DAY}", "from an hour"),
    ],
)
def test_a_wrong_request_is_told_the_fix(station, visit, path, words):
    response = visit(station).get(path)
    assert response.status_code == 400
    assert words in response.json["error"]


def test_requests_are_bounded_in_rows_and_in_range(station, visit):
    station.store([0, *range(NOW - 100_001, NOW)], np.zeros(100_002), 1)
    client = visit(station)
    for query in ("resolution=record&from=2025-06-01", "resolution=hour"):
        assert "at most 100,000" in client.get(f"/api/history?{query}").json["error"]
    assert len(client.get("/api/history?resolution=record&from=2025-06-10T10:59").json) == 60
    chart = client.get(f"/chart?from={NOW - 3 * DAY}&to={NOW}").json
    assert [link["name"] for link in chart["downloads"]] == ["hours", "days"]
    assert len(chart["line"]) < 800


@pytest.mark.parametrize(
    ("days", "resolution"), [(1, "record"), (7, "hour"), (366, "day"), (3653, "month")]
)
def test_a_longer_chart_is_coarser_and_its_links_work(client, days, resolution):
    chart = client.get(f"/chart?from={NOW - days * DAY}&to={NOW}").json
    assert chart["resolution"] == resolution
    for link in chart["downloads"]:
        download = client.get("/" + link["url"])
        assert download.headers["Content-Disposition"].startswith('attachment; filename="ghi_')
        assert download.text.startswith("time,irradiance,")


def test_a_chart_shows_a_missing_day_as_missing(station, fill, visit):
    station.store([NOW - 8 * DAY], [500], 3600)
    bars = visit(fill(station)).get(f"/chart?from={NOW - 31 * DAY}&to={NOW}").json["bars"]
    assert [bar["kind"] for bar in bars[:5]] == [
        "partial",
        "missing",
        "missing",
        "partial",
        "total",
    ]
    assert [bar["total"] for bar in bars[:2]] == [0.5, None]


def test_pages_are_calibrated_and_say_so(station, visit):
    station.store([NOW - 60], [500])
    with station.database() as database, database.write() as connection:
        store_calibration(connection, "ghi", Calibration(0, 1.02))
    client = visit(station)
    assert re.search(r"Last reading.*>510\.0<.*×1\.020", client.get("/live").text, re.DOTALL)
    assert client.get(f"/chart?from={NOW - DAY}&to={NOW}").json["line"][0][1] == 510


def test_health_is_503_with_its_reason_when_the_daemon_is_down(make_station, fill, visit, client):
    assert client.get("/healthz").text == "ok\n"
    logged = fill(make_station(toml='[[sensor]]\nname = "ghi"\nprofile = "simulated"\n'), days=1)
    response = visit(logged).get("/healthz")
    assert response.status_code == 503
    assert response.text.strip() == check_health(logged.config, NOW).problems[0].message

    metrics = visit(logged).get("/metrics").text
    assert 'pyrastation_sensor_up{sensor="ghi"} 0' in metrics
    assert "\npyrastation_irradiance" not in metrics  # The last value is not the current one.


def test_metrics_follow_the_text_format_and_are_documented(client):
    lines = client.get("/metrics").text.splitlines()
    samples = [line for line in lines if not re.match(r"# (HELP|TYPE) \w+ \S", line)]
    assert all(re.fullmatch(r'\w+(\{(\w+="[^"]*",?)+\})? -?[\d.]+', line) for line in samples)
    assert sum(int(line[-1]) for line in samples if line.startswith("pyrastation_verdict")) == 1
    assert all(f"`{name}`" in MANUAL for name in GAUGES)


def test_the_manuals_requests_work(client):
    paths = re.findall(r"'http://127\.0\.0\.1:8080(/[^'\s]+)", MANUAL)
    assert len(paths) >= 2
    assert {client.get(path).status_code for path in paths} == {200}


def test_a_damaged_database_is_explained(station, visit):
    station.config.storage.database.write_bytes(b"not a database" * 500)
    response = visit(station).get("/", headers={"Accept": "text/html"})
    assert response.status_code == 503
    assert "<code>pyrastation check</code>" in response.text


def test_a_history_that_ends_in_the_night_shows_the_day_before(station, visit):
    station.store(np.arange(NOW - 35 * 3600, NOW - 10 * 3600, 3600), np.ones(25), 3600)
    assert 'data-day-name="9 Jun 2025"' in visit(station).get("/live").text.replace("\xa0", " ")
