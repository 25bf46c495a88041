"""The WSGI application: its routes, and what a failure looks like."""

import logging
import secrets

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import HTTPException, InternalServerError

from pyrastation.clock import Clock
from pyrastation.config import Config
from pyrastation.errors import StationError, UsageError
from pyrastation.report.pages import render
from pyrastation.web.api import api_routes
from pyrastation.web.forms import form_routes
from pyrastation.web.guard import guard
from pyrastation.web.monitor import Monitor
from pyrastation.web.pages import page_routes

log = logging.getLogger(__name__)


def create_app(config: Config, clock: Clock) -> Flask:
    """The dashboard of a station."""
    app = Flask("pyrastation.web")
    guard(app, config.web, clock)
    monitor = Monitor(config, clock)
    token = secrets.token_urlsafe() if config.web.allow_notes else None
    if token:
        app.register_blueprint(form_routes(config, monitor, token))
    app.register_blueprint(page_routes(config, monitor, token))
    app.register_blueprint(api_routes(config, monitor))
    app.register_error_handler(Exception, _failure)
    return app


def _failure(error: Exception) -> Response:
    if isinstance(error, UsageError):
        return _explain(400, str(error))
    if isinstance(error, StationError | OSError):
        return _explain(503, str(error))
    if not isinstance(error, HTTPException):
        log.error("a fault in pyrastation itself, at %r: %r", request.path, error)
        error = InternalServerError("A fault in pyrastation itself. The server's log names it.")
    response = _explain(error.code or 500, error.description or error.name)
    response.headers.extend(item for item in error.get_headers() if item[0] != "Content-Type")
    return response


def _explain(status: int, message: str) -> Response:
    """A page for a browser's address bar, and JSON for all others."""
    if request.accept_mimetypes.best == "text/html":
        heading = "Nothing was changed" if request.method == "POST" else "This cannot be shown"
        page = render("pyrastation.web", "error.html", heading=heading, message=message)
        return Response(page, status)
    response = jsonify(error=message)
    response.status_code = status
    return response
