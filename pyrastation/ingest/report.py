"""What was understood of a file, in words."""

from pyrastation.ingest.reader import FileReader
from pyrastation.ingest.row_stats import Skip
from pyrastation.ingest.timestamps.date_order import ORDERS

_LABELS = {"start": "start of each interval", "end": "end of each interval", "instant": "instant"}


def summarise(reader: FileReader) -> dict[str, str]:
    """Lines by their topic, for a reader that has run to its end."""
    layout, stats, site = reader.layout, reader.stats, reader.site
    zone = "apparent solar time" if layout.zone.value == "solar" else layout.zone.value
    skipped = [stats.describe(reason) for reason in Skip if stats.skipped[reason]]
    return {
        "format": f"{layout.format.name} ({layout.table.container})",
        "column": f"{layout.column.value}, {layout.column.why}",
        "unit": reader.conversion.why,
        "time": _time(reader),
        "zone": f"{zone}, {layout.zone.why}" if zone else layout.zone.why,
        "step": _steps(reader),
        "label": f"{_LABELS[reader.label.value]}, {reader.label.why}",
        "period": f"{site.isoformat(stats.first or 0)} to {site.isoformat(stats.last or 0)}",
        "taken": f"{stats.taken:,} rows, with a mean of {stats.total / stats.taken:,.1f} "
        f"and a maximum of {stats.highest:,.1f} W/m²",
        "skipped": "; ".join(skipped) or "none",
    }


def _time(reader: FileReader) -> str:
    layout = reader.layout
    parts = [
        f"column {column}"
        + ("" if role in ("stamp", "clock", column.name.lower()) else f" as {role}")
        for role, column in layout.parser.roles.items()
    ]
    order = f"; {ORDERS[layout.order.value]}, {layout.order.why}" if layout.order else ""
    delay = f"; plus the file's offset of {layout.format.delay} s" if layout.format.delay else ""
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
