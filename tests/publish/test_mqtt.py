import json
import re
import socket
import subprocess
import time
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest
from jinja2 import Template

from benchmarks.datasets import LYNGBY
from benchmarks.servers import Subscriber
from pyrastation.config import ConfigError, Site
from pyrastation.db.logbook import Calibration, store_calibration
from pyrastation.health import check_health
from pyrastation.publish.topics import payloads
from tests.publish.support import CHECKED, SENSOR, judge, log_of, table
from tests.support import wait_until

QUICK = "[logging]\nrecord_seconds = 1\n"
STATUS, GHI = "pyrastation/lyngby/status", "pyrastation/lyngby/sensor/ghi"


@pytest.fixture
def publisher(make_station):
    def make(broker, site=LYNGBY, **keys):
        mqtt = table("mqtt", host="127.0.0.1", port=broker.port, **keys)
        station = make_station(site, SENSOR + QUICK + mqtt)
        station.database().close()
        return station

    return make


def has_openssl(process):
    return "/_ssl." in Path(f"/proc/{process.pid}/maps").read_text()


def test_values_arrive_and_outlast_a_restart_of_the_broker(publisher, broker, launch):
    station = publisher(broker)
    process = launch(station, "publish")
    with Subscriber(broker) as topics:
        wait_until(lambda: topics.get(STATUS) == "online")
        assert topics.json(GHI)["irradiance"] is None
        station.store([int(time.time()) - 1], [612.5], seconds=1)
        wait_until(lambda: topics.json(GHI)["irradiance"] == 612.5)
    broker.stop()
    wait_until(lambda: "no connection to the broker" in log_of(station))
    judge(station, "watch")
    broker.start()
    with Subscriber(broker) as topics:
        wait_until(lambda: topics.get(STATUS) == "online")
        wait_until(lambda: topics.json(GHI).get("verdict") == "watch")
        wait_until(lambda: sum(topic.startswith("homeassistant/") for topic in list(topics)) == 8)
        assert not has_openssl(process) or not find_spec("_md5")  # Red Hat's Python needs it.
        process.terminate()
        assert process.wait() == 0
        wait_until(lambda: topics[STATUS] == "offline")


def test_without_tls_a_reset_connection_is_made_again(publisher, launch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        station = publisher(SimpleNamespace(port=server.getsockname()[1]))
        launch(station, "publish")
        for _ in range(2):
            with server.accept()[0] as client:
                assert client.recv(1) == b"\x10"  # CONNECT. Closing with the rest unread resets.
    assert "Traceback" not in log_of(station)


@pytest.fixture
def certificate(tmp_path):
    """Self-signed, so it serves as the authority, the broker's and the station's."""
    path = tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
    files = ["-keyout", tmp_path / "key.pem", "-out", path]
    subprocess.run([*request.split(), *names.split(), *files], check=True, capture_output=True)
    return str(path), str(tmp_path / "key.pem")


@pytest.fixture
def guarded(make_broker, certificate, tmp_path):
    """A broker that wants TLS, a client certificate and a password."""
    (cert, key), passwords = certificate, tmp_path / "passwords"
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "roof", "hunter2"], check=True)
    settings = f"cafile {cert}\ncertfile {cert}\nkeyfile {key}\nrequire_certificate true"
    with make_broker(f"{settings}\npassword_file {passwords}") as broker:
        files = {"ca_file": cert, "cert_file": cert, "key_file": key}
        broker.keys = {"tls": True, "username": "roof", "password": "hunter2"} | files
        yield broker


@pytest.mark.parametrize("command", ["publish", "run"])
def test_over_tls_a_killed_station_goes_offline(publisher, guarded, certificate, launch, command):
    def log_in(client):
        client.tls_set(certificate[0], *certificate)
        client.username_pw_set("roof", "hunter2")

    process = launch(publisher(guarded, **guarded.keys), command)
    with Subscriber(guarded, log_in) as topics:
        wait_until(lambda: topics.get(STATUS) == "online")
        process.kill()
        wait_until(lambda: topics[STATUS] == "offline")


def test_refusals_are_explained(publisher, guarded, launch):
    impostor = publisher(guarded, **guarded.keys | {"password": "hunter3"})
    without_ca = publisher(guarded, tls=True)
    for station in (impostor, without_ca):
        launch(station, "publish")
    wait_until(lambda: "Not authorized" in log_of(impostor))
    wait_until(lambda: "certificate verify failed" in log_of(without_ca))
    assert "hunter" not in log_of(impostor)


def test_home_assistant_can_follow_the_discovery(make_station):
    sensors = SENSOR + '[[sensor]]\nname = "屋顶 2"\n'
    station = make_station(Site(0, 0, "UTC", name="Tåg #1/+"), sensors + table("mqtt", host="x"))
    station.store([1000], [612.5])
    with station.database() as database, database.write() as connection:
        store_calibration(connection, "ghi", Calibration(0, 1.02))
    judge(station, "ok", clearness=0.97, **CHECKED)
    config, attributes = station.config, {}

    def states(now):
        topics, found = payloads(config, config.mqtt, check_health(config, now)), {}
        for topic in filter(lambda topic: topic.startswith("homeassistant/"), topics):
            assert re.fullmatch(r"homeassistant/\w+/[\w-]+/[\w-]+/config", topic, re.ASCII)
            entity = json.loads(topics[topic])
            assert entity["availability_topic"] == "pyrastation/tåg-1/status"
            state = json.loads(topics[entity["state_topic"]])
            found[entity["name"]] = Template(entity["value_template"]).render(value_json=state)
            if template := entity.get("json_attributes_template"):
                attributes[entity["name"]] = json.loads(Template(template).render(value_json=state))
        return found

    found = states(1060)
    assert len(found) == 15
    assert found["ghi calibrated irradiance"] == "624.75"
    assert (found["ghi gain"], attributes["ghi gain"]) == ("0.91", CHECKED["gain"])
    assert found["ghi failed checks"] == "1"
    assert attributes["ghi failed checks"] == {"checks": CHECKED["checks"]}
    assert found["屋顶 2 gain"] == found["屋顶 2 failed checks"] == "None"
    assert found["ghi irradiance"] == "612.5"
    assert found["ghi verdict"] == "ok"
    assert found["ghi clearness number"] == "0.97"
    assert found["屋顶 2 irradiance"] == "None"  # Which Home Assistant shows as unknown.
    assert found["Problem"] == "OFF"
    assert states(1600)["ghi irradiance"] == "None"


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"host": "broker:1883"}, "mqtt.host must be a name or address alone"),
        ({"password": "x"}, "mqtt.username is missing"),
        ({"ca_file": "ca.pem"}, "Add tls = true"),
        ({"tls": True, "key_file": "key.pem"}, "mqtt.cert_file is missing"),
        ({"topic": "roof/#"}, "mqtt.topic is 'roof/#'"),
    ],
)
def test_settings_that_cannot_work_are_refused(make_station, keys, complaint):
    with pytest.raises(ConfigError, match=complaint):
        _ = make_station(toml=table("mqtt", **{"host": "broker"} | keys)).config
