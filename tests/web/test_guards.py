"""Who is answered, and with which files."""

import json
import socket
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from pyrastation.clock import Clock
from pyrastation.config import ConfigError
from pyrastation.web.app import create_app
from tests.web.support import NOW, fill

FROM_AFAR = {"Host": "station.example"}


def test_only_reports_can_be_fetched(station, visit):
    folder = station.config.storage.reports
    folder.mkdir()
    for name in ("index.html", "2025-06-01.html", "private.html", "../2025-06-03.html"):
        (folder / name).write_text(name)
    (folder / "2025-06-02.html").symlink_to(station.path)
    client = visit(station)
    for path, text in (
        ("/reports/", "index.html"),
        ("/reports/2025-06-01.html", "2025-06-01.html"),
    ):
        with client.get(path) as response:
            assert response.text == text
            assert "script-src" not in response.headers["Content-Security-Policy"]
    for name in (
        "private.html",
        "2025-06-02.html",
        "../station.toml",
        "../2025-06-03.html",
        "..%2F2025-06-03.html",
        "%2e%2e/station.toml",
        "..\\station.toml",
        "index.html%00",
        str(station.path),
    ):
        assert client.get(f"/reports/{name}", follow_redirects=True).status_code == 404, name
    assert client.get("/static/../app.py").status_code == 404


@pytest.mark.parametrize("given", ['"sésame"', '{ file = "word" }', '{ env = "WORD" }'])
def test_a_password_guards_every_route(make_station, visit, monkeypatch, given):
    station = make_station(toml=f"[web]\npassword = {given}\n")
    (station.folder / "word").write_text("sésame\n", encoding="utf-8")
    monkeypatch.setenv("WORD", "sésame")
    client = visit(station)
    for rule in client.application.url_map.iter_rules():
        for auth in (None, ("me", ""), ("me", "sesame")):
            response = client.get(rule.rule, auth=auth)
            assert response.status_code == 401
            assert response.headers["WWW-Authenticate"].startswith("Basic ")
    assert client.get("/", auth=("anyone", "sésame"), headers=FROM_AFAR).status_code == 200


class StoppedClock(Clock):
    time = 0

    def monotonic(self):
        return self.time


def test_wrong_guesses_are_limited(make_station):
    clock = StoppedClock()
    app = create_app(make_station(toml='[web]\npassword = "word"\n').config, clock)

    def ask(address, password):
        place = {"REMOTE_ADDR": address}  # Only a label: this client opens no connection.
        return app.test_client().get("/api/status", auth=("", password), environ_base=place)

    for _ in range(30):  # A page that was left open while the password changed.
        assert ask("phone", "old").status_code == 401
    assert ask("phone", "word").status_code == 200

    assert [ask("a", str(n)).status_code for n in range(11)] == [401] * 10 + [429]
    refusal = ask("a", "word")
    assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "900")
    assert ask("b", "word").status_code == 200

    assert [ask(f"c{n}", "wrong").status_code for n in range(100)].count(401) == 100 - 11
    assert (ask("d", "word").status_code, ask("phone", "word").status_code) == (429, 200)
    clock.time = 900
    assert ask("a", "word").status_code == 200


def test_an_empty_password_is_refused(make_station, visit):
    with pytest.raises(ConfigError, match=r"web\.password"):
        visit(make_station(toml='[web]\npassword = ""\n'))


def test_another_name_for_this_machine_needs_the_opt_out(station, make_station, visit):
    assert "allow_anonymous" in visit(station).get("/", headers=FROM_AFAR).json["error"]
    opted_out = make_station(toml="[web]\nallow_anonymous = true\n")
    assert visit(opted_out).get("/", headers=FROM_AFAR).status_code == 200


def test_it_will_not_listen_beyond_loopback_unguarded(station, make_station):
    with socket.create_server(("127.0.0.1", 0)) as taken:  # So that none of these can listen.
        options = ("serve", "--host", "0.0.0.0", "--port", taken.getsockname()[1])
        assert "set password" in station.run(*options, expect=2).stderr
        for setting in ('password = "word"', "allow_anonymous = true"):
            allowed = make_station(toml=f"[web]\n{setting}\n")
            assert "Choose another --port" in allowed.run(*options, expect=1).stderr


def test_the_policy_admits_nothing_from_elsewhere(station, visit):
    policy = visit(station).get("/").headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'")
    assert not any(word in policy for word in ("unsafe", "http", "*"))


def test_the_real_server_is_read_only_small_bounded_and_stops_cleanly(station, serve):
    process, url = serve(fill(station, days=1))
    with urlopen(f"{url}chart?from={NOW - 3600}&to={NOW}") as response:
        assert json.load(response)["sky"]
    with urlopen(url) as response:
        assert "Lyngby" in response.read().decode()
    assert "numpy" not in Path(f"/proc/{process.pid}/maps").read_text()
    for request, status in (
        (Request(url, b"x"), 405),
        (Request(url, b"x" * 2000), 413),
        (Request(url, headers={"Cookie": "x" * 17_000}), 431),
    ):
        with pytest.raises(HTTPError, match=str(status)):
            urlopen(request)
    process.terminate()
    assert (process.wait(60), process.stderr.read()) == (0, "")
