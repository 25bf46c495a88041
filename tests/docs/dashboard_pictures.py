"""Takes the manual's pictures of the dashboard: `python -m tests.docs.dashboard_pictures`.

The station is simulated, and its daemon is running. One of its sensors has been gathering dirt.
It needs Chromium.
"""

import io
import shutil
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from pyrastation.config import DAY, Site
from pyrastation.health import check_health
from pyrastation.simulator.sky import SimulatedSky
from pyrastation.timeline import add_note
from tests.support import Station, wait_until
from tests.web.support import NOW, NOW_TEXT, serving, started

FOLDER = Path(__file__).parents[2] / "docs" / "pictures"
SITE = Site(37.1, -2.36, "Europe/Madrid", 500, "Simulated station")
SENSORS = ("roof", "field", "spare")
STEP, DAYS = 300, 130
LOSS_A_DAY = 0.002
CLEANED_DAYS_AGO = (130, 100, 70, 40)
TOML = f"""
[simulation]
start = "{NOW_TEXT}"
[[simulation.soiling]]
sensor = "roof"
since = {SITE.date_of(NOW - CLEANED_DAYS_AGO[-1] * DAY)}
percent_per_day = {100 * LOSS_A_DAY}
[web]
password = "word"
allow_notes = true
cleaning_interval_days = 60
""" + "".join(f'[[sensor]]\nname = "{name}"\nprofile = "simulated"\n' for name in SENSORS)


def make_station(folder):
    station = Station(folder, SITE, TOML)
    start = np.arange(NOW - DAYS * DAY, NOW, STEP)
    sound = SimulatedSky(SITE.latitude, SITE.longitude).irradiance(start + STEP / 2)
    cleanings = NOW - DAY * np.array(CLEANED_DAYS_AGO)
    dirty_days = (start - cleanings[cleanings.searchsorted(start, "right") - 1]) / DAY
    dice = np.random.default_rng(0)
    for name in SENSORS:
        gain = 1 - LOSS_A_DAY * dirty_days if name == "roof" else 1
        daily_noise = dice.normal(1, 0.002, DAYS + 1)[start // DAY - start[0] // DAY]
        station.store(
            start, sound * gain * daily_noise + dice.normal(0, 0.5, len(start)), STEP, name
        )
        with station.database() as database, database.write() as connection:
            for time in cleanings.tolist():
                add_note(connection, name, "cleaning", time, None, "")
    return station


def save(screenshot, name):
    Image.open(io.BytesIO(screenshot)).quantize(128).save(FOLDER / name, optimize=True)


def main():
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        station = make_station(Path(scratch))
        with started(station, "run"), serving(station) as (_, url):
            wait_until(lambda: check_health(station.config, NOW).job("validate"), 300)
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            login = {"username": "", "password": "word"}
            page = browser.new_page(http_credentials=login, viewport={"width": 840, "height": 800})
            page.goto(url)
            page.locator("#today path.model").wait_for()
            chart = page.locator("#ratios figure").first.bounding_box()
            top = {"x": 0, "y": 0, "width": 840, "height": chart["y"] + chart["height"]}
            save(page.screenshot(full_page=True, clip=top), "dashboard.png")

            page.set_viewport_size({"width": 360, "height": 640})
            page.get_by_text("Cleaned", exact=True).first.click()
            save(page.screenshot(), "dashboard-phone.png")


if __name__ == "__main__":
    main()
