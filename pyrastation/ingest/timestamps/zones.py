"""Time zones, as users and headers name them."""

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from typing import Literal

from pyrastation.config import HOUR, Site
from pyrastation.config.zones import parse_zone
from pyrastation.errors import UsageError

Zone = tzinfo | Literal["solar"]

# Hours east of UTC. Where several countries use the same letters, the site has to decide.
ABBREVIATIONS: dict[str, tuple[float, ...]] = {
    **dict.fromkeys(("Z", "UT", "UTC", "GMT", "WET"), (0,)),
    **dict.fromkeys(("CET", "MEZ", "WAT", "WEST"), (1,)),
    **dict.fromkeys(("CEST", "MESZ", "EET", "SAST"), (2,)),
    "EEST": (3,),
    "EAT": (3,),
    "IST": (5.5, 2, 1),
    "BST": (1, 6),
    "JST": (9,),
    "KST": (9,),
    "ACDT": (10.5,),
    "AKDT": (-8,),
    "AWST": (8,),
    "ACST": (9.5,),
    "AEST": (10,),
    "AEDT": (11,),
    "NZST": (12,),
    "NZDT": (13,),
    "HST": (-10,),
    "AKST": (-9,),
    "PST": (-8, 8),
    "MST": (-7,),
    "CST": (-6, 8),
    "BRT": (-3,),
    "EST": (-5,),
    "AST": (-4, 3),
    "PDT": (-7,),
    "MDT": (-6,),
    "CDT": (-5,),
    "EDT": (-4,),
}
_ALSO_MEAN_SUMMER_TIME = ("CET", "EET", "WET", "MEZ")
_OFFSET = re.compile(r"(?:UTC|GMT)\s*[+-]\s*\d\d?(?:[:.]?\d\d?)?", re.IGNORECASE)
_REGION = re.compile(r"(?!Date|Fecha|Datum)\b[A-Z][a-z]+/[A-Z][\w/+-]+")
_HOURS = re.compile(r"(?:UTC|GMT)?([+-]?\d\d?(?:\.(?:0+|50?|[27]5))?)", re.IGNORECASE)
_SOLAR = re.compile(r"(?<!mean )(?<!mean_)solar[ _]?(time|hour)", re.IGNORECASE)
_ZONE_TITLE = re.compile(r"[# ]*time[ _]?zone\s*[:=]?\s*(.*)", re.IGNORECASE)
_ZONE_LEGEND = re.compile(
    r"time(?:[ _]?zone|[ _]reference|(?:stamp)?s? (?:are |is )?in)\W+"
    r"((?:UTC|GMT)(?: ?[+-] ?\d\d?(?:[:.]\d\d?)?)?)(?![\w:]| ?[+−-])",
    re.IGNORECASE,
)
_STANDARD = re.compile(r"standard[ _]?time", re.IGNORECASE)
_DATED_ZONE = re.compile(r"(?<![+\d:-])\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)? ?[A-Z]*(?:[+-][\d:]+)?")
_MENTION = re.compile(
    r"(?i:(?:utc|gmt|zone|offset|\btz)\W{0,3}?)(?P<offset>[+-] ?\d[\d:.]*)"
    r"|(?i:(?:utc[ _]offset|time[ _]?zone)\W{1,3}?)(?P<hours>\d[\d.]*)"
    r"|\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|Etc|US)/[\w/+-]+"
    r"|(?i:(?:summer|sommer|winter|standard|normal|daylight(?: savings?)?) ?(?:time|zeit))"
    rf"|\b(?:{'|'.join(name for name in ABBREVIATIONS if len(name) > 2)})\b"
    r"(?! ?[+-] ?\d| offset)"
)


def fixed(hours: float) -> tzinfo:
    return timezone(timedelta(hours=hours))


def given_zone(text: str, site: Site) -> Zone:
    """The zone that --timezone names."""
    match text.strip().lower():
        case "solar":
            return "solar"
        case "local" | "site":
            return parse_zone(site.timezone)
        case "standard":
            return site.standard_time
    try:
        return stated_zone(text)
    except ValueError as error:
        if zone := _abbreviated(text.strip().upper(), site):
            return zone
        raise UsageError(f"--timezone: {error}") from None


