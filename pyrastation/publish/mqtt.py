"""Keeping the station's retained topics up to date on an MQTT broker."""

import importlib
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

import paho.mqtt.client
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from pyrastation.clock import Clock
from pyrastation.config import Config, ConfigError
from pyrastation.config.publish import Mqtt
from pyrastation.errors import StationError
from pyrastation.health import check_health
from pyrastation.publish.home_assistant import identifier
from pyrastation.publish.topics import payloads, root_topic

if TYPE_CHECKING:
    from ssl import SSLContext

_LONGEST_QUEUE = 200
_LONGEST_PAUSE_SECONDS = 10


class _SslOnDemand:
    """The `ssl` module for a paho that was imported without it. Only TLS makes it load OpenSSL."""

    def __getattr__(self, name: str) -> object:
        # paho's `except` clauses name these on a plain socket too. Nothing can raise them yet.
        if name in ("SSLWantReadError", "SSLWantWriteError") and "ssl" not in sys.modules:
            return ()
        return getattr(importlib.import_module("ssl"), name)


if getattr(paho.mqtt.client, "ssl", None) is None:
    vars(paho.mqtt.client)["ssl"] = _SslOnDemand()


class Broker:
    """paho connects and reconnects in a thread of its own. Nothing is queued while it cannot."""

    def __init__(self, config: Config, mqtt: Mqtt, clock: Clock) -> None:
        self._config = config
        self._mqtt = mqtt
        self._clock = clock
        self._published: dict[str, str] = {}
        self._trouble: str | None = None
        root = root_topic(config, mqtt)
        self._status = f"{root}/status"
        self._port = mqtt.port or (8883 if mqtt.tls else 1883)
        self._client = _client(mqtt, f"pyrastation{identifier(root)}")
        self._client.will_set(self._status, "offline", qos=1, retain=True)
        self._client.on_connect = lambda _client, _data, _flags, code, _more: self._answered(code)
        self._client.on_connect_fail = lambda *_: self._unreachable()
        self._client.on_disconnect = lambda *_: self._dropped()
        self._client.connect_async(mqtt.host, self._port)
        self._client.loop_start()

    def step(self) -> float | None:
        if not self._client.is_connected():
            if self._trouble is None:
                return None
            raise StationError(
                f"no connection to the broker at {self._mqtt.host}, port {self._port}: "
                f"{self._trouble}. Check the [mqtt] table and the broker."
            )
        published = self._published  # A reconnection meanwhile must not inherit these.
        health = check_health(self._config, int(self._clock.now()))
        for topic, payload in payloads(self._config, self._mqtt, health).items():
            if published.get(topic) != payload:
                outcome = self._client.publish(topic, payload, qos=1, retain=True)
                if outcome.rc == MQTTErrorCode.MQTT_ERR_SUCCESS:
                    published[topic] = payload
        return min(self._config.logging.record_seconds / 2, _LONGEST_PAUSE_SECONDS)

    def close(self) -> None:
        """A broker sends the will only for a client that leaves without a word."""
        with suppress(RuntimeError, ValueError):
            self._client.publish(self._status, "offline", qos=1, retain=True).wait_for_publish(1)
            self._client.disconnect()

    def _answered(self, code: ReasonCode) -> None:
        self._published = {}  # The broker may have restarted, and forgotten everything.
        self._trouble = str(code) if code.is_failure else None

    def _unreachable(self) -> None:
        self._trouble = str(sys.exception())  # paho calls this while it handles the error.

    def _dropped(self) -> None:
        self._trouble = self._trouble or "the connection was closed"


def _client(mqtt: Mqtt, name: str) -> Client:
    client = Client(CallbackAPIVersion.VERSION2, name)
    client.max_queued_messages_set(_LONGEST_QUEUE)
    client.reconnect_delay_set(1, 60)
    if mqtt.username:
        password = mqtt.password.reveal("mqtt.password") if mqtt.password else None
        client.username_pw_set(mqtt.username, password)
    if mqtt.tls:
        client.tls_set_context(_tls_context(mqtt))
    return client


def _tls_context(mqtt: Mqtt) -> "SSLContext":
    import ssl

    try:
        context = ssl.create_default_context(cafile=mqtt.ca_file)
    except OSError as error:
        raise ConfigError(
            f"mqtt.ca_file: {mqtt.ca_file}: {error.strerror}. Give a certificate in PEM format."
        ) from None
    try:
        if mqtt.cert_file:
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")
    except OSError as error:
        raise ConfigError(
            f"mqtt.cert_file, mqtt.key_file: {error.strerror}. "
            "Give a certificate and its unencrypted key, in PEM format."
        ) from None
    return context
