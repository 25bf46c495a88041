"""Bytes as lines, in whatever encoding they are."""

import codecs
import re
from collections.abc import Iterator

from pyrastation.config.document import BYTE_ORDER_MARKS
from pyrastation.errors import StationError
from pyrastation.ingest import limits
from pyrastation.ingest.tables.source import Source

_OTHER_SCRIPTS = ["cp932", "gb18030", "cp949", "big5", "cp1251", "cp1253"]
# A few short headings are too little for statistics, but some words are in most such files.
_TELLING_WORDS = {
    "cp932": "日射|年月日|日時|午前|午後",
    "gb18030": "辐射|辐照|时间|日期|上午|下午",
    "big5": "輻射|日射|時間|上午|下午",
    "cp949": "일사|일시|오전|오후",
}
_SAMPLE = 2**16


class Text:
    def __init__(self, source: Source, first_bytes: bytes) -> None:
        self.source = source
        self.encoding = _encoding(first_bytes[:_SAMPLE])
        self.start = _cleaned(first_bytes[:_SAMPLE].decode(self.encoding, "replace"))
        self.ends_midline = False
        if not first_bytes.strip():
            raise StationError("it is empty.")
        if len(re.findall(r"[\x01-\x08\x0e-\x19]", self.start)) > len(self.start) / 50:
            raise StationError("it is neither text nor a known binary format. Export it as CSV.")

    def pieces(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self.encoding)("replace")
        for chunk in self.source.chunks():
            yield _cleaned(decoder.decode(chunk))

    def stretches(self) -> Iterator[str]:
        """Whole lines, each ending in a newline, many at a time.

        An unfinished last line comes alone, with `ends_midline` set.
        """
        self.ends_midline = False
        rest = ""
        for piece in self.pieces():
            text = rest + piece
            held = "\r" if text.endswith("\r") else ""  # Its \n may be in the next piece.
            if "\r" in text:
                text = text.removesuffix(held).replace("\r\n", "\n").replace("\r", "\n")
            end = _end_of_last_line(text)
            rest = text[end:] + held
            if end:
                yield text[:end]
        if rest:
            self.ends_midline = not rest.endswith("\r")
            yield rest.rstrip("\r") + "\n"

    def lines(self) -> Iterator[str]:
        for stretch in self.stretches():
            yield from stretch[:-1].split("\n")


def _end_of_last_line(text: str) -> int:
    end = 0
    while further := text.rfind("\n", end, end + limits.LINE_CHARACTERS + 1) + 1:
        end = further
    if len(text) - end > limits.LINE_CHARACTERS:
        raise StationError(
            f"a line is longer than the limit of {limits.LINE_CHARACTERS:,} characters. "
            "Export it with one row for each time."
        )
    return end


def _cleaned(text: str) -> str:
    # Power cuts leave NULs, DOS ends with Ctrl-Z, and joined files keep their byte-order marks.
    # Dates in Arabic and Hebrew locales have marks of direction between their parts.
    for junk in "\0\x1a\ufeff\u200e\u200f":
        if junk in text:
            text = text.replace(junk, "")
    return text


def _encoding(sample: bytes) -> str:
    """Only names depend on a right guess: digits are the same in every code page."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if sample.startswith(mark):
            return encoding
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        return _legacy_encoding(sample)
    return "utf-8"


def _legacy_encoding(sample: bytes) -> str:
    foreign = b"\n".join(line for line in sample.splitlines()[:200] if not line.isascii())
    for encoding, words in _TELLING_WORDS.items():
        if re.search(words, foreign.decode(encoding, "replace")):
            return encoding
    if not re.search(rb"[\x80-\xff]{4}", sample):  # Latin scripts have a few accents at a time.
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(foreign, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"
