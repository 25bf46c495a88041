"""The commands of docs/install.md, so that the guide itself is what is tested."""

import re

from vm.host import CHECKOUT

_TEXT = (CHECKOUT / "docs/install.md").read_text("utf-8")


def commands(heading: str) -> list[str]:
    """The lines of the `sh` blocks between that heading and the next, but for apt's."""
    _, section = re.split(rf"^#+ {re.escape(heading)}\n", _TEXT, flags=re.M)
    blocks = re.findall(
        r"^```sh\n(.*?)^```", re.split(r"^##+ ", section, flags=re.M)[0], re.S | re.M
    )
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    return [line for line in lines if not line.startswith("sudo apt ")]


def debian_packages() -> list[str]:
    """What the guide has apt install. The guest has no network, so its disk comes with them."""
    return " ".join(re.findall(r"^sudo apt .*apt install (.*)", _TEXT, re.M)).split()
