"""A report as JSON, for programs. Its fields are public."""

import json
from datetime import date

from pyrastation import __version__
from pyrastation.config import Site
from pyrastation.db.flags import flag_names
from pyrastation.history.rows import HourRow, TotalRow
from pyrastation.report.contents import Month, Report, SensorReport, faulty_insolation
from pyrastation.report.hours import MODELS, difference
from pyrastation.report.instrument import Entry

Json = dict[str, object]


def as_json(report: Report) -> str:
    site = report.site
    keys = ("name", "latitude", "longitude", "elevation", "timezone")
    fields = {
        "date": report.date,
        "finished": report.finished,
        "made": site.isoformat(report.made),
        "as_of": site.isoformat(report.as_of),
        "version": __version__,
        "site": {key: getattr(site, key) for key in keys},
        "verdict": report.verdict,
        "summary": report.sensors[0].assessment.summary,
        "sensors": [_sensor(site, part) for part in report.sensors],
    }
    return json.dumps(fields, default=date.isoformat, indent=1) + "\n"


def _sensor(site: Site, part: SensorReport) -> Json:
    day = {
        "faulty_kwh_m2": _rounded(faulty_insolation([part.total]), 4),
        "cpr_provisional": part.day.provisional if part.day else None,
        "mean_difference_percent": _all_rounded(part.mean_differences),
    }
    log = sorted([*part.log.events, *part.log.notes], key=lambda entry: -entry.time)
    return part.assessment.as_json() | {
        "day": _total(part.total) | day,
        "hours": [_hour(site, hour) for hour in part.hours],
        "monthly_totals": [_month(month) for month in reversed(part.months)],
        "instrument": _instrument(part),
        "log": [_entry(site, entry) for entry in log],
    }


def _total(row: TotalRow) -> Json:
    return {name: _rounded(getattr(row, name), 4) for name in TotalRow._fields if name != "time"}


def _month(month: Month) -> Json:
    return {
        "month": f"{month.first:%Y-%m}",
        **_total(month.total),
        "faulty_kwh_m2": _rounded(month.faulty_kwh_m2, 4),
        "mean_day_kwh_m2": _rounded(month.mean_day, 4),
    }


def _hour(site: Site, hour: HourRow) -> Json:
    return {
        "time": site.isoformat(hour.time),
        "irradiance": _rounded(hour.irradiance, 3),
        "coverage": hour.coverage,
        "clear": hour.clear,
        "flags": flag_names(hour.flags),
        **_all_rounded({model: getattr(hour, model) for model in MODELS}),
        "difference_percent": _all_rounded({model: difference(hour, model) for model in MODELS}),
    }


def _instrument(part: SensorReport) -> Json:
    sensor, condition = part.sensor, part.condition
    return {
        **condition.identity._asdict(),
        "quantity": sensor.quantity,
        "iso_class": sensor.iso_class,
        "tilt": sensor.tilt,
        "azimuth": sensor.azimuth,
        "calibration_factor": part.factors[1],
        "records": condition.records,
        "samples": condition.samples,
        "failed_samples": condition.failed_samples,
        "temperature": condition.temperature,
        "statuses": condition.statuses,
        "night_offset": part.day.night_offset if part.day else None,
    }


def _entry(site: Site, entry: Entry) -> Json:
    end = None if entry.end is None else site.isoformat(entry.end)
    return {"time": site.isoformat(entry.time), "end": end, "kind": entry.kind, "text": entry.text}


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def _all_rounded(values: dict[str, float | None]) -> Json:
    return {name: _rounded(value, 2) for name, value in values.items()}
