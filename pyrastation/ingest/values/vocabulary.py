"""What headings call the time and the irradiance."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import Literal

from pyrastation.config.sensor import Quantity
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
    r"|heure|tid|tijd|period|yyyymmdd\w*|时间|時間|時刻|日時|日期|年月日\w*|[觀観观][測测]時?[間间刻]|观测时间"
)
_LABELS: dict[Label, str] = {
    "start": "start|begin|beginning|^(date |time )?from( date| time)?$",
    "end": "end|ending|^(date |time )?to( date| time)?$",
    "middle": "middle|mid|midpoint|cent(er|re)(e?d)?",
}
_LABELS_IN_WORDS: dict[Label, str] = {
    "start": "start|beginning",
    "end": "end|ending",
    "middle": "middle|mid ?point|cent(er|re)",
}
_CENTRED = (
    r"time ?stamps? (is |are )?(the )?(cent(er|r)ed|mid ?points?)|time mid ?point|intervallmitte"
    r"|cent(er|r)ed (on|at|around) (the |each )?(time|stamp)\w*"
)
_QUALIFIERS = "|".join(
    ["local|lst|rtm|solar|decimal|start|beginning|ending|end", *ABBREVIATIONS]
).lower()

# From the surest sign of global irradiance to the faintest.
_GLOBAL = (
    r"ghi|glob(al\w*|ale)?|glo|gh|g h|swd|sw (in|down|dn|dwn)|swin|swdown|dw solar|rsds|ssrd"
    r"|short ?wave( radiation)? (in|down)\w*|(incoming|downwelling) (short ?wave|solar)"
    r"|全天日射\w*|总辐[射照]\w*",
    r"irrad\w*|irr|\w*radia[ct]\w*|rad|solar\w*|sol ?rad|srad|slr\w*|sr|rs|rg|pyr\w*|piran\w*"
    r"|\w*strahlung|straling|rayonnement|insolation|short ?wave|sw|c?mp ?\d+|smp ?\d+|\w*日射\w*",
    r"measured|observed|value",
)
_DIFFUSE = (
    r"dhi|dif|diff|diff?u[su]\w*|dfhi|swdif\w*|gd h|sky radiation|himmelsstrahlung"
    r"|\w*(散乱|散射)\w*|рассеян\w*",
    r"dh|shaded",
)
_DIRECT = (
    r"dni|bni|(dire[ck]?t|beam) ?norm\w*|gb n|pyrheli\w*|nip|[cs]hp ?1",
    r"dir|swdir\w*|dire[ck]?t(?!ion)\w*|beam|\w*(直達|直接)\w*|прям\w*",
)
_NAMES: dict[Quantity, tuple[str, ...]] = {
    "global": _GLOBAL,
    "diffuse": _DIFFUSE,
    "direct": _DIRECT,
}
_PLANE = r"gti\w*|poa|tilt(ed)? (irr|rad|glob)\w*|tilted|inclined|plane"
_NO_COMPONENT = (
    r"bhi|gni|gti\w*|poa|tilt\w*|inclin\w*|plane|net\w*|refl\w*|albedo|long ?wave|lw\w*|ir"
    r"|infrared|illum\w*"
)
_OTHER_LIGHT: dict[Quantity, str] = {
    "global": rf"{_NO_COMPONENT}|{_DIFFUSE[0]}|dif\w*|dni|bni|gb n|{_DIRECT[1]}|direction|normal",
    "diffuse": rf"{_NO_COMPONENT}|{'|'.join(_DIRECT)}|fraction|ratio",
    "direct": rf"{_NO_COMPONENT}|{_DIFFUSE[0]}|hor|horiz\w*",
}
_STATISTIC = (
    r"std\w*|sd|dev\w*|min(imum)?|max(imum)?|hi|high|peak|flags?|qc|quality|status|source"
    r"|uncert\w*|品質\w*|均質\w*"
)
_OTHER_QUANTITY = (
    r"out\w*|up\w*|uv\w*|par|temp\w*"
    r"|accum\w*|cumul\w*|daily|zenith|azimuth|elevation|angle|time|etr|toa|extra\w*|index|count"
    r"|volt\w*|batt\w*|panel|power|no|nr|number|id|altitude|pot|potential"
    r"|rn|rnet|shf|hfp|soil|heat|latent|sensible|rh|humidity|wind|rain|pressure|variance|pts"
)
_KEY = (
    r"(entity|sensor|stations?|stn|device|logger|channel|site|series|metadata|statistic|system"
    r"|plant|meter|array|node|variable|parameter|field|measurement|metric|topic|element|serial"
    r"|friendly|unit)( ?(id|name|code|no|nr|number))|entity|station|stn|device|series|variable"
    r"|parameter|field|metric|topic|element|id"
)
_KEY_IF_TEXT = r"sensor|logger|channel|site|meter|measurement|units?|unit of measurement"
_CLEAR_SKY = r"clear\w*|clrsky|cs|mc ?clear|cloudless"
_MODELLED = r"model\w*|satellite|predict\w*|forecast\w*|theor\w*|simulated"


@functools.lru_cache(maxsize=1024)
def words(heading: str) -> str:
    """The heading in lower case, without accents, its words parted by single spaces."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", heading[:300]))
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


