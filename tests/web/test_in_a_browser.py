"""The dashboard as a visitor meets it. Screenshots are left in each test's temporary folder."""

import csv
import shutil
from dataclasses import replace

import pytest

from benchmarks.datasets import LYNGBY
from pyrastation.db.logbook import add_note
from pyrastation.health import check_health
from tests.support import wait_until
from tests.web.support import NOW, NOW_TEXT

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=60_000)

MARKUP = "<img src=x onerror=alert(1)> & <b>{{ 7 * 7 }}</b>"
TOML = f"""
[simulation]
start = "{NOW_TEXT}"
speed = 10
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
        page = driver.chromium.launch(executable_path=chromium).new_page(timezone_id="Asia/Tokyo")
        page.set_default_timeout(60_000)
        page.requests, page.complaints = [], []
        page.on("request", lambda request: page.requests.append(request.url))
        page.on("console", lambda message: page.complaints.append(message.text))
        page.on("pageerror", lambda error: page.complaints.append(error.message))
        yield page


def drag(page, first, last):
    """Across the history, between two shares of its width."""
    page.locator("#history").scroll_into_view_if_needed()
    box = page.locator("#history").bounding_box()
    page.mouse.move(box["x"] + first * box["width"], box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + last * box["width"], box["y"] + 150, steps=3)
    page.mouse.up()


def test_a_visit_beside_a_running_daemon(make_station, fill, launch, serve, page, tmp_path):
    station = fill(make_station(replace(LYNGBY, name=MARKUP), TOML), days=20, seconds=600)
    with station.database() as database, database.write() as connection:
        add_note(connection, "ghi", "cleaning", NOW - 60, None, MARKUP)
    launch(station, "run")
    _, url = serve(station)
    wait_until(lambda: check_health(station.config, NOW).job("report"), 120)
    page.goto(url)

    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#notes")).to_contain_text(MARKUP)
    expect(page.locator(".reading.current")).to_contain_text("s ago")
    expect(page.locator("#value")).not_to_have_text(page.inner_text("#value"))
    expect(page.locator("#today path.measured, #today path.model")).to_have_count(2)
    expect(page.locator("#period")).to_have_text("11 May 2025 to 10 Jun 2025")
    page.screenshot(path=tmp_path / "desk.png", full_page=True)

    history = page.locator("#history")
    for button, resolution in (("10 years", "month"), ("Hour", "record"), ("Week", "hour")):
        page.get_by_role("button", name=button).click()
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

    page.get_by_role("link", name="roof").click()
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
    assert page.complaints == []
    process.terminate()
    expect(page.locator("#offline")).to_be_visible()
