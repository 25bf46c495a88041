"""What a file's columns mean: the user's choices come first, then the format, then headings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyrastation.config import Site
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.calendars import Calendar, Times
from pyrastation.ingest.choices import Choices, DateOrder, Found, Label
from pyrastation.ingest.columns import find_irradiance
from pyrastation.ingest.date_order import find_date_order, needs_order
from pyrastation.ingest.formats import Format, recognise
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.tables import Table
from pyrastation.ingest.time_columns import find_calendar
from pyrastation.ingest.units import Conversion, Unit, find_conversion, find_unit, unit_in_titles
from pyrastation.ingest.zone_names import Zone, given_zone, zone_in_heading, zone_in_titles


@dataclass(frozen=True)
class Layout:
    table: Table
    format: Format
    calendar: Calendar
    order: Found[DateOrder] | None
    zone: Found[Zone | None]  # None if every stamp has its own offset.
    label: Found[Label] | None  # None if nothing states it.
    column: Found[Column]
    conversion: Found[Conversion]
    extras: Mapping[str, Column]


def find_layout(
    tables: Sequence[Table], site: Site, choices: Choices, sensitivity: float | None
) -> Layout:
    table = _choose_table(tables, site, choices)
    file = recognise(table, site)
    in_doubt = table.separator == "," and choices.decimal != "." and not file.calendar
    if in_doubt and file.header.has_split_numbers():
        raise UsageError(
            "the rows have more cells than the header, as if commas were both separator and "
            "decimal mark. Export it with semicolons; or, if that is not so, add --decimal point."
        )
    calendar = _calendar(file, choices, site)
    order = _order(table, file.header, calendar, choices)
    calendar = replace(calendar, order=order.value if order else None)
    times = calendar.read(file.header.samples(calendar.columns))
    column = _column(file, calendar, choices)
    usual = file.column in (None, column.value)
    unit = (file.unit if usual else None) or _unit(file.header, column.value, choices)
    return Layout(
        table,
        file,
        calendar,
        order,
        _zone(file, calendar, times, choices, site),
        _label(table, file, calendar, column.value, choices),
        column,
        find_conversion(column.value.heading, unit, choices, sensitivity),
        file.extras if usual else {},
    )


def _choose_table(tables: Sequence[Table], site: Site, choices: Choices) -> Table:
    sheets = {table.sheet: table for table in tables if table.sheet}
    if sheets and choices.sheet is not None:
        for number, (name, table) in enumerate(sheets.items(), 1):
            if choices.sheet.lower() == name.lower() or (
                choices.sheet == str(number) and choices.sheet not in sheets
            ):
                return table
        raise UsageError(f'--sheet: there is no "{choices.sheet}". There are: {_quoted(tables)}.')
    filled = [table for table in tables if any(map(any, table.head))]
    if not filled:
        raise StationError("it is empty.")
    timed = [table for table in filled if len(filled) > 1 and _has_times(table, site, choices)]
    if len(timed) > 1:
        raise UsageError(f"several sheets have times: {_quoted(timed)}. Choose with --sheet.")
    return (timed or filled)[0]


def _quoted(tables: Sequence[Table]) -> str:
    return ", ".join(f'"{table.sheet}"' for table in tables)


def _has_times(table: Table, site: Site, choices: Choices) -> bool:
    try:
        _calendar(recognise(table, site), choices, site)
    except StationError as error:
        return isinstance(error, UsageError) and not choices.time_columns
    return True


def _calendar(file: Format, choices: Choices, site: Site) -> Calendar:
    if file.calendar and not choices.time_columns:
        return file.calendar
    return find_calendar(file.header, choices, site)


def _order(
    table: Table, header: Header, calendar: Calendar, choices: Choices
) -> Found[DateOrder] | None:
    column = calendar.roles.get("stamp")
    if column and choices.date_order:
        return Found(choices.date_order, "as given")
    if not column or not needs_order(header.sample(column)):
        return None
    blocks = table.blocks([column.position], header.body)
    return find_date_order((block.cells[column.position] for block in blocks), column.heading)


def _column(file: Format, calendar: Calendar, choices: Choices) -> Found[Column]:
    if choices.column is not None:
        column = file.header.find(choices.column, "--column")
        if column in calendar.columns:
            raise UsageError(f"--column: {column} is the time. Columns are counted from 1.")
        return Found(column, "as given")
    if file.column:
        return Found(file.column, "the format's global irradiance")
    return Found(find_irradiance(file.header, calendar.columns), "the only likely one")


def _unit(header: Header, column: Column, choices: Choices) -> Unit | None:
    if choices.unit or choices.scale or choices.sensitivity or find_unit(column.heading):
        return None
    return unit_in_titles(header.notes(column), header.title_lines)


def _zone(
    file: Format, calendar: Calendar, times: Times, choices: Choices, site: Site
) -> Found[Zone | None]:
    given = None if choices.timezone is None else given_zone(choices.timezone, site)
    if not np.isnan(times.offset[~np.isnan(times.wall)]).any():
        unused = "" if given is None else ", so --timezone is not used"
        return Found(None, f"in the stamps{unused}")
    stated: Sequence[Found[Zone | None]] = (
        Found(file.zone, "from the format"),
        Found(zone_in_heading(calendar.heading, site), "from the heading"),
        Found(zone_in_titles(file.header.titles), "from the title block"),
    )
    found = next((zone for zone in stated if zone.value is not None), None)
    if given is not None:
        overruled = found and str(found.value) != str(given)
        return Found(
            given, f"as given; the file says {found.value}" if found and overruled else "as given"
        )
    if found is None:
        raise no_zone(site)
    return found


def no_zone(site: Site) -> UsageError:
    standard = site.isoformat(0)[-6:]
    return UsageError(
        "the times have no zone. Say which clock they follow: --timezone UTC, "
        f"--timezone {standard} (this site's standard time), a name such as "
        "--timezone Europe/Copenhagen (with daylight saving time), or --timezone solar."
    )


def _label(
    table: Table, file: Format, calendar: Calendar, column: Column, choices: Choices
) -> Found[Label] | None:
    if choices.label:
        return Found(choices.label, "as given")
    if column.detail.split()[-1:] == ["Smp"]:  # Campbell's mark for a sample, not an average.
        return Found("instant", "as the column holds samples")
    if file.label:
        return Found(file.label, "from the format")
    if calendar.gives_spans(file.header.samples(calendar.columns)):
        return Found("start", "as each row gives a span")
    if label := calendar.label:
        return Found(label, "from the heading")
    if calendar.counts_to_24(file.header.samples(calendar.columns)):
        return Found("end", "as the days run to hour 24")
    if table.container == "Parquet":
        return Found("start", "assumed, as pandas labels its means; --label changes it")
    return None