def names_date(heading: str) -> bool:
    is_part = time_part(heading) in ("year", "month", "day", "day_of_year")
    return is_part or words(heading) in ("date", "datum", "data", "fecha", "日期", "年月日")


def label_in(heading: str) -> Label | None:
    return next((label for label, names in _LABELS.items() if _has(heading, names)), None)


def bare_name(heading: str) -> str:
    """A heading's words without its unit, and without a logger's mark for a mean."""
    return re.sub(r" (avg|mean)$", "", words(without_unit(heading)))


def rank(heading: str, quantity: Quantity) -> int | None:
    """How surely a heading names a quantity, 0 being the surest."""
    return next((rank for rank, names in enumerate(_NAMES[quantity]) if _has(heading, names)), None)


def quantity_in(heading: str) -> Quantity | None:
    """The one quantity that a heading names beyond doubt."""
    named = [quantity for quantity, names in _NAMES.items() if _has(heading, names[0])]
    if len(named) > 1 and "global" in named and not _has(heading, r"ghi|glob\w*"):
        named.remove("global")  # As in "SW_IN_DIF".
    return named[0] if len(named) == 1 else None


def names_other_quantity(heading: str) -> bool:
    return _has(heading, _OTHER_QUANTITY)


def names_other_light(heading: str, quantity: Quantity) -> bool:
    return _has(heading, _OTHER_LIGHT[quantity])


def names_key(heading: str, *, holds_text: bool) -> bool:
    """Whether a column says whose value each row has. A "sensor" of numbers may be its readings."""
    names = f"{_KEY}|{_KEY_IF_TEXT}" if holds_text else _KEY
    return re.fullmatch(names, words(heading)) is not None


def names_series(heading: str) -> bool:
    """Whether two keys in this column are two things, and never one sensor and its successor."""
    return bool(
        re.fullmatch(r"(entity|field|variable|parameter|metric)( id| name)?", words(heading))
    )


def names_file(heading: str) -> bool:
    return _has(heading, r"file\w*|path|batch|download|import")


def label_in_legend(lines: Sequence[str]) -> Label | None:
    """What a title block says that the times mark, if it says one thing."""
    stamp = r"(time ?stamps?|times?|stamps?|labels?)\b.*"
    period = r"of (the |each |an? )?(\w+ ){0,2}(interval|period|hour|time ?step)"
    found = {
        label
        for label, names in _LABELS_IN_WORDS.items()
        for line in lines
        if (
            _has(line, rf"{stamp}\b(({names}) {period}|(interval|period) ({names}))")
            or (label == "middle" and _has(line, _CENTRED))
        )
        and not re.search(r"\d:\d\d|\d{4}", line)  # Such a line gives the file's own period.
    }
    return found.pop() if len(found) == 1 else None


def names_plane(heading: str) -> bool:
    return _has(heading, _PLANE) and not names_other_quantity(heading)


def names_statistic(heading: str) -> bool:
    """Whether it is something about the mean values, such as their maxima or their flags."""
    return _has(re.sub(r"(?i)\d+[ _-]?min|/min", "", heading), _STATISTIC)


def modelled_sky(heading: str) -> Literal["clear", "all"] | None:
    """The sky of the model that a heading names, if it names one."""
    return "clear" if _has(heading, _CLEAR_SKY) else "all" if _has(heading, _MODELLED) else None


def _has(heading: str, names: str) -> bool:
    return re.search(rf"\b({names})\b", words(heading)) is not None
