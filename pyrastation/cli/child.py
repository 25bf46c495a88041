"""A command as the daemon's child: `python -m pyrastation.cli.child ARGUMENTS`.

It ends when the daemon's end of its standard input closes. Its standard output carries nothing
but the reason why it failed.
"""

import os
import signal
import sys
import threading

import click

from pyrastation.cli.app import app, prepare_process

_LONGEST_REASON = 500  # It must fit in the pipe, which is read only after the exit.


def _end_with_daemon() -> None:
    os.read(sys.stdin.fileno(), 1)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _serve() -> None:
    to_daemon = os.dup(sys.stdout.fileno())
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    threading.Thread(target=_end_with_daemon, daemon=True).start()
    prepare_process()
    try:
        sys.exit(app(prog_name="pyrastation", standalone_mode=False))
    except click.ClickException as failure:
        reason = " ".join(failure.format_message().split())[:_LONGEST_REASON]
        os.write(to_daemon, reason.encode(errors="replace"))
        failure.show()
        sys.exit(failure.exit_code)


if __name__ == "__main__":
    _serve()
