"""Who is answered, and what a browser may do with the answer."""

import base64
import hashlib
import hmac
import re

from flask import Flask, Response, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from pyrastation.config.web import Web
from pyrastation.report.pages import render

_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
REPORT_POLICY = f"{_NOTHING_ELSE}; img-src data:; style-src 'unsafe-inline'"

_LOOPBACK_HOST = re.compile(r"(localhost|127(\.\d+){3}|\[::1\])(:\d+)?", re.IGNORECASE)


def guard(app: Flask, web: Web) -> None:
    if web.password:
        password = web.password.reveal("web.password").encode()
        app.before_request(lambda: _require_password(password))
    elif not web.allow_anonymous:
        app.before_request(_require_loopback_name)

    headers = {
        "Content-Security-Policy": (
            f"{_NOTHING_ELSE}; img-src data:; script-src 'self'; connect-src 'self'; "
            f"style-src 'self' '{_hash_of_shared_style()}'"
        ),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "no-referrer",
        "Cache-Control": "no-store",
    }

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in headers.items():
            response.headers.setdefault(name, value)
        return response


def _require_password(password: bytes) -> None:
    given = request.authorization.password if request.authorization else None
    if not hmac.compare_digest((given or "").encode(), password):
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
