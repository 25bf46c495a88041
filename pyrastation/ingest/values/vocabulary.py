"""What headings call the time and the global irradiance."""

import functools
import re
import unicodedata

from pyrastation.ingest.options import Label
from pyrastation.ingest.timestamps.zones import ABBREVIATIONS

_TIME_PARTS = {
    "year": "year|yr|yyyy|yy|ano|anno|annee|jahr|jaar|年",
    "month": "month|mo|mon|mm|mes|mese|mois|monat|maand|月",
    "day": "day|dayofmonth|dy|dd|dia|giorno|jour|tag|dag|日",
    "day_of_year": "doy|dayofyear|dayofyr|jday|yday|jd|julian|julianday|juliandate|diajuliano",
    "hour": "hours?|hourofday|hr|hh|h|hora|ora|heure|stunde|uur|時",
    "minute": "minutes?|minuteofday|min|mn|mi|minuto|分",
    "second": "seconds?|sec|ss|segundo|sekunde",
}
_TIME = (
    r"\w*(time|stamp|date|datum|zeit)|ts|t|tm|epoch|unix|hhmm(ss)?|hrmin|hour|data|fecha|hora"
    r"|heure|tid|tijd|period|yyyymmdd\w*"
)
_LABELS: dict[Label, str] = {
    "start": "start|begin|beginning|^(date |time )?from( date| time)?$",
    "end": "end|ending|^(date |time )?to( date| time)?$",
}
_QUALIFIERS = "|".join(
    ["local|lst|rtm|solar|decimal|start|beginning|ending|end", *ABBREVIATIONS]
).lower()

# From the surest sign of global irradiance to the faintest.
_GLOBAL = (
    r"ghi|glob(al\w*|ale)?|glo|gh|g h|swd|sw (in|down|dn|dwn)|swin|swdown|dw solar|rsds|ssrd"
    r"|short ?wave( radiation)? (in|down)\w*|(incoming|downwelling) (short ?wave|solar)"
    r"|全天日射\w*|总辐射\w*",
    r"irrad\w*|irr|\w*radia[ct]\w*|rad|solar\w*|sol ?rad|srad|slr\w*|sr|rs|rg|pyr\w*|piran\w*"
    r"|\w*strahlung|straling|rayonnement|insolation|short ?wave|sw|c?mp ?\d+|smp ?\d+|\w*日射\w*",
    r"measured|observed|value",
)
_OTHER_LIGHT = (
    r"dni|dhi|bhi|bni|gni|gti\w*|poa|dif\w*|dir|dire[ck]?t\w*|beam|normal|tilt\w*|inclin\w*|plane"
    r"|net\w*|refl\w*|albedo|long ?wave|lw\w*|ir|infrared|illum\w*"
)
_OTHER_QUANTITY = (
    rf"{_OTHER_LIGHT}|out\w*|up\w*|uv\w*|par|temp\w*"
    r"|std\w*|sd|dev\w*|min(imum)?|max(imum)?|hi|high|peak|flags?|qc|quality|status|source|uncert\w*"
    r"|accum\w*|cumul\w*|daily|zenith|azimuth|elevation|angle|time|etr|toa|extra\w*|index|count"
    r"|volt\w*|batt\w*|panel|power|no|nr|number|id|altitude|pot|potential"
    r"|rn|rnet|shf|hfp|soil|heat|latent|sensible|rh|humidity|wind|rain|pressure|variance|pts"
)
_MODELLED = r"clear\w*|clrsky|cs|model\w*|satellite|predict\w*|forecast\w*|theor\w*|simulated"


@functools.lru_cache(maxsize=1024)
def words(heading: str) -> str:
    """The heading in lower case, without accents, its words parted by single spaces."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", heading[:200]))
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", plain)
    return " ".join(re.findall(r"[^\W_]+", parted.lower()))


def without_unit(heading: str) -> str:
    return re.split(r"[(\[]", unicodedata.normalize("NFKC", heading))[0]


def time_part(heading: str) -> str | None:
    """Which part of a date or time a column holds: "year", "minute" and so on."""
    core = re.sub(rf"\b({_QUALIFIERS})\b| ", "", words(without_unit(heading)))
    return next((part for part, names in _TIME_PARTS.items() if re.fullmatch(names, core)), None)


def names_time(heading: str) -> bool:
    if heading.upper() in ABBREVIATIONS or time_part(heading):
        return True
    is_short = words(without_unit(heading)).count(" ") < 5
    return is_short and _has(heading, _TIME) and not _has(heading, "zone|timezone|offset")


def label_in(heading: str) -> Label | None:
    return next((label for label, names in _LABELS.items() if _has(heading, names)), None)


def global_rank(heading: str) -> int | None:
    """How surely a heading names global irradiance, 0 being the surest."""
    return next((rank for rank, names in enumerate(_GLOBAL) if _has(heading, names)), None)


def names_other_quantity(heading: str) -> bool:
    return _has(re.sub(r"(?i)\d+[ _-]?min|/min", "", heading), _OTHER_QUANTITY)


def names_other_light(heading: str) -> bool:
    return _has(heading, _OTHER_LIGHT)


def names_model(heading: str) -> bool:
    return _has(heading, _MODELLED)


def _has(heading: str, names: str) -> bool:
    return re.search(rf"\b({names})\b", words(heading)) is not None
