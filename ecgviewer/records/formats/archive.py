"""Records in zip and gzip files, an Apple Health export among them.

A record is unpacked into a temporary folder, read whole, and deleted again, so no copy of it is left behind.
"""

import gzip
import re
import shutil
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from ecgviewer.records.channels import check_value_count
from ecgviewer.records.endings import ENDINGS
from ecgviewer.records.file_kinds import HEAD_BYTES, kind_of_head
from ecgviewer.records.formats.lab_text import bids_sidecar
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.hints import Hints, SeveralRecords, UncheckedPage
from ecgviewer.records.record import AnnotatedRecord, Record, RecordError

MOST_UNPACKED_BYTES, MOST_MEMBERS, MOST_PROBED, PIECE_BYTES = 2_000_000_000, 100_000, 2000, 1 << 20
LARGEST_HEADER_BYTES, LONGEST_NOTE_BYTES, FEWEST_NUMBERS = 4_000_000, 20_000, 200
HEADERS = (".hea", ".vhdr")  # these name their other files
# By a file's ending, the endings of files with its stem that belong to it and are no records themselves.
COMPANIONS = {
    ".hea": (".dat", ".mat"),
    ".vhdr": (".eeg", ".vmrk", ".dat"),
    ".mat": (".info",),
    ".ecg": (".ann",),
    ".txt": (".inf",),
    ".tsv": (".json",),
}
_NO_RECORD = re.compile(r"(^|/)(\.|__MACOSX/|(readme|licen[cs]e|sha\d+sums|records|changes)[^/]*$)", re.IGNORECASE)
_APPLE_ECG = re.compile(r"(^|/)(electrocardiograms/[^/]+|ecg_\d{4}-\d\d-\d\d[^/]*)\.csv$")

Opener = Callable[[Path, Hints], Record]


def check_unpacked_size(path: Path, size: int) -> None:
    """Raise RecordError if what would be unpacked of an archive is past the limit."""
    if size > MOST_UNPACKED_BYTES:
        raise RecordError(path, f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6:,} MB")


def open_gzip(path: Path, hints: Hints, open_file: Opener) -> Record:
    """Open the one file in a gzip file with `open_file`. Files beside it that describe it are taken along."""
    with TemporaryDirectory() as folder:
        inner = Path(folder, path.stem if path.suffix.casefold() == ".gz" else path.name)
        with blaming(path, "a gzip file"), path.open("rb") as packed:
            packed.seek(-4, 2)
            # A file that is cut short ends in any bytes, so this size is believed only if deflate can reach it.
            claimed = int.from_bytes(packed.read(), "little")
            check_unpacked_size(path, claimed if claimed < 1032 * path.stat().st_size else 0)
            packed.seek(0)
            _unpack(path, gzip.GzipFile(fileobj=packed), inner, 0)
        endings = COMPANIONS.get(inner.suffix.casefold(), ())
        beside = [each for ending in endings if (each := path.with_name(inner.stem + ending)).is_file()]
        if inner.suffix == ".tsv" and (sidecar := bids_sidecar(path.with_name(inner.name))):
            beside = [sidecar]
        for each in beside:
            check_unpacked_size(path, each.stat().st_size)
            shutil.copyfile(each, inner.with_suffix(each.suffix))
        return read_unpacked([path, *beside], path, inner, hints, open_file, [])


def open_zip(path: Path, member: str, hints: Hints, open_file: Opener) -> Record:
    """Open the record at `member` in a zip file, or without one its only record, or Apple Health's latest ECG.

    Raises SeveralRecords where there is a choice to make.
    """
    with TemporaryDirectory() as folder:
        with blaming(path, "a zip file"), zipfile.ZipFile(path) as archive:
            members = {each.filename.replace("\\", "/"): each for each in archive.infolist() if not each.is_dir()}
            if len(members) > MOST_MEMBERS:
                raise RecordError(path, f"it holds more than the limit of {MOST_MEMBERS:,} files")
            name, warnings = (member, []) if member else _default_member(path, archive, members, hints)
            if name not in members:
                raise RecordError(path, f"it holds no {name}")
            wanted = _with_companions(archive, members, name)
            check_unpacked_size(path, sum(members[each].file_size for each in wanted))
            if any(members[each].flag_bits & 1 for each in wanted):
                raise RecordError(path, "it is a zip file with a password; unpack it first")
            size = 0
            for each in wanted:
                size = _unpack(path, archive.open(members[each]), Path(folder, _safe_name(each)), size)
        address = path / member if member else path
        return read_unpacked([path], address, Path(folder, _safe_name(name)), hints, open_file, warnings)


