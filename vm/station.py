"""What the tests do to the station in the guest, and what they ask of it."""

import json
import shlex

from vm import guide
from vm.guest import Guest, wait_for

DATA = "/var/lib/pyrastation"
_DATABASE = """$(grep ^database /etc/pyrastation/station.toml | cut -d '"' -f 2)"""

Records = dict[int, float]  # Irradiance by the Unix time of its start.


def follow(guest: Guest, heading: str) -> str:
    """Type the commands of one section of the install guide. Returns what the last one printed."""
    commands = guide.commands(heading)
    assert commands, f"the guide has no commands under {heading}"
    adapter = output = ""
    for command in commands:
        output = guest.run(command.replace("YOUR-ADAPTER", adapter)).stdout
        if command == "ls /dev/serial/by-id/":
            (adapter,) = output.split()
    return output


def status(guest: Guest) -> dict:
    return json.loads(guest.run("pyrastation status --json", check=False).stdout)


def problems(guest: Guest) -> set[str]:
    return {problem["key"] for problem in status(guest)["problems"]}


def wait_until_healthy(guest: Guest) -> None:
    wait_for(lambda: status(guest)["healthy"], "a healthy station")


def wait_for_jobs(guest: Guest) -> None:
    """Until none is running, and each has run and succeeded."""
    processes = "cat /sys/fs/cgroup/system.slice/pyrastation.service/cgroup.procs"

    def finished() -> dict[str, bool] | None:
        if len(guest.run(processes).stdout.split()) > 1:
            return None
        jobs = {job["name"]: job["ok"] for job in status(guest)["jobs"]}
        return jobs if len(jobs) == 3 else None

    assert wait_for(finished, "the jobs") == {"validate": True, "report": True, "backup": True}


def service(guest: Guest, name: str) -> str:
    """One of the properties that systemd keeps for the daemon's unit."""
    return guest.run(f"systemctl show pyrastation --value --property {name}").stdout.strip()


def sql(guest: Guest, query: str) -> list[list[str]]:
    """Asked with sqlite3, which owes nothing to the code under test."""
    command = f"sqlite3 -readonly -cmd '.timeout 60000' {_DATABASE} {shlex.quote(query)}"
    return [line.split("|") for line in guest.run(command).stdout.splitlines()]


def records(guest: Guest) -> Records:
    rows = sql(guest, "SELECT unix_time, irradiance FROM records")
    return {int(start): float(irradiance) for start, irradiance in rows}


def wait_for_record(guest: Guest) -> Records:
    """Until a record that begins after this moment has been stored. Returns them all."""
    now = int(guest.run("date +%s").stdout)
    wait_for(lambda: sql(guest, f"SELECT 1 FROM records WHERE unix_time > {now}"), "a new record")
    return records(guest)


def assert_kept(guest: Guest, before: Records) -> None:
    """The station logs again, in a sound database that holds every earlier record unchanged."""
    assert before
    assert wait_for_record(guest).items() >= before.items()
    assert sql(guest, "PRAGMA integrity_check") == [["ok"]]


def shorten_records(guest: Guest) -> None:
    """Ten seconds each, so that the tests need not wait for minutes."""
    settings = "roof/station.toml"
    guest.run(f"sed -i 's/^# record_seconds = 60/record_seconds = 10/' {settings}")
    guest.run(f"grep ^record_seconds {settings}")


def closed_to_the_service(guest: Guest) -> list[str]:
    """Whatever in the data folder the service could not write."""
    command = f"find {DATA} ! -writable"
    return guest.run(command, user="pyrastation", folder="/").stdout.split()
