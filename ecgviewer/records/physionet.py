"""Records from PhysioNet, kept in the cache. This is the program's only use of the network."""

import os
import re
import ssl
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from http.client import HTTPException
from pathlib import Path
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import certifi

from ecgviewer.folders import cache_folder
from ecgviewer.records.formats.wfdb_header import LARGEST_HEADER_BYTES, NO_FILE, read_header
from ecgviewer.records.output import replacing
from ecgviewer.records.record import RecordError

ADDRESS = "https://physionet.org"
PATIENCE_S = 15.0  # how long a silent server is waited for; a judgement
PIECE_BYTES = 1 << 16
MOST_BYTES = 20_000_000_000
WHOLE_FILES = (".edf", ".bdf")
OWED = ".atr-owed"  # marks a record whose annotations could not be had, and are asked for again
_PART = re.compile(r"\w[\w.+-]*", re.ASCII)
_VERSION = r"\d+\.\d+(?:\.\d+)?"


class Progress(NamedTuple):
    """How far the download of one file has come."""

    file: str
    done_bytes: int
    all_bytes: int  # zero where the server does not say


class _AbsentError(RecordError):
    """The server has no such file."""


def fetch(name: str) -> Iterator[Progress | Path]:
    """Download a record unless it is in the cache. Yield the progress, and last the path of the file to open.

    `name` is DATABASE/RECORD, with or without a version between, or the record's address. Raises RecordError.
    """
    wanted = re.sub(r"^.*?/(?:files|content)/", "", name.strip().replace("\\", "/")).partition("?")[0]
    database, *parts = re.sub(r"\.(hea|dat|mat|atr)$", "", wanted.strip("/")).split("/")
    version = parts.pop(0) if len(parts) > 1 and re.fullmatch(_VERSION, parts[0]) else ""
    if not parts or not all(map(_PART.fullmatch, (database, *parts))):
        raise RecordError(name, "name a database and a record in it, such as mitdb/100")
    main = parts[-1] if parts[-1].endswith(WHOLE_FILES) else f"{parts[-1]}.hea"
    home = cache_folder() / "physionet" / database
    inside = Path(*parts[:-1], main)
    try:
        if kept := [path for path in home.glob(f"{version or '*'}/{inside}") if path.is_file()]:
            path = max(kept, key=lambda each: [int(n) for n in re.findall("[0-9]+", each.relative_to(home).parts[0])])
            if path.with_suffix(OWED).is_file():
                folders = path.relative_to(home).parts[:-1]
                yield from _fetch_annotations(name, "/".join([_site(), "files", database, *folders]), path)
            yield path
            return
        version = version or _latest_version(name, database)
        address = "/".join([_site(), "files", database, version, *parts[:-1]])
        path = home / version / inside
        yield from _fetch_record(name, address, path)
    except (OSError, HTTPException) as error:
        reason = getattr(error, "reason", None) or getattr(error, "strerror", None) or error
        raise RecordError(name, f"it could not be downloaded ({reason})") from error
    yield path


def _site() -> str:
    return os.environ.get("ECGVIEWER_PHYSIONET", ADDRESS).rstrip("/")


@cache
def trusted_certificates() -> ssl.SSLContext:
    """Return a context that trusts the system's authorities and certifi's, since a bundled Python may find none."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


def _open(name: str, address: str) -> Any:
    try:
        request = Request(address, headers={"User-Agent": "ecgviewer"})
        return urlopen(request, timeout=PATIENCE_S, context=trusted_certificates())
    except HTTPError as error:
        error.close()
        if error.code == 404:
            raise _AbsentError(name, f"PhysioNet has no {address.rstrip('/').rpartition('/')[2]} there") from error
        if error.code in (401, 403):
            raise RecordError(name, "PhysioNet wants a login for it; download it in a browser") from error
        raise


def _latest_version(name: str, database: str) -> str:
    """A database's page leads on to that of its latest version."""
    with _open(name, f"{_site()}/content/{database}/") as page:
        text = f"{page.url} {page.read(LARGEST_HEADER_BYTES).decode(errors='replace')}"
    found = re.search(rf"/{re.escape(database)}/({_VERSION})/", text)
    return found[1] if found else "1.0.0"


def _fetch_record(name: str, address: str, path: Path, is_segment: bool = False) -> Iterator[Progress]:
    """Download a record's files. The header gets its name last, so that it shows the record to be whole."""
    if path.suffix in WHOLE_FILES:
        yield from _download(name, f"{address}/{path.name}", path, MOST_BYTES)
        return
    with replacing(path) as waiting:
        yield from _download(name, f"{address}/{path.name}", waiting, LARGEST_HEADER_BYTES)
        try:
            header = read_header(waiting)
        except RecordError as error:
            raise RecordError(name, f"{path.name}: {error.cause}") from error
        segments = [] if is_segment else [f"{each.name}.hea" for each in header.segments if each.name != NO_FILE]
        for file in dict.fromkeys(
            [*segments, *(each.file_name for each in header.signals if each.file_name != NO_FILE)]
        ):
            if not _PART.fullmatch(file) or file == path.name:
                raise RecordError(name, f"it names {file[:60]}, which is outside the record's folder")
            own = path.with_name(file)
            if own.is_file():
                continue
            if file in segments:
                yield from _fetch_record(name, address, own, is_segment=True)
            else:
                yield from _download(name, f"{address}/{file}", own, MOST_BYTES)
        if not is_segment:
            yield from _fetch_annotations(name, address, path)


def _fetch_annotations(name: str, address: str, path: Path) -> Iterator[Progress]:
    """Download a record's `.atr`. The record is whole without it, so no fault here costs the record."""
    try:
        with suppress(_AbsentError):
            yield from _download(name, f"{address}/{path.stem}.atr", path.with_suffix(".atr"), MOST_BYTES)
    except (RecordError, OSError, HTTPException):
        path.with_suffix(OWED).touch()
    else:
        path.with_suffix(OWED).unlink(missing_ok=True)


def _download(name: str, address: str, path: Path, most_bytes: int) -> Iterator[Progress]:
    file_name, done = address.rpartition("/")[2], 0
    with replacing(path) as scratch:
        with _open(name, address) as response, scratch.open("wb") as file:
            total = response.length or 0
            while max(total, done) <= most_bytes and (piece := response.read1(PIECE_BYTES)):
                done += file.write(piece)
                yield Progress(file_name, done, total)
        if max(total, done) > most_bytes:
            raise RecordError(name, f"{file_name} is larger than the limit of {most_bytes // 10**6:,} MB")
        if done < total:
            raise RecordError(name, f"the connection was lost within {file_name}")
