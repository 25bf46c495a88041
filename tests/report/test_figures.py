import re
from xml.etree import ElementTree

import pytest

from pyrastation.errors import UsageError
from pyrastation.report.figures import inline_svg, new_figure, save_figure

HOSTILE = r'<b> & "$\frac$" 屋根'


@pytest.fixture
def figure():
    figure = new_figure()
    axes = figure.subplots()
    axes.plot([1, 2, 3], "o--", label=HOSTILE)
    axes.bar([1], [2], label="bars")
    axes.scatter([1], [1], label="dots")
    axes.set_ylabel(HOSTILE)
    return figure


def test_users_text_stays_text_in_the_legend_and_both_drawings(figure):
    legend, wide, narrow = ElementTree.fromstring(inline_svg(figure, HOSTILE))
    samples = {item[0].tail: item[0].get("class") for item in legend}
    assert samples == {HOSTILE: "dashed", "bars": "area", "dots": "dot"}
    for drawing in (wide, narrow):
        assert drawing.get("aria-label") == HOSTILE
        assert HOSTILE in [text.text for text in drawing.iter("text")]


def test_plots_on_one_page_share_no_ids_and_lose_no_references(figure):
    page = inline_svg(figure, "one") + inline_svg(figure, "two")
    ids = re.findall(r' id="(\w+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#(\w+)', page)) == set(ids)


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_the_suffix_chooses_the_format(figure, tmp_path, name, start):
    save_figure(figure, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_unknown_suffix_is_refused(figure, tmp_path):
    with pytest.raises(UsageError, match=r"\.png, \.svg or \.pdf"):
        save_figure(figure, tmp_path / "a.doc")
    assert not list(tmp_path.iterdir())
