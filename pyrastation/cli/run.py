"""`pyrastation run`."""

import os
import signal

import click

from pyrastation.cli.options import pass_config
from pyrastation.config import Config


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

    from pyrastation.db.files import claim
    from pyrastation.logger.buses import open_buses
    from pyrastation.logger.daemon import Daemon
    from pyrastation.logger.notify import Notifier
    from pyrastation.simulator.attach import attach

    with claim(config.storage.database), attach(config) as (attached, clock):
        buses = open_buses([sensor for sensor in attached.sensors if sensor.is_logged])
        Daemon(attached, clock, buses, Notifier(os.environ)).run(lambda: bool(signals))
