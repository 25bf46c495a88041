"""Throwaway servers on loopback, each with its own folder and port."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import psycopg
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def find_program(name):
    """Debian keeps these servers off an ordinary user's PATH."""
    folders = [*sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True), "/usr/sbin"]
    return shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))


class Server:
    """A child process that can be stopped and started again on the same port."""

    stop_signal = signal.SIGTERM

    def __init__(self, user=None):
        self.folder = Path(tempfile.mkdtemp(prefix="pyrastation-server-"))
        self.port = free_port()
        self.process = None
        self._options = {"cwd": self.folder, "user": user}
        if user:
            shutil.chown(self.folder, user)

    def start(self):
        log = self.folder / "log"
        with log.open("a") as file:
            self.process = subprocess.Popen(self.command, stdout=file, stderr=file, **self._options)
        deadline = time.monotonic() + 60
        while not self.answers():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the server did not start:\n{log.read_text()}")
            time.sleep(0.05)

    def stop(self):
        if self.process:
            self.process.send_signal(self.stop_signal)
            self.process.wait()

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()
        shutil.rmtree(self.folder)


class PostgreSQL(Server):
    stop_signal = signal.SIGINT  # Its fast shutdown, which cuts clients off.
    password = "fleet-secret"

    def __init__(self, *settings):
        super().__init__("postgres" if os.geteuid() == 0 else None)  # It refuses to run as root.
        (self.folder / "password").write_text(self.password)
        (self.folder / "password").chmod(0o644)
        initdb = [find_program("initdb"), "--no-sync", "--locale=C", "--encoding=UTF8"]
        initdb += ["--username=fleet", "--auth=scram-sha-256", "--pwfile=password", "data"]
        subprocess.run(initdb, check=True, capture_output=True, **self._options)
        self.command = [find_program("postgres"), "-D", "data", "-h", "127.0.0.1", "-k", ""]
        self.command += ["-p", str(self.port), *(f"--{setting}" for setting in settings)]

    def url(self, database="postgres"):
        return f"postgresql://fleet:{self.password}@127.0.0.1:{self.port}/{database}"

    def answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True


def query(url, statement, *parameters):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement, parameters or None)
        return cursor.fetchall() if cursor.description else None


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
