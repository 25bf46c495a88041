"""Writes docs/api.md from the docstrings, which are in numpydoc's form: `make docs`."""

import inspect
import re
import textwrap

import pyrastation
from pyrastation import models

OPENING = """\
# Python reference

`make docs` writes this page from the docstrings. [Querying](querying.md) and [models](models.md)
have examples. Whatever is not listed here is internal, and may change.
"""

CONSTANTS = {
    "MEAN_DAYS": "For each month, the day of the year whose extraterrestrial total is nearest the "
    f"month's mean: {', '.join(map(str, models.MEAN_DAYS))}.",
    "TILTED_MODELS": "The tilted-plane models by name, which all take the same arguments: "
    f"{', '.join(f'`{name}`' for name in models.TILTED_MODELS)}.",
}


def sections(member):
    """The text under each heading of a docstring. The opening has the heading ""."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(member), flags=re.M)
    return dict(zip(["", *parts[1::2]], map(str.strip, parts[::2]), strict=True))


def entries(section):
    """The name, type and description of each entry. What is returned has only a type."""
    for head, body in re.findall(r"^(\S.*)((?:\n+ +.*)*)", section, re.M):
        name, _, kind = head.partition(" : ")
        yield name, kind, " ".join(body.split())


def reference():
    station = pyrastation.Station
    parts = [OPENING, "## pyrastation\n", describe("Station", station)]
    for name, member in vars(station).items():
        if not name.startswith("_"):
            parts.append(describe(f"Station.{name}", member))
    parts += [describe("StationError", pyrastation.StationError), "## pyrastation.models\n"]
    parts.append(inspect.getdoc(models) + "\n")
    names = sorted(models.__all__, key=str.lower)
    parts.append(fill(", ".join(f"[`{name}`](#{name.lower()})" for name in names)) + "\n")
    parts += [describe(name, getattr(models, name)) for name in names]
    return "\n".join(parts)


def describe(name, member):
    if name in CONSTANTS:
        return f"### {name}\n\n{fill(CONSTANTS[name])}\n"
    if getattr(member, "__name__", name) != name.rpartition(".")[2] and callable(member):
        return f"### {name}\n\nAnother name for [`{member.__name__}`](#{member.__name__}).\n"
    parts = [f"### {name}"]
    if inspect.isfunction(member) or member is pyrastation.Station:
        parts.append(f"```text\n{fill(name + signature(member), '    ')}\n```")
    parts += [markdown(heading, text) for heading, text in sections(member).items()]
    return re.sub(r"(?<!`)``(?!`)", "`", "\n\n".join(parts)) + "\n"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(bare))


def markdown(heading, text):
    if heading in ("Parameters", "Attributes"):
        rows = (f"| `{name}` | {cell(kind)} | {cell(what)} |" for name, kind, what in entries(text))
        return "\n".join([f"| {heading[:-1]} | Type | Meaning |", "|---|---|---|", *rows])
    if heading in ("Returns", "Raises"):
        lines = (f"{heading} `{kind or name}`. {what}" for name, kind, what in entries(text))
        return "\n\n".join(map(fill, lines))
    if heading == "References":
        return fill("Source: " + " ".join(re.sub(r"\.\. \[\d+\]", "", text).split()))
    if heading == "Examples":
        return f"```pycon\n{text}\n```"
    return text


def cell(text):
    return text.replace("|", r"\|")


def fill(text, indent=""):
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False)


if __name__ == "__main__":
    print(reference(), end="")
