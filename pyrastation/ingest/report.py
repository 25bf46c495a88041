"""What was understood of a file, in words."""

from collections.abc import Iterator

from pyrastation.ingest.reader import SHORT_STEP, FileReader
from pyrastation.ingest.row_stats import Skip
from pyrastation.ingest.timestamps.date_order import ORDERS
from pyrastation.ingest.timestamps.stamps import iso_date
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.columns import quantity_of

_CLOCK_ERROR = 120  # Seconds by which a sound logger may be ahead of this computer.


def summarise(reader: FileReader) -> dict[str, str]:
    """Lines by their topic, for a reader that has run to its end."""
    layout, stats, site = reader.layout, reader.stats, reader.site
    zone = "apparent solar time" if layout.zone.value == "solar" else layout.zone.value
    skipped = [stats.describe(reason) for reason in Skip if stats.skipped[reason]]
    label, why = reader.label
    rows = "".join(f", where {condition}" for condition in reader.options.where)
    codes = ", ".join(f"{code:.10g}" for code in layout.codes)
    legend = f" (the file names {codes})" if codes and stats.skipped[Skip.MISSING] else ""
    return {
        "format": f"{layout.format.name} ({layout.table.container})",
        "column": f"{layout.column.value}, {layout.column.why}{rows}",
        "unit": reader.conversion.why,
        "time": _time(reader),
        "zone": f"{zone}, {layout.zone.why}" if zone else layout.zone.why,
        "step": _steps(reader),
        "label": f"{label if label == 'instant' else f'{label} of each interval'}, {why}",
        "period": f"{site.isoformat(stats.first or 0)} to {site.isoformat(stats.last or 0)}",
        "taken": f"{stats.taken:,} rows, with a mean of {stats.total / stats.taken:,.1f} "
        f"and a maximum of {stats.highest:,.1f} W/m²",
        "skipped": "; ".join(skipped) + legend or "none",
    }


def find_warnings(reader: FileReader, now: int) -> list[str]:
    """Warnings, for a reader that has run to its end. `now` is the Unix time of the import."""
    return [
        *reader.stats.all_warnings(),
        *_other_purpose(reader),
        *_other_label(reader),
        *_future(reader, now),
    ]


def _other_purpose(reader: FileReader) -> Iterator[str]:
    """The column's heading may say that it is not what its destination holds."""
    column, sensor, series = reader.layout.column.value, reader.target.sensor, reader.series
    quantity = quantity_of(reader.layout.format, column)
    if series is None and quantity not in (None, sensor.quantity):
        yield (
            f"column {column} is named as {quantity} irradiance, but sensor {sensor.name} "
            f'measures {sensor.quantity}. Check --column, or set quantity = "{quantity}" in its '
            "[[sensor]] table."
        )
    planes = [at for at in reader.layout.format.header.columns if vocabulary.names_plane(at.name)]
    if not series and sensor.tilt and planes and column not in planes and not reader.options.column:
        yield (
            f"sensor {sensor.name} is tilted, but column {column} was taken and not {planes[0]}. "
            "If that is wrong, undo this import and give --column."
        )
    if series and series.sky == "all" and vocabulary.modelled_sky(column.name) == "clear":
        yield (
            f"column {column} is named as a clear sky, but is taken as a model of all weathers. "
            "If it is a clear sky, undo this import and add --clear-sky."
        )


def _other_label(reader: FileReader) -> Iterator[str]:
    stated = vocabulary.label_in_legend(reader.layout.format.header.title_lines)
    given = reader.options.label
    if stated and given not in (None, stated) and max(reader.stats.lengths) > SHORT_STEP:
        yield (
            f"the file says that a time marks the {stated} of its interval, but --label {given} "
            f"was given. Unless the file is wrong, undo this import and give --label {stated}."
        )


def _future(reader: FileReader, now: int) -> Iterator[str]:
    last = reader.stats.last or 0
    if not reader.series and last > now + max(_CLOCK_ERROR, *reader.stats.lengths):
        yield (
            f"its times reach into the future, to {reader.site.isoformat(last)}, and this "
            f"computer's clock shows {reader.site.isoformat(now)}. If that is right, undo this "
            "import and check --timezone, --date-order and the logger's clock."
        )


def _time(reader: FileReader) -> str:
    layout = reader.layout
    parts = [
        f"column {column}"
        + ("" if role in ("stamp", "clock", column.name.lower()) else f" as {role}")
        for role, column in layout.parser.roles.items()
    ]
    order = f"; {ORDERS[layout.order.value]}, {layout.order.why}" if layout.order else ""
    delay = f"; plus the file's offset of {layout.format.delay} s" if layout.format.delay else ""
    if layout.date:
        parts.append(f"from {iso_date(layout.date.value)}, {layout.date.why}")
    elif layout.parser.sparse or not layout.parser.has_dates:
        parts.append("with each date holding for the rows below it")
    return ", ".join(parts) + order + delay


def _steps(reader: FileReader) -> str:
    lengths = reader.stats.lengths.most_common()
    if len(lengths) == 1:
        return _duration(lengths[0][0])
    parts = [f"{_duration(seconds)} ({count:,} rows)" for seconds, count in lengths[:3]]
    return ", ".join(parts) + (f" and {len(lengths) - 3} others" if len(lengths) > 3 else "")


def _duration(seconds: int) -> str:
    if not seconds:
        return "none (single readings)"
    return f"{seconds} s" if seconds % 60 else f"{seconds // 60} min"
