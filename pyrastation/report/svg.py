"""Fitting matplotlib's output into a page: small SVG elements, and legends that wrap."""

import re
import zlib
from collections.abc import Mapping
from xml.etree import ElementTree

from markupsafe import Markup
from matplotlib.collections import Collection, LineCollection, PathCollection
from matplotlib.colors import Colormap, to_hex, to_rgba_array
from matplotlib.container import Container
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

_EXCESS_DIGITS = re.compile(r"(?<=\.\d)\d+")
_FONT_FAMILY = re.compile(r"(?<=px) '[^;]*|font-family:[^;]*;? ?")
_REFERENCE = re.compile(r"(?:^|(?<=url\())#")
_STROKES = {"-": "solid", "--": "dashed", "-.": "dashed", ":": "dotted"}


def compact(document: bytes, css_class: str, description: str) -> Markup:
    """An SVG document as an element that takes its size and its font from the page."""
    root = ElementTree.fromstring(document)
    prefix = f"{zlib.crc32(description.encode()):x}{css_class[0]}"  # Ids are page-wide.
    for element in root.iter():
        _simplify(element, prefix)
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
        _share_style(parent)
    root.attrib = {
        "class": css_class,
        "viewBox": root.attrib["viewBox"],
        "role": "img",
        "aria-label": description,
    }
    return Markup(re.sub("<g>(<[^>]*/>)</g>", r"\1", ElementTree.tostring(root, "unicode")))


def legend(entries: Mapping[str, object]) -> Markup:
    """A list of labels, each beside a sample of the matplotlib artist that it names."""
    item = Markup('<li><i class="{}" style="color:{}"></i>{}</li>')
    items = [item.format(*_sample(artist), label) for label, artist in entries.items()]
    return Markup('<ul class="legend">{}</ul>').format(Markup().join(items)) if items else Markup()


def colour_scale(colours: Colormap, low: str, high: str) -> Markup:
    """The legend of an image: its colours, between the labels of their two ends."""
    stops = ",".join(to_hex(colours(step / 8)) for step in range(9))
    scale = Markup('<p class="scale">{}<i style="background:linear-gradient(90deg,{})"></i>{}</p>')
    return scale.format(low, stops, high)


def _simplify(element: ElementTree.Element, prefix: str) -> None:
    element.tag = _local(element.tag)
    element.tail = None
    if len(element):
        element.text = None
    attributes = {_local(name): value for name, value in element.items()}
    if element.tag == "g":
        attributes.pop("id", None)
    if attributes.get("transform", "").startswith("rotate(-0 "):
        del attributes["transform"]
    for name, value in attributes.items():
        if name in ("d", "x", "y"):
            attributes[name] = re.sub(r"\s*([A-Za-z])\s*", r"\1", _EXCESS_DIGITS.sub("", value))
        elif name == "id":
            attributes[name] = prefix + value
        elif name in ("href", "clip-path"):
            attributes[name] = _REFERENCE.sub(f"#{prefix}", value)
        elif name == "style":
            value = _FONT_FAMILY.sub("", _REFERENCE.sub(f"#{prefix}", value))
            attributes[name] = (
                value.replace("font:", "font-size:").replace(": ", ":").replace("; ", ";")
            )
    element.attrib = attributes


def _share_style(parent: ElementTree.Element) -> None:
    """Let a group of like markers state their style once."""
    styles = {child.get("style") if child.tag == "use" else None for child in parent}
    if len(styles) == 1 and (style := styles.pop()):
        parent.set("style", style)
        for child in parent:
            del child.attrib["style"]


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _sample(artist: object) -> tuple[str, str]:
    """The CSS class and the colour that stand for an artist."""
    match artist:
        case Container() if artist:
            return _sample(artist[0])
        case Line2D():
            shape = _STROKES.get(str(artist.get_linestyle()), "dot")
            return shape, to_hex(artist.get_color())
        case Patch():
            return "area", to_hex(artist.get_facecolor(), keep_alpha=True)
        case LineCollection():
            return "solid", to_hex(to_rgba_array(artist.get_edgecolor())[0])
        case Collection() if len(artist.get_facecolor()):
            shape = "dot" if isinstance(artist, PathCollection) else "area"
            return shape, to_hex(to_rgba_array(artist.get_facecolor())[0], keep_alpha=True)
    return "area", "transparent"
