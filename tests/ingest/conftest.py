from contextlib import closing
from functools import cached_property

import pytest

from benchmarks.datasets import LYNGBY
from pyrastation.config import Sensor
from pyrastation.ingest import ImportOptions
from pyrastation.ingest.options import Target
from pyrastation.ingest.reader import FileReader
from pyrastation.ingest.report import summarise
from pyrastation.ingest.tables import open_files


class Result:
    """A file as it was read: `records` are (start, seconds, W/m²)."""

    def __init__(self, path, site, target):
        with closing(open_files(path, None)) as files:
            reading = FileReader(next(files), site, target)
            self.batches = list(reading.records())
        self.stats = reading.stats
        self.summary = summarise(reading)
        self.warnings = " ".join(reading.stats.all_warnings())
        self.series = reading.layout.format.series

    @cached_property
    def records(self):
        return [
            (start, seconds, round(value, 3))
            for batch in self.batches
            for start, seconds, value in zip(*(part.tolist() for part in batch[:3]), strict=True)
        ]

    @property
    def values(self):
        return [value for _, _, value in self.records]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Reads text, bytes, lines or a path, with the options of `ImportOptions`."""
    scratch = tmp_path_factory.mktemp("files") / "file"

    def read(content, site=LYNGBY, quantity="global", **options):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        if isinstance(content, str | bytes):
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
            content = scratch
        return Result(content, site, Target(Sensor("ghi", quantity), ImportOptions(**options)))

    return read
