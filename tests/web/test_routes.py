import re
from pathlib import Path

import numpy as np
import pytest

from pyrastation.db.logbook import Calibration, store_calibration
from pyrastation.db.summaries import StoredAssessment, store_assessment
from pyrastation.health import check_health
from pyrastation.web.metrics import GAUGES
from tests.support import Station
from tests.web.support import DAY, MIDNIGHT, NOW, SOILED, fill, judge

MANUAL = (Path(__file__).parents[2] / "docs" / "dashboard.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    return fill(Station(tmp_path_factory.mktemp("filled")))


@pytest.fixture
def client(filled, visit):
    return visit(filled)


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
def test_history_is_what_query_prints(filled, client, resolution, file_format):
    asked = {"resolution": resolution, "format": file_format, "from": "2025-06-07"}
    asked |= {"quality": "usable", "timezone": "UTC"}
    printed = filled.run(
        "--now", NOW, "query", *(f"--{name}={value}" for name, value in asked.items())
    ).stdout
    assert client.get("/api/history", query_string=asked).text == printed
    assert "2025-0" in printed


def test_status_and_verdict_are_what_the_commands_print(filled, client):
    status = filled.json("--now", NOW, "status", "--json")
    assert client.get("/api/status").json.keys() == status.keys()
    verdict = filled.json("--now", NOW, "validate", "--json")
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


def test_a_chart_shows_a_missing_day_as_missing(station, visit):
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


def test_health_is_503_with_its_reason_when_the_daemon_is_down(make_station, visit, client):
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


def text_of(response):
    return " ".join(re.sub(r"<[^>]+>", " ", response.text).split())


def test_the_stub_of_a_last_day_gives_way_as_in_the_report(station, visit):
    start = np.arange(MIDNIGHT - 2 * DAY, MIDNIGHT + 9 * 3600, 3600)
    station.store(start, start % 7, 3600)
    station.run("--now", NOW + 9 * DAY, "report")
    assert (station.config.storage.reports / "2025-06-09.html").exists()
    assert "Solar energy, 9 Jun 2025" in text_of(visit(station).get("/live"))


def test_gain_and_checks_are_in_every_view(station, visit):
    station.store([NOW - 60], [500])
    judge(station, SOILED)
    client = visit(station)
    page = client.get("/")
    for words in (
        "Gain 0.910 0.900 to 0.920 (95&nbsp;%), against a sensor beside it, on 9 Jun 2025",
        "Checks: 1 failed, 1 not checked",
        "Zero No night was logged.",
        "--reference &#39;a &lt;b&gt; c&#39; --apply Copy the command",
    ):
        assert words in text_of(page)
    verdict = client.get("/api/verdict").json
    assert (verdict["gain"]["interval"], len(verdict["checks"])) == ([0.9, 0.92], 2)
    labels = '{sensor="ghi",witness="sensor"}'
    assert {
        f"pyrastation_gain{labels} 0.91",
        f"pyrastation_gain_low{labels} 0.9",
        f"pyrastation_gain_checked_timestamp_seconds{labels} {MIDNIGHT - DAY}",
        'pyrastation_check{sensor="ghi",kind="gain",state="failed"} 1',
        'pyrastation_check{sensor="ghi",kind="gain",state="passed"} 0',
    } <= set(client.get("/metrics").text.splitlines())
    (witness,) = client.get("/ratios").json
    assert witness["ratios"][-1] == [MIDNIGHT - DAY / 2, 0.91]


def test_a_verdict_of_the_first_release_claims_no_check(station, visit):
    detail = {"verdict": "ok", "clear_days": 9, "findings": []}
    with station.database() as database, database.write() as connection:
        store_assessment(connection, "ghi", StoredAssessment(NOW, "ok", "Sound.", 0.97, detail))
    client = visit(station)
    assert "Gain Not checked" in text_of(client.get("/"))
    assert client.get("/api/verdict").json["gain"] is None
    assert client.get("/ratios").json == []
    assert "\npyrastation_gain" not in client.get("/metrics").text


def test_faulty_and_excluded_periods_are_marked(station, visit):
    station.run("note", "exclude", "--from=2025-06-09", "--to=2025-06-09")
    judge(station, SOILED)
    for days in (3, 7, 31):
        chart = visit(station).get(f"/chart?from={NOW - days * DAY}&to={NOW}").json
        assert chart["faulty"] == [[MIDNIGHT - 2 * DAY, NOW]]
        assert chart["excluded"] == [[MIDNIGHT - DAY, MIDNIGHT]]


def test_charts_agree_with_query_across_a_replacement(station, visit):
    fill(station, days=2, seconds=3600)
    station.run("--now", NOW, "calibrate", "--factor=0.9", "--from=2025-06-01")
    station.run("--now", NOW, "note", "replacement", "--at=2025-06-09T12:00")
    query = ("--now", NOW, "query", "--format=json", "--resolution=record")
    raw = [row["irradiance"] for row in station.json(*query)]
    calibrated = [row["irradiance"] for row in station.json(*query, "--calibrated")]
    assert (calibrated[0], calibrated[-1]) == pytest.approx((0.9 * raw[0], raw[-1]), abs=0.01)
    client = visit(station)
    for days in (3, 7):
        line = client.get(f"/chart?from={NOW - days * DAY}&to={NOW}").json["line"]
        drawn = [point[1] for point in line if point[1] is not None]
        assert drawn == pytest.approx(calibrated, abs=0.06)


def test_each_quantity_has_its_own_name_and_clear_sky(make_station, visit):
    tables = (f'[[sensor]]\nname = "{q}"\nquantity = "{q}"\n' for q in ("diffuse", "direct"))
    station = make_station(toml="".join(tables))
    station.database().close()
    client = visit(station)
    # Iqbal's ASHRAE constants for June: A = 1092 W/m², B = 0.185, C = 0.137. Noon zenith: 32.8°.
    dni = 1092 * np.exp(-0.185 / np.cos(np.radians(32.8)))
    expected = (("direct", "Direct normal", dni), ("diffuse", "Diffuse", 0.137 * dni))
    for sensor, name, noon in expected:
        assert f'data-irradiance="{name} irradiance"' in client.get(f"/?sensor={sensor}").text
        sky = client.get(f"/chart?sensor={sensor}&from={MIDNIGHT}&to={MIDNIGHT + DAY}").json["sky"]
        time, watts = np.array(sky).T
        assert watts.max() == pytest.approx(noon, rel=0.03)
        assert np.average(time, weights=watts) == pytest.approx(MIDNIGHT + 12.15 * 3600, abs=120)
