import logging
import os
import signal
import time

import pytest

from pyrastation.child import in_child
from pyrastation.errors import StationError


def work(secret, then):
    print("A library's chatter.")
    logging.getLogger("pyrastation.work").warning("At %d %%.", 50)
    yield os.getpid()
    if then == "fail":
        raise KeyError(secret)
    time.sleep(600)


@pytest.fixture(autouse=True)
def importable(monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))


def test_results_logs_and_faults_reach_the_parent_but_no_secret_does(caplog):
    results = in_child(work, "hunter2", then="fail")
    assert next(results) != os.getpid()
    with pytest.raises(StationError, match="KeyError at") as raised:
        next(results)
    assert "hunter2" not in str(raised.value)
    assert caplog.messages == ["At 50 %."]


def test_a_killed_child_is_told_of():
    results = in_child(work, "", then="wait")
    os.kill(next(results), signal.SIGKILL)
    with pytest.raises(StationError, match="ended early"):
        next(results)


def test_an_abandoned_child_is_ended():
    results = in_child(work, "", then="wait")
    child = next(results)
    results.close()
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)
