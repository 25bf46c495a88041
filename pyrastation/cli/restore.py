"""`pyrastation restore`."""

from pathlib import Path

import click

from pyrastation.cli.options import pass_config
from pyrastation.config import Config
from pyrastation.db.recovery import backups
from pyrastation.db.recovery.files import claim
from pyrastation.errors import StationError


@click.command("restore")
@click.argument(
    "file", required=False, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@pass_config
def command(config: Config, file: Path | None) -> None:
    """Put the backup FILE, or the newest sound one, in the database's place.

    Stop the daemon first. The present database is kept under another name, and the records that
    the daemon has logged since the backup are carried over as far as they can be read. Later
    imports and notes are not.

    \b
    Example:
      pyrastation restore backups/station-2025-03-21.db
    """
    with claim(config.storage.database):
        if file and (damage := backups.find_damage(file)):
            raise StationError(f"{file} is damaged ({damage[0]}). Choose another backup.")
        backup = file or backups.newest_sound_backup(config.storage)
        if backup is None:
            raise StationError(f"there is no sound backup in {config.storage.backups}. Name one.")
        restored = backups.restore(config, backup, "replaced")
    click.echo(f"Restored {config.storage.database} from {backup}.")
    if restored.replaced:
        click.echo(f"Carried over {restored.carried} later records.")
        click.echo(f"The earlier database is kept as {restored.replaced}.")
