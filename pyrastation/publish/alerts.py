"""One message for each change that lasts, delivered to each target once and in order."""

import logging
from collections.abc import Mapping, Sequence

from pyrastation.clock import Clock
from pyrastation.config import Config, ConfigError
from pyrastation.config.publish import Alerts
from pyrastation.errors import StationError
from pyrastation.health import Health, check_health
from pyrastation.publish.conditions import observe
from pyrastation.publish.outbox import Letter, Message, Outbox
from pyrastation.publish.targets import Target

log = logging.getLogger(__name__)

LONGEST_RETRY_SECONDS = 300
_LOOK_SECONDS = 0.5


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


class Courier:
    """Delivers one target's queue. A new message is tried at once, and again at growing pauses."""

    def __init__(self, outbox: Outbox, target: Target, clock: Clock) -> None:
        self._outbox, self._target, self._clock = outbox, target, clock
        self._tried: list[Letter] = []
        self._trouble: str | None = None
        self._pause = 1.0
        self._retry_at: float | None = clock.monotonic()  # Even with no message, to check the URL.

    def step(self) -> float:
        letters = self._outbox.letters(self._target.name)
        is_due = self._retry_at is not None and self._clock.monotonic() >= self._retry_at
        if is_due or any(letter not in self._tried for letter in letters):
            if self.deliver():
                self._retry_at, self._pause = None, 1.0
            else:
                self._retry_at = self._clock.monotonic() + self._pause
                self._pause = min(2 * self._pause, LONGEST_RETRY_SECONDS)
        return _LOOK_SECONDS

    def deliver(self) -> bool:
        """Make one attempt, and leave word of its outcome. True if nothing is left to try."""
        name = self._target.name
        letters = self._tried = self._outbox.letters(name)
        try:
            for place, letter in self._target.send(letters):
                self._outbox.update(name, letters[place], letter)
                letters[place] = letter
            trouble = _trouble(name, [letter for letter in letters if not letter.finished])
        except (StationError, ConfigError, OSError) as error:
            trouble = f"Alert target {name} cannot be used: {error}"
        if trouble != self._trouble:
            log.warning("%s", trouble or f"Alert target {name} works again.")
        self._trouble = trouble
        self._outbox.note_trouble(name, trouble)
        return trouble is None


def _trouble(target: str, waiting: Sequence[Letter]) -> str | None:
    if not waiting:
        return None
    count = "1 alert waits" if len(waiting) == 1 else f"{len(waiting)} alerts wait"
    if any(letter.reached for letter in waiting):
        return (
            f"A recipient of alert target {target} is refused, and {count} for it. The others "
            "get theirs. Mend or remove that recipient in alerts.urls."
        )
    return (
        f"Alert target {target} takes no messages, and {count} for it. Check the network and "
        "its entry in alerts.urls, then try `pyrastation publish --test-alert`."
    )
