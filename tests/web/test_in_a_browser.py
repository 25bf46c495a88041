"""The dashboard as a visitor meets it. Screenshots are left in each test's temporary folder."""

import csv
import shutil
from dataclasses import replace

import pytest

from benchmarks.datasets import LYNGBY
from pyrastation.health import check_health
from tests.support import Station, wait_until
from tests.web.support import NOW, NOW_TEXT, SOILED, fill, judge, serving, started

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=60_000)

MARKUP = "<img src=x onerror=alert(1)> & <b>{{ 7 * 7 }}</b>"
TOML = f"""
[simulation]
start = "{NOW_TEXT}"
speed = 10
[web]
password = "sésame"
allow_notes = true
cleaning_interval_days = 7
[[sensor]]
name = "ghi"
profile = "simulated"
[[sensor]]
name = "roof"
"""


@pytest.fixture
def page():
    """A page, far from the site's time zone, that notes its `requests` and `complaints`."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(
            timezone_id="Asia/Tokyo",
            has_touch=True,
            http_credentials={"username": "anyone", "password": "sésame"},
        )
        page.set_default_timeout(60_000)
        page.requests, page.complaints = [], []
        page.on("request", lambda request: page.requests.append(request.url))
        page.on("console", lambda message: page.complaints.append(message.text))
        page.on("pageerror", lambda error: page.complaints.append(error.message))
        yield page


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def drag(page, first, last):
    """Across the history, between two shares of its width."""
    page.locator("#history").scroll_into_view_if_needed()
    box = page.locator("#history").bounding_box()
    page.mouse.move(box["x"] + first * box["width"], box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + last * box["width"], box["y"] + 150, steps=3)
    page.mouse.up()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """A station with its daemon, and the address of its dashboard."""
    folder = tmp_path_factory.mktemp("running")
    station = fill(Station(folder, replace(LYNGBY, name=MARKUP), TOML), days=20, seconds=600)
    with started(station, "run"), serving(station) as (_, url):
        wait_until(lambda: check_health(station.config, NOW).job("report"), 120)
        yield station, url


def test_a_cleaning_round_on_a_phone_reaches_the_report(running, page, tmp_path):
    station, url = running
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(url)
    expect(page.locator("#cleaning")).to_contain_text("due today")

    for tap in (page.get_by_text("Cleaned", exact=True), button(page, "All sensors")):
        expect(tap).to_be_in_viewport()
        assert tap.bounding_box()["height"] >= 44  # A fingertip.
        tap.tap()
    expect(page.locator("#outcome")).to_contain_text("Logged: cleaning, ghi, roof, 10 Jun 2025")
    expect(page.locator("#cleaning")).to_contain_text("next in 7 days")

    page.get_by_text("Levelled", exact=True).tap()
    button(page, "roof").tap()
    expect(page.locator("#outcome")).to_contain_text("Logged: levelling, roof,")
    button(page.locator("#outcome"), "Undo").tap()
    expect(page.locator("#outcome")).to_contain_text("taken out")

    page.locator("#round").get_by_text("Remark").tap()
    page.get_by_label("Text of the remark").fill(MARKUP)
    page.screenshot(path=tmp_path / "round.png")
    button(page, "ghi").tap()
    expect(page.locator("#notes")).to_contain_text(MARKUP)
    log = station.json("note", "--format=json", "--sensor=roof")
    assert [note["kind"] for note in log] == ["cleaning"]

    health = check_health(station.config, NOW)
    assert (health.running, health.lost_records) == (True, 0)
    station.run("--now", NOW + 86400, "report", "--catch-up")  # As the daemon will tonight.
    page.goto(f"{url}reports/2025-06-10.html")
    expect(page.locator("main")).to_contain_text(MARKUP)
    expect(page.locator("main")).to_contain_text("Cleaning")
    assert page.complaints == []


def test_a_visit_beside_a_running_daemon(running, page, tmp_path):
    _, url = running
    page.goto(url)

    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#cards .name")).to_have_text(["ghi", "roof"])
    expect(page.locator(".reading.current")).to_contain_text("s ago")
    expect(page.locator("#value")).not_to_have_text(page.inner_text("#value"))
    expect(page.locator("#today path.measured, #today path.model")).to_have_count(2)
    expect(page.locator("#period")).to_have_text("11 May 2025 to 10 Jun 2025")
    page.screenshot(path=tmp_path / "desk.png", full_page=True)

    history = page.locator("#history")
    for name, resolution in (("10 years", "month"), ("Hour", "record"), ("Week", "hour")):
        button(page, name).click()
        expect(history).to_have_attribute("data-resolution", resolution)
    drag(page, 0.31, 0.44)
    expect(page.locator("#period")).to_have_text("6 Jun 2025")
    page.get_by_label("Earlier").click()
    expect(page.locator("#period")).to_have_text("5 Jun 2025")
    with page.expect_download() as download:
        page.get_by_role("link", name="records").click()
    assert download.value.suggested_filename == "ghi_records_2025-06-05.csv"
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert (len(rows), rows[0]["time"]) == (144, "2025-06-05T00:00:00+01:00")

    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    page.screenshot(path=tmp_path / "phone.png", full_page=True)

    page.locator("#cards").get_by_role("link", name="roof").click()
    expect(page.locator("#today")).to_contain_text("No data in this period")
    page.get_by_role("link", name="Mon 9 Jun 2025").click()
    expect(page.locator(".verdict").first).to_have_css("border-left-width", "6px")
    assert page.complaints == []
    assert all(request.startswith((url, "data:")) for request in page.requests)


def test_a_new_station_is_shown_and_a_lost_server_is_admitted(station, serve, page, tmp_path):
    process, url = serve(station)
    page.goto(url)
    expect(page.locator("#history")).to_contain_text("No data in this period")
    page.screenshot(path=tmp_path / "empty.png", full_page=True)

    station.store([NOW], [512.3])
    expect(page.locator("#value")).to_have_text("512.3")
    expect(page.locator("#day-name")).to_have_text("10 Jun 2025")

    judge(station, SOILED)
    expect(page.locator("#ratios h3")).to_have_text(["Against sensor spare"])
    expect(page.locator("#ratios path.ratio, #ratios path.faulty")).to_have_count(2)
    page.get_by_text("Checks: 1 failed, 1 not checked").click()
    button(page, "Copy the command").click()
    page.context.grant_permissions(["clipboard-read"])
    assert page.evaluate("navigator.clipboard.readText()") == SOILED.findings[0].command
    station.store([NOW + 60], [600])
    expect(page.locator("#value")).to_have_text("600.0")
    expect(page.get_by_text("No night was logged.")).to_be_visible()
    assert page.complaints == []
    process.terminate()
    expect(page.locator("#offline")).to_be_visible()
