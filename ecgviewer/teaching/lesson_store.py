"""The lessons on offer: the course that ships with the program, and the user's own."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from ecgviewer.folders import data_folder, resource_path
from ecgviewer.records.output import whole_text_file
from ecgviewer.records.record import RecordError
from ecgviewer.teaching.lessons import (
    ENDING,
    LONGEST_TITLE,
    MOST_BYTES,
    MOST_PAGES,
    Lesson,
    Page,
    lessons_text,
    read_lessons,
)


@cache
def course() -> tuple[Lesson, ...]:
    return tuple(read_lessons(resource_path(f"course{ENDING}")))


def write_lessons(lessons: Sequence[Lesson], path: Path) -> None:
    """Write a lesson file whole, or raise RecordError and leave what was there."""
    text = lessons_text(lessons)
    if len(text) > MOST_BYTES:
        raise RecordError(path, f"a lesson file may have at most {MOST_BYTES // 10**6} MB")
    with whole_text_file(path, None) as file:
        file.write(text)


class OwnLessons:
    """The user's own lessons, whose titles differ, kept in one lesson file.

    Each change starts from the file as it is then, since another window may have changed it. If the file is damaged or
    of a later format, that raises RecordError, and the file is left as it is.
    """

    def __init__(self) -> None:
        self.path = data_folder() / f"own{ENDING}"
        self.lessons: list[Lesson] = []

    def load(self) -> None:
        self.lessons = self._read()

    def adopt(self, lessons: Sequence[Lesson]) -> list[str]:
        """Add the lessons that are not here yet, and return the titles that all of them have here.

        A lesson whose title is taken by another gets a number after it.
        """
        own, titles = {lesson.title: lesson for lesson in self._read()}, []
        for lesson in lessons:
            named, number = lesson, 1
            while named.title in own and lessons_text([own[named.title]]) != lessons_text([named]):
                number += 1
                named = Lesson(f"{lesson.title[: LONGEST_TITLE - 8]} ({number})", lesson.pages)
            own[named.title] = named
            titles.append(named.title)
        self._store(list(own.values()))
        return titles

    def change(self, title: str, edit: Callable[[list[Page]], object]) -> int:
        """Let `edit` alter a lesson's list of pages, and return their number.

        A new title starts a lesson, and a lesson with no page left is dropped.
        """
        own = {lesson.title: lesson for lesson in self._read()}
        pages = list(own[title].pages) if title in own else []
        edit(pages)
        if len(pages) > MOST_PAGES:
            raise RecordError(self.path, f"a lesson may have at most {MOST_PAGES} pages")
        own[title] = Lesson(title, tuple(pages))
        self._store([lesson for lesson in own.values() if lesson.pages])
        return len(pages)

    def _read(self) -> list[Lesson]:
        return read_lessons(self.path) if self.path.exists() else []

    def _store(self, lessons: list[Lesson]) -> None:
        write_lessons(lessons, self.path)
        self.lessons = lessons
