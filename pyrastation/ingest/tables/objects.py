"""JSON, mostly with one object for each time, wherever in the document they lie."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterator

from pyrastation.errors import StationError
from pyrastation.ingest import limits
from pyrastation.ingest.tables.table import RowTable, Table
from pyrastation.ingest.tables.text import Text

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_FLAT = rf'\{{(?:[^{{}}"]++|{_STRING})*+\}}'
# Its members may be flat objects, or lists of one, as in {"time": 1, "metric": {"temp": 2}}.
_OBJECT = re.compile(rf'\{{(?:[^{{}}":]++|{_STRING}|:\s*+(?:{_FLAT}|\[\s*{_FLAT}\s*\])?)*+\}}')
_USUAL_OBJECT = 20_000  # Characters. So near a piece's end, an object may be part of a cut one.
_CLOSERS = {"[": "]", "{": "}"}


def json_table(text: Text) -> Table | None:
    """None if the text is something else."""
    if re.match(r'(?s)\s*\{\s*"type":\s*"Feature".{0,500}"parameter"', text.start):
        rows = _power_rows(text)
        return RowTable("JSON", lambda: iter(rows), lambda row: row / len(rows))
    if re.match(r'\s*((\[\s*){1,2}(\{|\]\s*$)|\{\s*")', text.start):
        return RowTable("JSON", lambda: _rows(text), lambda _: text.source.done())
    return None


def _rows(text: Text) -> Iterator[list[object]]:
    """The objects before the first row make a title block; then come the names and the rows."""
    objects = _objects(text)
    first = list(itertools.islice(objects, 100))
    counts = Counter(key for item in first for key in item)
    names = [key for key, count in counts.items() if count > max(counts.values()) / 10]
    anchor = max(counts, key=counts.__getitem__, default="")
    for item in itertools.takewhile(lambda item: anchor not in item, first):
        yield [", ".join(f"{key}: {value}" for key, value in item.items())]
    yield [*names]
    for item in itertools.chain(first, objects):
        if anchor in item:
            yield [item.get(name) for name in names]


def _power_rows(text: Text) -> list[list[object]]:
    """NASA POWER's JSON, which goes by quantity rather than by time, laid out as its CSV is."""
    whole = ""
    for piece in text.pieces():
        if len(whole := whole + piece) > limits.WHOLE_BYTES:
            raise StationError(
                f"it is over the limit of {limits.WHOLE_BYTES >> 20} MiB. Download it as CSV."
            )
    try:
        document = json.loads(whole)
        values = document["properties"]["parameter"]
        names = [name for name in values if "SKY_SFC_SW_" in name]
        return [
            [f"NASA/POWER in {document['header'].get('time_standard')}"],
            [f"Longitude {document['geometry']['coordinates'][0]}"],
            *([f"{name} ({document['parameters'][name]['units']})"] for name in names),
            ["time", *names],
            *([time, *(values[name].get(time) for name in names)] for time in values[names[0]]),
        ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise StationError(
            "it looks like NASA POWER's JSON, but is damaged or has no irradiance."
        ) from None


def _objects(text: Text) -> Iterator[dict[str, object]]:
    rest = last = ""
    for piece in itertools.chain(filter(None, text.pieces()), [""]):
        rest, end = rest + piece, 0
        for match in _OBJECT.finditer(rest):
            if piece and match.start() > len(rest) - _USUAL_OBJECT:
                break
            yield from _flattened(_parsed(match[0]))
            end = match.end()
        rest, last = rest[end:], piece.rstrip()[-1:] or last
        if len(rest) > limits.LINE_CHARACTERS:
            raise StationError(
                f"a JSON object is longer than the limit of {limits.LINE_CHARACTERS:,} characters. "
                "Export it as CSV, or with one object for each time."
            )
    if last != _CLOSERS[text.start.lstrip()[0]]:
        raise StationError("the JSON is cut short. Export or copy it again.")


def _flattened(item: dict[str, object]) -> list[dict[str, object]]:
    """An object with its members' fields as its own; or those members, if they are the rows."""
    members = {
        key: member
        for key, value in item.items()
        if isinstance(member := value[0] if isinstance(value, list) and value else value, dict)
    }
    flat = {key: value for key, value in item.items() if key not in members}
    if members and not flat:
        return list(members.values())
    for key, member in members.items():
        flat |= {f"{key}.{name}" if name in flat else name: value for name, value in member.items()}
    return [flat]


def _parsed(text: str) -> dict[str, object]:
    try:
        return dict(json.loads(text))
    except (ValueError, RecursionError):
        raise StationError(f"this is not valid JSON: {text[:80]}. Export it again.") from None
