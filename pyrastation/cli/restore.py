"""`pyrastation restore`."""

from pathlib import Path

import click

from pyrastation.cli.options import now, pass_config
from pyrastation.config import Config
from pyrastation.db import open_database
from pyrastation.db.recovery.restore import restore_station
from pyrastation.validation.job import validate_station


@click.command("restore")
@click.argument(
    "file", required=False, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@pass_config
def command(config: Config, file: Path | None) -> None:
    """Put the backup FILE, or the best sound one, in the database's place.

    Stop the daemon first. The present database is kept under another name. All that was logged,
    imported, entered or removed since the backup is carried over as far as it can be read, and
    what cannot be read is listed.

    \b
    Example:
      pyrastation restore backups/station-2025-03-21.db
    """
    restored = restore_station(config, file)
    click.echo(f"Restored {config.storage.database} from {restored.backup}.")
    for remark in restored.remarks:
        click.echo(remark)
    if restored.replaced:
        click.echo(f"The earlier database is kept as {restored.replaced}.")
    with open_database(config) as database:
        validate_station(config, database, now())
