"""A new station, from the install guide on. Each test goes on where the one before has ended."""

import shlex
import time

import pytest

from vm.guest import wait_for
from vm.image import HOME, USER
from vm.station import (
    DATA,
    assert_kept,
    closed_to_the_service,
    follow,
    problems,
    records,
    service,
    shorten_records,
    sql,
    status,
    wait_for_jobs,
    wait_for_record,
    wait_until_healthy,
)

CLOCK_UNTRUSTED = (
    "SELECT count(*) FROM record JOIN source ON source.id = source_id WHERE NOT clock_trusted"
)


@pytest.fixture(scope="module")
def guest(make_guest):
    with make_guest("installed") as guest:
        yield guest


def test_the_guide_leads_to_a_healthy_station(guest):
    assert guest.run("groups").stdout.split() == [USER]
    follow(guest, "2. The program")
    assert "W/m²" in follow(guest, "4. The station")
    shorten_records(guest)
    follow(guest, "5. The service")
    wait_for_jobs(guest)
    wait_for_record(guest)
    wait_until_healthy(guest)


def test_a_member_writes_and_the_journal_names_the_program(guest):
    journal = follow(guest, "Who may do what")
    assert " pyrastation[" in journal
    assert " python3[" not in journal
    rows = "".join(f"2024-03-01T06:{minute:02}Z,{500 + minute}\n" for minute in range(60))
    guest.run(f"printf %s {shlex.quote('time,ghi' + chr(10) + rows)} > old.csv", folder=HOME)
    guest.run("umask 077; pyrastation import old.csv", folder=HOME)
    assert records(guest)[1709272800] == 500
    guest.run("pyrastation baseline --clear", folder="/")
    guest.run("pyrastation calibrate --factor 1.02 --from 2024-01-01", folder="/tmp")
    assert sql(guest, "SELECT DISTINCT calibration_factor FROM records") == [["1.02"]]
    assert closed_to_the_service(guest) == []


def test_the_service_user_works_from_a_private_home(guest):
    assert "first installation" in guest.run("sudo -u pyrastation pyrastation note").stdout


def test_a_stranger_gets_nothing_but_the_way_to_join(guest):
    refusal = guest.run("pyrastation note cleaning", user="visitor", folder="/", check=False)
    assert "sudo adduser visitor pyrastation" in refusal.stderr
    command = f"find {DATA} /etc/pyrastation /var/cache/pyrastation -readable -o -writable"
    assert guest.run(command, user="visitor", folder="/", check=False).stdout == ""


def test_the_dashboard_answers_and_cannot_write(guest):
    follow(guest, "6. The first report")
    fetch = "busybox wget -q -O - http://127.0.0.1:8080/"
    assert "roof" in wait_for(lambda: guest.run(fetch, check=False).stdout, "the dashboard")
    attempt = guest.run(inside("pyrastation-web", f"touch {DATA}/x"), user="root", check=False)
    assert "Read-only file system" in attempt.stderr
    guest.run("sudo systemctl disable --now pyrastation-web")


def test_the_adapter_is_unplugged_and_comes_back_under_another_name(guest):
    before, daemon = records(guest), service(guest, "MainPID")
    guest.unplug("adapter")
    wait_for(lambda: status(guest)["sensors"][0]["state"] == "no_port", "the loss to be seen")
    guest.plug("other")
    wait_for(lambda: guest.run("ls /dev/ttyUSB*", check=False).stdout, "the other adapter")
    guest.plug("adapter")
    assert_kept(guest, before)
    assert len(guest.run("ls /dev/ttyUSB*").stdout.split()) == 2
    assert service(guest, "MainPID") == daemon


def test_the_watchdog_restarts_a_stalled_daemon(guest):
    before, daemon = records(guest), service(guest, "MainPID")
    guest.run(f"kill -STOP {daemon}", user="root")
    assert "daemon" in problems(guest)
    wait_for(lambda: service(guest, "NRestarts") == "1", "a restart")
    guest.run("sudo journalctl -u pyrastation | grep 'Watchdog timeout'")
    assert_kept(guest, before)


@pytest.mark.parametrize("sudo", ["", "sudo "])
def test_a_restore_leaves_a_database_that_the_service_writes(guest, sudo):
    guest.run(f"{sudo}pyrastation backup")
    wait_for_record(guest)
    guest.run("sudo systemctl stop pyrastation")
    before = records(guest)
    del before[max(before)]  # The next start may complete it.
    guest.run(f"{sudo}pyrastation restore")
    assert closed_to_the_service(guest) == []
    guest.run("sudo systemctl start pyrastation")
    assert_kept(guest, before)


def test_backups_and_database_move_to_a_second_disk(guest):
    before = wait_for_record(guest)
    guest.plug("stick")
    wait_for_disk(guest)
    follow(guest, "A second disk")
    assert guest.run("pyrastation backup").stdout.startswith("/mnt/data/backups/")
    follow(guest, "The database on that disk")
    assert_kept(guest, before)
    assert "mnt-data.mount" in service(guest, "After")


def test_after_a_power_cut_records_wait_for_the_disk(guest):
    guest.run("sync")  # For the settings. The record after it is the daemon's to sync.
    before = wait_for_record(guest)
    guest.cut_power()
    guest.boot()
    booted = int(guest.run("date +%s").stdout)
    time.sleep(30)
    health = status(guest)
    assert (health["running"], health["clock_trusted"], health["healthy"]) == (True, True, False)
    assert "not to be mounted" in str(health["problems"])
    assert guest.run("sudo ls -A /mnt/data").stdout == ""

    unmounted = int(guest.run("date +%s").stdout)
    guest.plug("stick")
    wait_for_disk(guest)
    guest.run("sudo mount /mnt/data")
    assert_kept(guest, before)
    assert any(booted < start < unmounted - 10 for start in records(guest))


def test_a_boot_on_a_wrong_clock_is_mended_by_setting_it(guest):
    before = wait_for_record(guest)
    guest.cut_power()
    guest.boot(real_time_clock=False, usb=("adapter", "stick"))
    # On a busy host, the guest may find the disk only after the wait that the guide gives it.
    wait_for_disk(guest)
    guest.run("mountpoint /mnt/data || sudo mount /mnt/data")
    assert "clock" in problems(guest)
    wait_for(lambda: sql(guest, CLOCK_UNTRUSTED) != [["0"]], "a marked record")

    guest.run(f"sudo date --set @{int(time.time())}")
    wait_for(lambda: status(guest)["clock_trusted"], "trust in the clock")
    assert_kept(guest, before)
    assert sql(guest, CLOCK_UNTRUSTED) == [["0"]]
    wait_for_jobs(guest)
    wait_until_healthy(guest)


def wait_for_disk(guest):
    wait_for(lambda: guest.run("ls /dev/disk/by-label", check=False).stdout, "the disk")


def inside(unit, command):
    """As the service's user, and with that unit's view of the disks."""
    process = f"$(systemctl show {unit} --value --property MainPID)"
    return (
        f"nsenter --mount --target {process} setpriv --reuid pyrastation --clear-groups {command}"
    )
