"""Each form that a table may take, saved in any dialect, is never misread without a word.

A user gives an option only when a message asks for it, and then answers truly. In the end the
records are the true ones, or a refusal or a warning names the true cause.
PYRASTATION_EXAMPLES sets the number of examples for each form.
"""

import csv
import functools
import io
import os
import random
import re
import zipfile
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from pyrastation.config import Sensor, Site
from pyrastation.errors import StationError
from pyrastation.ingest import ImportOptions
from pyrastation.ingest.options import Target
from pyrastation.ingest.staging import stage_file

midnight = functools.partial(datetime, tzinfo=UTC)  # On the file's clock, whatever its zone.

EXAMPLES = int(os.environ.get("PYRASTATION_EXAMPLES", "8"))
SYDNEY, ADELAIDE = (-33.9, 151.2, "+10:00"), (-34.9, 138.6, "+09:30")
TAIPEI, NAGPUR = (25.0, 121.5, "+08:00"), (21.1, 79.1, "+05:30")
PLACES = [(50.1, 8.7, "+01:00"), (36.8, -119.7, "-08:00"), SYDNEY, TAIPEI, NAGPUR]
FIRST_DAYS = [midnight(2024, 6, 13), midnight(2023, 3, 4), midnight(2020, 2, 28)]
DATES = {"%Y-%m-%d": "ymd", "%Y/%-m/%-d": "ymd", "%d.%m.%Y": "dmy", "%d/%m/%Y": "dmy"}
DATES |= {"%-m/%-d/%Y": "mdy", "%m/%d/%y": "mdy", "%d-%b-%Y": "dmy"}
DAY, HOUR = timedelta(days=1), timedelta(hours=1)