def stated_zone(text: str) -> tzinfo:
    """A zone's name, its offset, or a bare number of hours. Raises ValueError."""
    text = text.replace("−", "-").replace(",", ".")
    if (hours := _HOURS.fullmatch(text.replace(" ", ""))) and abs(float(hours[1])) <= 14:
        return fixed(float(hours[1]))
    return parse_zone(text)


def zone_in_heading(heading: str, site: Site) -> Zone | None:
    """The zone in a time column's heading, such as "Time (UTC+1)" or "MST"."""
    heading = heading.replace("−", "-")
    for named in (*_REGION.findall(heading), *_OFFSET.findall(heading)):
        with suppress(ValueError):
            return stated_zone(named.replace(" ", ""))
    if re.search(r"offset|[+-]\s*\d", heading, re.IGNORECASE):
        return None
    if _SOLAR.search(heading):
        return "solar"
    if _STANDARD.search(heading):
        return site.standard_time
    words = re.findall(r"[A-Z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).upper())
    zones = (_abbreviated(word, site) for word in words if word not in _ALSO_MEAN_SUMMER_TIME)
    return next(filter(None, zones), None)


def names_one_offset(cell: str) -> bool:
    if cell in ABBREVIATIONS:
        return len(cell) > 1 and cell not in _ALSO_MEAN_SUMMER_TIME  # Z may be a quality flag.
    return re.fullmatch(r"(UTC|GMT)?[+-][01]\d:(00|30|45)", cell) is not None


def zone_in_titles(rows: Sequence[Sequence[str]]) -> tzinfo | None:
    """The zone that a title block states: after its name, beside it or below it."""
    for row, below in itertools.pairwise([*rows, []]):
        for index, cell in enumerate(row):
            if named := _ZONE_TITLE.fullmatch(cell):
                for text in (named[1], *row[index + 1 : index + 2], *below[index : index + 1]):
                    with suppress(ValueError):
                        return stated_zone(text)
    lines = (" ".join(row) for row in rows)
    stated = {found[1].replace(" ", "") for line in lines if (found := _ZONE_LEGEND.search(line))}
    with suppress(ValueError):
        return stated_zone(stated.pop()) if len(stated) == 1 else None
    return None


def zones_mentioned(text: str) -> set[str]:
    """All that a line says about zones, in any wording. The zone of a date in it does not count."""
    text = _DATED_ZONE.sub("", text[:300].replace("−", "-"))
    return {
        _canonical(found["offset"] or found["hours"] or found[0])
        for found in _MENTION.finditer(text)
    }


def _canonical(mention: str) -> str:
    with suppress(ValueError):
        return str(stated_zone(mention)) if not mention[0].isalpha() else mention
    return mention


def is_abbreviation(letters: str) -> bool:
    """Whether letters after a time name a zone, be it one whose offset the user must give."""
    return letters.upper() in ABBREVIATIONS or bool(re.fullmatch(r"[A-Z]{2,3}T|WIB|MSK", letters))


def abbreviation_in(text: str) -> str | None:
    """Letters in a heading or a stamp that are taken for one zone other than UTC."""
    if re.search(r"[+-]\s*\d\d?(:?\d\d)?\W*$", text):
        return None
    for word in re.findall(r"[A-Z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).upper()):
        if len(hours := ABBREVIATIONS.get(word, ())) == 1 and hours[0]:
            return str(word)
    return None


def is_foreign(letters: str, site: Site) -> bool:
    """Whether they usually mean a zone far from the site, as EST does in Australia.

    Such letters are believed only if the sun agrees.
    """
    return abs(ABBREVIATIONS[letters][0] - site.utc_offset / HOUR) > 1


def _abbreviated(letters: str, site: Site) -> tzinfo | None:
    hours = ABBREVIATIONS.get(letters, ())
    if site.utc_offset / HOUR in hours:
        return site.standard_time
    return fixed(hours[0]) if len(hours) == 1 else None
