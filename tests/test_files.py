import os

import pytest

from pyrastation.files import write_file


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
