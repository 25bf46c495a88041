"""What the host fetches for the emulated machines. No ARM code runs here."""

import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]


def run(*command: object, cwd: Path | None = None, stdin: bytes = b"") -> bytes:
    words = [str(word) for word in command]
    result = subprocess.run(words, cwd=cwd, input=stdin, capture_output=True, check=False)
    if result.returncode:
        raise RuntimeError(f"{' '.join(words)} failed:\n{result.stderr.decode()[-3000:]}")
    return result.stdout


def pip(*arguments: object) -> None:
    run(sys.executable, "-m", "pip", "--quiet", *arguments)


def requirements() -> tuple[list[str], list[str]]:
    """What the project needs in order to run, and in order to be built."""
    settings = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))
    return settings["project"]["dependencies"], settings["build-system"]["requires"]


def unpack_debian(root: Path, release: str, architecture: str, packages: Iterable[str]) -> None:
    """Unpack packages and all that they depend on, without running their scripts."""
    if root.exists():
        return
    partial = root.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    merged_usr = 'for f in bin sbin lib; do mkdir -p "$1/usr/$f" && ln -s "usr/$f" "$1/$f"; done'
    run(
        "mmdebstrap",
        "--variant=extract",
        "--skip=check/qemu",
        f"--architectures={architecture}",
        f"--setup-hook={merged_usr}",
        *(f"--include={package}" for package in packages),
        release,
        partial,
        f"deb {_debian_mirror()} {release} main",
    )
    partial.rename(root)


def _debian_mirror() -> str:
    """The one that this machine's own apt uses."""
    mirrors = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    if not mirrors:
        raise RuntimeError("apt knows no Debian mirror. Run `apt-get update` on a Debian machine.")
    return mirrors[0].decode()
