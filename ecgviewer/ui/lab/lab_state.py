"""Where the lab is: its settings, and the lesson and page that are open."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, Signal

from ecgviewer.teaching.lesson_store import OwnLessons, course
from ecgviewer.teaching.lessons import Lesson, Page
from ecgviewer.teaching.settings import DEFAULTS, RECORD, STRIP, Settings, checked
from ecgviewer.teaching.specimens import Specimen


class LabState(QObject):
    """The model behind the lab's controls. A place counts lessons and pages from zero, the course's lessons first."""

    changed = Signal()
    page_opened = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.settings: Settings = dict(DEFAULTS)
        self.strip: Specimen | None = None  # that the open page holds
        self.place: tuple[int, int] | None = None  # None while the user explores freely
        self.answer_shown = False
        self.own = OwnLessons()

    @property
    def lessons(self) -> list[Lesson]:
        return [*course(), *self.own.lessons]

    @property
    def lesson(self) -> Lesson | None:
        return self.lessons[self.place[0]] if self.place else None

    @property
    def page(self) -> Page | None:
        return self.lessons[self.place[0]].pages[self.place[1]] if self.place else None

    @property
    def in_own_lesson(self) -> bool:
        return self.place is not None and self.place[0] >= len(course())

    @property
    def has_strayed(self) -> bool:
        """Whether the open page's words no longer fit the screen. Its exercise may well ask for another example."""
        page = self.page
        return bool(
            page and (page.all_settings["topic"] != self.settings["topic"] or self.settings["source"] == RECORD)
        )

    def set(self, values: Mapping[str, Any]) -> None:
        """Change some settings. Another topic starts at its first step, and another signal with all its IMFs."""
        new = {name: value for name, value in values.items() if self.settings[name] != value}
        if "topic" in new or ("source" in new and self.settings["topic"] == "sifting"):
            new["step"] = values.get("step", "")
        if "source" in new:
            new["left_out"] = values.get("left_out", ())
        if new:
            self.settings = {**self.settings, **new}
            self.changed.emit()

    def open(self, place: tuple[int, int] | None) -> None:
        """Load a page's signal and settings, or with None leave the lesson and keep them."""
        self.place, self.answer_shown = place, False
        if page := self.page:
            self.settings, self.strip = page.all_settings, page.strip
            self.page_opened.emit()
        self.changed.emit()

    def open_own(self, title: str, page: int) -> None:
        """Open that page of one of the user's lessons, or its last. If there is no such lesson, explore freely."""
        own = {lesson.title: (row, lesson) for row, lesson in enumerate(self.own.lessons, len(course()))}
        self.open((own[title][0], min(page, len(own[title][1].pages) - 1)) if title in own else None)

    def neighbour(self, step: int) -> tuple[int, int] | None:
        """Return the place of the next (+1) or previous (-1) page, through all lessons, or None past either end."""
        places = [(row, page) for row, lesson in enumerate(self.lessons) for page in range(len(lesson.pages))]
        at = (places.index(self.place) if self.place else -1) + step
        return places[at] if 0 <= at < len(places) else None

    def turn(self, step: int) -> None:
        if place := self.neighbour(step):
            self.open(place)

    def toggle_answer(self) -> None:
        self.answer_shown = not self.answer_shown
        self.changed.emit()

    def reset(self) -> None:
        """Return to the state of the very first start. The user's lessons stay."""
        self.settings, self.strip, self.place, self.answer_shown = dict(DEFAULTS), None, None, False
        self.page_opened.emit()
        self.changed.emit()

    def stored(self) -> str:
        """Return the state as text for `restore`."""
        settings = {name: value for name, value in self.settings.items() if value != DEFAULTS[name]}
        place = [self.lesson.title, self.in_own_lesson, self.place[1]] if self.lesson and self.place else None
        return json.dumps({"settings": settings, "place": place})

    def restore(self, text: str) -> None:
        """Take up a stored state. Whatever in it makes no sense, or is gone, falls back to its default."""
        try:
            stored = dict(json.loads(text))
            values = dict(stored.get("settings", {}))
        except (TypeError, ValueError, RecursionError):
            return
        with suppress(TypeError, ValueError):
            title, is_own, page = stored.get("place", ())
            for row, lesson in enumerate(self.lessons):
                if (lesson.title, row >= len(course())) == (title, is_own) and page in range(len(lesson.pages)):
                    self.open((row, int(page)))
        settings = dict(DEFAULTS)
        for name, value in values.items():
            with suppress(ValueError):
                settings[name] = checked(str(name), value)
        if settings["source"] == RECORD or (settings["source"] == STRIP and not self.strip):
            settings["source"] = DEFAULTS["source"]
        self.settings = settings
        self.changed.emit()
