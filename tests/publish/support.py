"""The far ends of what a station publishes."""

import email.policy
import json
import sqlite3
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import StreamRequestHandler, ThreadingTCPServer

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.servers import Server, find_program, query
from pyrastation.db.summaries import StoredAssessment, store_assessment

SENSOR = '[[sensor]]\nname = "ghi"\n'
CHECKED = {
    "gain": {
        "value": 0.91,
        "interval": [0.9, 0.92],
        "witness": "clear_sky",
        "checked": "2025-06-14",
    },
    "checks": [
        {"kind": "gain", "state": "failed", "reason": "It reads low."},
        {"kind": "tilt", "state": "not_checked", "reason": "No clear day."},
        {"kind": "clock_offset", "state": "passed", "reason": "It is right."},
    ],
}


def table(name, **keys):
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
    return f"[{name}]\n{''.join(lines)}"


def log_of(station):
    return (station.folder / "log").read_text()


def judge(station, verdict, summary="Clean the dome.", clearness=0.97, **more):
    detail = {"verdict": verdict} | more
    assessment = StoredAssessment(1_750_000_000, verdict, summary, clearness, detail)
    with station.database() as database, database.write() as connection:
        store_assessment(connection, "ghi", assessment)


def local(station, statement):
    with closing(sqlite3.connect(station.config.storage.database)) as connection:
        return connection.execute(statement).fetchall()


def local_records(station):
    return local(station, "SELECT start, mean / 1000.0 FROM record ORDER BY start")


def central_records(fleet, name="roof"):
    if query(fleet, "SELECT to_regclass('pyrastation.record')") == [(None,)]:
        return []
    return query(
        fleet,
        "SELECT extract(epoch FROM time)::bigint, irradiance FROM pyrastation.record "
        "WHERE station = %s ORDER BY time",
        name,
    )


class Receiver(ThreadingHTTPServer):
    """A webhook. It answers with an error while not `accepting`, and to what it `refuses`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Hook)
        self.url = f"json://127.0.0.1:{self.server_port}/hook/token-4f9a1c"
        self.accepting = True
        self.refuses = lambda message: False
        self.messages = []
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def titles(self):
        return [message["title"].removeprefix("Lyngby: ") for message in self.messages]

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = 403 if self.server.refuses(message) else 200 if self.server.accepting else 503
        if status == 200:
            self.server.messages.append(message)
        self.send_response(status)
        self.end_headers()

    def log_message(self, *args):
        pass


class MailServer(ThreadingTCPServer):
    """Enough of SMTP (RFC 5321) to take mail, and to refuse one `unknown` address."""

    def __init__(self, unknown):
        super().__init__(("127.0.0.1", 0), _Smtp)
        self.unknown = unknown
        self.mails = []  # Each as its recipient and subject.
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()


class _Smtp(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            verb, reply = line[:4].upper(), b"250 ok\r\n"
            if verb == b"MAIL":
                recipients = []
            elif verb == b"RCPT":
                address = line.decode().partition("<")[2].partition(">")[0]
                if address == self.server.unknown:
                    reply = b"550 no such user\r\n"
                else:
                    recipients.append(address)
            elif verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                subject = email.message_from_bytes(text, policy=email.policy.default)["Subject"]
                self.server.mails += [(address, subject) for address in recipients]
            self.wfile.write(reply)


class Mosquitto(Server):
    def __init__(self, settings="allow_anonymous true"):
        super().__init__()
        # Started by root it would change user, and could no longer read the test's files.
        text = f"user root\nlistener {self.port} 127.0.0.1\n{settings}\n"
        (self.folder / "mosquitto.conf").write_text(text)
        self.command = [find_program("mosquitto"), "-c", "mosquitto.conf"]


class Subscriber(dict):
    """The latest payload of every topic on a broker."""

    def __init__(self, broker, prepare=lambda client: None):
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_connect = lambda client, *_: client.subscribe("#")
        self._client.on_message = lambda _client, _data, message: self.update(
            {message.topic: message.payload.decode()}
        )
        prepare(self._client)
        self._client.connect("127.0.0.1", broker.port)
        self._client.loop_start()

    def json(self, topic):
        return json.loads(self.get(topic, "{}"))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._client.disconnect()
        self._client.loop_stop()
