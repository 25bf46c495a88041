import re
import shutil

import pytest

# The height on the screen, in pixels, of the smallest text in the plots that are showing.
SMALLEST_PLOT_TEXT = """Math.min(...[...document.querySelectorAll("svg text")]
    .filter(text => text.getBoundingClientRect().width)
    .map(text => parseFloat(getComputedStyle(text).fontSize)
                 * Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b)))"""
OVERFLOWING = """[document.documentElement, ...document.querySelectorAll(".scroll, td, th, dt, dd")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText)"""


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_page(offline=True)


def test_pages_fit_a_phone_and_a_desk_and_the_record_one_sheet(make_reporter, page):
    reporter = make_reporter(toml='[[sensor]]\nname = "ghi"\n[[sensor]]\nname = "spare"\n')
    reporter.measure(0, days=40, seconds=1800)
    reporter.measure(0, days=25, seconds=1800, sensor="spare")
    reporter.measure(25, days=15, seconds=1800, sensor="spare", times=0.8)
    report = reporter.report(today=40)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((reporter.folder / "index.html").as_uri())
    page.get_by_text("Read the latest report").click()
    page.wait_for_url(report.path.as_uri())
    for width in (375, 700, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.locator("svg:visible").count() == report.html.count('class="plot"')
        assert page.evaluate(SMALLEST_PLOT_TEXT) >= 11
        assert page.evaluate(OVERFLOWING) == []

    record = reporter.folder / "record.html"
    reporter.station.run("calibrate", "--reference", "spare", "--record", record)
    page.goto(record.as_uri())
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1
    page.set_viewport_size({"width": 375, "height": 800})
    assert page.evaluate(OVERFLOWING) == []
    assert all(url.startswith(("file:", "data:")) for url in requests)
