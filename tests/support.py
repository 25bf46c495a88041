"""A station in a folder, driven as a user would drive it."""

import json
import subprocess
import sys
import time

from click.testing import CliRunner

from benchmarks.datasets import LYNGBY, store, write_station
from pyrastation.cli.app import app
from pyrastation.config import load_config
from pyrastation.db import open_database


class Station:
    def __init__(self, folder, site=LYNGBY, toml='[[sensor]]\nname = "ghi"\n'):
        self.folder = folder
        self.path = write_station(folder, site, toml)

    @property
    def config(self):
        return load_config(self.path)

    def database(self, **options):
        return open_database(self.config, **options)

    def store(self, start, irradiance, seconds=60, sensor="ghi"):
        """Put records straight into the database; NaN leaves a gap."""
        store(self.config, start, irradiance, seconds, sensor)

    def run(self, *args, expect=0):
        """Run a command in this process. The result has `stdout` and `stderr`."""
        result = CliRunner().invoke(app, ["--config", str(self.path), *map(str, args)])
        assert result.exit_code == expect, result.output
        assert "a fault in pyrastation itself" not in result.output
        return result

    def json(self, *args, expect=0):
        return json.loads(self.run(*args, expect=expect).stdout)

    def start(self, *args, **options):
        """Run a command as a real process, which the caller must end."""
        command = [sys.executable, "-m", "pyrastation", "--config", str(self.path)]
        return subprocess.Popen([*command, *map(str, args)], text=True, **options)


def wait_until(condition, seconds=60):
    """The first true result of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.02)
    return result
