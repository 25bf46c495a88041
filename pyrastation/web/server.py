"""Listening for the dashboard's visitors."""

import ipaddress
import logging
import signal
import socket

from waitress.server import create_server

from pyrastation.clock import Clock
from pyrastation.config import Config, ConfigError
from pyrastation.db.connection import limit_memory
from pyrastation.errors import StationError, UsageError
from pyrastation.heap import share_one_heap
from pyrastation.logger.daemon.lean import freeze_imports, release_memory
from pyrastation.web.app import create_app

log = logging.getLogger(__name__)

_KIB = 1024


def serve(config: Config, host: str, port: int) -> None:
    """Serve until SIGINT or SIGTERM."""
    family, address = _resolve(host)
    if not (ipaddress.ip_address(address).is_loopback or _may_be_exposed(config)):
        raise ConfigError(
            f"other machines could reach the dashboard on {host}, and it has no password. In "
            f"the [web] table of {config.path}, set password, or else allow_anonymous = true."
        )
    share_one_heap()
    app = create_app(config, Clock())
    app.teardown_request(lambda _: release_memory())
    limit_memory()
    freeze_imports()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # A short queue is no fault.
    with _listen(family, address, port) as listener:
        server = create_server(
            app,
            sockets=[listener],
            ident="pyrastation",
            threads=4,
            connection_limit=200,
            channel_timeout=30,
            max_request_header_size=16 * _KIB,
            max_request_body_size=(8 if config.web.allow_notes else 1) * _KIB,
            outbuf_high_watermark=32 * _KIB**2,  # Holds any answer: a slow reader keeps no thread.
        )
        shown = f"[{address}]" if family == socket.AF_INET6 else address
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        log.info("The dashboard is at http://%s:%d/", shown, listener.getsockname()[1])
        server.run()


def _may_be_exposed(config: Config) -> bool:
    return config.web.password is not None or config.web.allow_anonymous


def _resolve(host: str) -> tuple[socket.AddressFamily, str]:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise UsageError(
            f'cannot listen on "{host}": it is no address. Use 127.0.0.1 for this machine alone, '
            "or 0.0.0.0 for the network."
        ) from None
    return min((family, str(address[0])) for family, _, _, _, address in found)


def _listen(family: socket.AddressFamily, address: str, port: int) -> socket.socket:
    try:
        return socket.create_server((address, port), family=family)
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        raise StationError(
            f"cannot listen on {address}, port {port}: {reason}. Choose another --port or --host."
        ) from None
