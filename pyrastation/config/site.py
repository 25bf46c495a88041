"""The [site] table, and the site's calendar: days and hours of its standard time."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cached_property

from pyrastation.config.period import DAY, Period
from pyrastation.config.tables import ConfigError, setting
from pyrastation.config.zones import parse_zone, standard_offset

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Site:
    latitude: float = setting(between=(-90, 90), hint="Use decimal degrees, north positive.")
    longitude: float = setting(between=(-180, 180), hint="Use decimal degrees, east positive.")
    timezone: str = setting(hint='Use a name such as "Asia/Kolkata" or an offset, "+05:30".')
    elevation: float = setting(0.0, between=(-500, 9000), hint="Use metres above sea level.")
    name: str = "Station"

    def __post_init__(self) -> None:
        try:
            parse_zone(self.timezone)
        except ValueError as error:
            raise ConfigError(f"timezone: {error}") from None

    @cached_property
    def utc_offset(self) -> int:
        """Seconds by which standard time is ahead of UTC, all year."""
        return standard_offset(parse_zone(self.timezone))

    @cached_property
    def standard_time(self) -> tzinfo:
        return timezone(timedelta(seconds=self.utc_offset))

    def midnight(self, day: date) -> int:
        return (day - _EPOCH).days * DAY - self.utc_offset

    def date_of(self, time: float) -> date:
        return _EPOCH + timedelta(days=int((time + self.utc_offset) // DAY))

    def day(self, day: date) -> Period:
        return Period(self.midnight(day), self.midnight(day) + DAY)

    def isoformat(self, time: float) -> str:
        return datetime.fromtimestamp(time, self.standard_time).isoformat(timespec="seconds")

    def period(self, start: str | date | None = None, end: str | date | None = None) -> Period:
        """The period from one date or time to another; None leaves that side open.

        Both dates are included. A time without an offset is standard time, and an end time is
        excluded. Raises ValueError for text that is neither, or an end before the start.
        """
        first = Period().start if start is None else self._moment(start).start
        last = Period().end if end is None else self._moment(end).end
        if last == first:
            raise ValueError(f"nothing lies between {start} and {end}. Give a later end.")
        if last < first:
            raise ValueError(f"the period ends ({end}) before it begins ({start}). Swap the two.")
        return Period(first, last)

    def _moment(self, given: str | date) -> Period:
        moment = _parse_moment(given) if isinstance(given, str) else given
        if not isinstance(moment, datetime):
            span = self.day(moment)
        else:
            time = int(moment.replace(tzinfo=moment.tzinfo or self.standard_time).timestamp())
            span = Period(time, time)
        if span.start not in Period():
            raise ValueError(f'"{given}" is out of range. Use a year from 1801 to 8999.')
        return span


def _parse_moment(text: str) -> date:
    for parse in (date.fromisoformat, datetime.fromisoformat):
        try:
            return parse(text.strip())
        except ValueError:
            continue
    raise ValueError(f'"{text}" is not a date or time. Write 2025-03-21 or 2025-03-21T14:30.')
