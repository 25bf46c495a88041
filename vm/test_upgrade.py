"""A logging station of the first release is upgraded by the guide's commands."""

from vm import guide
from vm.image import FIRST_RELEASE_WHEELS
from vm.station import (
    DATA,
    assert_kept,
    closed_to_the_service,
    follow,
    shorten_records,
    sql,
    wait_for_jobs,
    wait_for_record,
    wait_until_healthy,
)

AS_SERVICE = "sudo -u pyrastation pyrastation --config /etc/pyrastation"
SCHEMA = "SELECT version_num FROM alembic_version"


def test_the_first_release_is_upgraded(make_guest):
    with make_guest("upgraded") as guest:
        install_first_release(guest)
        upgrade(guest)


def install_first_release(guest):
    for command in guide.commands("2. The program"):
        guest.run(command.replace("install .", f"install {FIRST_RELEASE_WHEELS}/*.whl"))
    follow(guest, "4. The station")
    shorten_records(guest)
    follow(guest, "5. The service")
    guest.run(f"{AS_SERVICE} note cleaning 'by the first release'")
    guest.run(f"{AS_SERVICE} calibrate --factor 1.25 --from 2020-01-01")
    assert sql(guest, SCHEMA) == [["0001"]]


def upgrade(guest):
    before = wait_for_record(guest)
    follow(guest, "Upgrading")

    assert sql(guest, SCHEMA) != [["0001"]]
    assert_kept(guest, before)
    assert sql(guest, "SELECT DISTINCT calibration_factor FROM records") == [["1.25"]]
    guest.run(f"test -s {DATA}/before-upgrade.db")
    guest.run("pyrastation note cleaning 'by a member'")
    notes = guest.run("pyrastation note").stdout
    assert "by the first release" in notes
    assert "by a member" in notes
    wait_for_jobs(guest)
    assert closed_to_the_service(guest) == []
    wait_until_healthy(guest)
