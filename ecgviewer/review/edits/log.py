"""A record's history of edits, kept in step with its files. Several windows and scripts may share those."""

import json
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from itertools import count
from pathlib import Path

from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.merging import Branch, Inclusion, merge, unmerged
from ecgviewer.review.edits.other_signals import OtherSignal, describe_signal, other_signals
from ecgviewer.review.edits.places import About, Places, read_about
from ecgviewer.review.edits.store import DamagedError, History, ReadOnlyError, Store, transaction

Change = Callable[[History], History]  # from the history as it is to what it should be

HANDED_OVER = ""  # the name of the branch that a study's own file brings; the others have their files' names
SIGNED = "what is signed cannot be undone; a new edit makes an amendment"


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

    The history is the merger of its branches, one from each file that holds any of it. A change writes the whole of it
    beside the record, or in the data folder if it cannot. Reading changes no file. A change that cannot be saved raises
    RecordError, and is not made.
    """

    def __init__(self, record: Record, fingerprint: str, handed_over: History | None = None) -> None:
        self.history = History()
        self.warning = ""  # about a damaged file, a merger, or corrections of a signal that has changed
        self._record, self._fingerprint = record, fingerprint
        self._places = places = Places(record.files[0] if record.files else None, fingerprint, record.name)
        # A file that goes missing, as on a stick that is taken out, is remembered as it was.
        self._branches = {HANDED_OVER: Branch(handed_over, {})} if handed_over else {}
        self._damaged: dict[Path, str] = {}
        own = [path for path in (places.beside, places.private) if path and _is_file(path)]
        self._renamed = [] if own else places.of_renamed_record()
        self._moved = [path for path in places.of_moved_folder() if _is_related(path, own)]
        self._others = other_signals(record, fingerprint, places)
        for other in self._others:
            if other.is_same_recording:
                self._carry(other)

    @property
    def path(self) -> Path:
        """Where the corrections are, or would go."""
        held = unmerged(self._branches)
        return next((path for path in self._files() if path.name in held and _is_file(path)), self._places.writable())

    @property
    def beside_record(self) -> bool:
        return self.path.parent == self._places.folder

    @property
    def stranded(self) -> OtherSignal | None:
        """Corrections that were made on another signal in this record's file, while this signal has none."""
        return None if self.history.steps or not self._others else self._others[-1]

    def check_record(self) -> None:
        """Raise ReplacedError if the record's files are no longer those that these corrections are of."""
        self._record.check_files()

    def refresh(self) -> None:
        """Take in what has been saved, here or elsewhere. Raises RecordError for a file that is refused."""
        beside, self._damaged = self._places.beside, {}
        for path in self._files():
            if _is_file(path):
                try:
                    with transaction(path) as store:
                        self._read(path, store)
                except DamagedError as error:
                    self._rescue(path, error)
            elif path != beside and beside and _is_file(beside):
                self._branches.pop(path.name, None)  # another window has taken it in
        self._merge()

    def change(self, *changes: Change) -> None:
        """Save the changes in one transaction, on top of whatever others have saved."""

        def combined(history: History) -> History:
            for change in changes:
                changed = change(history)
                if not changed.keeps_signatures_of(history):
                    raise RecordError(self._record.source, SIGNED)
                history = changed
            return history

        self.refresh()
        target = self._places.writable()
        try:
            self._write(target, combined)
        except ReadOnlyError:
            if target == self._places.private:
                raise
            self._write(self._places.private, combined)

    def carry_over(self) -> None:
        """Save the `stranded` corrections as this signal's. Raises RecordError if there are none, or if that fails."""
        self.refresh()
        if (other := self.stranded) is None:
            raise RecordError(self._record.source, "it has no corrections of an earlier signal to carry over")
        self.change(appending(other.read_carried(self._fingerprint).history.done))

    def _files(self) -> list[Path]:
        return [path for path in (self._places.beside, self._places.private, *self._renamed, *self._moved) if path]

    def _read(self, path: Path, store: Store) -> History:
        known = self._branches[path.name].history if path.name in self._branches else History()
        stored = store.read(known, self._fingerprint, self.history.steps)
        if stored.revision and stored is not known:
            self._branches[path.name] = Branch(stored, inclusions_in(store.about))
        return stored

    def _carry(self, other: OtherSignal) -> None:
        with suppress(RecordError):
            carried = other.read_carried(self._fingerprint)
            self._branches[other.path.name] = Branch(carried.history, inclusions_in(carried.about))

    def _rescue(self, path: Path, error: DamagedError) -> None:
        rescued = History(error.rescued.steps, error.rescued.position, "rescued")
        history = self._branches.setdefault(path.name, Branch(rescued, {})).history
        kept = f"{history.position} of its steps could be kept" if history.steps else "None of it is applied"
        self._damaged[path] = f"{error}. {kept}. The next edit sets the file aside and starts a new one."

    def _merge(self) -> None:
        merged, apart = merge(self._branches), unmerged(self._branches)
        if merged.revision != self.history.revision:
            self.history = merged
        carried = dict.fromkeys(each.carried_text for each in self._others if each.path.name in apart)
        warnings = [*self._damaged.values(), *carried]
        if sum(bool(branch.history.steps) for branch in apart.values()) > 1:
            warnings.append("Its corrections were made in more than one place, and have been merged.")
        if self.stranded:
            warnings.append(self.stranded.stranded_text)
        self.warning = " ".join(warnings)

    def _write(self, path: Path, change: Change) -> None:
        if path == self._places.private:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._write_to(path, change)
        except DamagedError:
            set_aside(path, "damaged")
            self._write_to(path, change)
        self._damaged.pop(path, None)
        if path != self._places.private:
            self._retire([self._places.private, *self._renamed])
        self._merge()

    def _write_to(self, path: Path, change: Change) -> None:
        signal = self._signal_description
        with transaction(path, writing=True) as store:
            stored = self._read(path, store)
            self._merge()
            includes = self._inclusions(path.name)
            about = {**signal, **self._places.ownership(path, store.about), "includes": json.dumps(includes)}
            written = store.write(stored, change(self.history), about)
        self._branches[path.name] = Branch(written, includes)

    def _inclusions(self, name: str) -> dict[str, Inclusion]:
        """Return what the named branch includes, once it is written with the merger of all."""
        includes = dict(self._branches[name].includes) if name in self._branches else {}
        for other, (history, _) in self._branches.items():
            if other != name and (other not in includes or includes[other].revision != history.revision):
                includes[other] = Inclusion(history.revision, [step.key for step in history.done], time.time())
        return includes

    @cached_property
    def _signal_description(self) -> dict[str, object]:
        return describe_signal(self._record, self._fingerprint)

    def _retire(self, paths: Sequence[Path]) -> None:
        """Remove the files whose steps are now all beside the record, so that each study has one file again."""
        for path in paths:
            with suppress(OSError, RecordError):
                if path in self._damaged:
                    set_aside(path, "damaged")
                    del self._damaged[path]
                elif (branch := self._branches.get(path.name)) and _revision_of(path) == branch.history.revision:
                    path.unlink()


