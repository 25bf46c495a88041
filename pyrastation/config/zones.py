"""Time zones, by name or by fixed offset."""

import re
import zoneinfo
from datetime import UTC, datetime, timedelta, timezone, tzinfo

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)


def parse_zone(text: str) -> tzinfo:
    """Read "Asia/Kolkata", "UTC" or "+05:30". The ValueError's message ends with the fix."""
    text = text.strip()
    if text.upper() in ("UTC", "Z", "GMT"):
        return UTC
    if offset := _OFFSET.fullmatch(text):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return zoneinfo.ZoneInfo(text)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'"{text}" is not a known time zone. {_nearest(text)}') from None


def standard_offset(zone: tzinfo) -> int:
    """Seconds east of UTC that the zone keeps outside daylight saving time."""
    year = datetime.now(UTC).year
    offsets = (datetime(year, month, 15, tzinfo=zone).utcoffset() for month in (1, 7))
    return int(min(offset or timedelta() for offset in offsets).total_seconds())


def _nearest(text: str) -> str:
    import difflib  # Only a mistake needs it, and the resident processes would keep it.

    names = sorted(zoneinfo.available_timezones())
    spellings = {name.rpartition("/")[2].lower(): name for name in names}
    spellings |= {name.lower(): name for name in names}
    if close := difflib.get_close_matches(text.lower().replace(" ", "_"), spellings, 1, 0.85):
        return f'Did you mean "{spellings[close[0]]}"?'
    return 'Use a name such as "Europe/Copenhagen" or an offset such as "+05:30".'
