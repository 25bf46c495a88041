"""The routes for people: the dashboard, the parts that its script fetches, and the reports."""

import functools
import re
import time
from pathlib import Path
from urllib.parse import urlencode

from flask import Blueprint, Response, jsonify, request, send_file
from sqlalchemy import Connection
from werkzeug.exceptions import NotFound

from pyrastation.config import DAY, HOUR, Config, Period, Site
from pyrastation.errors import UsageError
from pyrastation.history import access
from pyrastation.history.selection import Selection
from pyrastation.history.tables import Resolution
from pyrastation.report.pages import render
from pyrastation.web.chart import LONGEST, SHORTEST, read_chart, read_ratios
from pyrastation.web.forms import ALL_SENSORS
from pyrastation.web.guard import REPORT_POLICY
from pyrastation.web.limits import is_bounded
from pyrastation.web.logbook import LONGEST_TEXT
from pyrastation.web.monitor import Monitor
from pyrastation.web.overview import read_logbook, read_present

_REPORT_NAME = re.compile(r"(index|\d{4}-\d\d-\d\d)\.(html|json)")
_SHORTEST_DOWNLOAD: dict[Resolution, int] = {
    "record": 0,
    "hour": HOUR,
    "day": DAY,
    "month": 60 * DAY,
}


def page_routes(config: Config, monitor: Monitor, token: str | None) -> Blueprint:
    """Without a `token` for its forms, the dashboard has none."""
    routes = Blueprint("pages", __name__)
    configured = {sensor.name for sensor in config.sensors}

    @routes.get("/")
    def dashboard() -> str:
        present = read_present(config, monitor.health(), request.args.get("sensor"))
        return render(
            "pyrastation.web",
            "dashboard.html",
            present=present,
            logbook=read_logbook(config, present),
            others=[name for name in access.known_sensors(config) if name not in configured],
            token=token,
            all_sensors=ALL_SENSORS,
            longest_text=LONGEST_TEXT,
            noted=request.args.get("noted", type=int),
            undone="undone" in request.args,
            zoom=(SHORTEST, LONGEST),
        )

    @functools.lru_cache(maxsize=16)
    def live_at(second: int, sensor: str | None) -> str:
        present = read_present(config, monitor.health(), sensor)
        return render("pyrastation.web", "live.html", present=present, token=token)

    @routes.get("/live")
    def live() -> str:
        return live_at(int(time.monotonic()), request.args.get("sensor"))

    @routes.get("/chart")
    def chart() -> Response:
        sensor = access.choose_sensor(config, request.args.get("sensor"))
        period = _chart_period()
        with access.open_readonly(config) as connection:
            if connection is None:
                return jsonify(resolution="record", downloads=[])
            downloads = _downloads(connection, config.site, Selection(sensor.name, period))
            return jsonify(
                **read_chart(connection, config.site, sensor, period), downloads=downloads
            )

    @routes.get("/ratios")
    def ratios() -> Response:
        sensor = access.choose_sensor(config, request.args.get("sensor"))
        with access.open_readonly(config) as connection:
            return jsonify(read_ratios(connection, sensor.name) if connection else [])

    @routes.get("/reports/", defaults={"name": "index.html"})
    @routes.get("/reports/<name>")
    def report(name: str) -> Response:
        return _report(config.storage.reports.resolve(), name)

    return routes


def _chart_period() -> Period:
    start, end = (request.args.get(name, 0, int) for name in ("from", "to"))
    if not (start in Period() and end in Period() and SHORTEST <= end - start <= LONGEST):
        raise UsageError("a chart spans from an hour to eleven years, given in Unix seconds.")
    return Period(start, end)


def _downloads(connection: Connection, site: Site, selection: Selection) -> list[dict[str, str]]:
    """Links to a chart's period as CSV, at the resolutions that suit its length."""
    period = selection.period
    days = [site.date_of(period.start).isoformat(), site.date_of(period.end - 1).isoformat()]
    times = [site.isoformat(period.start), site.isoformat(period.end)]
    links = []
    for resolution, shortest in _SHORTEST_DOWNLOAD.items():
        if period.seconds >= shortest and is_bounded(connection, selection, resolution):
            start, end = times if shortest < DAY else days
            query = {"sensor": selection.sensor, "resolution": resolution, "from": start, "to": end}
            links.append(
                {"name": f"{resolution}s", "url": f"api/history?{urlencode(query)}&format=csv"}
            )
    return links


def _report(folder: Path, name: str) -> Response:
    """Only what the station names as a report, and never through a link that leaves the folder."""
    path = (folder / name).resolve() if _REPORT_NAME.fullmatch(name) else None
    if path is None or path.parent != folder or not path.is_file():
        raise NotFound("There is no such report. The station writes one after each day.")
    response = send_file(path)
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    return response
