"""`pyrastation install-service`."""

from pathlib import Path

import click

from pyrastation.cli.options import pass_config
from pyrastation.config import Config
from pyrastation.errors import StationError
from pyrastation.logger.service import plan_installation


@click.command("install-service")
@click.option("--dry-run", is_flag=True, help="Print the steps, and take none.")
@click.option(
    "--root",
    type=click.Path(file_okay=False, path_type=Path),
    default="/",
    metavar="DIR",
    help="Install under this folder, such as a mounted SD card, and start nothing.",
)
@pass_config
def command(config: Config, dry_run: bool, root: Path) -> None:
    """Set the station up as a systemd service, and start it.

    Makes the user pyrastation with access to serial ports, copies the settings to
    /etc/pyrastation and any history to /var/lib/pyrastation, and installs the units. Members of
    the group pyrastation may then run every command on the station. Run it again after an
    upgrade: installed settings and data are kept, and get their owners and modes again.

    \b
    Example:
      pyrastation install-service --config roof/station.toml --dry-run
    """
    plan = plan_installation(config, root)
    if plan.obstacles and plan.is_for_this_machine and not dry_run:
        raise StationError(" ".join(plan.obstacles))
    for step in plan.steps:
        click.echo(f"would {step.description}" if dry_run else step.description)
        if not dry_run:
            step.take()
    for remark in (*plan.obstacles, *plan.remarks):
        click.echo(remark, err=True)
