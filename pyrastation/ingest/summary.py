"""What was understood of a file, in words."""

from pyrastation.ingest.account import Skip
from pyrastation.ingest.date_order import ORDERS
from pyrastation.ingest.reading import Reading

_LABELS = {"start": "start of each interval", "end": "end of each interval", "instant": "instant"}


def summarise(reading: Reading) -> dict[str, str]:
    """Lines by their topic, for a reading that has run to its end."""
    layout, account, site = reading.layout, reading.account, reading.site
    zone = "apparent solar time" if layout.zone.value == "solar" else layout.zone.value
    skipped = [account.describe(reason) for reason in Skip if account.skipped[reason]]
    return {
        "format": f"{layout.format.name} ({layout.table.container})",
        "column": f"{layout.column.value}, {layout.column.why}",
        "unit": reading.conversion.why,
        "time": _time(reading),
        "zone": f"{zone}, {layout.zone.why}" if zone else layout.zone.why,
        "step": _steps(reading),
        "label": f"{_LABELS[reading.label.value]}, {reading.label.why}",
        "period": f"{site.isoformat(account.first or 0)} to {site.isoformat(account.last or 0)}",
        "taken": f"{account.taken:,} rows, with a mean of {account.total / account.taken:,.1f} "
        f"and a maximum of {account.highest:,.1f} W/m²",
        "skipped": "; ".join(skipped) or "none",
    }


def _time(reading: Reading) -> str:
    layout = reading.layout
    parts = [
        f"column {column}"
        + ("" if role in ("stamp", "clock", column.name.lower()) else f" as {role}")
        for role, column in layout.calendar.roles.items()
    ]
    order = f"; {ORDERS[layout.order.value]}, {layout.order.why}" if layout.order else ""
    delay = f"; plus the file's offset of {layout.format.delay} s" if layout.format.delay else ""
    return ", ".join(parts) + order + delay


def _steps(reading: Reading) -> str:
    lengths = reading.account.lengths.most_common()
    if len(lengths) == 1:
        return _duration(lengths[0][0])
    parts = [f"{_duration(seconds)} ({count:,} rows)" for seconds, count in lengths[:3]]
    return ", ".join(parts) + (f" and {len(lengths) - 3} others" if len(lengths) > 3 else "")


def _duration(seconds: int) -> str:
    if not seconds:
        return "none (single readings)"
    return f"{seconds} s" if seconds % 60 else f"{seconds // 60} min"
