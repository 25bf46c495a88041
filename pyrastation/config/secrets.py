"""Passwords, and URLs that hold one. Each is given in one of three ways:

password = "the text itself"
password = { file = "password.txt" }
password = { env = "STATION_PASSWORD" }
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from pyrastation.config.document import decode
from pyrastation.config.tables import ConfigError, setting


@dataclass(frozen=True)
class Secret:
    """Where a secret is. Nothing is read before `reveal`, so other commands need no access."""

    SHORTHAND: ClassVar[str] = "text"

    text: str | None = setting(None, secret=True)
    file: Path | None = None
    env: str | None = None

    def __post_init__(self) -> None:
        if (self.text, self.file, self.env).count(None) != 2:
            raise ConfigError(
                'text, file or env is needed, and only one. Write = "the text itself", '
                '= { file = "PATH" } or = { env = "NAME" }.'
            )
        if self.env is not None and not self.env.isidentifier():
            raise ConfigError('env must be a variable\'s name alone, such as "FLEET_URL".')

    def reveal(self, key: str) -> str:
        """The secret, never empty. `key` names it in errors, as in "web.password"."""
        secret: str | None
        if self.file is not None:
            secret, place = _read(self.file, key), f"the file {self.file} is empty"
        elif self.env is not None:
            secret, place = os.environ.get(self.env), f"the variable {self.env} is empty or not set"
        else:
            secret, place = self.text, "it is empty"
        if not secret:
            raise ConfigError(f"{key}: {place}. Put the secret there.")
        return secret


def _read(path: Path, key: str) -> str:
    try:
        return decode(path.read_bytes()).strip()
    except OSError as error:
        raise ConfigError(f"{key}: {path} cannot be read: {error.strerror}.") from None
    except ConfigError as error:
        raise ConfigError(f"{key}: {path}: {error}") from None
