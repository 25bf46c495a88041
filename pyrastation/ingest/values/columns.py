"""Which column holds the irradiance that is wanted."""

import re
from collections.abc import Sequence

from pyrastation.config import Sensor
from pyrastation.config.sensor import Quantity
from pyrastation.errors import UsageError
from pyrastation.ingest.formats import Format
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.options import Found, Target
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.cells import Kind
from pyrastation.ingest.values.units import find_unit

_CHOOSE = "Choose one with --column NAME or --column NUMBER"


def find_column(file: Format, times: Sequence[Column], target: Target) -> Found[Column]:
    """The column that the user names, or else the one that is obviously the target's."""
    header, options, quantity = file.header, target.options, target.sensor.quantity
    if options.column is not None:
        column = header.find(options.column, "--column")
        if column in times:
            raise UsageError(f"--column: {column} is the time. Columns are counted from 1.")
        return Found(column, "as given")
    clear = clear_sky_columns(header, quantity)
    if options.clear_sky and file.series and not clear:
        raise UsageError(
            f"this {file.name} file has no column of clear-sky {quantity} irradiance. "
            "Download it with that, or leave out --clear-sky."
        )
    others = [column for column in header.columns if column not in times]
    if not (options.clear_sky and clear) and (found := _by_heading(file, others, target)):
        return found
    if clear and (options.clear_sky or (file.series and not target.named)):
        return _only(header, clear, f"clear-sky {quantity}")
    numeric = [column for column in others if header.kind(column) is Kind.NUMBER]
    if len(numeric) == 1 and _could_be(numeric[0], quantity):
        return Found(numeric[0], "the only likely one")
    raise UsageError(
        f"no column is named as {quantity} irradiance. "
        f"{_CHOOSE}: {header.listed(numeric or header.columns)}."
    )


def _by_heading(file: Format, columns: Sequence[Column], target: Target) -> Found[Column] | None:
    """A sensor's own name counts first among several sensors, and last for a lone one."""
    header, options, quantity = file.header, target.options, target.sensor.quantity
    own = _mounted_as(header, columns, target.sensor)
    if own and target.one_of_several:
        return own
    if known := file.columns.get(quantity):
        return Found(known, f"the format's {quantity} irradiance")
    modelled = options.modelled or options.clear_sky
    likely = _likely(header, columns, quantity, "all") if modelled else []
    likely = likely or _likely(header, columns, quantity, None)
    if own and len(likely) != 1:
        return own
    return _only(header, likely, quantity) if likely else None


def clear_sky_columns(header: Header, quantity: Quantity) -> list[Column]:
    """Those whose headings name a clear-sky estimate of the quantity."""
    return _likely(header, header.columns, quantity, "clear")


def quantity_of(file: Format, column: Column) -> Quantity | None:
    """What the format or the heading says that a column holds, if either does."""
    known = [quantity for quantity, place in file.columns.items() if place == column]
    return known[0] if len(known) == 1 else vocabulary.quantity_in(column.heading)


def _only(header: Header, likely: Sequence[Column], what: str) -> Found[Column]:
    if len(likely) > 1:
        raise UsageError(
            f"several columns may be the {what} irradiance: {header.listed(likely)}. {_CHOOSE}."
        )
    return Found(likely[0], "the only likely one")


def _mounted_as(header: Header, columns: Sequence[Column], sensor: Sensor) -> Found[Column] | None:
    """The one column that has the sensor's name, or else a tilted sensor's plane."""
    name = vocabulary.words(sensor.name)
    numeric = [column for column in columns if header.kind(column) in (Kind.NUMBER, Kind.EMPTY)]
    named = [column for column in numeric if vocabulary.bare_name(column.name) == name]
    if len(named) == 1 and _quantity_fits(named[0], sensor.quantity):
        return Found(named[0], "which has the sensor's name")
    if sensor.tilt and sensor.quantity == "global":
        tilted = [column for column in numeric if vocabulary.names_plane(column.name)]
        if len(tilted := [column for column in tilted if not _is_statistic(column)]) == 1:
            return Found(tilted[0], "the only tilted one")
    return None


def _likely(
    header: Header, columns: Sequence[Column], quantity: Quantity, sky: str | None
) -> list[Column]:
    """The best of the columns for a quantity: measured ones, or those modelled for a `sky`."""
    ranks = {
        column: rank
        for column in columns
        if vocabulary.modelled_sky(column.name) == sky
        and not _is_something_else(column, quantity)
        and (rank := _rank(header, column, quantity))
    }
    return [column for column, rank in ranks.items() if rank == min(ranks.values())]


def _could_be(column: Column, quantity: Quantity) -> bool:
    measured = vocabulary.modelled_sky(column.name) is None
    return (
        measured and _quantity_fits(column, quantity) and not _is_something_else(column, quantity)
    )


def _quantity_fits(column: Column, quantity: Quantity) -> bool:
    return vocabulary.quantity_in(column.heading) in (None, quantity)


def _is_something_else(column: Column, quantity: Quantity) -> bool:
    return (
        vocabulary.names_other_quantity(column.name)
        or vocabulary.names_other_light(f"{column.group} {column.heading}", quantity)
        or _is_statistic(column)
        or column.name.startswith("direct_radiation")  # Open-Meteo's beam on the horizontal.
    )


def _is_statistic(column: Column) -> bool:
    # Loggers put "Max" or "Std" in a row of its own, before or after the unit.
    marks = [word for word in column.detail.split() if word.isalpha() or word.isidentifier()]
    marks = marks if len(marks) <= 3 and not re.search(r"\d ?min", column.detail) else []
    last = column.detail.rpartition(" ")[2]
    return any(map(vocabulary.names_statistic, (column.name, last, *marks)))


def _rank(header: Header, column: Column, quantity: Quantity) -> tuple[int, bool] | None:
    """Lower is likelier. Of a logger's flux and total, the flux is taken."""
    unit = find_unit(column.heading)
    if quantity == "global":
        rank = vocabulary.rank(column.name, quantity)
        if unit and unit.kind != "voltage":
            rank = min(1, 1 if rank is None else rank)
    else:
        rank = vocabulary.rank(f"{column.group} {column.heading}", quantity)
    if rank is None or header.kind(column) in (Kind.DATE, Kind.CLOCK):
        return None
    return rank, unit is not None and unit.kind != "power"