def read_unpacked(
    files: list[Path], address: Path, inner: Path, hints: Hints, open_file: Opener, warnings: list[str]
) -> Record:
    """Read all of the temporary file `inner` as a record of `files`. An error names `address` in its place."""
    try:
        try:
            record = open_file(inner, hints)
        except UncheckedPage:
            # The paper dialog needs a file that lasts, and the record's warnings say how the page was read.
            record = open_file(inner, replace(hints, ask=False))
        check_value_count(inner, record.samples * len(record.leads))
        return AnnotatedRecord(record, record.annotations(), files=files, warnings=[*warnings, *record.warnings])
    except RecordError as error:
        error.args = (address, error.cause)
        raise


def _safe_name(member: str) -> str:
    """Return a member's own name without its folders, so that it cannot be written outside the temporary one."""
    return re.sub(r'[\0-\x1f<>:"|?*]|^\.+$', "_", member.rpartition("/")[2])[-200:]


def _unpack(path: Path, source: IO[bytes] | gzip.GzipFile, target: Path, size: int) -> int:
    """Copy a stream to a file. Return `size` with what was written added, which the limit is set against."""
    with source, target.open("wb") as file:
        while piece := source.read(PIECE_BYTES):
            size += file.write(piece)
            check_unpacked_size(path, size)
    return size


def _default_member(
    path: Path, archive: zipfile.ZipFile, members: dict[str, zipfile.ZipInfo], hints: Hints
) -> tuple[str, list[str]]:
    names = sorted(name for name in members if not _NO_RECORD.search(name))
    if watched := sorted(filter(_APPLE_ECG.search, names), key=_in_natural_order, reverse=True):
        if len(watched) > 1 and hints.ask:
            raise SeveralRecords(path, watched)
        others = f"It holds {len(watched):,} ECGs, and the latest is read. Name another as {path.name}/{watched[-1]}."
        return watched[0], [others] * (len(watched) > 1)
    if any(name.startswith("apple_health_export/") for name in names):
        raise RecordError(path, "it is an Apple Health export without any ECG")
    known = {f".{ending}" for endings in ENDINGS.values() for ending in endings.split()} - {".zip", ".dat"}
    taken = {_stem(name).casefold() + ending for name in names for ending in COMPANIONS.get(_ending(name), ())}
    records = [name for name in names if _ending(name) in known and name.casefold() not in taken]
    for name in [] if records else names[:MOST_PROBED]:
        with archive.open(members[name]) as file:
            records += [name] * (kind_of_head(file.read(HEAD_BYTES)) not in ("text", "zip"))
    if not records:
        raise RecordError(path, "it is a zip file without any record that can be read")
    if 1 < len(records) <= MOST_PROBED:
        records = [name for name in records if not _is_note(archive, members[name])] or records
    if len(records) > 1:
        raise SeveralRecords(path, records)
    return records[0], []


def _is_note(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    """Say whether a member is a short text with too few numbers for any signal."""
    if _ending(member.filename) not in (".txt", ".json") or member.file_size > LONGEST_NOTE_BYTES:
        return False
    plain = not (member.flag_bits & 1 or member.filename.casefold().endswith(".gz"))
    return plain and len(re.findall(rb"[0-9]+", archive.read(member))) < FEWEST_NUMBERS


def _in_natural_order(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"[0-9]{1,9}", name.rpartition("/")[2])]


def _ending(name: str) -> str:
    return PurePosixPath(name.casefold().removesuffix(".gz")).suffix


def _stem(name: str) -> str:
    return re.sub(r"\.[^./]*(\.gz)?$", "", name, flags=re.IGNORECASE)


def _with_companions(archive: zipfile.ZipFile, members: dict[str, zipfile.ZipInfo], name: str) -> list[str]:
    """Return a member with the others in its folder that share its stem, or that its header names."""
    folder = name.rpartition("/")[0]
    beside = {each.rpartition("/")[2].casefold(): each for each in members if each.rpartition("/")[0] == folder}
    endings = {*HEADERS, *(ending for own in COMPANIONS.values() for ending in own)}
    wanted = [name, *(each for each in beside.values() if _stem(each) == _stem(name) and _ending(each) in endings)]
    wanted = list(dict.fromkeys(wanted))
    for each in wanted:  # it grows by the headers of a record's segments
        if _ending(each) in HEADERS:
            with archive.open(members[each]) as file:
                text = file.read(LARGEST_HEADER_BYTES).decode(errors="replace").casefold()
            words = dict.fromkeys(word + ending for word in re.split(r"[\s=/\\]+", text) for ending in ("", ".hea"))
            wanted += [beside[word] for word in words if word in beside and beside[word] not in wanted]
    return wanted
