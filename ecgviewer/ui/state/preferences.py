"""What is remembered between runs. docs/formats.md describes the file."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QSettings

from ecgviewer.cleaning.settings import PARAMETERS, Tuning
from ecgviewer.ui.state.options import ALLOWED, Options

FORMAT = 1
MOST_RECENT_FILES = 8


class Preferences:
    """A value that makes no sense falls back to its default. A newer version's file is read but never changed."""

    def __init__(self, settings: QSettings) -> None:
        self._settings = settings
        stored = str(settings.value("format", FORMAT))
        self._writable = not stored.isdecimal() or int(stored) <= FORMAT

    def options(self) -> Options:
        chosen: dict[str, Any] = {}
        for name, values in ALLOWED.items():
            stored = self._settings.value(f"options/{name}")
            for value in values:
                if str(value).lower() == stored:
                    chosen[name] = value
        tuning = Tuning()
        for name in PARAMETERS:
            with suppress(ValueError):
                tuning = tuning.having({name: self._settings.value(f"cleaning/{name}")})
        return Options(tuning=tuning, **chosen)

    def store_options(self, options: Options) -> None:
        values = {f"options/{name}": getattr(options, name) for name in ALLOWED}
        values |= {f"cleaning/{name}": value for name, value in vars(options.tuning).items()}
        self._store({key: str(value).lower() for key, value in values.items()})

    def layout(self, name: str) -> QByteArray:
        stored = self._settings.value(f"layout/{name}")
        return stored if isinstance(stored, QByteArray) else QByteArray()

    def store_layout(self, **parts: QByteArray) -> None:
        self._store({f"layout/{name}": state for name, state in parts.items()})

    def recent_files(self) -> list[Path]:
        stored = (self._settings.value(f"recent/{place}") for place in range(MOST_RECENT_FILES))
        return [Path(path) for path in stored if isinstance(path, str) and path]

    def add_recent_file(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent_files()]))[:MOST_RECENT_FILES]
        self._store({f"recent/{place}": str(each) for place, each in enumerate(paths)})

    def clear_recent_files(self) -> None:
        self._store({f"recent/{place}": "" for place in range(MOST_RECENT_FILES)})

    def _store(self, values: dict[str, object]) -> None:
        if self._writable:
            for key, value in {"format": FORMAT, **values}.items():
                self._settings.setValue(key, value)
            self._settings.sync()
