"""The services that alerts go to, through Apprise."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import unquote

from pyrastation.config import ConfigError
from pyrastation.config.publish import Alerts
from pyrastation.extras import require
from pyrastation.publish.outbox import Message

if TYPE_CHECKING:
    from apprise import Apprise


@dataclass(frozen=True)
class Target:
    name: str  # Such as "1 (mailto)": safe to show and to store.
    _service: "Apprise"

    def send(self, message: Message) -> bool:
        result = self._service.notify(
            message.body, message.title, notify_type=message.level, body_format="text"
        )
        return bool(result)


def load_targets(alerts: Alerts) -> list[Target]:
    """One for each URL. A secret may hold several, a line each."""
    require("apprise", "alerts")
    lines = (line for secret in alerts.urls for line in secret.reveal("alerts.urls").splitlines())
    urls = [url for url in map(str.strip, lines) if url and not url.startswith("#")]
    if not urls:
        raise ConfigError("alerts.urls holds only comments. Add an Apprise URL.")
    logging.getLogger("apprise").addFilter(_Redaction(urls))
    logging.getLogger("urllib3").setLevel(logging.CRITICAL)  # Its warnings quote whole URLs.
    return [_target(number, url) for number, url in enumerate(urls, 1)]


def _target(number: int, url: str) -> Target:
    from apprise import Apprise, AppriseAsset

    # With a time limit of its own, Apprise would send from a thread that holds up the exit, and
    # that may yet deliver a message after calling it failed. Its sockets still time out.
    asset = AppriseAsset(
        app_id="pyrastation", app_desc="pyrastation", async_mode=False, service_timeout=0
    )
    service = Apprise(asset=asset)
    if not service.add(url) or len(service) != 1:
        raise ConfigError(
            f"alerts.urls: number {number} is not one URL that Apprise knows. Write, for example, "
            "ntfys://TOPIC, mailtos://USER:PASSWORD@DOMAIN, or jsons://HOST/PATH for a webhook."
        )
    return Target(f"{number} ({url.partition(':')[0]})", service)


class _Redaction(logging.Filter):
    """Apprise's log says why a message failed. Any piece of a URL in it may be a token."""

    def __init__(self, urls: Sequence[str]) -> None:
        super().__init__()
        text = " ".join(url.split("://", 1)[-1] for url in urls)
        pieces = set(re.split(r"[?&]\w+=|[\s/:@?&=#,]", f"{text} {unquote(text)}")) - {""}
        longest_first = sorted(pieces, key=len, reverse=True)
        self._pattern = re.compile("|".join(map(self._as_pattern, longest_first)), re.IGNORECASE)

    @staticmethod
    def _as_pattern(piece: str) -> str:
        return re.escape(piece) if len(piece) > 4 else rf"\b{re.escape(piece)}\b"

    def filter(self, record: logging.LogRecord) -> bool:
        record.msg = self._pattern.sub("***", record.getMessage())
        record.args, record.exc_info = (), None
        return True
