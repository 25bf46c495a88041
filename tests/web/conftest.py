from contextlib import ExitStack

import pytest

from pyrastation.clock import SimulatedClock
from pyrastation.web.app import create_app
from tests.web.support import NOW, serving


@pytest.fixture
def visit():
    """Gives a client of a station's dashboard, in this process."""
    return lambda station: create_app(station.config, SimulatedClock(NOW, 1)).test_client()


@pytest.fixture
def serve():
    """Starts `serve` until the test ends, and gives the process and its address."""
    with ExitStack() as stack:
        yield lambda station: stack.enter_context(serving(station))
