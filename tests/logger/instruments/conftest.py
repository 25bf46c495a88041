import contextlib

import pytest

from pyrastation.config import Sensor
from pyrastation.logger.instruments.buses import open_buses
from tests.wires import Scripted


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def scripted(stack):
    return lambda script: stack.enter_context(contextlib.closing(Scripted(script)))


@pytest.fixture
def connect(stack):
    """Makes a bus with the settings given, and a sensor for each further table of settings."""

    def connect(port, profile, *each, **settings):
        common = {"port": str(port), "profile": str(profile), "parity": "N", "timeout": 2}
        tables = [common | settings | own for own in each or [{}]]
        (bus,) = open_buses(Sensor(f"s{number}", **table) for number, table in enumerate(tables))
        return stack.enter_context(contextlib.closing(bus))

    return connect


@pytest.fixture
def own_profile(tmp_path):
    def write(text):
        (tmp_path / "own.toml").write_text(text, encoding="utf-8")
        return tmp_path / "own.toml"

    return write
