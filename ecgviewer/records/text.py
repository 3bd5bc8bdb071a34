"""Text files and small tables, in whatever encoding they were saved."""

import codecs
import csv
import io
from collections import Counter
from pathlib import Path

from ecgviewer.records.record import RecordError

MOST_BYTES = 50_000_000
SEPARATORS = "\t;|,"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def encoding_of(head: bytes) -> str:
    """Guess the encoding from a file's first bytes. What is not Unicode is taken for Windows' Western code page."""
    if marked := next((name for mark, name in _MARKS.items() if head.startswith(mark)), None):
        return marked
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(content: bytes) -> str:
    """Decode a short text from a binary file, as UTF-8 or else as Windows' Western code page."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def read_text(path: Path) -> str:
    """Read the whole of a small text file. Raises RecordError."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise RecordError(path, f"it is larger than the limit of {MOST_BYTES // 10**6} MB")
        content = path.read_bytes()
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error
    return content.decode(encoding_of(content), errors="replace")


def split_rows(text: str) -> list[list[str]]:
    """Split a table into cells, by the separator that its first row has most of.

    A text that is no table has no rows.
    """
    first = Counter(text.lstrip().partition("\n")[0])
    try:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=max(SEPARATORS, key=first.__getitem__))
        return [[cell.strip() for cell in row] for row in rows]
    except csv.Error:
        return []
