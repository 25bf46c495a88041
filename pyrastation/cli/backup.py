"""`pyrastation backup`."""

from pathlib import Path

import click

from pyrastation.cli.options import now, pass_config
from pyrastation.config import Config
from pyrastation.db.recovery import backups
from pyrastation.errors import UsageError


@click.command("backup")
@click.argument("file", required=False, type=click.Path(path_type=Path))
@pass_config
def command(config: Config, file: Path | None) -> None:
    """Make a safe copy of the database, also while the daemon runs.

    The copy is checked, and its path printed. With no FILE it goes to the backups folder under
    today's date, and the oldest there beyond storage.keep_backups are deleted. FILE may be a
    folder, and replaces nothing but an earlier backup.

    \b
    Example:
      pyrastation backup /media/stick/roof.db
    """
    storage = config.storage
    dated = backups.backup_path(storage, config.site.date_of(now()))
    target = dated if file is None else file / dated.name if file.is_dir() else file
    if file and target.exists() and not backups.is_replaceable(storage, target):
        raise UsageError(f"{target} exists, and is not a backup. Give another name.")
    backups.back_up(storage.database, target)
    if file is None:
        backups.rotate(storage, target)
    click.echo(target)
