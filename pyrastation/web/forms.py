"""The routes that the cleaning round's forms post to. They exist only with `web.allow_notes`."""

import hmac
from urllib.parse import urlencode, urlsplit

from flask import Blueprint, redirect, request
from werkzeug import Response
from werkzeug.exceptions import Forbidden

from pyrastation.config import Config
from pyrastation.config.tables import suggest
from pyrastation.errors import UsageError
from pyrastation.timeline import ROUTINE_KINDS
from pyrastation.web import logbook
from pyrastation.web.monitor import Monitor

ALL_SENSORS = "*"  # No sensor can have this name.


def form_routes(config: Config, monitor: Monitor, token: str) -> Blueprint:
    """`token` is the secret that the dashboard's own forms carry, and no foreign page can read."""
    routes = Blueprint("forms", __name__)
    routes.before_request(lambda: _require_own_form(token))

    @routes.post("/note")
    def note() -> Response:
        given = request.form.get("kind", "")
        kind = next((kind for kind in ROUTINE_KINDS if kind == given), None)
        if kind is None:
            raise UsageError(f'"{given}" cannot be logged here. {suggest(given, ROUTINE_KINDS)}')
        sensors = _sensors(config, request.form.get("sensor", ""))
        text = request.form.get("text", "")
        return _back(noted=logbook.enter(config, sensors, kind, text, monitor.health().time))

    @routes.post("/undo")
    def undo() -> Response:
        logbook.undo(config, request.form.getlist("note", int), monitor.health().time)
        return _back(undone=1)

    return routes


def _require_own_form(token: str) -> None:
    """A browser sends the password with any page's request, so that proves nothing about intent."""
    if site := request.headers.get("Sec-Fetch-Site"):
        is_foreign = site not in ("same-origin", "none")
    else:  # Browsers leave that header out over plain HTTP.
        is_foreign = bool(request.origin and urlsplit(request.origin).netloc != request.host)
    if is_foreign:
        raise Forbidden("This request came from another site's page. Use the dashboard's own form.")
    if not hmac.compare_digest(request.form.get("token", "").encode(), token.encode()):
        raise Forbidden("The page was out of date. Open the dashboard again, and repeat the entry.")


def _sensors(config: Config, chosen: str) -> list[str]:
    names = [sensor.name for sensor in config.sensors]
    if chosen not in (ALL_SENSORS, *names):
        raise UsageError(f'This station has no sensor "{chosen}". {suggest(chosen, names)}')
    return names if chosen == ALL_SENSORS else [chosen]


def _back(**outcome: int) -> Response:
    """To the page that was shown, in a way that reloading it repeats nothing."""
    shown = {"sensor": name} if (name := request.form.get("shown")) else {}
    return redirect(f"./?{urlencode(shown | outcome)}", 303)
