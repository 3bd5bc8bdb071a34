"""Lessons, and the file that holds them. docs/emd-lesson.md describes the format."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ecgviewer.beats.table import LANDMARKS, unclassed_beats
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import RecordError
from ecgviewer.teaching.settings import DEFAULTS, KNOBS, RECORD, SOURCES, STRIP, TOPICS, Choice, Settings, checked
from ecgviewer.teaching.specimens import FEWEST_SAMPLES, MOST_SAMPLES, Specimen

FORMAT = 1
KIND = "ecgviewer lessons"
ENDING = ".ecglesson"
MOST_BYTES = 50_000_000
MOST_PAGES = 200  # in a lesson
MOST_LATER_STEPS = 10  # of a page
LONGEST_TITLE, LONGEST_TEXT = 80, 1000  # characters
WHOLE = (0.0, 1.0)
NARROWEST_ZOOM = 0.005
# What a strip may hold.
LOWEST_FS, HIGHEST_FS, LARGEST_MV, LATEST_S, MOST_BEATS, FARTHEST_SAMPLE = 10, 100_000, 1e9, 1e9, 500, 1e12


@dataclass(frozen=True, eq=False)
class Page:
    """One screen of a lesson. Its words are plain text, and its `settings` are laid over the defaults."""

    text: str = ""
    exercise: str = ""
    answer: str = ""
    settings: Settings = field(default_factory=dict)
    zoom: tuple[float, float] = WHOLE  # the shares of the signal's time that are shown
    strip: Specimen | None = None  # of a record, so that students need no other file
    later_steps: tuple[str, ...] = ()  # that its words lead on to; a handout prints them, and a clicker stops at them

    @property
    def all_settings(self) -> Settings:
        return {**DEFAULTS, **self.settings}

    @property
    def subject(self) -> str:
        """The topic, any detector, and the signal, in words."""
        settings = self.all_settings
        topic, detector = TOPICS[settings["topic"]].title, KNOBS["detector"]
        if settings["topic"] == "detectors" and isinstance(detector, Choice):
            topic += f": {detector.titles[settings['detector']]}"
        return f"{topic} · {SOURCES[settings['source']].title}"

    def stops(self, steps: Sequence[str]) -> list[str]:
        """Return the step that the page opens on and its later ones, of the `steps` that its topic has."""
        first = self.settings["step"] if self.settings.get("step") in steps else steps[0]
        return [first, *(name for name in self.later_steps if name in steps and name != first)]


@dataclass(frozen=True, eq=False)
class Lesson:
    """A title, and at least one page."""

    title: str
    pages: tuple[Page, ...]


def lessons_text(lessons: Sequence[Lesson]) -> str:
    """Return the content of a lesson file."""
    listed = [{"title": each.title, "pages": [_page_fields(page) for page in each.pages]} for each in lessons]
    return json.dumps({"kind": KIND, "format": FORMAT, "lessons": listed}, indent=1) + "\n"


def read_lessons(path: Path) -> list[Lesson]:
    """Read a lesson file. Raises RecordError, which says what is wrong and where, unless all of it is sound."""
    try:
        if not path.is_file():
            raise RecordError(path, "there is no such file")
        if path.stat().st_size > MOST_BYTES:
            raise RecordError(path, f"a lesson file may have at most {MOST_BYTES // 10**6} MB")
        stored = json.loads(path.read_bytes())
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error
    except json.JSONDecodeError as error:
        raise RecordError(path, f"it is no lesson file, or is damaged at line {error.lineno}") from error
    except (ValueError, RecursionError) as error:
        raise RecordError(path, "it is no lesson file") from error
    if not isinstance(stored, dict) or stored.get("kind") != KIND or type(stored.get("format")) is not int:
        raise RecordError(path, "it is no lesson file")
    if stored["format"] > FORMAT:
        raise RecordError(path, f"it is in format {stored['format']}, which needs a later version of ecgviewer")
    if not isinstance(stored.get("lessons"), list):
        raise RecordError(path, "it has no list of lessons")
    lessons: list[Lesson] = []
    try:
        for fields in stored["lessons"]:
            lessons.append(_lesson(fields))
    except ValueError as error:
        raise RecordError(path, f"in lesson {len(lessons) + 1}, {error}") from error
    return lessons


def _page_fields(page: Page) -> dict[str, Any]:
    fields: dict[str, Any] = {"text": page.text, "exercise": page.exercise, "answer": page.answer}
    fields |= {"settings": dict(page.settings), "zoom": list(page.zoom)}
    if page.later_steps:
        fields["later_steps"] = list(page.later_steps)
    if strip := page.strip:
        fields["strip"] = {
            "title": strip.title,
            "fs": float(strip.fs),
            "start_s": float(strip.start_s),
            "chosen_beat": None if strip.chosen_beat is None else int(strip.chosen_beat),
            "beats": {name: getattr(strip.beats, name).tolist() for name in ("sample", *LANDMARKS)},
            "signal_mv": strip.signal.tolist(),
        }
    return fields


def _lesson(stored: object) -> Lesson:
    fields = _fields(stored, "the lesson")
    title = " ".join(_text(fields, "title", LONGEST_TITLE).split())
    if not title or not isinstance(fields.get("pages"), list) or not 0 < len(fields["pages"]) <= MOST_PAGES:
        raise ValueError(f"there must be a title, and from 1 to {MOST_PAGES} pages")
    pages: list[Page] = []
    try:
        for page in fields["pages"]:
            pages.append(_page(_fields(page, "the page")))
    except ValueError as error:
        raise ValueError(f"page {len(pages) + 1}: {error}") from error
    return Lesson(title, tuple(pages))


def _page(fields: dict[str, Any]) -> Page:
    settings = {name: checked(name, value) for name, value in _fields(fields.get("settings", {}), "settings").items()}
    strip = _strip(_fields(fields["strip"], "strip")) if "strip" in fields else None
    if settings.get("source") == RECORD or (settings.get("source") == STRIP and not strip):
        raise ValueError("its source must be an example, or a strip that it holds")
    zoom = _numbers(fields.get("zoom", list(WHOLE)), "zoom", 0, 1.000001).tolist()
    if len(zoom) != 2 or zoom[1] - zoom[0] < NARROWEST_ZOOM:
        raise ValueError("zoom must be a start and a later end")
    text, exercise, answer = (_text(fields, name, LONGEST_TEXT) for name in ("text", "exercise", "answer"))
    later = fields.get("later_steps", [])
    if not isinstance(later, list) or len(later) > MOST_LATER_STEPS:
        raise ValueError(f"later_steps must list at most {MOST_LATER_STEPS} steps")
    steps = tuple(dict.fromkeys(checked("step", name) for name in later))
    return Page(text, exercise, answer, settings, (zoom[0], zoom[1]), strip, steps)


def _strip(fields: dict[str, Any]) -> Specimen:
    signal = _numbers(fields.get("signal_mv"), "signal_mv", -LARGEST_MV, LARGEST_MV)
    if not FEWEST_SAMPLES <= len(signal) <= MOST_SAMPLES:
        raise ValueError(f"a strip must have from {FEWEST_SAMPLES} to {MOST_SAMPLES:,} samples")
    fs = _numbers([fields.get("fs")], "fs", LOWEST_FS, HIGHEST_FS).item()
    start_s = _numbers([fields.get("start_s", 0)], "start_s", 0, LATEST_S).item()
    chosen = fields.get("chosen_beat")
    if chosen is not None:
        chosen = int(_numbers([chosen], "chosen_beat", 0, len(signal)).item())
    columns = {
        name: _numbers(values, "beats", -FARTHEST_SAMPLE, FARTHEST_SAMPLE).astype(np.int64)
        for name, values in _fields(fields.get("beats", {}), "beats").items()
    }
    samples = columns.pop("sample", np.empty(0, np.int64))
    if (
        len(samples) > MOST_BEATS
        or (np.diff(samples) <= 0).any()
        or {len(each) for each in columns.values()} - {len(samples)}
    ):
        raise ValueError(f"a strip may have up to {MOST_BEATS} beats, in order, with each landmark given for each")
    title = _text(fields, "title", LONGEST_TEXT) or "A strip"
    return Specimen(title, signal, fs, start_s, beats=unclassed_beats(samples, columns), unit="mV", chosen_beat=chosen)


def _fields(value: object, name: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a set of named fields")
    return value


def _text(fields: dict[str, Any], name: str, longest: int) -> str:
    text = fields.get(name, "")
    if not isinstance(text, str) or len(text) > longest:
        raise ValueError(f"{name} must be text of at most {longest:,} characters")
    return text


def _numbers(values: object, name: str, lowest: float, highest: float) -> Floats:
    if not isinstance(values, list) or not all(
        type(each) in (int, float) and lowest <= each <= highest for each in values
    ):
        raise ValueError(f"{name} must hold numbers from {lowest:g} to {highest:g}")
    return np.array(values, float)
