"""`pyrastation serve`."""

import click

from pyrastation.cli.options import pass_config
from pyrastation.config import Config
from pyrastation.logger.daemon.lean import without_optional_libraries


@click.command("serve")
@click.option(
    "--host",
    metavar="ADDRESS",
    help="Where to listen. Beyond this machine it needs web.password, or web.allow_anonymous. "
    "[default: web.host, or 127.0.0.1]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="PORT",
    help="Which port; 0 takes any that is free. [default: web.port, or 8080]",
)
@pass_config
def command(config: Config, host: str | None, port: int | None) -> None:
    """Serve the dashboard, its JSON API, /healthz and /metrics, until stopped.

    It runs beside the daemon or without it. It only reads, unless web.allow_notes lets it log
    cleanings, levellings and remarks.

    \b
    Examples:
      pyrastation serve
      pyrastation serve --host 0.0.0.0 --port 8000
    """
    with without_optional_libraries():
        from pyrastation.web.server import serve

    serve(config, host or config.web.host, config.web.port if port is None else port)
