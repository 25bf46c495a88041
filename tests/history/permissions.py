"""Being a user who may only read a station's folder."""

import os
import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def read_only(folder):
    """Protect a folder, and give the words that run a command which is bound by that."""
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("needs setpriv, to hold root to file permissions")
    for path in folder.iterdir():
        path.chmod(0o444)
    folder.chmod(0o555)
    without = ["--bounding-set=-dac_override,-fowner", "--inh-caps=-all"]
    try:
        yield ["setpriv", *without] if os.geteuid() == 0 else []
    finally:
        folder.chmod(0o755)
