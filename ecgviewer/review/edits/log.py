"""A record's history of edits, kept in step with its file. Several windows and scripts may share that."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.places import Places
from ecgviewer.review.edits.store import DamagedError, History, ReadOnlyError, transaction

Change = Callable[[History], History]  # from the history as it is to what it should be


class ChangedError(RecordError):
    """Another window or script has changed the history since it was seen."""


def appending(steps: Sequence[Step]) -> Change:
    """Return the change that adds steps after whatever is done by then, and forgets what was undone."""
    return lambda now: History((*now.done, *steps), now.position + len(steps))


def rewriting(seen: History, wanted: History, source: str) -> Change:
    """Return the change that replaces the history if it is still as it was `seen`.

    Otherwise an undo could take back another window's edit, so the change raises ChangedError, naming `source`.
    """

    def checked(now: History) -> History:
        if not now.same_as(seen):
            raise ChangedError(source, "another window or script has just changed it; look, and try again")
        return wanted

    return checked


class EditLog:
    """The saved history of one record. Every method and property may wait for the disk, or for another writer.

    Reading changes no file. A change that cannot be saved raises RecordError, and is not made.
    """

    def __init__(self, record: Record, fingerprint: str) -> None:
        self.history = History()
        self.warning = ""  # about a damaged file
        self._fingerprint, self._places = fingerprint, Places(record, fingerprint)
        self._file = self._places.existing(thorough=True)

    @property
    def path(self) -> Path:
        """Where the corrections are, or would go."""
        return self._file or self._places.writable(None)

    @property
    def beside_record(self) -> bool:
        return self.path.parent == self._places.folder

    def refresh(self) -> None:
        """Take in what has been saved, here or elsewhere. Raises RecordError for a file that is refused."""
        self._file = self._places.existing(thorough=False) or self._file
        if self._file and self._file.exists():
            try:
                with transaction(self._file) as store:
                    stored = store.read(self.history, self._fingerprint)
                self.history, self.warning = stored if stored.revision else self.history, ""
            except DamagedError as error:
                self._rescue(error)

    def change(self, *changes: Change) -> None:
        """Save the changes in one transaction, on top of whatever others have saved."""

        def combined(history: History) -> History:
            for change in changes:
                history = change(history)
            return history

        self.refresh()
        target = self._places.writable(self._file)
        try:
            self._write(target, combined)
        except ReadOnlyError:
            if target == self._places.private:
                raise
            self._write(self._places.private, combined)

    def _rescue(self, error: DamagedError) -> None:
        if not self.history.revision:
            self.history = error.rescued
        kept = f"{self.history.position} of its steps could be kept" if self.history.steps else "None of it is applied"
        self.warning = f"{error}. {kept}. The next edit sets the file aside and starts a new one."

    def _write(self, path: Path, change: Change) -> None:
        if path == self._places.private:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._write_to(path, change)
        except DamagedError:
            _set_aside(path)
            self._write_to(path, change)
        self._file, self.warning = path, ""

    def _write_to(self, path: Path, change: Change) -> None:
        about: dict[str, object] = {"signal": self._fingerprint}
        if path.parent != self._places.folder:
            about["folder"] = os.fsencode(self._places.folder or "")
        with transaction(path, writing=True) as store:
            stored = store.read(self.history, self._fingerprint)
            # A file that is new, or that another has superseded, first gets all that is known.
            current = stored if stored.revision and self._file in (path, None) else self.history
            written = store.write(stored, change(current), about)
        self.history = written


def _set_aside(path: Path) -> None:
    stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
    names = (path.with_name(f"{path.name}.damaged-{stamp}{f'-{n}' if n else ''}") for n in count())
    aside = next(name for name in names if not name.exists())
    try:
        path.rename(aside)
        with suppress(FileNotFoundError):
            Path(f"{path}-journal").rename(f"{aside}-journal")
    except OSError as error:
        raise ReadOnlyError(path, f"it is damaged, and cannot be set aside ({error.strerror})") from error
