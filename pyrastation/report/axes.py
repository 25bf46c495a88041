"""Axes that stay legible at a phone's width."""

from collections.abc import Callable
from datetime import date, timedelta

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

LEAST_DAYS_SHOWN = 14

_MOST_TICKS = 5
_DATE_TICKS: list[tuple[Callable[[date], bool], str]] = [
    (lambda day: True, "%-d %b"),
    (lambda day: day.toordinal() % 2 == 0, "%-d %b"),
    (lambda day: day.day in (1, 5, 10, 15, 20, 25), "%-d %b"),
    (lambda day: day.day in (1, 15), "%-d %b"),
    (lambda day: day.day == 1, "%-d %b"),
    (lambda day: day.day == 1 and day.month % 3 == 1, "%b ’%y"),
    (lambda day: day.day == 1 and day.month % 6 == 1, "%b ’%y"),
    (lambda day: day.day == day.month == 1, "%Y"),
    (lambda day: day.day == day.month == 1 and day.year % 2 == 0, "%Y"),
    (lambda day: day.day == day.month == 1 and day.year % 5 == 0, "%Y"),
]


def day_number(day: date) -> int:
    """Matplotlib's number for the start of a day."""
    return (day - date(1970, 1, 1)).days


def date_axis(axes: Axes, first: date, last: date, least_days: int = LEAST_DAYS_SHOWN) -> None:
    """Show `first` to `last`, with the finest round dates of which few enough fall between."""
    length = max((last - first).days, least_days)
    days = [last - timedelta(back) for back in range(length + 1)]
    for is_round, pattern in _DATE_TICKS:  # noqa: B007
        if len(ticks := list(filter(is_round, days))) <= _MOST_TICKS:
            break
    axes.set_xticks(list(map(day_number, ticks)), [f"{day:{pattern}}" for day in ticks])
    axes.set_xlim(day_number(days[-1]), day_number(last))


def span_at_least(axes: Axes, span: float) -> None:
    """Widen the vertical axis, so that a steady sensor's scatter does not look like trouble."""
    low, high = axes.get_ylim()
    extra = max(span - (high - low), 0) / 2
    axes.set_ylim(low - extra, high + extra)
    axes.yaxis.set_major_locator(MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10]))
