"""`pyrastation publish`."""

import click

from pyrastation.cli.options import now, pass_config
from pyrastation.clock import Clock
from pyrastation.config import Config, ConfigError
from pyrastation.errors import StationError
from pyrastation.logger.daemon.lean import without_optional_libraries


@click.command("publish")
@click.option(
    "--test-alert", is_flag=True, help="Send a test message to each of alerts.urls, and exit."
)
@pass_config
def command(config: Config, test_alert: bool) -> None:
    """Send alerts and MQTT messages, and sync on a schedule.

    Does what the [alerts], [mqtt] and [sync] tables ask for, until stopped. `run` starts it when
    one of them is present, so it is needed by hand only on a station without the daemon.

    \b
    Example:
      pyrastation publish --test-alert
    """
    if test_alert:
        _test_alert(config)
    else:
        with without_optional_libraries():
            from pyrastation.publish.companion import publish

        publish(config, Clock())


def _test_alert(config: Config) -> None:
    from pyrastation.publish.alerts import sign
    from pyrastation.publish.outbox import Letter, Message
    from pyrastation.publish.targets import load_targets

    if config.alerts is None:
        raise ConfigError(f'{config.path} has no [alerts] table. Add one, with urls = ["URL"].')
    message = sign(Message("test alert", "Alerts will reach you here.", "info"), config, now())
    failed = []
    for target in load_targets(config.alerts):
        if any(letter.finished for _, letter in target.send([Letter(message)])):
            click.echo(f"Sent to target {target.name}.")
        else:
            failed.append(target.name)
    if failed:
        raise StationError(
            f"not sent to target {', '.join(failed)}, or not to all of its recipients. "
            "Check it in alerts.urls, and the network."
        )
