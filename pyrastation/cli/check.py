"""`pyrastation check`."""

from pathlib import Path

import click

from pyrastation.cli.options import config_option, load_station
from pyrastation.config import Config
from pyrastation.db.connection import require_history
from pyrastation.db.recovery.backups import find_damage
from pyrastation.errors import StationError


@click.command("check")
@click.argument(
    "file", required=False, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@config_option
def command(file: Path | None) -> None:
    """Check the database, or the backup FILE, for damage.

    Reads every page and alters nothing. Exits with 1 if it finds damage.

    \b
    Example:
      pyrastation check
    """
    path = file or _database(load_station())
    if damage := find_damage(path):
        click.echo("\n".join(damage))
        fix = "" if file else " Stop the daemon, and run `pyrastation restore`."
        raise StationError(f"{path} is damaged.{fix}")
    click.echo(f"ok: {path} is sound.")


def _database(config: Config) -> Path:
    require_history(config)
    return config.storage.database
