"""The places that alerts go to. Apprise is loaded only in a child process, when there is work."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pyrastation.child import in_child, require_for_child
from pyrastation.config import ConfigError
from pyrastation.config.publish import Alerts
from pyrastation.extras import require
from pyrastation.publish.outbox import Letter


@dataclass(frozen=True)
class Target:
    """One of `alerts.urls`, which may name several recipients."""

    number: int
    url: str = field(repr=False)

    @property
    def name(self) -> str:
        """Such as "1 (mailto)": safe to show and to store."""
        scheme, found, _ = self.url.partition("://")
        return f"{self.number} ({scheme if found and scheme.isalnum() else '?'})"

    def send(self, letters: Sequence[Letter]) -> Iterator[tuple[int, Letter]]:
        """Try to deliver a queue. Yields a letter's place and new state whenever that changes."""
        return in_child(_send, self, letters)


def load_targets(alerts: Alerts) -> list[Target]:
    """One for each URL. A secret may hold several, a line each."""
    require_for_child("apprise", "alerts")
    lines = (line for secret in alerts.urls for line in secret.reveal("alerts.urls").splitlines())
    urls = [url for url in map(str.strip, lines) if url and not url.startswith("#")]
    if not urls:
        raise ConfigError("alerts.urls holds only comments. Add an Apprise URL.")
    return [Target(number, url) for number, url in enumerate(urls, 1)]


def _send(target: Target, letters: Sequence[Letter]) -> Iterator[tuple[int, Letter]]:
    require("apprise", "alerts")
    from pyrastation.publish.delivery import Delivery

    return Delivery(target, letters).run()
