"""The [web] table."""

from dataclasses import dataclass

from pyrastation.config.tables import setting


@dataclass(frozen=True)
class Web:
    host: str = "127.0.0.1"
    port: int = setting(8080, between=(0, 65535))
