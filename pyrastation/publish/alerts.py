"""One message for each change that lasts, delivered to each target once and in order."""

import logging
from collections.abc import Mapping

from pyrastation.clock import Clock
from pyrastation.config import Config
from pyrastation.config.publish import Alerts
from pyrastation.errors import StationError
from pyrastation.health import Health, check_health
from pyrastation.publish.conditions import observe
from pyrastation.publish.outbox import Message, Outbox
from pyrastation.publish.targets import Target

log = logging.getLogger(__name__)


class Watch:
    """Queues a message when a subject has been in a new state for `delay_seconds`."""

    def __init__(
        self,
        config: Config,
        alerts: Alerts,
        outbox: Outbox,
        failures: Mapping[str, str | None],
        clock: Clock,
    ) -> None:
        self._config = config
        self._delay = alerts.delay_seconds
        self._outbox = outbox
        self._failures = failures
        self._clock = clock
        self._since: dict[tuple[str, str | None], float] = {}

    def step(self) -> float:
        self.consider(check_health(self._config, int(self._clock.now())))
        self._outbox.save()
        return min(max(self._delay / 4, 0.5), 30)

    def consider(self, health: Health) -> None:
        told, now = self._outbox.states(), self._clock.monotonic()
        waiting = {}
        conditions = observe(self._config, health, dict(self._failures), told)
        for subject, (state, message) in sorted(conditions.items()):
            if state == told.get(subject):
                continue
            since = self._since.get((subject, state), now)
            if now - since < self._delay:
                waiting[subject, state] = since
            else:
                signed = message and sign(message, self._config, health.time)
                self._outbox.announce(subject, state, signed)
        self._since = waiting


def sign(message: Message, config: Config, time: int) -> Message:
    """Say where and when, since a queued message may arrive days later."""
    name = " ".join(config.site.name.split())
    body = f"{message.body}\n\n{name}, {config.site.isoformat(time)}"
    return Message(f"{name}: {message.title}", body, message.level)


def deliver(outbox: Outbox, target: Target) -> float:
    """Send a target's oldest message. Returns the seconds to wait before the next."""
    message = outbox.oldest(target.name)
    if message is None:
        return 1
    if not target.send(message):
        raise StationError("the message was not accepted, and stays in the queue.")
    outbox.delivered(target.name, message)
    log.info("alert target %s: sent: %s", target.name, message.title)
    return 0
