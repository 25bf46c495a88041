"""The manual is true to the program."""

import re
import shlex
import shutil
from pathlib import Path

import click
import numpy as np
import pytest
from click.testing import CliRunner

from pyrastation.cli.app import app
from pyrastation.config import Site, load_config
from pyrastation.simulator.sky import SimulatedSky
from tests.docs.reference import contexts, reference
from tests.promises.release import settings
from tests.support import Station

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SITE = Site(21.12, 85.65, "Asia/Kolkata")

# These need hardware, a server or a file of the reader's, or never end. Their own tests run them.
ONLY_PARSED = re.compile(
    r"\b(demo|probe|install-service|run|status|simulate|serve|publish|sync)\b"
    r"|/media/|/etc/|/dev/|backups/|\*|--undo \d|(tracker|satellite)\.csv"
)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```(?:{language})\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def examples(page):
    text = "".join(blocks(page, "sh|console|text")).replace("\\\n", "")
    for line in re.findall(
        r"^ *(?:\$ )?(?:sudo (?:-u \w+ )?)?(?:\w+=\w+ )?pyrastation (.*)", text, re.M
    ):
        yield shlex.split(re.split(r" [|&>]", line)[0], comments=True)


def parse(arguments, command=app, parent=None):
    """Check that every command and option exists."""
    context = click.Context(command, parent, **command.context_settings)
    _, rest, _ = command.make_parser(context).parse_args(list(arguments))
    if isinstance(command, click.Group):
        parse(rest[1:], command.resolve_command(context, rest)[1], context)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    toml = '[[sensor]]\nname = "ghi"\n[[sensor]]\nname = "spare"\n'
    station = Station(tmp_path_factory.mktemp("manual"), SITE, toml)
    sky = SimulatedSky(SITE.latitude, SITE.longitude)
    for first, last in (("2024-12-01", "2024-12-20"), ("2025-05-01", "2025-06-30")):
        period = SITE.period(first, last)
        start = np.arange(period.start, period.end, 900)
        for name in ("ghi", "spare"):
            station.store(start, sky.irradiance(start + 450), 900, name)
    station.run("validate")
    period = SITE.period("2023-03-01", "2023-03-02")
    start = np.arange(period.start, period.end, 60)
    rows = zip(start.astype("datetime64[s]"), sky.irradiance(start + 30), strict=True)
    lines = "".join(f"{time}Z,{value:.1f}\n" for time, value in rows)
    (station.folder / "logger.csv").write_text("time,GHI\n" + lines, "utf-8")
    return station.folder


@each_page
def test_the_examples_run(page, history, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(history, tmp_path / "station"))
    failures = {}
    for arguments in examples(page):
        parse(arguments)
        if page.name == "tutorial.md" or ONLY_PARSED.search(" ".join(arguments)):
            continue
        result = CliRunner().invoke(app, arguments, env={"PYRASTATION_CONFIG": None})
        if result.exit_code:
            failures[shlex.join(arguments)] = result.stderr
    assert failures == {}


def test_the_settings_shown_load(tmp_path):
    pages = (page for page in PAGES if page.name != "profiles.md")  # Those are not stations.
    for block in (block for page in pages for block in blocks(page, "toml")):
        site = "[site]\nlatitude = 1\nlongitude = 2\ntimezone = 'UTC'\n"
        (tmp_path / "station.toml").write_text(
            block if "[site]" in block else site + block, "utf-8"
        )
        assert load_config(tmp_path / "station.toml").sensors


@each_page
def test_the_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_reference_is_the_help():
    assert (ROOT / "docs/commands.md").read_text("utf-8") == reference(), "run `make docs`"


def test_every_command_has_an_example_and_every_option_has_help():
    lacking = []
    for context in contexts():
        command = context.command
        if not isinstance(command, click.Group) and context.command_path not in (
            command.help or ""
        ):
            lacking.append(context.command_path)
        options = (each for each in command.params if isinstance(each, click.Option))
        lacking += [each.opts for each in options if not (each.help or each.hidden)]
    assert lacking == []


def test_every_setting_is_in_the_manual():
    keys = {setting.rpartition(".")[2] for setting in settings()}
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [key for key in keys if not re.search(rf"[`\[]{key}[`\]]|\b{key} = ", manual)] == []
