import gc

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.datasets import DATA
from tests.support import Station

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


NO_DATA = "needs the measured data sets, which are not ours to ship: set PYRASTATION_DATA"


def pytest_collection_finish():
    """Or each garbage collection walks all that pandas, pvlib and the tests have imported."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_addoption(parser):
    help_text = "fail a test that skips for any reason but the measured data's absence"
    parser.addoption("--no-skips", action="store_true", help=help_text)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips") and NO_DATA not in report.longrepr[2]:
        report.outcome, report.longrepr = "failed", report.longrepr[2]
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of real measurements."""
    if not DATA.is_dir():
        pytest.skip(NO_DATA)
    return DATA


@pytest.fixture
def make_station(tmp_path):
    """Makes stations in temporary folders; takes the arguments of `Station`."""
    made = []

    def make(*args, **kwargs):
        made.append(Station(tmp_path / f"station{len(made)}", *args, **kwargs))
        return made[-1]

    return make


@pytest.fixture
def station(make_station):
    return make_station()
