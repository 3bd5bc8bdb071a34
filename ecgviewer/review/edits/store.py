"""The SQLite file of a record's corrections. docs/stored-files.md describes it."""

import hashlib
import json
import os
import re
import sqlite3
import time
import uuid
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path, PurePath
from typing import Any, get_type_hints
from urllib.parse import quote

import numpy as np

from ecgviewer.records.record import RecordError
from ecgviewer.review.edits.kinds import Edit, Step
from ecgviewer.review.edits.signature import sign_in
from ecgviewer.review.edits.stored_kinds import KINDS

# A file has the earliest format that holds all its edits, so that an earlier release opens it for as long as it can.
FORMAT = max(kind.FORMAT for kind in KINDS.values())
APPLICATION_ID = int.from_bytes(b"ECGv")
SQLITE_MAGIC = b"SQLite format 3\0"
PATIENCE_S = 10.0  # for another window's write to end
MOST_STEP_BYTES = 1 << 29  # of JSON; a step that places every beat of 62 days has less
SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    "CREATE TABLE about (name TEXT PRIMARY KEY, value)",
    "CREATE TABLE steps (number INTEGER PRIMARY KEY, key TEXT, made TEXT, title TEXT, sample INTEGER, edits BLOB)",
)
# A release that does not know these tables leaves them alone, so they do not change a file's format.
LATER_TABLES = (
    "CREATE TABLE IF NOT EXISTS authors (key TEXT PRIMARY KEY, author TEXT)",
    "CREATE TABLE IF NOT EXISTS attachments (digest TEXT PRIMARY KEY, content BLOB)",
)
# SQLite gives one code to all else that goes wrong, such as a path that it cannot use. Only these are about the file.
_WRONG_TABLES = re.compile(r"no such (table|column)|table \w+ has|unsupported file format|malformed|Could not decode")
_FORBIDDEN = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM)


@dataclass(frozen=True)
class History:
    """A record's steps in the order in which they were made, and how far they have been undone."""

    steps: tuple[Step, ...] = ()
    position: int = 0  # the steps from here on have been undone
    revision: str = ""  # new with every change

    @property
    def done(self) -> tuple[Step, ...]:
        return self.steps[: self.position]

    @cached_property
    def signed_count(self) -> int:
        """How many steps the last signature covers, with its own. They cannot be undone."""
        return next((count for count in range(len(self.steps), 0, -1) if sign_in(self.steps[count - 1])), 0)

    def keeps_signatures_of(self, earlier: "History") -> bool:
        """Return whether all that was signed, then or since, is still done."""
        count = earlier.signed_count
        same = [step.key for step in self.steps[:count]] == [step.key for step in earlier.steps[:count]]
        return same and self.position >= self.signed_count

    def same_as(self, other: "History") -> bool:
        """Return whether both have the same steps and position, be they saved or not."""
        return self.position == other.position and [s.key for s in self.steps] == [s.key for s in other.steps]


class DamagedError(RecordError):
    def __init__(self, file: Path, cause: str, rescued: History | None = None) -> None:
        super().__init__(file, cause)
        self.rescued = rescued or History()


class ReadOnlyError(RecordError):
    pass


class Store:
    """One transaction on the file."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._path, self._sql = path, connection.execute
        self._tables = {name for (name,) in self._sql("SELECT name FROM sqlite_master")}
        self._empty = not self._tables
        self._attachment = cache(self._read_attachment)
        self.about = {} if self._empty else dict(self._sql("SELECT name, value FROM about"))

    def read(self, known: History, fingerprint: str, at_hand: Iterable[Step] = ()) -> History:
        """Return the file's history. What is `known` of it is not read again, and nor are the steps `at_hand`."""
        if self._empty:
            return History()
        if known.revision and self.about.get("revision") == known.revision:
            return known
        if self.about.get("signal") != fingerprint:
            raise DamagedError(self._path, "it belongs to another signal")
        decoded = {step.key: step for step in (*known.steps, *at_hand)}
        steps, position = list[Step](), self.about.get("position", -1)
        try:
            authors = dict(self._sql("SELECT key, author FROM authors")) if "authors" in self._tables else {}
            for number, key, made, title, sample, stored in self._sql("SELECT * FROM steps ORDER BY number"):
                if number != len(steps):
                    raise ValueError("a step is missing")
                if key not in decoded:
                    edits, author = decode_edits(stored, self._attachment), str(authors.get(key, ""))
                    decoded[key] = Step(str(title), int(sample), edits, str(made), key, author=author)
                steps.append(decoded[key])
            whole = self.about.get("steps") == len(steps) and position in range(len(steps) + 1)
            if not whole or self._sql("PRAGMA quick_check").fetchone()[0] != "ok":
                raise ValueError("it fails its own checks")
        except (ValueError, TypeError, sqlite3.DatabaseError) as error:
            if isinstance(error, sqlite3.Error) and not _is_damage(error):
                raise
            rescued = History(tuple(steps), position if position in range(len(steps)) else len(steps))
            raise DamagedError(self._path, f"it is damaged ({error})", rescued) from error
        return History(tuple(steps), self.about["position"], str(self.about.get("revision")))

    def step_keys(self) -> set[str]:
        """Return the keys of the file's steps, without reading their edits."""
        return set() if self._empty else {key for (key,) in self._sql("SELECT key FROM steps")}

    def write(self, stored: History, wanted: History, about: Mapping[str, object]) -> History:
        """Change the file from the `stored` history to the `wanted` one, and return that with its new revision."""
        for statement in (*(SCHEMA if self._empty else ()), *LATER_TABLES):
            self._sql(statement)
        pairs = enumerate(zip(stored.steps, wanted.steps, strict=False))
        same = next((n for n, (a, b) in pairs if a.key != b.key), min(len(stored.steps), len(wanted.steps)))
        self._sql("DELETE FROM authors WHERE key IN (SELECT key FROM steps WHERE number >= ?)", (same,))
        self._sql("DELETE FROM steps WHERE number >= ?", (same,))
        for number, step in enumerate(wanted.steps[same:], same):
            # SQLite would store a NumPy integer as bytes.
            row = number, step.key, step.made, step.title, int(step.sample), encode_edits(step.edits, self._attach)
            self._sql("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?)", row)
            self._sql("INSERT OR REPLACE INTO authors VALUES (?, ?)", (step.key, step.author))
        needed = max((edit.FORMAT for step in wanted.steps for edit in step.edits), default=1)
        self._sql(f"PRAGMA user_version = {needed}")
        written = History(wanted.steps, wanted.position, uuid.uuid4().hex)
        state = {"steps": len(written.steps), "position": written.position, "revision": written.revision}
        for entry in {**about, **state, "changed": time.time()}.items():
            self._sql("INSERT OR REPLACE INTO about VALUES (?, ?)", entry)
        return written

    def _attach(self, digest: str, content: bytes) -> None:
        self._sql("INSERT OR IGNORE INTO attachments VALUES (?, ?)", (digest, content))

    def _read_attachment(self, digest: str) -> bytes:
        content: bytes = self._sql("SELECT content FROM attachments WHERE digest = ?", (digest,)).fetchone()[0]
        return content


