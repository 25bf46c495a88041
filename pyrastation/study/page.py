"""A study as files: one page, and a CSV file for each table."""

from pathlib import Path

import numpy as np

from pyrastation.files import write_file
from pyrastation.report.figures import Margins, inline_svg
from pyrastation.report.pages import render
from pyrastation.study import plots
from pyrastation.study.labels import MONTH_NAMES, label
from pyrastation.study.mean_days import DIFFUSE_MODELS, yearly_mean
from pyrastation.study.regressions import LEAST_DAYS
from pyrastation.study.site_study import Study
from pyrastation.study.table import rows
from pyrastation.tabular import as_csv

_FEW_DAYS = 10
_Column = tuple[str, str, str, int]


def write_study(study: Study, folder: Path) -> Path:
    """Returns the page's path."""
    page = _render(study)
    for name, table in study.tables.items():
        path = folder / f"{name}.csv"
        if table:
            write_file(path, "".join(as_csv(list(table), rows(table))))
        else:
            path.unlink(missing_ok=True)  # An earlier study's would pass for this one's.
    write_file(folder / "study.html", page)
    return folder / "study.html"


def _render(study: Study) -> str:
    counts = dict(zip(MONTH_NAMES, study.days.days_by_month, strict=True))
    return render(
        "pyrastation.study",
        "study.html",
        study=study,
        first=study.site.date_of(study.days.start[0]),
        last=study.site.date_of(study.days.start[-1]),
        measured_months=np.flatnonzero(study.days.days_by_month) + 1,
        faulty_days=int(np.sum(study.tables["history"]["faulty_days"])),
        thin_months=[name for name, days in counts.items() if 0 < days < _FEW_DAYS],
        sunshine_hours=yearly_mean(study.days.by_month(study.days.sunshine)),
        tables={
            name: [dict(zip(table, row, strict=True)) for row in rows(table)] if table else []
            for name, table in study.tables.items()
        },
        plots=_plots(study),
        month_names=MONTH_NAMES,
        label=label,
        with_values=_with_values,
        least_days=LEAST_DAYS,
    )


def _with_values(columns: list[_Column], table: list[dict[str, float]]) -> list[_Column]:
    return [column for column in columns if np.isfinite([row[column[0]] for row in table]).any()]


def _plots(study: Study) -> dict[str, str]:
    tables = study.tables
    figures = {
        "radiation": (
            plots.plot_months(
                tables["radiation"], ("measured", "estimated", "satellite"), "kWh/m² a day"
            ),
            "Mean daily radiation by month",
        ),
        "clearness": (
            plots.plot_months(
                tables["clearness"],
                ("clearness_number", "clearness_index", "relative_sunshine"),
                "Ratio",
            ),
            "Clearness number, clearness index and relative sunshine by month",
        ),
        "diffuse": (
            plots.plot_months(
                tables["diffuse"], ("measured", "erbs", *DIFFUSE_MODELS), "Diffuse / global"
            ),
            "Diffuse share by month",
        ),
        "tilts": (plots.plot_yields(study.yields), "Mean daily radiation by tilt"),
    }
    if tables["regressions"]:
        figures["regressions"] = (
            plots.plot_regressions(study.sunshine),
            "Each day's clearness index against its relative sunshine",
        )
    margins = Margins(left=62, bottom=40)
    drawn = {name: inline_svg(*described, margins) for name, described in figures.items()}
    panels = plots.plot_mean_hours(tables["hours"])
    return {**drawn, "hours": inline_svg(panels, "Mean irradiance by hour, in each month")}
