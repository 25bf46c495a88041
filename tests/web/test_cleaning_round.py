"""What the dashboard's forms write, and all that they must not."""

import re
import sqlite3
from contextlib import closing

import pytest

from pyrastation import timeline
from pyrastation.config import ConfigError
from tests.web.support import DAY, NOW, SOILED, judge

SENSORS = '[[sensor]]\nname = "ghi"\n[[sensor]]\nname = "屋顶 2"\n'
GUARDED = f'{SENSORS}[web]\npassword = "word"\n'
LOGIN = ("", "word")
CLEANING = {"kind": "cleaning", "sensor": "*"}


class Phone:
    def __init__(self, station, client):
        self.station, self.client = station, client
        self.token = re.search(r'name="token" value="([^"]+)"', self.get("/"))[1]

    def get(self, path):
        return self.client.get(path, auth=LOGIN).text.replace("\xa0", " ")

    def post(self, path, fields, **options):
        data = {"token": self.token} | fields
        return self.client.post(path, data=data, **{"auth": LOGIN} | options)


@pytest.fixture
def make_phone(make_station, visit):
    def make(more=""):
        station = make_station(toml=f"{GUARDED}allow_notes = true\n{more}")
        station.store([NOW - 60], [500])
        return Phone(station, visit(station))

    return make


@pytest.fixture
def phone(make_phone):
    return make_phone()


def dump(station):
    with closing(sqlite3.connect(station.config.storage.database)) as connection:
        return list(connection.iterdump())


def notes(station, sensor="ghi"):
    return [
        (n["kind"], n["text"]) for n in station.json("note", "--format=json", "--sensor", sensor)
    ]


def enter(station, kind, start, end=None):
    with station.database() as database, database.write() as connection:
        return timeline.add_note(connection, "ghi", kind, start, end, "")


def test_a_round_is_logged_once_and_undone_as_one(phone):
    before = dump(phone.station)
    for _ in range(2):  # A gloved finger.
        response = phone.post("/note", CLEANING | {"text": " bird\r\n\x1b[2Jdroppings"})
    assert response.status_code == 303
    assert notes(phone.station) == [("cleaning", "bird [2Jdroppings")]
    assert notes(phone.station, "屋顶 2") == notes(phone.station)
    changed = set(dump(phone.station)) ^ set(before)
    assert {line.split('"')[1] for line in changed} <= {"note", "sqlite_sequence", "state"}

    outcome = re.search(r'id="outcome".*?</form>', phone.get(response.location[1:]), re.DOTALL)[0]
    for _ in range(2):
        numbers = re.findall(r'name="note" value="(\d+)"', outcome)
        assert phone.post("/undo", {"note": numbers}).status_code == 303
    assert notes(phone.station) == notes(phone.station, "屋顶 2") == []


def test_it_is_off_until_configured_and_needs_a_password(make_station, visit):
    station = make_station(toml=GUARDED)
    station.database().close()
    client = visit(station)
    assert "<form" not in client.get("/", auth=LOGIN).text
    for path in ("/note", "/undo"):
        assert client.post(path, data=CLEANING | {"token": ""}, auth=LOGIN).status_code == 404
    assert notes(station) == []
    with pytest.raises(ConfigError, match="allow_notes needs a password"):
        _ = make_station(toml="[web]\nallow_notes = true\nallow_anonymous = true\n").config


@pytest.mark.parametrize(
    ("fields", "options", "status"),
    [
        ({}, {"auth": None}, 401),
        ({}, {"auth": ("", "wrong")}, 401),
        ({"token": []}, {}, 403),
        ({"token": "gué"}, {}, 403),
        ({}, {"headers": {"Origin": "http://elsewhere.example"}}, 403),
        ({}, {"headers": {"Origin": "null"}}, 403),
        ({}, {"headers": {"Sec-Fetch-Site": "same-site"}}, 403),
    ],
)
def test_nothing_is_written_without_password_and_token(phone, fields, options, status):
    number = enter(phone.station, "cleaning", NOW - DAY)
    before = dump(phone.station)
    for path, form in (("/note", CLEANING), ("/undo", {"note": number})):
        assert phone.post(path, form | fields, **options).status_code == status
    assert dump(phone.station) == before


def test_a_form_over_plain_http_is_known_by_its_origin(phone):
    assert phone.post("/note", CLEANING, headers={"Origin": "http://localhost"}).status_code == 303


def test_a_wrong_entry_is_told_the_fix(phone):
    before = dump(phone.station)
    for fields, words in (
        ({"kind": "replacement"}, "cannot be logged here"),
        ({"kind": "exclude"}, "cannot be logged here"),
        ({"sensor": "dni"}, "no sensor"),
        ({"kind": "remark", "text": " \0"}, "The remark is empty"),
        ({"text": "é" * 501}, "500 characters"),
    ):
        response = phone.post("/note", CLEANING | fields)
        assert (response.status_code, words in response.json["error"]) == (400, True)
    assert dump(phone.station) == before


@pytest.mark.parametrize(
    "note", [("replacement", NOW - 60), ("exclude", NOW - 60, NOW), ("cleaning", NOW - 8 * DAY)]
)
def test_only_recent_routine_notes_can_be_undone(phone, note):
    number = enter(phone.station, *note)
    assert "Undo" not in phone.get("/")
    numbers = [enter(phone.station, "cleaning", NOW), number]
    before = dump(phone.station)
    refusal = phone.post("/undo", {"note": numbers})
    assert f"pyrastation note --remove {number}" in refusal.json["error"]
    assert dump(phone.station) == before


def test_a_missing_database_is_not_made_anew(phone):
    for path in phone.station.folder.glob("station.db*"):
        path.unlink()
    assert phone.post("/note", CLEANING).status_code == 503
    assert not phone.station.config.storage.database.exists()


def test_the_next_cleaning_is_due_by_the_soiling_rate_or_else_the_setting(make_phone):
    phone = make_phone("cleaning_interval_days = 7\n")

    def tile():
        found = re.search(r'id="cleaning">(.*?)</div>', phone.get("/"), re.DOTALL)[1]
        return " ".join(re.sub(r"<[^>]+>", " ", found).split()).replace(" ;", ";")

    assert tile() == "Last cleaning None logged next due today; every 7 days"
    enter(phone.station, "cleaning", NOW - 6 * DAY)
    enter(phone.station, "cleaning", NOW + 30 * DAY)  # A mistyped date.
    assert tile() == "Last cleaning 4 Jun 2025 next tomorrow; every 7 days"
    judge(phone.station, SOILED)
    assert tile().endswith("next due 2 days ago; every 4 days for a loss under 1 %")
    enter(phone.station, "replacement", NOW - DAY)
    assert "next in 3 days" in tile()
