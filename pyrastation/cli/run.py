"""`pyrastation run`."""

import os
import signal

import click

from pyrastation.cli.options import pass_config
from pyrastation.config import Config
from pyrastation.logger.daemon.lean import freeze_imports, without_openssl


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

    with without_openssl():
        from pyrastation.db.connection import limit_memory
        from pyrastation.db.recovery.files import claim
        from pyrastation.logger.daemon.main import run_daemon
        from pyrastation.logger.daemon.notify import Notifier
        from pyrastation.logger.instruments.buses import open_buses
        from pyrastation.simulator.attach import attach

    limit_memory()
    freeze_imports()
    with claim(config.storage.database), attach(config) as (attached, clock):
        buses = open_buses(attached.sensors)
        run_daemon(attached, clock, buses, Notifier(os.environ), lambda: bool(signals))