def inclusions_in(about: About) -> dict[str, Inclusion]:
    """Return what a file includes of other branches. Without it a merger only keeps more steps than it need."""
    try:
        entries = json.loads(about.get("includes", "{}")).items()
        return {name: Inclusion(str(each[0]), list(map(str, each[1])), float(each[2])) for name, each in entries}
    except (ValueError, TypeError, LookupError, AttributeError):
        return {}


def set_aside(path: Path, reason: str) -> Path:
    """Rename a file of corrections so that it is no longer found, with the reason and the date, and return its path."""
    stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
    names = (path.with_name(f"{path.name}.{reason}-{stamp}{f'-{n}' if n else ''}") for n in count())
    aside = next(name for name in names if not name.exists())
    try:
        path.rename(aside)
        with suppress(FileNotFoundError):
            Path(f"{path}-journal").rename(f"{aside}-journal")
    except OSError as error:
        raise ReadOnlyError(path, f"it is {reason}, and cannot be set aside ({error.strerror})") from error
    return aside


def _is_related(moved: Path, own: Sequence[Path]) -> bool:
    """A stick can come back under another path, and what was edited while it was out still belongs to it."""
    for path in own:
        if parted := inclusions_in(read_about(moved)).get(path.name):
            with suppress(RecordError), transaction(path) as store:
                if store.about.get("revision") == parted.revision or not store.step_keys().isdisjoint(parted.done):
                    return True
    return not own


def _revision_of(path: Path) -> object:
    return read_about(path).get("revision")


def _is_file(path: Path) -> bool:
    """Unlike `Path.is_file`, this does not raise in a folder that may not be entered."""
    return os.path.isfile(path)  # noqa: PTH113
