"""The [web] table."""

from dataclasses import dataclass

from pyrastation.config.secrets import Secret
from pyrastation.config.tables import ConfigError, setting


@dataclass(frozen=True)
class Web:
    host: str = "127.0.0.1"
    port: int = setting(8080, between=(0, 65535))
    password: Secret | None = None
    allow_anonymous: bool = False
    allow_notes: bool = False
    cleaning_interval_days: int | None = setting(None, between=(1, 366))

    def __post_init__(self) -> None:
        if self.password and self.allow_anonymous:
            raise ConfigError("allow_anonymous contradicts the password. Remove one of the two.")
        if self.allow_notes and not self.password:
            raise ConfigError(
                'allow_notes needs a password. Add password = "...", or remove allow_notes.'
            )
