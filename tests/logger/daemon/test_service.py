import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pyrastation.config import load_config
from pyrastation.config.daemon import Storage

DATA = Path("/var/lib/pyrastation")
UNITS = ["pyrastation.service", "pyrastation-web.service"]
SHIPPED = Path(__file__).parents[3] / "systemd"

needs_systemd = pytest.mark.skipif(
    not shutil.which("systemd-analyze"), reason="needs systemd-analyze, from the package systemd"
)


@pytest.fixture
def root(tmp_path):
    return tmp_path / "root"


def installed(root):
    return load_config(root / "etc/pyrastation/station.toml")


def test_a_dry_run_lists_the_steps_and_takes_none(station, root):
    steps = station.run("install-service", "--dry-run", "--root", root).stdout
    assert f"would write {root}/etc/systemd/system/pyrastation.service" in steps
    assert "systemctl" not in steps
    assert not root.exists()
    assert "would run systemctl enable" in station.run("install-service", "--dry-run").stdout


def test_settings_history_and_the_files_they_name_move_in(make_station, root):
    station = make_station(toml='# Mine.\n[web]\npassword = { file = "secret/web.txt" }')
    (station.folder / "secret").mkdir()
    (station.folder / "secret/web.txt").write_text("sesame")
    station.store([0], [1])
    station.run("install-service", "--root", root)

    config = installed(root)
    assert config.site == station.config.site
    assert config.storage.database == Path("/var/lib/pyrastation/station.db")
    assert "# Mine." in config.path.read_text()
    assert config.web.password.reveal("web.password") == "sesame"
    assert config.web.password.file.stat().st_mode & 0o777 == 0o640
    station.run("check", root / "var/lib/pyrastation/station.db")
    enabled = root / "etc/systemd/system/multi-user.target.wants/pyrastation.service"
    assert f"ExecStart={sys.executable} -m pyrastation" in enabled.read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_full_paths_stay_and_are_made_writable(make_station, root, encoding):
    station = make_station(
        toml='[storage] # Where.\ndatabase = "data/roof.db"\nbackups = "/media/my stick/100%"\n'
    )
    station.path.write_text(station.path.read_text(), encoding=encoding, newline="\r\n")
    station.run("install-service", "--root", root)
    storage = installed(root).storage
    assert storage.database == Path("/var/lib/pyrastation/roof.db")
    assert storage.backups == Path("/media/my stick/100%")
    unit = (root / "etc/systemd/system/pyrastation.service").read_text()
    assert 'ReadWritePaths="-/media/my stick/100%%"\n' in unit


@pytest.mark.parametrize(
    "toml",
    [
        'storage = { keep_backups = 3, reports = "pages" } # Mine.',
        'storage.keep_backups = 3 # Mine.\nstorage."reports" = "pages"',
        "[ storage ]\nkeep_backups = 3\nreports = '''\npages''' # Mine.",
    ],
)
def test_storage_may_be_written_in_any_of_tomls_ways(station, root, toml):
    station.path.write_text(f"{toml}\n{station.path.read_text()}")
    station.run("install-service", "--root", root)
    config = installed(root)
    assert config.storage == Storage(DATA / "station.db", DATA / "pages", DATA / "backups", 3)
    assert config.site == station.config.site
    assert "# Mine." in config.path.read_text()


@needs_systemd
def test_the_service_waits_for_its_disks_but_needs_none(make_station, root):
    disk, stick = "/mnt/ssd-1", "/media/.mön stick"
    station = make_station(toml=f'[storage]\ndatabase = "{disk}/a/b.db"\nbackups = "{stick}"\n')
    remarks = station.run("install-service", "--root", root).stderr
    assert f"sudo install -d -o pyrastation -g pyrastation -m 2770 '{stick}'" in remarks

    command = ["systemd-escape", "--path", "--suffix=mount", disk, stick]
    disk_mount, stick_mount = subprocess.check_output(command, text=True).split()
    unit = root / "etc/systemd/system/pyrastation.service"
    lines = unit.read_text().partition("[Service]")[0].splitlines()
    assert {f"After={disk_mount}", f"After={stick_mount}", f"Wants={disk_mount}"} <= set(lines)
    assert f"Wants={stick_mount}" not in lines
    assert "Requires" not in unit.read_text()


def test_the_dashboard_may_write_only_while_notes_are_allowed(make_station, root):
    station = make_station(toml='[web]\npassword = "sesame"\nallow_notes = true\n')
    unit = root / "etc/systemd/system/pyrastation-web.service"
    station.run("install-service", "--root", root)
    assert "\nReadWritePaths=-/var/lib/pyrastation\n" in unit.read_text()

    settings = installed(root).path
    settings.write_text(settings.read_text().replace("allow_notes = true", ""))
    station.run("install-service", "--root", root)
    assert "\nReadWritePaths" not in unit.read_text()


def test_installing_again_keeps_edited_settings_and_newer_data(station, root):
    station.store([0], [1])
    station.run("install-service", "--root", root)
    settings, database = installed(root).path, root / "var/lib/pyrastation/station.db"
    settings.write_text(settings.read_text().replace("Lyngby", "Edited"))
    database.write_text("newer")
    assert "was kept" in station.run("install-service", "--root", root).stderr
    assert (installed(root).site.name, database.read_text()) == ("Edited", "newer")


@needs_systemd
@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_the_user_owns_the_data_and_may_use_serial_ports(station, root):
    station.store([0], [1])
    station.run("install-service", "--root", root)
    name, _, uid, *_ = (root / "etc/passwd").read_text().split(":")
    assert name == "pyrastation"
    assert (root / "var/lib/pyrastation/station.db").stat().st_uid == int(uid)
    groups = dict(line.split(":", 1) for line in (root / "etc/group").read_text().splitlines())
    assert groups["dialout"].endswith(":pyrastation")


@needs_systemd
@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_installing_again_opens_older_data_to_the_group_alone(station, root):
    station.run("install-service", "--root", root)
    data = root / "var/lib/pyrastation"
    (data / "backups").mkdir()
    (data / "backups/old.db").touch()
    before = {data: 0o750, data / "backups": 0o750, data / "backups/old.db": 0o644}
    for path, mode in before.items():
        path.chmod(mode)
    station.run("install-service", "--root", root)
    assert [path.stat().st_mode & 0o7777 for path in before] == [0o2770, 0o2770, 0o660]
    assert len({(path.stat().st_uid, path.stat().st_gid) for path in before}) == 1


@needs_systemd
@pytest.mark.parametrize("name", UNITS)
def test_the_units_are_valid_and_hardened(station, root, name):
    station.run("install-service", "--root", root)
    for unit in (SHIPPED / name, root / "etc/systemd/system" / name):
        for check in ("verify --recursive-errors=no", "security --offline=true --threshold=30"):
            subprocess.run(["systemd-analyze", *check.split(), unit], check=True)


def test_the_hardening_leaves_serial_ports_and_the_clock_readable():
    lines = (SHIPPED / "pyrastation.service").read_text().splitlines()
    settings = dict(line.split("=", 1) for line in lines if "=" in line and line[0] != "#")
    assert settings["SupplementaryGroups"] == "dialout"
    assert "clock_adjtime" in settings["SystemCallFilter"].split()
    barriers = {"PrivateDevices", "PrivateUsers", "DevicePolicy", "DeviceAllow", "ProtectClock"}
    barriers |= {"InaccessiblePaths", "TemporaryFileSystem"}  # Converters are read in /sys.
    assert barriers.isdisjoint(settings)
