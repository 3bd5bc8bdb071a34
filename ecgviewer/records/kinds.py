"""A file's format, from its first bytes."""

import re
import struct
from pathlib import Path

from ecgviewer.records.text import encoding_of

HEAD_BYTES = 1024
COMPRESSED_MARK = b"\x89ECGZ\r\n\x1a"
_MARKS = {
    "compressed": re.escape(COMPRESSED_MARK),
    "edf": rb"\xffBIOSEMI|0[ \0]{7}[^\n\r]{160}[ \d]\d\D[ \d]\d\D",
    "ishne": rb"ISHNE1\.0",
    "ishne annotations": rb"ANN  1\.0",
    "kardia": rb"ALIVE\0",
    "dicom": rb".{128}DICM|[\x02\x08]\0[\0-\x16]\0(?:UL|CS|UI|OB|DA|[\x04-\x40]\0\0\0)",
    "scp": rb".{16}SCPECG|.{8}\0\0.{12}\0\0.{4}\x07\0\0\0\x01\0",
    "matlab": rb"MATLAB \d\.\d MAT|.{124}(?:\0[\x01\x02]IM|[\x01\x02]\0MI)",
    "page": rb"\x89PNG\r\n|\xff\xd8\xff[\xc0-\xfe]|II[*+]\0|MM\0[*+]|\s*%PDF-",
    "archive": rb"PK\x03\x04|\x1f\x8b\x08|\xd0\xcf\x11\xe0",
}


def kind_of(path: Path) -> str:
    """One of those with a mark, "xml", or "text" for anything else."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if kind := next((name for name, mark in _MARKS.items() if re.match(mark, head, re.DOTALL)), None):
        return kind
    if _is_old_matlab(head):
        return "matlab"
    return "xml" if re.match(r"\s*<[?!\w]", head.decode(encoding_of(head), "replace")) else "text"


def _is_old_matlab(head: bytes) -> bool:
    """Level 4 has no mark: a type, the shape, and a name."""
    if len(head) < 24:
        return False
    kind, rows, columns, imaginary, letters = struct.unpack_from("<5I", head)
    plain = kind in range(0, 52) and rows > 0 < columns and imaginary < 2 and 1 < letters <= 64
    return plain and bool(re.fullmatch(rb"[A-Za-z]\w*\0", head[20 : 20 + letters]))
