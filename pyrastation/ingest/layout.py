"""What a file's columns mean: the user's choices come first, then the format, then headings."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyrastation.config import DAY, Site
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.arrays import Cells
from pyrastation.ingest.formats import Format, recognise
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.long_form import Selection
from pyrastation.ingest.options import DateOrder, Found, ImportOptions, Label, Target
from pyrastation.ingest.tables import DataFile, Table
from pyrastation.ingest.timestamps.columns import NAME_THE_HOURS, find_parser
from pyrastation.ingest.timestamps.date_order import find_date_order, needs_order
from pyrastation.ingest.timestamps.parser import Times, TimestampParser
from pyrastation.ingest.timestamps.stamps import iso_date
from pyrastation.ingest.timestamps.steps import stamped_halfway
from pyrastation.ingest.timestamps.undated import date_outside_rows
from pyrastation.ingest.timestamps.zones import (
    Zone,
    abbreviation_in,
    given_zone,
    is_foreign,
    zone_in_heading,
    zone_in_titles,
)
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.codes import codes_in_legend
from pyrastation.ingest.values.columns import find_column
from pyrastation.ingest.values.units import (
    Conversion,
    Unit,
    find_conversion,
    find_unit,
    unit_in_titles,
)
from pyrastation.ingest.wide_form import unpivoted


@dataclass(frozen=True)
class Layout:
    table: Table
    format: Format
    parser: TimestampParser
    order: Found[DateOrder] | None
    date: Found[int] | None  # Of the first row, in days since 1970, if the rows have none.
    zone: Found[Zone | None]  # None if every stamp has its own offset.
    zone_letters: str | None  # Such as EST, if the zone is taken from them.
    label: Found[Label] | None  # None if nothing states it.
    halfway: bool  # Whether the stamps lie midway between round times, as 10:30 and 11:30 do.
    column: Found[Column]
    conversion: Found[Conversion]
    codes: Sequence[float]  # That the file says stand for missing values.

    @property
    def extras(self) -> Mapping[str, Column]:
        """The columns for a record's other fields."""
        return self.format.extras.get(self.column.value, {})


def find_layout(data: DataFile, site: Site, target: Target) -> Layout:
    """How to read the target's column. Raises `UsageError` for what only the user can say."""
    options = target.options
    table = _choose_table([unpivoted(table) for table in data.tables], site, options)
    # A zip's folders may be the year and the month, and its own name may date its only file.
    name = data.member if data.place[1] > 1 else f"{data.path.name} {data.member}"
    file = recognise(table, site, name)
    if options.where:
        table = Selection(table, file.header, options.where)
        file = replace(file, header=file.header.with_rows(table.head))
    may_be_split = table.separator == "," and options.decimal != "." and not file.parser
    if may_be_split and file.header.has_split_numbers():
        raise UsageError(
            "the rows have more cells than the header, as if commas were both separator and "
            "decimal mark. Export it with semicolons; or, if that is not so, add --decimal point."
        )
    parser = _parser(file, options, site)
    order = _order(table, file.header, parser, options)
    parser = replace(parser, order=order.value if order else options.date_order, epoch=table.epoch)
    date = _date(file.header, parser, options, name)
    parser = replace(parser, date=date.value if date else None)
    times = parser.read(_sample(file.header, parser))
    letters = None if file.zone else _zone_letters(file.header, parser)
    if letters and options.timezone:
        if _overrules(given_zone(options.timezone, site), letters, times, site):
            parser = replace(parser, zoned=False)
            times = parser.read(_sample(file.header, parser))
        letters = None
    if options.label != "instant":
        _refuse_whole_days(file.header, times)
    column = find_column(file, parser.columns, target)
    unit = _unit(file, column.value, options)
    return Layout(
        table=table,
        format=file,
        parser=parser,
        order=order,
        date=date,
        zone=_zone(file, parser, times, options, site),
        zone_letters=letters,
        label=_label(table, file, parser, column.value, options),
        halfway=stamped_halfway(times.wall),
        column=column,
        conversion=find_conversion(column.value.heading, unit, options, target.sensor.sensitivity),
        codes=codes_in_legend(file.header, column.value) if file.has_codes else [],
    )


def _choose_table(tables: Sequence[Table], site: Site, options: ImportOptions) -> Table:
    sheets = {table.sheet: table for table in tables if table.sheet}
    if sheets and options.sheet is not None:
        for number, (name, table) in enumerate(sheets.items(), 1):
            if options.sheet.lower() == name.lower() or (
                options.sheet == str(number) and options.sheet not in sheets
            ):
                return table
        raise UsageError(f'--sheet: there is no "{options.sheet}". There are: {_quoted(tables)}.')
    filled = [table for table in tables if any(map(any, table.head))]
    if not filled:
        raise StationError("it is empty.")
    timed = [table for table in filled if len(filled) > 1 and _has_times(table, site, options)]
    if len(timed) > 1:
        raise UsageError(f"several sheets have times: {_quoted(timed)}. Choose with --sheet.")
    return (timed or filled)[0]


def _quoted(tables: Sequence[Table]) -> str:
    return ", ".join(f'"{table.sheet}"' for table in tables)


def _has_times(table: Table, site: Site, options: ImportOptions) -> bool:
    try:
        _parser(recognise(table, site), options, site)
    except StationError as error:
        return isinstance(error, UsageError) and not options.time_columns
    return True


