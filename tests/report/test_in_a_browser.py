import shutil

import pytest

# The height on the screen, in pixels, of the smallest text in the plots that are showing.
SMALLEST_PLOT_TEXT = """Math.min(...[...document.querySelectorAll("svg text")]
    .filter(text => text.getBoundingClientRect().width)
    .map(text => parseFloat(getComputedStyle(text).fontSize)
                 * Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b)))"""
OVERFLOWING = """[document.documentElement, ...document.querySelectorAll(".scroll, td, th, dd")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText)"""


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_page(offline=True)


def test_the_report_is_legible_on_a_phone_and_at_a_desk(reporter, page):
    reporter.measure(0, days=40)
    report = reporter.report(today=40)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((reporter.folder / "index.html").as_uri())
    page.get_by_text("Read the latest report").click()
    page.wait_for_url(report.path.as_uri())
    for width in (375, 700, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.locator("svg:visible").count() == 3
        assert page.evaluate(SMALLEST_PLOT_TEXT) >= 11
        assert page.evaluate(OVERFLOWING) == []
    assert all(url.startswith(("file:", "data:")) for url in requests)