@functools.cache
def clear_sky(place, first, minutes):
    """Three days of Haurwitz's model, at the middle of each interval."""
    step = pd.Timedelta(minutes=minutes)
    times = pd.date_range(f"{first:%F}T00:00{place[2]}", periods=3 * 1440 // minutes, freq=step)
    sun = pvlib.solarposition.ephemeris(times + step / 2, *place[:2])
    return pvlib.clearsky.haurwitz(sun.apparent_zenith).ghi.tolist()


@dataclass
class Case:
    """True readings, a dialect to save them in, and what their owner knows."""

    pick: object
    path: object
    answers: dict = field(default_factory=dict)  # Options, for when a message names them.
    options: dict = field(default_factory=dict)  # Given unasked.
    cause: str | None = None  # What a message may name, in place of giving the true records.

    def __post_init__(self):
        self.separator, self.mark = self.pick([",.", ";,", ";.", "\t.", "\t,", ",,", "|."])
        self.encoding = self.pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        self.newline = self.pick(["\n", "\r\n"])
        self.quoting = self.pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        self.date = self.pick(list(DATES))
        self.clock = self.pick(["%H:%M", "%-H:%M:%S", "%I:%M %p"])
        self.times = self.pick([["Time"], ["Date", "Time"]])
        self.is_padded = self.pick([False, True])  # As a spreadsheet fills short rows.
        self.answers |= {"date_order": DATES[self.date]}
        self.answers |= {"decimal": self.mark}

    def measure(self, minutes=(10, 30, 60), label=None, place=None, first=None, days=None):
        """The stamp and the value of each row."""
        place, first = place or self.pick(PLACES), first or self.pick(FIRST_DAYS)
        minutes, label = self.pick(minutes), label or self.pick(["start", "end"])
        self.site, self.step = Site(*place), timedelta(minutes=minutes)
        self.answers |= {"timezone": place[2], "label": label}
        haze = random.Random(self.pick(range(9)))
        sky = clear_sky(place, first, minutes)[: (days or self.pick([2, 3])) * 1440 // minutes]
        values = [round(value * haze.uniform(0.8, 1), 1) for value in sky]
        start = int(first.timestamp() - self.site.utc_offset)
        self.starts = [start + 60 * minutes * row for row in range(len(values))]
        self.truth = dict(zip(self.starts, values, strict=True))
        first += self.step * {"start": 0, "middle": 0.5, "end": 1}[label]
        return [(first + self.step * row, value) for row, value in enumerate(values)]

    def stamp(self, time, suffix=""):
        cells = [time.strftime(self.date), time.strftime(self.clock) + suffix]
        return cells if len(self.times) == 2 else [" ".join(cells)]

    def rows(self, readings):
        return [[*self.stamp(time), value] for time, value in readings]

    def saved(self, rows):
        text, width = io.StringIO(), max(map(len, rows)) * self.is_padded
        dialect = {"delimiter": self.separator, "lineterminator": self.newline}
        csv.writer(text, quoting=self.quoting, **dialect).writerows(
            [*map(self._cell, row), *[""] * (width - len(row))] for row in rows
        )
        try:
            return text.getvalue().encode(self.encoding)
        except UnicodeEncodeError:
            return text.getvalue().encode()

    def _cell(self, cell):
        return f"{cell:.8g}".replace(".", self.mark) if isinstance(cell, float) else str(cell)


def several_sensors(case):
    readings = case.measure()
    key, own, other = case.pick(
        [
            ("entity_id", "sensor.roof", "sensor.shed"),
            ("_field", "solar", "temperature"),
            ("Kanal", "1", "2"),
            ("name", "irradiance", "battery"),
            ("Messstelle", "Dach", "Hof"),
        ]
    )
    late = timedelta(seconds=case.pick([0, 60, 180]))
    share, base = case.pick([(0, 21.5), (0.9, 0.0)])
    rows = [(time, own, value) for time, value in readings]
    rows += [(time + late, other, value * share + base) for time, value in readings]
    rows = case.pick([list, sorted, lambda rows: sorted(rows, reverse=True)])(rows)
    case.answers |= {"where": (f"{key}={own}",), "column": "value"}
    return [[*case.times, key, "value"], *([*case.stamp(time), *rest] for time, *rest in rows)]


def a_later_zone(case):
    readings = case.measure(place=PLACES[0])
    zones = [("GMT+01:00", "GMT+02:00"), ("UTC+1", "UTC+2"), ("CET", "CEST"), ("MEZ", "MESZ")]
    wording = case.pick(["", "Time zone: {}", "# logger=7 tz={}", "Site Roof ({})", "Zone|{}"])

    def header(zone):
        if wording:
            return [wording.format(zone).split("|"), [*case.times, "GHI"]]
        return [[*case.times[:-1], f"Time, {zone}", "GHI"]]

    first, later = map(header, case.pick(zones))
    at = case.pick([5, len(readings) // 2, len(readings) - 3])
    moved = [(time + HOUR, value) for time, value in readings[at:]]
    case.cause = "new header with another zone"
    return [*first, *case.rows(readings[:at]), *later, *case.rows(moved)]


def missing_value_codes(case):
    readings = case.measure()
    seconds = case.step.total_seconds()
    unit, per_watt = case.pick(
        [("W/m²", 1), ("kW/m2", 1e-3), ("MJ/m2", seconds / 1e6), ("J/cm2", seconds / 1e4), ("", 10)]
    )
    code = case.pick([-9.0, -99.9, -888.88, -999.0, -6999.0, 999.9, 9999.0, 32767.0, 6553.5])
    legend = case.pick(
        ["", "Missing values: {}", "# {} = no data", "Fehlwert {}", "{} not measured"]
    )
    every = case.pick([5, 11])
    case.options |= {} if unit else {"scale": 0.1}
    case.cause = None if legend else f"--missing={code:g}"
    for start in case.starts[::every]:
        del case.truth[start]
    coded = [(t, v * per_watt if row % every else code) for row, (t, v) in enumerate(readings)]
    return [[legend.format(case._cell(code))], [*case.times, f"GHI {unit}"], *case.rows(coded)]


def a_reset_clock(case):
    readings = case.measure()
    year, first = case.pick([1970, 2000, 2001, 2010]), case.pick([0, 9, len(readings) // 2])
    lost = range(first, first + case.pick([3, 12, len(readings) // 2]))
    for row in lost:
        readings[row] = (midnight(year, 1, 1) + case.step * (row - first), readings[row][1])
        del case.truth[case.starts[row]]
    case.cause = f"lost its time|dated {year}-01-01"
    return [[*case.times, "GHI"], *case.rows(readings)]


def centred_stamps(case):
    readings = case.measure((15, 30, 60), "middle")
    title = case.pick(["", "Time stamps are centred", "Time: center of the averaging interval"])
    if case.step >= HOUR and case.pick([False, True]):
        case.options, case.cause = {"label": case.pick(["start", "end"])}, "--label middle"
    return [[title], [*case.times, "GHI"], *case.rows(readings)]


def serials_from_1904(case):
    days = [((time - midnight(1904, 1, 1)) / DAY, value) for time, value in case.measure((30, 60))]
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append([*case.times, "GHI"])
    for day, value in days:
        book.active.append([*(divmod(day, 1) if len(case.times) == 2 else [day]), value])
    book.save(file := io.BytesIO())
    return file.getvalue()


def microvolts_like_codes(case):
    readings = case.measure()
    row = max(range(len(readings)), key=lambda row: readings[row][1]) + case.pick([-2, 0, 1])
    sensitivity = case.pick([6999, 7999]) / readings[row][1]
    case.answers["sensitivity"] = sensitivity
    volts = [(time, round(value * sensitivity, 2)) for time, value in readings]
    return [[*case.times, case.pick(["Pyranometer (µV)", "CMP11_uV"])], *case.rows(volts)]


def zone_letters(case):
    place, letters = case.pick(
        [
            *((SYDNEY, "EST"), (SYDNEY, "AEST"), (ADELAIDE, "CST"), (TAIPEI, "CST")),
            *((TAIPEI, "PST"), (TAIPEI, "HKT"), (NAGPUR, "IST"), (PLACES[1], "PST")),
        ]
    )
    readings = case.measure(place=place)
    if case.pick([False, True]):
        return [[*case.times[:-1], f"Time ({letters})", "GHI"], *case.rows(readings)]
    return [[*case.times, "GHI"], *([*case.stamp(t, f" {letters}"), v] for t, v in readings)]


def a_closing_row(case):
    year = case.pick([2023, 2024])
    *readings, (end, value) = case.measure(label="end", first=midnight(year, 12, 30), days=2)
    last = int(f"{end - DAY:%j}")
    if case.pick([False, True]):
        closings = [(year, last + 1, 0), (year, last, 2400), (year + 1, 1, 0), (year, 1, 0)]
        rows = [[time.year, f"{time:%j}", int(f"{time:%H%M}"), v] for time, v in readings]
        return [["year", "doy", "hhmm", "GHI"], *rows, [*case.pick(closings), value]]
    closing = case.pick([end, end - DAY, midnight(year, 1, 1)])
    return [[*case.times, "GHI"], *case.rows([*readings, (closing, value)])]


def a_date_given_once(case):
    where = case.pick(["merged", "line", "title", "name"])
    readings = case.measure(label="start", days=1 if where in ("title", "name") else None)
    first, rows = readings[0][0], []
    case.answers["date"] = first.date()
    for time, value in readings:
        date = time.strftime(case.date) * (time.time() == first.time())
        rows += [[f"Date: {date}"]] * (where == "line" and date != "")
        rows.append([*[date] * (where == "merged"), time.strftime(case.clock), value])
    if where == "name":
        names = ["%Y-%m-%d.csv", "log_%Y%m%d.txt", "%d.%m.%Y.csv", "%y%m%d.csv", "%m-%d-%Y.csv"]
        case.path = case.path.with_name(first.strftime(case.pick(names)))
    titles = [["Day", first.strftime(case.date)]] * (where == "title")
    return [*titles, [*["Date"] * (where == "merged"), "Time", "GHI"], *rows]


def days_and_hours_crossed(case):
    readings = case.measure((30, 60), "end")
    count = DAY // case.step
    days = [readings[first : first + count] for first in range(0, len(readings), count)]
    ends = [divmod(case.step.seconds // 60 * (row + 1), 60) for row in range(count)]
    if is_turned := case.pick([False, True]):
        heading = "{0:02}:{1:02}"
    else:
        heading = case.pick(["{0:02}:{1:02}", "{2}", "{0:02}{1:02}"])
    corner, per_watt = case.pick([("", 1), (" (kW/m2)", 1e-3)])
    rows = [
        [
            ("Time" if is_turned else "Date") + corner,
            *(heading.format(*end, number) for number, end in enumerate(ends, 1)),
        ],
        *([day[0][0].strftime(case.date), *(v * per_watt for _, v in day)] for day in days),
    ]
    return [["Global radiation"], *(zip(*rows, strict=True) if is_turned else rows)]


def headings_over_several_rows(case):
    upper, *lower = case.pick(
        [
            (["Hi Solar", "Solar", "Out"], ["Rad.", "Rad.", "Temp"]),
            (["Global", "", "Air"], ["Max", "Avg", "Avg"], ["W/m²", "W/m²", "°C"]),
            (
                ["Global", "", "Air"],
                ["radiation", "", ""],
                ["Max", "Mean", ""],
                ["W/m2", "W/m2", "C"],
            ),
            (["Diffuse", "Global", "Air"], ["Irradiance", "Irradiance", "Temperature"]),
            (["日射量", "日射量", "気温"], ["品質情報", "", ""]),
        ]
    )
    head = [[*[""] * len(case.times), *row] for row in (upper, *lower)]
    head[case.pick([0, 1])][: len(case.times)] = case.times
    case.answers["column"] = str(len(case.times) + 2)
    return [*head, *([*case.stamp(time), v * 1.1, v, 20.5] for time, v in case.measure())]


def am_and_pm(case):
    halves, clock, encoding = case.pick(
        [
            (("上午", "下午"), "{} %I:%M:%S", "gb18030"),
            (("上午", "下午"), "{}%I時%M分%S秒", "big5"),
            (("午前", "午後"), "%-I:%M {}", "cp932"),
            (("오전", "오후"), "{} %-I:%M:%S", "cp949"),
            (("오전", "오후"), "{} %-I시 %M분", "utf-8"),
            (("π.μ.", "μ.μ."), "%-I:%M:%S {}", "utf-8"),
            (("ص", "م"), "\u200f%I:%M {}", "utf-8"),
            (("a. m.", "p. m."), "%I:%M {}", "cp1252"),
            (("ÖÖ", "ÖS"), "{} %I:%M", "utf-8"),
        ]
    )
    case.clock, case.encoding = clock, case.pick([encoding, "utf-16"])
    rows = (
        [*(cell.format(halves[time.hour >= 12]) for cell in case.stamp(time)), value]
        for time, value in case.measure()
    )
    return [[*case.times, "GHI"], *rows]


def a_zip(case):
    rows = case.rows(case.measure())
    cut, overlap = case.pick([14, len(rows) // 2]), case.pick([0, 3])
    parts = {"2/b.csv": rows[: cut + overlap], "2/a.txt": rows[cut:]}
    other = case.pick(["README.txt", "__MACOSX/._a.txt", "station.txt"])
    case.cause = "passed over: station.txt" if other == "station.txt" else None
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(other, "Roof station\nPyranometer CMP11\n")
        for name, some in parts.items():
            archive.writestr(name, case.saved([[*case.times, "GHI"], *some]))
    return file.getvalue()


def imported(case):
    """The records and the warnings or the refusal, once all that was asked for is given."""
    while True:
        target = Target(Sensor("ghi"), ImportOptions(**case.options))
        try:
            staged = stage_file(case.path, case.site, [target], 2**31, lambda share: None)
            break
        except StationError as error:
            named = [name.replace("-", "_") for name in re.findall(r"--([a-z-]+)", str(error))]
            asked = [name for name in named if name in case.answers.keys() - case.options.keys()]
            if not asked:
                return {}, str(error)
            case.options[asked[0]] = case.answers[asked[0]]
    with closing(staged.scratch):
        values = [batch.values for column in staged.columns for batch in staged.batches(column)]
    records = {start: mean / 1000 for start, mean in np.concatenate(values).reshape(-1, 2).tolist()}
    return records, " ".join(warning for column in staged.columns for warning in column.warnings)


@pytest.mark.parametrize(
    "form",
    [
        *(several_sensors, a_later_zone, missing_value_codes, a_reset_clock, centred_stamps),
        *(serials_from_1904, microvolts_like_codes, zone_letters, a_closing_row, a_date_given_once),
        *(days_and_hours_crossed, headings_over_several_rows, am_and_pm, a_zip),
    ],
)
@settings(max_examples=EXAMPLES)
@given(seed=st.integers(0, 2**32))
def test_the_records_are_true_or_the_cause_is_named(tmp_path_factory, form, seed):
    case = Case(random.Random(seed).choice, tmp_path_factory.getbasetemp() / "form.csv")
    content = form(case)
    case.path.write_bytes(content if isinstance(content, bytes) else case.saved(content))
    records, said = imported(case)
    if not (case.cause and re.search(case.cause, said)):
        assert said == ""
    if not said or form is a_zip:
        assert records == pytest.approx(case.truth, abs=0.01)
