import math
import os

import pytest

from pyrastation.report.pages import number, percent, prose, signed, write_file


def test_numbers():
    assert number(-3.14, 1, "°C") == "−3.1\N{NO-BREAK SPACE}°C"
    assert [number(value, 1, "h") for value in (None, math.nan, math.inf)] == ["–"] * 3
    assert [signed(value, 1) for value in (2, -0.04, 0.04)] == ["+2.0", "0.0", "0.0"]


def test_rounding_hides_neither_a_gap_nor_a_few_records():
    shares = (0, 1 / 1440, 0.5, 1439 / 1440, 1)
    assert [percent(share).split()[0] for share in shares] == ["0", "1", "50", "99", "100"]


def test_prose_marks_commands_and_nothing_else():
    assert prose("Run `a <b>` & <i>") == "Run <code>a &lt;b&gt;</code> &amp; &lt;i&gt;"


def test_a_reader_of_the_old_file_is_not_disturbed(tmp_path):
    path = tmp_path / "page.html"
    write_file(path, "old")
    with path.open() as reader:
        write_file(path, "new")
        assert reader.read() == "old"
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


def test_links_and_pipes_are_written_through(tmp_path):
    link, pipe = tmp_path / "link", tmp_path / "pipe"
    link.symlink_to("target")
    write_file(link, "text")
    assert (tmp_path / "target").read_text() == "text"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_file(pipe, "text")
        assert reader.read() == "text"


def test_a_failure_names_the_users_path(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match=r"file/page\.html"):
        write_file(tmp_path / "file" / "page.html", "text")
