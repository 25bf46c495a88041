"""The documented routes, for programs."""

import json
from collections.abc import Mapping
from typing import cast

from flask import Blueprint, Response, request
from werkzeug.utils import secure_filename

from pyrastation.config import Config
from pyrastation.config.tables import suggest
from pyrastation.errors import UsageError
from pyrastation.history import access
from pyrastation.history.export import as_text
from pyrastation.history.selection import Quality
from pyrastation.history.tables import RESOLUTIONS, Resolution, choose_zone
from pyrastation.web.limits import MOST_ROWS, is_bounded
from pyrastation.web.metrics import as_metrics
from pyrastation.web.monitor import Monitor

_HISTORY_PARAMETERS = (
    "sensor", "from", "to", "resolution", "quality", "calibrated", "timezone", "format"
)  # fmt: skip


def api_routes(config: Config, monitor: Monitor) -> Blueprint:
    routes = Blueprint("api", __name__)

    @routes.get("/api/status")
    def status() -> Response:
        return _json(monitor.health().as_json(config.site))

    @routes.get("/api/verdict")
    def verdict() -> Response:
        sensor = access.choose_sensor(config, _parameters("sensor").get("sensor"))
        latest = access.latest_verdict(config, sensor.name)
        # A verdict that version 0.1 stored lacks these two, until the next validation.
        return _json(latest and {"gain": None, "checks": []} | latest)

    @routes.get("/api/history")
    def history() -> Response:
        return _history(config, _parameters(*_HISTORY_PARAMETERS))

    @routes.get("/healthz")
    def healthz() -> Response:
        health = monitor.health()
        lines = [problem.message for problem in health.problems] or ["ok"]
        status = 200 if health.healthy else 503
        return Response("\n".join(lines) + "\n", status, mimetype="text/plain")

    @routes.get("/metrics")
    def metrics() -> Response:
        text = as_metrics(config, monitor.health())
        return Response(text, content_type="text/plain; version=0.0.4; charset=utf-8")

    return routes


def _history(config: Config, given: Mapping[str, str]) -> Response:
    resolution = cast(Resolution, given.get("resolution", "day"))
    selection = access.select(
        config,
        resolution,
        given.get("from"),
        given.get("to"),
        given.get("sensor"),
        cast(Quality, given.get("quality", "all")),
        _one_of(given, "calibrated", "false", "true") == "true",
    )
    zone = choose_zone(config.site, given.get("timezone"))
    file_format = _one_of(given, "format", "json", "csv")
    with access.open_readonly(config) as connection:
        if connection and not is_bounded(connection, selection, resolution):
            raise UsageError(
                f"one request may span at most {MOST_ROWS:,} records, hours or days. Narrow "
                "`from` and `to`, choose a coarser resolution, or use `pyrastation query`."
            )
    rows = access.stream_rows(config, selection, resolution)
    chunks = as_text(RESOLUTIONS[resolution].columns, rows, zone, file_format)
    if file_format == "json":
        return Response(chunks, mimetype="application/json")
    parts = (selection.sensor, f"{resolution}s", given.get("from", "")[:10])
    name = secure_filename(" ".join(parts))
    disposition = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(chunks, headers=disposition, mimetype="text/csv")


def _parameters(*known: str) -> dict[str, str]:
    """A mistyped name is refused, since ignoring it would answer another question."""
    for name in request.args:
        if name not in known:
            raise UsageError(f'"{name}" is not a parameter. {suggest(name, known)}')
    return {name: value for name, value in request.args.items() if value}


def _one_of(given: Mapping[str, str], name: str, *choices: str) -> str:
    """The first choice is the default."""
    value = given.get(name, choices[0])
    if value not in choices:
        raise UsageError(f'{name} is "{value}". {suggest(value, choices)}')
    return value


def _json(value: object) -> Response:
    return Response(json.dumps(value) + "\n", mimetype="application/json")
