"""Who is answered, and what a browser may do with the answer."""

import base64
import hashlib
import math
import re

from flask import Flask, Response, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, TooManyRequests, Unauthorized

from pyrastation.clock import Clock
from pyrastation.config.web import Web
from pyrastation.report.pages import render
from pyrastation.web.guesses import Gate, TooManyGuessesError

_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'"
REPORT_POLICY = f"{_NOTHING_ELSE}; form-action 'none'; img-src data:; style-src 'unsafe-inline'"

_LOOPBACK_HOST = re.compile(r"(localhost|127(\.\d+){3}|\[::1\])(:\d+)?", re.IGNORECASE)


def guard(app: Flask, web: Web, clock: Clock) -> None:
    """Put every route of `app` behind the rules of the [web] table."""
    if web.password:
        gate = Gate(web.password.reveal("web.password"), clock)
        app.before_request(lambda: _require_password(gate))
    elif not web.allow_anonymous:
        app.before_request(_require_loopback_name)

    forms = "self" if web.allow_notes else "none"
    headers = {
        "Content-Security-Policy": (
            f"{_NOTHING_ELSE}; img-src data:; script-src 'self'; connect-src 'self'; "
            f"form-action '{forms}'; style-src 'self' '{_hash_of_shared_style()}'"
        ),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "same-origin",  # With less, a form would not name its origin.
        "Cache-Control": "no-store",
    }

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in headers.items():
            response.headers.setdefault(name, value)
        return response


def _require_password(gate: Gate) -> None:
    given = request.authorization.password if request.authorization else None
    try:
        if given and gate.admits(request.remote_addr or "", given):
            return
    except TooManyGuessesError as error:
        message = f"Too many wrong passwords. Try again in {math.ceil(error.seconds / 60)} min."
        raise TooManyRequests(message, retry_after=math.ceil(error.seconds)) from None
    challenge = WWWAuthenticate("basic", {"realm": "pyrastation", "charset": "UTF-8"})
    raise Unauthorized("Give the station's password, with any user name.", None, challenge)


def _require_loopback_name() -> None:
    # Else a foreign page could read the station, by pointing its own name at 127.0.0.1.
    if not _LOOPBACK_HOST.fullmatch(request.host):
        raise Forbidden(
            "Without a password the dashboard answers only as localhost. In the [web] table, "
            "set password, or else allow_anonymous = true."
        )


def _hash_of_shared_style() -> str:
    """The pages carry the reports' style sheet inline, and the policy admits that one alone."""
    style = render("pyrastation.report", "base.html").split("<style>")[1].split("</style>")[0]
    return "sha256-" + base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
