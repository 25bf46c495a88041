"""The process that runs beside the daemon: alerts, MQTT and sync, none waiting for another."""

import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field

from pyrastation.child import in_child, require_for_child
from pyrastation.clock import Clock
from pyrastation.config import Config, ConfigError
from pyrastation.errors import StationError
from pyrastation.extras import require
from pyrastation.health.alerts import OUTBOX, publisher_file, publisher_places
from pyrastation.heap import share_one_heap
from pyrastation.logger.daemon.lean import freeze_imports, without_optional_libraries
from pyrastation.publish.alerts import LONGEST_RETRY_SECONDS, Courier, Watch
from pyrastation.publish.outbox import Outbox
from pyrastation.publish.targets import load_targets
from pyrastation.publish.turns import turn
from pyrastation.publish.workers import Failures, Worker

log = logging.getLogger(__name__)

_RARE_SYNC_SECONDS = 300  # More often than this, starting a child costs more than it saves.
_GRACE_SECONDS = 2  # For a message that is on its way to be noted as delivered.


def publish(config: Config, clock: Clock) -> None:
    """Run until a signal comes. A part that cannot start is reported, and the others go on."""
    if not config.publishes:
        raise ConfigError(f"{config.path} has no [alerts], [mqtt] or [sync] table. Add one.")
    share_one_heap()
    stop = threading.Event()
    with turn(config, "publish"), ExitStack() as stack:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: stop.set())
        workers = _Parts(config, clock, stop, stack).workers()
        freeze_imports()
        for worker in workers:
            worker.start()
        stop.wait()
        deadline = time.monotonic() + _GRACE_SECONDS
        for worker in workers:
            worker.join(max(0, deadline - time.monotonic()))


@dataclass(frozen=True)
class _Parts:
    config: Config
    clock: Clock
    stop: threading.Event
    stack: ExitStack
    failures: Failures = field(default_factory=dict)  # Those that alerts tell of.

    def workers(self) -> list[Worker]:
        workers, refusals = [], []
        for name, make in {"alerts": self._alerts, "mqtt": self._mqtt, "sync": self._sync}.items():
            try:
                workers += make()
            except (StationError, ConfigError) as error:
                self.failures[name] = str(error)
                refusals.append(error)
        if not workers:
            raise type(refusals[0])("\n".join(map(str, refusals)))
        for refusal in refusals:
            log.error("%s", refusal)
        return workers

    def _alerts(self) -> list[Worker]:
        if self.config.alerts is None:
            return []
        outbox = Outbox(
            publisher_file(self.config, OUTBOX), publisher_places(self.config, OUTBOX)[-1]
        )
        try:
            targets = load_targets(self.config.alerts)
        except (StationError, ConfigError) as error:
            outbox.note_trouble("all", f"No alerts can be sent: {error}")
            raise
        outbox.address(target.name for target in targets)
        watch = Watch(self.config, self.config.alerts, outbox, self.failures, self.clock)
        steps = {
            f"alert target {target.name}": Courier(outbox, target, self.clock).step
            for target in targets
        }
        return [
            Worker(name, step, LONGEST_RETRY_SECONDS, {}, self.stop)
            for name, step in (steps | {"alerts": watch.step}).items()
        ]

    def _mqtt(self) -> list[Worker]:
        if self.config.mqtt is None:
            return []
        require("paho", "mqtt")
        with without_optional_libraries():
            from pyrastation.publish.mqtt import Broker

        broker = Broker(self.config, self.config.mqtt, self.clock)
        self.stack.callback(broker.close)
        return [Worker("mqtt", broker.step, 1, self.failures, self.stop)]

    def _sync(self) -> list[Worker]:
        if self.config.sync is None:
            return []
        require_for_child("psycopg", "postgresql")
        self.config.sync.url.reveal("sync.url")
        interval = self.config.sync.every_seconds

        def step() -> float | None:
            is_rare = interval >= _RARE_SYNC_SECONDS
            batches = in_child(_sync, self.config) if is_rare else _sync(self.config)
            return None if any(self.stop.is_set() for _ in batches) else interval

        patience = min(interval, LONGEST_RETRY_SECONDS)
        return [Worker("sync", step, patience, self.failures, self.stop)]


def _sync(config: Config) -> Iterator[object]:
    from pyrastation.publish.sync import sync

    return sync(config)
