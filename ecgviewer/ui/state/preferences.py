"""What is remembered between runs. docs/stored-files.md describes the file."""

import hashlib
import json
import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QByteArray, QCoreApplication, QSettings

from ecgviewer.cleaning.settings import PARAMETERS, Tuning
from ecgviewer.ui.state.options import ALLOWED, Options
from ecgviewer.ui.view_names import VIEWS

FORMAT = 1
MOST_RECENT_FILES = 8
MOST_PLACES = 200

Lookup = Callable[[str], object]  # from a key to its stored value, or None


class Place(NamedTuple):
    """Where a record was left: the view, and the time, paper speed and lead on screen."""

    view: str
    start_s: float
    mm_per_s: float
    lead: int


class Preferences:
    """A value that makes no sense falls back to its default. A newer version's file is read but never changed."""

    def __init__(self, settings: QSettings) -> None:
        """Read the settings. From then on they are kept here, and a thread writes the changes."""
        self._file = settings.fileName(), settings.format()
        self._values = {key: settings.value(key) for key in settings.allKeys()}
        self._writer = ThreadPoolExecutor(1, "settings")
        self._last_write: Future[None] | None = None
        stored = str(self._values.get("format", FORMAT))
        self._writable = not stored.isdecimal() or int(stored) <= FORMAT

    @property
    def busy(self) -> bool:
        return self._last_write is not None and not self._last_write.done()

    def finish_writing(self) -> None:
        if self._last_write:
            self._last_write.result()

    def options(self) -> Options:
        chosen: dict[str, Any] = {}
        for name, values in ALLOWED.items():
            stored = self._values.get(f"options/{name}")
            for value in values:
                if str(value).lower() == stored:
                    chosen[name] = value
        tuning = Tuning()
        for name in PARAMETERS:
            with suppress(ValueError):
                tuning = tuning.having({name: self._values.get(f"cleaning/{name}")})
        return Options(tuning=tuning, **chosen)

    def store_options(self, options: Options) -> None:
        values = {f"options/{name}": getattr(options, name) for name in ALLOWED}
        values |= {f"cleaning/{name}": value for name, value in vars(options.tuning).items()}
        self._store({key: str(value).lower() for key, value in values.items()})

    def layout(self, name: str) -> QByteArray:
        stored = self._values.get(f"layout/{name}")
        return stored if isinstance(stored, QByteArray) else QByteArray()

    def store_layout(self, **parts: QByteArray) -> None:
        self._store({f"layout/{name}": state for name, state in parts.items()})

    def place(self, path: Path) -> Place | None:
        """Return where the record was left, if it is among the latest `MOST_PLACES`."""
        try:
            view, start_s, mm_per_s, lead = _places(self._values.get)[_place_key(path)]
            place = Place(str(view), float(start_s), float(mm_per_s), int(lead))
        except (KeyError, TypeError, ValueError, OverflowError):
            return None
        return place if place.view in VIEWS and math.isfinite(place.start_s + place.mm_per_s) else None

    def store_place(self, path: Path, place: Place) -> None:
        """Remember where a record was left, beside the places that other windows have stored meanwhile."""

        def with_place(lookup: Lookup) -> dict[str, str]:
            others = [entry for entry in _places(lookup).items() if entry[0] != _place_key(path)]
            return {"places": json.dumps(dict([(_place_key(path), place), *others][:MOST_PLACES]))}

        self._change(with_place)

    def annotator(self) -> tuple[str, bool]:
        """Return who was annotating when the window was last used, or "", and whether they were blind."""
        name = self._values.get("annotator/name")
        return name if isinstance(name, str) else "", self._values.get("annotator/blind") == "true"

    def store_annotator(self, name: str, blind: bool) -> None:
        if (name, blind) != self.annotator():
            self._store({"annotator/name": name, "annotator/blind": str(blind).lower()})

    def worklist_folder(self) -> Path | None:
        """Return the folder that the worklist last showed."""
        stored = self._values.get("worklist")
        return Path(stored) if isinstance(stored, str) and stored else None

    def store_worklist_folder(self, folder: Path) -> None:
        self._store({"worklist": str(folder)})

    def lab_state(self) -> str:
        """Return the state that the EMD lab was left in, as text that the lab reads."""
        return str(self._values.get("lab", ""))

    def store_lab_state(self, state: str) -> None:
        self._store({"lab": state})

    def recent_files(self) -> list[Path]:
        return _recent_files(self._values.get)

    def add_recent_file(self, path: Path) -> None:
        """It goes to the head of the list as that is on disk, which another window may have added to."""

        def with_path(lookup: Lookup) -> dict[str, str]:
            paths = list(dict.fromkeys([path.absolute(), *_recent_files(lookup)]))[:MOST_RECENT_FILES]
            return {f"recent/{place}": str(each) for place, each in enumerate(paths)}

        self._change(with_path)

    def clear_recent_files(self) -> None:
        self._store({f"recent/{place}": "" for place in range(MOST_RECENT_FILES)})

    def _store(self, values: Mapping[str, object]) -> None:
        self._change(lambda _: values)

    def _change(self, changes: Callable[[Lookup], Mapping[str, object]]) -> None:
        if self._writable:
            self._values.update(changes(self._values.get))
            self._last_write = self._writer.submit(self._write, changes)

    def _write(self, changes: Callable[[Lookup], Mapping[str, object]]) -> None:
        settings = QSettings(*self._file)
        for key, value in {"format": FORMAT, **changes(settings.value)}.items():
            settings.setValue(key, value)
        # `sync` would keep the GIL while it waits for the file's lock. The event that `setValue` posts does not.
        QCoreApplication.sendPostedEvents(settings)


def _place_key(path: Path) -> str:
    """A file's name is often its patient's, so only a hash of it is kept."""
    return hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:16]


def _places(lookup: Lookup) -> dict[str, Any]:
    try:
        return dict(json.loads(str(lookup("places"))))
    except (TypeError, ValueError):
        return {}


def _recent_files(lookup: Lookup) -> list[Path]:
    stored = (lookup(f"recent/{place}") for place in range(MOST_RECENT_FILES))
    return [Path(path) for path in stored if isinstance(path, str) and path]
