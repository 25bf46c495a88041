"""Draws the manual's pictures from simulated data: `python -m tests.docs.pictures [NAME ...]`.

Each is what the station itself makes of a fault, so a fault that it misses stops the script.
The README's picture needs Chromium.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from PIL import Image

from pyrastation import demo
from pyrastation.config import DAY, HOUR, Site
from pyrastation.db.self_reports import Diagnostics, SelfReport, add_self_report
from pyrastation.report.evidence_plots import finding_figure
from pyrastation.report.figures import save_figure
from pyrastation.simulator.sky import SimulatedSky
from pyrastation.simulator.thermopile import Thermopile
from pyrastation.validation.job import validate_station
from tests.support import Station

FOLDER = Path(__file__).parents[2] / "docs" / "pictures"
SITE = Site(40.0, -105.0, "America/Denver", 300, "Simulated")
SKY = SimulatedSky(SITE.latitude, SITE.longitude, seed=3)
STEP, DAYS, ONSET = 600, 120, 85
COMPONENTS = {"ghi": "global", "dni": "direct", "dhi": "diffuse"}


class Scene:
    """A station's `DAYS` of records, of which a fault spoils those from day `ONSET` on."""

    def __init__(self, folder, sensors=("ghi",), first=date(2025, 4, 1)):
        tables = (
            f'[[sensor]]\nname = "{name}"\nquantity = "{COMPONENTS[name]}"\n' for name in sensors
        )
        self.station, self.first = Station(folder, SITE, "".join(tables)), first
        elapsed = np.arange(0, DAYS * DAY, STEP)
        self.start = SITE.midnight(first) + elapsed
        self.day, self.hour = elapsed // DAY, elapsed % DAY / HOUR
        self.faulty = self.day >= ONSET

    def sound(self, late=0, **mounting):
        return Thermopile(SKY, **mounting).irradiance(self.start + STEP / 2 - late)

    def store(self, faulty, when=True, sensor="ghi"):
        sound = self.sound(quantity=COMPONENTS[sensor])
        self.station.store(self.start, np.where(self.faulty & when, faulty, sound), STEP, sensor)
        return self

    def date(self, day):
        return self.first + timedelta(day)

    def finding(self, kind, sensor="ghi"):
        with self.station.database() as database:
            results = validate_station(self.station.config, database, int(self.start[-1]) + STEP)
        [findings] = (result.findings for result in results if result.sensor == sensor)
        found = [finding for finding in findings if finding.kind == kind]
        assert found, f"no {kind} among {findings}"
        return found[0]


def clock_offset(folder):
    scene = Scene(folder)
    return scene.store(scene.sound(late=HOUR)).finding("clock_offset")


def implausible_clearness(folder):
    scene = Scene(folder)
    return scene.store(scene.sound() / 1000).finding("implausible_clearness")


def stuck(folder):
    scene = Scene(folder)
    return scene.store(412.0, when=scene.day >= DAYS - 8).finding("stuck")


def out_of_range(folder):
    scene = Scene(folder)
    spikes = np.random.default_rng(0).random(len(scene.start)) < 0.15
    return scene.store(6553.5, when=spikes & (scene.day >= DAYS - 12)).finding("out_of_range")


def gap(folder):
    scene = Scene(folder)
    days = scene.day + scene.hour / 24
    return scene.store(np.nan, when=(days > 100.5) & (days < 108.4)).finding("gap")


def tracking(folder):
    scene = Scene(folder, COMPONENTS)
    scene.store(0, when=False).store(0, when=False, sensor="dhi")
    scene.store(0.02 * scene.sound(quantity="direct"), sensor="dni")
    return scene.finding("tracking", "dni")


def tilt(folder):
    scene = Scene(folder)
    return scene.store(scene.sound(tilt=4, azimuth=270)).finding("tilt")


def gain(folder):
    scene = Scene(folder)
    scene.store(0.86 * scene.sound()).station.run("baseline", "--to", scene.date(60))
    return scene.finding("gain")


def soiling(folder):
    scene = Scene(folder)
    scene.faulty[:] = True
    scene.store(scene.sound() * (1 - 0.004 * (scene.day % 25)))
    for day in range(25, DAYS, 25):
        scene.station.run("note", "cleaning", "--at", scene.date(day))
    found = scene.finding("gain")
    assert found.cause == "soiling"
    return found


def shading(folder):
    scene = Scene(folder)
    scene.faulty[:] = True
    behind_a_mast = (scene.hour >= 9) & (scene.hour < 10)
    return scene.store(scene.sound(quantity="diffuse"), when=behind_a_mast).finding("shading")


def night_offset(folder):
    scene = Scene(folder)
    return scene.store(scene.sound() + 70).finding("night_offset")


def snow_or_frost(folder):
    scene = Scene(folder, first=date(2024, 10, 15))
    covered = (scene.day >= 100) & (scene.day < 103)
    return scene.store(0.005 * scene.sound(), when=covered).finding("snow_or_frost")


def instrument(folder):
    scene = Scene(folder).store(0, when=False)
    with scene.station.database() as database, database.write() as connection:
        for day in range(DAYS):
            humidity = 8 + 65 / (1 + np.exp((ONSET + 10 - day) / 8))
            time = SITE.midnight(scene.date(day)) + DAY // 2
            add_self_report(connection, SITE, SelfReport("ghi", time, Diagnostics(humidity)))
    return scene.finding("instrument")


FAULTS = {
    fault.__name__: fault
    for fault in (
        clock_offset,
        implausible_clearness,
        stuck,
        out_of_range,
        gap,
        tracking,
        tilt,
        gain,
        soiling,
        shading,
        night_offset,
        snow_or_frost,
        instrument,
    )
}


def draw_finding(name, folder):
    finding = FAULTS[name](folder)
    figure = finding_figure(SITE, finding, finding.plot)
    figure.set_size_inches(6, 2.7)
    figure.axes[0].set_title(finding.plot.label)
    save_figure(figure, folder / "plot.png")
    picture = Image.open(folder / "plot.png")
    return picture.resize((picture.width * 3 // 5, picture.height * 3 // 5), Image.LANCZOS)


def draw_demo(folder):
    """The top of the demo's report, above what the demo prints of the dirty sensor."""
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-m", "pyrastation", "demo", str(folder)]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    truth = printed[
        printed.index(f"Sensor {demo.DIRTY}") : printed.index(
            "  Verdict:  ", printed.index("True gain")
        )
    ]
    report = printed.partition("Report:")[2].split()[0]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 840, "height": 600}, offline=True)
        page.goto(Path(report).as_uri())
        page.evaluate(_KEEP_THE_TOP, f"$ pyrastation demo\n{truth}")
        return Image.open(io.BytesIO(page.screenshot(full_page=True)))


_KEEP_THE_TOP = """text => {
    const terminal = document.createElement("pre");
    terminal.textContent = text;
    terminal.style = "margin: 0; padding: 1rem; background: #1c2430; color: #fff";
    const kept = ["header", ".sensors", ".verdict"].map(part => document.querySelector(part));
    document.body.replaceChildren(...kept, terminal);
    document.body.style.padding = "1rem";
}"""


def main(names):
    FOLDER.mkdir(exist_ok=True)
    for name in names or [*FAULTS, "demo"]:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            picture = draw_demo(folder) if name == "demo" else draw_finding(name, folder)
            few_colours = picture.convert("RGB").quantize(
                128 if name == "demo" else 48, Image.Quantize.FASTOCTREE
            )
            few_colours.save(FOLDER / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
