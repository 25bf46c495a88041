"""Runs in the guest as root. Each line of JSON on the virtio port is a command to run."""

import json
import os
import pwd
import subprocess
import tempfile
import time
from pathlib import Path


def run(command: str, user: str, folder: str, seconds: int) -> dict[str, object]:
    """As at a new login, the user has the groups that /etc/group now gives."""
    account = pwd.getpwnam(user)
    path = "/usr/local/bin:/usr/sbin:/usr/bin"
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        result = subprocess.run(
            ["timeout", "--kill-after=10", str(seconds), "bash", "-c", command],
            cwd=folder,
            env={"USER": user, "HOME": account.pw_dir, "PATH": path, "LANG": "C.UTF-8"},
            user=account.pw_uid,
            group=account.pw_gid,
            extra_groups=os.getgrouplist(user, account.pw_gid),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            check=False,
        )
        output.seek(0)
        errors.seek(0)
        stdout, stderr = (file.read().decode(errors="replace") for file in (output, errors))
    return {"status": result.returncode, "stdout": stdout, "stderr": stderr}


def main() -> None:
    with next(Path("/dev").glob("vport*p1")).open("r+b", buffering=0) as port:
        while True:
            if not (line := port.readline()):  # The host has not connected yet.
                time.sleep(0.2)
                continue
            reply = json.dumps(run(**json.loads(line))).encode() + b"\n"
            while reply:
                reply = reply[port.write(reply) :]


if __name__ == "__main__":
    main()
