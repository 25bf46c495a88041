"""The far ends of what a station publishes."""

import email.policy
import json
import sqlite3
import threading
from contextlib import closing
from socketserver import StreamRequestHandler, ThreadingTCPServer

from benchmarks.servers import query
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
