"""Finding station.toml on a machine that has an installed station."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner

from pyrastation.cli.app import app
from pyrastation.config import ConfigError, Site, find_config

NOBODY = 65534


@pytest.fixture
def installed(station, monkeypatch):
    """A copy of the station's settings in the place of those in /etc, which anyone can reach."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        path = Path(shutil.copy(station.path, folder))
        monkeypatch.setattr("pyrastation.config.station.SYSTEM_FILE", path)
        monkeypatch.delenv("PYRASTATION_CONFIG", raising=False)
        yield path


@contextmanager
def shut_out_of(folder):
    """Root is never shut out, and so becomes nobody meanwhile."""
    is_root = os.getuid() == 0
    folder.chmod(0)
    if is_root:
        os.setresuid(NOBODY, NOBODY, 0)
    try:
        yield
    finally:
        if is_root:
            os.setresuid(0, 0, 0)
        folder.chmod(0o755)


def test_the_search_goes_on_from_a_folder_that_cannot_be_read(station, installed, monkeypatch):
    monkeypatch.chdir(station.folder)
    assert find_config() == station.path
    with shut_out_of(station.folder):
        assert find_config() == installed


def test_a_stranger_is_told_the_path_that_failed_and_a_command(installed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = f"^{installed}: cannot be read: Permission denied. .*sudo"
    with shut_out_of(installed.parent), pytest.raises(ConfigError, match=words):
        find_config()


@pytest.mark.usefixtures("installed")
def test_the_copy_that_was_installed_from_gives_a_warning(station, make_station, monkeypatch):
    def warns(*options):
        result = CliRunner().invoke(app, [*options, "predict"])
        return "not the installed station" in result.stderr

    monkeypatch.chdir(station.folder)
    assert warns()
    assert not warns("--config", ".")
    monkeypatch.chdir(make_station(Site(10, 20, "UTC")).folder)
    assert not warns()