def _parser(file: Format, options: ImportOptions, site: Site) -> TimestampParser:
    if file.parser and not options.time_columns:
        return file.parser
    return find_parser(file.header, options, site)


def _order(
    table: Table, header: Header, parser: TimestampParser, options: ImportOptions
) -> Found[DateOrder] | None:
    column = parser.roles.get("stamp")
    if column and options.date_order:
        return Found(options.date_order, "as given")
    if not column or not needs_order(header.sample(column)):
        return None
    blocks = table.blocks([column.position], header.body)
    return find_date_order((block.cells[column.position] for block in blocks), column.heading)


def _date(
    header: Header, parser: TimestampParser, options: ImportOptions, name: str
) -> Found[int] | None:
    if parser.has_dates:
        if options.date:
            raise UsageError("--date is for rows without dates, and these have their own.")
        return None
    rows, days = _sample(header, parser), parser.roles.get("day of the month")
    timed = ~np.isnan(parser.read(rows).wall)
    if options.date:
        date = Found((options.date - datetime.date(1970, 1, 1)).days, "as given")
    elif np.isnan(replace(parser, date=None).read(rows).wall[timed]).any():
        date = date_outside_rows(header, name, options.date_order, days)
    else:
        return None  # It stands among the rows.
    before = int(iso_date(date.value)[-2:]) - 1 if days else 0
    return date._replace(value=date.value - before)


def _sample(header: Header, parser: TimestampParser) -> dict[int, Cells]:
    return {position: header.sample(Column(position)) for position in parser.positions}


def _zone_letters(header: Header, parser: TimestampParser) -> str | None:
    stamp = " ".join(cell for at in parser.columns for cell in header.sample(at)[:1].tolist())
    letters = re.findall(r"(?<=[\d ])[A-Z]{3,4}$", stamp)
    return abbreviation_in(letters[0] if letters else parser.heading)


def _overrules(given: Zone, letters: str, times: Times, site: Site) -> bool:
    """Whether --timezone counts for more than letters in the stamps, which may be loosely used."""
    if is_foreign(letters, site):
        return True
    walls, offsets = (part[~np.isnan(times.wall + times.offset)] for part in times)
    if not len(walls) or not isinstance(given, datetime.tzinfo) or np.ptp(offsets):
        return False
    first = datetime.datetime.fromtimestamp(walls[0], datetime.UTC).replace(tzinfo=given)
    return bool(walls[0] - first.timestamp() not in (0, offsets[0]))


def _refuse_whole_days(header: Header, times: Times) -> None:
    """Rows that all fall on midnight and have many numbers are days with unnamed hours."""
    wall = np.unique(times.wall[~np.isnan(times.wall)])
    if len(wall) > 1 and not (wall % DAY).any() and len(header.columns) > 12:
        raise StationError(
            f"each row is a whole day, and daily totals cannot be imported. {NAME_THE_HOURS}"
        )


def _unit(file: Format, column: Column, options: ImportOptions) -> Unit | None:
    """The unit that the file gives elsewhere than in the column's heading."""
    header, known = file.header, list(filter(None, file.columns.values()))
    if file.unit and (not known or column in known or vocabulary.modelled_sky(column.name)):
        return file.unit
    if options.unit or options.scale or options.sensitivity or find_unit(column.heading):
        return None
    return unit_in_titles(header.notes(column), [*header.title_lines, *_unit_notes(header)])


def _unit_notes(header: Header) -> list[str]:
    """Notes below the data, but for those that give a total, which has a unit of its own."""
    return [line for line in header.footer_lines if not re.search(r"(?i)total|sum|\d\d", line)]


def _zone(
    file: Format, parser: TimestampParser, times: Times, options: ImportOptions, site: Site
) -> Found[Zone | None]:
    given = None if options.timezone is None else given_zone(options.timezone, site)
    offsets = times.offset[~np.isnan(times.wall)]
    if len(offsets) and not np.isnan(offsets).any():
        unused = "" if given is None else ", so --timezone is not used"
        return Found(None, f"in the stamps{unused}")
    stated: Sequence[Found[Zone | None]] = (
        Found(file.zone, "from the format"),
        Found(zone_in_heading(parser.heading, site), "from the heading"),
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
    return UsageError(f"the times have no zone. {which_zone(site)}")


def which_zone(site: Site) -> str:
    standard = site.isoformat(0)[-6:]
    name = site.timezone if "/" in site.timezone else "NAME"
    return (
        "Say which clock the times follow: --timezone UTC, "
        f"--timezone {standard} (this site's standard time), --timezone {name} (a region's "
        "clock, with its daylight saving time), or --timezone solar."
    )


def _label(
    table: Table, file: Format, parser: TimestampParser, column: Column, options: ImportOptions
) -> Found[Label] | None:
    if options.label:
        return Found(options.label, "as given")
    if column.detail.split()[-1:] == ["Smp"]:  # Campbell's mark for a sample, not an average.
        return Found("instant", "as the column holds samples")
    if file.label:
        return Found(file.label, "from the format")
    if parser.gives_spans(file.header.samples(parser.columns)):
        return Found("start", "as each row gives a span")
    if label := parser.label:
        return Found(label, "from the heading")
    if label := vocabulary.label_in_legend(file.header.title_lines):
        return Found(label, "from the title block")
    if parser.counts_to_24(file.header.samples(parser.columns)):
        return Found("end", "as the days run to hour 24")
    if table.container == "Parquet":
        return Found("start", "assumed, as pandas labels its means; --label changes it")
    return None