@contextmanager
def transaction(path: Path, writing: bool = False) -> Iterator[Store]:
    """All of it is on disk when the block ends, or none. Nothing is held open in between."""
    try:
        _check_header(path)
        address = f"{sqlite_uri(path.absolute())}?mode={'rwc' if writing else 'rw'}"
        with closing(sqlite3.connect(address, timeout=PATIENCE_S, isolation_level=None, uri=True)) as connection:
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            yield Store(path, connection)
            connection.execute("COMMIT")
    except UnicodeDecodeError as error:
        raise DamagedError(path, "it is damaged (its tables cannot be read)") from error
    except sqlite3.Error as error:
        if _is_damage(error):
            raise DamagedError(path, f"it is damaged ({error})") from error
        kind = ReadOnlyError if writing and _code(error) in _FORBIDDEN else RecordError
        raise kind(path, f"it cannot be {'written' if writing else 'read'} ({error})") from error
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error


def sqlite_uri(path: PurePath) -> str:
    """Return an absolute path as SQLite takes it. It refuses a host, so a Windows share's server stays in the path."""
    text = re.sub(r"^//\?/(UNC/)?", lambda prefix: "//" if prefix[1] else "", path.as_posix())
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def _code(error: sqlite3.Error) -> int:
    """Text that cannot be decoded gives an error without a code."""
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF


def _is_damage(error: sqlite3.Error) -> bool:
    code = _code(error)
    if code == sqlite3.SQLITE_ERROR:
        return bool(_WRONG_TABLES.match(str(error)))
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _check_header(path: Path) -> None:
    """Before SQLite opens the file, which can change it."""
    header = b""
    with suppress(FileNotFoundError), path.open("rb") as file:
        header = file.read(100)
    if not header:
        return
    version, application = int.from_bytes(header[60:64]), int.from_bytes(header[68:72])
    if not header.startswith(SQLITE_MAGIC) or application != APPLICATION_ID or version == 0:
        raise DamagedError(path, "it is damaged (it is not a file of corrections)")
    if version > FORMAT:
        cause = f"a newer ecgviewer wrote it (format {version}; this one reads {FORMAT}). Update ecgviewer to use it"
        raise RecordError(path, cause)


def encode_edits(edits: tuple[Edit, ...], attach: Callable[[str, bytes], object]) -> bytes:
    """Return a step's edits as JSON, compressed with zlib, whose checksum shows up damage.

    A field of bytes is handed to `attach` with its SHA-256, and only that digest is in the JSON.
    """

    def plain(value: Any) -> object:
        if not isinstance(value, bytes):
            return value.tolist()
        attach(digest := hashlib.sha256(value).hexdigest(), value)
        return digest

    entries = [{"kind": type(edit).__name__, **vars(edit)} for edit in edits]
    return zlib.compress(json.dumps(entries, separators=(",", ":"), default=plain).encode(), 1)


def decode_edits(stored: bytes, attachment: Callable[[str], bytes]) -> tuple[Edit, ...]:
    """Raises ValueError for anything that `encode_edits` did not write. `attachment` gives bytes by their digest."""
    try:
        inflater = zlib.decompressobj()
        text = inflater.decompress(stored, MOST_STEP_BYTES)
        if not inflater.eof:
            raise ValueError("an edit is cut short, or too large")
        return tuple(_decode(attachment, **entry) for entry in json.loads(text))
    except (zlib.error, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise ValueError("an edit cannot be read") from error


def _decode(attachment: Callable[[str], bytes], /, kind: str, **values: Any) -> Edit:
    for name, (dtype, shape) in _array_fields(kind).items():
        values[name] = np.array(values[name], dtype).reshape(shape)
    for name in _bytes_fields(kind):
        digest, values[name] = values[name], attachment(values[name])
        if hashlib.sha256(values[name]).hexdigest() != digest:
            raise ValueError("a signed result has been altered")
    return KINDS[kind](**values)


@cache
def _bytes_fields(kind: str) -> list[str]:
    return [name for name, hint in get_type_hints(KINDS[kind]).items() if hint is bytes]


@cache
def _array_fields(kind: str) -> dict[str, tuple[Any, tuple[int, ...]]]:
    hints = get_type_hints(KINDS[kind], include_extras=True)
    return {name: hint.__metadata__ for name, hint in hints.items() if hasattr(hint, "__metadata__")}
