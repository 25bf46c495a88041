"""`pyrastation run`."""

import os
import signal
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import click

from pyrastation.cli.options import pass_config
from pyrastation.config import Config
from pyrastation.heap import share_one_heap
from pyrastation.logger.daemon.lean import freeze_imports, without_optional_libraries

if TYPE_CHECKING:
    from pyrastation.logger.daemon.fork import Fork


@click.command("run")
@pass_config
def command(config: Config) -> None:
    """Log, validate and report until stopped.

    Polls every sensor that has a port, validates each hour, and writes a report and a backup each
    night. Ctrl-C or SIGTERM stores the open records and exits with 0.

    \b
    Example:
      pyrastation run --config roof/station.toml
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:  # As by nohup.
            signal.signal(number, lambda received, _: signals.append(received))

    with without_optional_libraries():
        import pyrastation.health  # noqa: F401 (the publisher shares it)
        from pyrastation.db.connection import limit_memory
        from pyrastation.db.recovery.lineage import is_outdated

    limit_memory()
    share_one_heap()
    freeze_imports()
    if is_outdated(config.storage.database):  # Or the daemon would keep Alembic loaded for good.
        _fork(_upgrade, config).start().wait()
    spare = _fork(_publish, config) if config.publishes else None

    # After the fork, or the publisher would be left with a copy of each page that these change.
    with without_optional_libraries():
        from pyrastation.logger.daemon.main import run_daemon
        from pyrastation.logger.daemon.notify import Notifier
        from pyrastation.logger.instruments.buses import open_buses
        from pyrastation.simulator.attach import attach

    freeze_imports()
    with attach(config) as (attached, clock):
        buses = open_buses(attached.sensors)
        run_daemon(attached, clock, buses, Notifier(os.environ), lambda: bool(signals), spare)


def _fork(work: Callable[[Config], None], config: Config) -> "Fork":
    from pyrastation.logger.daemon.fork import Fork

    return Fork(partial(work, config))


def _upgrade(config: Config) -> None:
    from pyrastation.db import open_database

    open_database(config).close()


def _publish(config: Config) -> None:
    from pyrastation.clock import Clock
    from pyrastation.publish.companion import publish

    publish(config, Clock())
