import pytest

from pyrastation.config import ConfigError


@pytest.fixture
def configure(make_station):
    return lambda value: make_station(toml=f'[sync]\nstation = "roof"\nurl = {value}\n')


def test_a_literal_secret_is_in_no_repr(configure):
    config = configure('"hunter2"').config
    assert config.sync.url.reveal("sync.url") == "hunter2"
    assert "hunter2" not in repr(config)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_beside_the_configuration_is_read_only_when_needed(configure, encoding):
    station = configure('{ file = "url.txt" }')
    secret = station.config.sync.url
    with pytest.raises(ConfigError, match=r"sync.url: .*url.txt cannot be read"):
        secret.reveal("sync.url")
    (station.folder / "url.txt").write_text("pässword two\r\n", encoding)
    assert secret.reveal("sync.url") == "pässword two"


def test_a_variable_is_read_only_when_needed(configure, monkeypatch):
    secret = configure('{ env = "PYRASTATION_TEST_URL" }').config.sync.url
    with pytest.raises(ConfigError, match="PYRASTATION_TEST_URL is empty or not set"):
        secret.reveal("sync.url")
    monkeypatch.setenv("PYRASTATION_TEST_URL", "hunter2")
    assert secret.reveal("sync.url") == "hunter2"


@pytest.mark.parametrize(
    ("toml", "complaint"),
    [
        ("[web]\npassword = hunter2", "Put text in quotes"),
        ('[web]\npasswrod = "hunter2', "not valid TOML"),
        ('web.password = "hunter2\\q"', "single quotes"),
        ('[alerts]\nurls = [\n  "a"\n  "hunter2"\n]', "not valid TOML"),
        ('[alerts]\nurls = ["hunter2"', "not valid TOML"),
        ('[mqtt]\nhost = "h"\nusername = "u"\npassword = ["hunter2"]', "must be text in quotes"),
        ('[mqtt]\nhost = "h"\npassword = { text = "hunter2", env = "A" }', "only one"),
        ('[mqtt]\nhost = "mqtt://me:hunter2@broker"', "keys of their own"),
        ('[sync]\nstation = "a"\nurl = { env = "postgresql://me:hunter2@h" }', "variable's name"),
    ],
)
def test_no_complaint_shows_a_secret(make_station, toml, complaint):
    with pytest.raises(ConfigError, match=complaint) as caught:
        _ = make_station(toml=toml).config
    assert "hunter2" not in str(caught.value)


def test_other_lines_are_still_shown(make_station):
    with pytest.raises(ConfigError, match="tilt = 30°"):
        _ = make_station(toml="[web]\nport = 1\n[[sensor]]\ntilt = 30°").config
