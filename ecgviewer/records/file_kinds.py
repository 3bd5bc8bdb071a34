"""A file's format, told from its first bytes."""

import re
import struct
import zipfile
from pathlib import Path

from ecgviewer.records.text import encoding_of

HEAD_BYTES = 1024
COMPRESSED_MARK = b"\x89ECGZ\r\n\x1a"
# How a file of each kind begins.
_MARKS = {
    "compressed": re.escape(COMPRESSED_MARK),
    "edf": rb"\xffBIOSEMI|0[ \0]{7}[^\n\r]{160}[ \d]\d\D[ \d]\d\D",
    "ishne": rb"ISHNE1\.0",
    "ishne annotations": rb"ANN  1\.0",
    "kardia": rb"ALIVE\0",
    "dicom": rb".{128}DICM|[\x02\x08]\0[\0-\x16]\0(?:UL|CS|UI|OB|DA|[\x04-\x40]\0\0\0)",
    "scp": rb".{16}SCPECG|.{8}\0\0.{12}\0\0.{4}\x07\0\0\0\x01\0",
    "odd scp": rb".{8}\0\0.{12}\0\0.{4}\x06\0\0\0\x01\0",
    "matlab": rb"MATLAB \d\.\d MAT|.{124}(?:\0[\x01\x02]IM|[\x01\x02]\0MI)",
    "page": rb"\x89PNG\r\n|\xff\xd8\xff[\xc0-\xfe]|II[*+]\0|MM\0[*+]|\s*%PDF-"
    rb"|BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0|RIFF.{4}WEBP|.{4}ftyp(?:hei[cxms]|hev[cx]|mif1)",
    "study": rb"PK\x03\x04.{26}mimetypeapplication/x-ecgstudy",
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "gzip": rb"\x1f\x8b\x08",
    "hdf5": rb"\x89HDF\r\n\x1a\n",
    "numpy": rb"\x93NUMPY",
    "sound": rb"(?:RIFF|RIFX|RF64).{4}WAVE|fLaC",
    # It has no mark, but begins with its version and the length of its header, in either byte order.
    "biopac": rb"\0\0(?:\0\0\0[\x1e-\xc8]\0\0[\x01-\xff]|[\x1e-\xc8]\0\0\0.[\x01-\xff]\0\0)",
}
_TEXT_MARKS = {
    "xml": r"\s*<[?!\w]",
    "json": r'\s*(?:\[\s*)?\{\s*"',
    "brainvision": r"Brain ?Vision [^\n]*Header File",
}
_AS_EDF = "export it as EDF or text from its own program"
# Formats that are known and not read: what each is called, with what to do, and its mark or else its ending.
_UNREAD_MARKS = {
    "an Excel 97 workbook or another old Office file; save it as xlsx or CSV": rb"\xd0\xcf\x11\xe0",
    "a 7z archive; unpack it": rb"7z\xbc\xaf",
    "a RAR archive; unpack it": rb"Rar!\x1a",
    "a tar archive; unpack it": rb".{257}ustar",
    "a bzip2 or xz archive; unpack it": rb"BZh\d1AY|\xfd7zXZ",
    "a Parquet or Feather table; save it as CSV": rb"PAR1[\0-\x1f]|ARROW1\0",
    "a Python pickle, which is never loaded; save its arrays as npz": rb"\x80[\x04\x05]\x95",
    "an SQLite database, as a file of corrections is; open the record itself": rb"SQLite format 3\0",
    "compressed sound, which does not keep an ECG; use the WAV file": rb"ID3[\x02-\x04]\0|OggS\0|.{4}ftypM4A",
    f"MFER, which is not read; {_AS_EDF}": rb"@ MFR ",
    f"GDF, which is not read; {_AS_EDF}": rb"GDF \d\.",
    f"XDF, which is not read; {_AS_EDF}": rb"XDF:",
    f"LabVIEW TDMS, which is not read; {_AS_EDF}": rb"TDSm",
    f"Axon ABF, which is not read; {_AS_EDF}": rb"ABF[ 2].{0,3}[\0-\x08?]",
    f"a Spike2 file, which is not read; {_AS_EDF}": rb"..\(C\) CED|S64",
    "LabChart's binary export, which is not read; export it as text or for MATLAB": rb"CFWB",
}
_UNREAD_ENDINGS = {
    ".adicht": "a LabChart document, which is not read; export it as text or for MATLAB",
    ".mwf": f"MFER, which is not read; {_AS_EDF}",
    ".fif": f"Neuromag FIF, which is not read; {_AS_EDF}",
    ".eeg": "an EEG system's samples, without a BrainVision header (.vhdr) beside it",
    ".vital": f"a Vital Recorder file, which is not read; {_AS_EDF}",
    ".fit": "a Garmin FIT file, which is not read",
    ".scp": "named as SCP-ECG, but does not begin as that standard asks",
    ".edf": "named as EDF, but its header is damaged or missing",
    ".dcm": "named as DICOM, but its header is damaged or missing",
}


def kind_of(path: Path) -> str:
    """Tell a file's kind: a key of `_MARKS` or `_TEXT_MARKS`, "workbook", "document", or "text" for anything else."""
    with path.open("rb") as file:
        kind = kind_of_head(file.read(HEAD_BYTES))
    if kind == "text":
        return {".acq": "biopac", ".json": "json"}.get(path.suffix.casefold(), kind)
    return _kind_of_zip(path) if kind == "zip" else kind


def kind_of_head(head: bytes) -> str:
    """Tell a kind from a file's first bytes alone, by which every zip file is a "zip"."""
    if kind := next((name for name, mark in _MARKS.items() if re.match(mark, head, re.DOTALL)), None):
        return kind
    if _is_old_matlab(head):
        return "matlab"
    text = head.decode(encoding_of(head), "replace")
    return next((name for name, mark in _TEXT_MARKS.items() if re.match(mark, text)), "text")


def unread_format(path: Path) -> str:
    """Say what a file is if it is in a known format that is not read, and else return an empty text."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if is_text(path):
        return ""
    named = (name for name, mark in _UNREAD_MARKS.items() if re.match(mark, head, re.DOTALL))
    return next(named, _UNREAD_ENDINGS.get(path.suffix.casefold(), ""))


def is_text(path: Path) -> bool:
    """Say whether a file begins with lines of printable text."""
    with path.open("rb") as opened:
        head = opened.read(4096)
    text = head.decode(encoding_of(head), "ignore").replace("\r", "\n")
    return "\n" in text and "".join(text.split()).isprintable()


def _kind_of_zip(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return {".xlsx": "workbook", ".npz": "numpy"}.get(path.suffix.casefold(), "zip")  # whose reader says why
    if "xl/workbook.xml" in names:
        return "workbook"
    if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
        return "document"
    return "numpy" if names and all(name.endswith(".npy") for name in names) else "zip"


def _is_old_matlab(head: bytes) -> bool:
    """Recognise a level 4 MAT file, which has no mark, by its first variable's type, shape and name."""
    if len(head) < 24:
        return False
    kind, rows, columns, imaginary, letters = struct.unpack_from("<5I", head)
    plain = kind in range(0, 52) and rows > 0 and columns > 0 and imaginary < 2 and 1 < letters <= 64
    return plain and bool(re.fullmatch(rb"[A-Za-z]\w*\0", head[20 : 20 + letters]))
