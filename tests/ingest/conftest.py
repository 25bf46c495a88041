import pytest

from benchmarks.datasets import LYNGBY
from pyrastation.ingest import ImportOptions
from pyrastation.ingest.reader import open_reader
from pyrastation.ingest.report import summarise


class Result:
    """A file as it was read: `records` are (start, seconds, W/m²)."""

    def __init__(self, path, site, choices):
        with open_reader(path, site, choices) as reading:
            self.batches = list(reading.records())
        self.records = [
            (int(start), int(seconds), round(float(value), 3))
            for batch in self.batches
            for start, seconds, value in zip(*batch[:3], strict=True)
        ]
        self.values = [value for _, _, value in self.records]
        self.summary = summarise(reading)
        self.warnings = " ".join(reading.stats.doubts())
        self.series = reading.layout.format.series


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Reads text, bytes, lines or a path, with the options of `ImportOptions`."""
    scratch = tmp_path_factory.mktemp("files") / "file"

    def read(content, site=LYNGBY, **choices):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        if isinstance(content, str | bytes):
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
            content = scratch
        return Result(content, site, ImportOptions(**choices))

    return read
