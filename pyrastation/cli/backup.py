"""`pyrastation backup`."""

from pathlib import Path

import click

from pyrastation.cli.options import now, pass_config
from pyrastation.config import Config
from pyrastation.db.recovery.backups import make_backup


@click.command("backup")
@click.argument("file", required=False, type=click.Path(path_type=Path))
@pass_config
def command(config: Config, file: Path | None) -> None:
    """Make a safe copy of the database, also while the daemon runs.

    The copy is checked, and its path printed. With no FILE it goes to the backups folder under
    today's date, and the oldest there beyond storage.keep_backups are deleted. FILE may be a
    folder. No backup is replaced or deleted while it holds records that the others lack.

    \b
    Example:
      pyrastation backup /media/stick/roof.db
    """
    click.echo(make_backup(config, config.site.date_of(now()), file))
