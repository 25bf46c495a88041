"""`pyrastation sync`."""

from collections import Counter

import click
from tqdm import tqdm

from pyrastation.cli.options import pass_config
from pyrastation.config import Config
from pyrastation.publish.sync import sync


@click.command("sync")
@click.option(
    "--take-over",
    is_flag=True,
    help="Go on under this station's name after its database was restored or begun anew. "
    "Rows that only the fleet has are kept.",
)
@pass_config
def command(config: Config, take_over: bool) -> None:
    """Copy the history to a shared PostgreSQL database.

    Sends the records, results and corrections that the database at sync.url lacks. It is safe to
    interrupt and to repeat. While [sync] is configured, `run` does this on a schedule.

    \b
    Example:
      pyrastation sync
    """
    sent: Counter[str] = Counter()
    with tqdm(unit=" rows", delay=2, leave=False, disable=None) as progress:
        for rows in sync(config, take_over=take_over):
            sent += rows
            progress.update(rows.total())
    records = sent.pop("record", 0)
    click.echo(f"The fleet is up to date. Records sent: {records}; other rows: {sent.total()}.")
