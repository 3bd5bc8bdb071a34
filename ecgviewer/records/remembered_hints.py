"""The rate, unit and channels that the user gave for a file. docs/studies.md describes where they are kept.

Corrections belong to the signal that those give, so without them a study would not be found again. A file is known by
its contents, so they follow it through a renaming, and do not pass to a different file of its name.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from pathlib import Path

from ecgviewer.folders import data_folder
from ecgviewer.records.file_watch import content_mark
from ecgviewer.records.hints import NO_HINTS, Hints, scale_of
from ecgviewer.records.output import replacing
from ecgviewer.records.plain_data import from_plain
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS, Record

FORMAT = 1
MOST_BYTES = 100_000

Opener = Callable[[Path, Hints], Record]


def remember(file: Path, hints: Hints) -> None:
    """Keep what was said of a file, in place of anything said before. If that fails, the user is only asked again."""
    if (hints.fs or hints.unit or hints.channels) and file.is_file():
        with suppress(OSError), replacing(_path(file)) as scratch:
            said = {"format": FORMAT, "fs": hints.fs, "unit": hints.unit, "channels": hints.channels}
            scratch.write_text(json.dumps(said), "utf-8")


def forget(file: Path) -> None:
    """Drop what was said of a file."""
    with suppress(OSError):
        if file.is_file():
            _path(file).unlink()


def remember_scale(file: Path, record: Record, given: Hints) -> None:
    """Keep a rate or a unit that was given as a flag. Channels that were given so are for that one run."""
    fs = given.fs if given.fs == record.fs else None  # or the file's own rate came first
    if fs or given.unit:
        earlier = recall(file)
        remember(file, replace(earlier, fs=fs or earlier.fs, unit=given.unit or earlier.unit))


def recall(file: Path) -> Hints:
    """Return what was said of a file. If that cannot be read, it is as if nothing had been."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        if _folder().is_dir() and file.is_file():
            with _path(file).open("rb") as opened:
                stored = json.loads(opened.read(MOST_BYTES))
            hints: Hints = from_plain(Hints, {name: stored[name] for name in ("fs", "unit", "channels")})
            scale_of(hints.unit or "mV")
            if stored["format"] == FORMAT and LOWEST_FS <= (hints.fs or LOWEST_FS) <= HIGHEST_FS:
                return hints
    return NO_HINTS


def recalling(opener: Opener) -> Opener:
    """Make a function that opens records complete its hints with what was said before, and warn that it does."""

    @wraps(opener)
    def open_as_before(file: Path, hints: Hints) -> Record:
        earlier = recall(file)
        taken = [
            f"at {earlier.fs:g} Hz" if earlier.fs and not hints.fs else "",
            f"in {earlier.unit}" if earlier.unit and not hints.unit else "",
            f"with the channels {', '.join(earlier.channels)}" if earlier.channels and not hints.channels else "",
        ]
        fs, unit, channels = hints.fs or earlier.fs, hints.unit or earlier.unit, hints.channels or earlier.channels
        record = opener(file, replace(hints, fs=fs, unit=unit, channels=channels))
        if any(taken):
            record.warnings += (f"It is read {' '.join(filter(None, taken))}, as was given for it earlier.",)
        return record

    return open_as_before


def _folder() -> Path:
    return data_folder() / "answers"


def _path(file: Path) -> Path:
    return _folder() / f"{content_mark(file)}.json"
