"""A review's corrections, made and listed from Python."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from ecgviewer.beats.table import LANDMARKS, SHOWN_CLASS_NAMES
from ecgviewer.findings.rhythms.stated import ON_TOP, UNDERLYING
from ecgviewer.review.api.frames import sample_span
from ecgviewer.review.edits.named_periods import periods_of
from ecgviewer.review.script import run_script

if TYPE_CHECKING:
    import pandas as pd

    from ecgviewer.review.document import Review

Place = float | tuple[float, float]  # a beat's time in seconds, or a range of them


class Corrections:
    """The edits of `ecgviewer edit`, as methods. Times are in seconds.

    Each is saved at once, as one step that the window can undo. An argument of the wrong form raises ValueError, and an
    edit that cannot be made or saved raises RecordError; neither changes anything.
    """

    def __init__(self, review: "Review") -> None:
        self._review = review
        self._record = review.record

    def add(self, time_s: float, exact: bool = False) -> None:
        """Add a beat on the QRS at that time, or with `exact` at that very time."""
        self._make("add", _time(time_s), exact=exact)

    def delete(self, at: Place) -> None:
        """Delete the beat at that time, or those in a range."""
        self._make("delete", self._place(at))

    def label(self, at: Place, label: str) -> None:
        """Give a beat, or those in a range, a class: N, S, V, F, Q, or P for paced."""
        self._make("label", self._place(at), _one_of(label, SHOWN_CLASS_NAMES))

    def move(self, time_s: float, to_s: float, exact: bool = False) -> None:
        """Move a beat's mark."""
        self._make("move", _time(time_s), _time(to_s), exact=exact)

    def landmark(self, time_s: float, name: str, to_s: float) -> None:
        """Set a landmark, such as "t_off", of the beat at `time_s`."""
        self._make("landmark", _time(time_s), _one_of(name, LANDMARKS), _time(to_s))

    def rhythm(self, start_s: float, end_s: float, code: str) -> None:
        """State the rhythm of a range, such as "sinus" or "af". The code "unreadable" leaves the range out."""
        self._make("rhythm", self._place((start_s, end_s)), _one_of(code, (*UNDERLYING, *ON_TOP, "unreadable")))

    def note(self, time_s: float, text: str) -> None:
        """Add a note. An empty text removes the one that is there."""
        self._make("note", _time(time_s), str(text))

    def period(self, start_s: float, end_s: float, name: str) -> None:
        """Name a period, whose figures the window and the JSON then give."""
        self._make("period", self._place((start_s, end_s)), str(name))

    def undo(self) -> None:
        """Take back the last step."""
        self._make("undo")

    def redo(self) -> None:
        """Make again the step that was last taken back."""
        self._make("redo")

    @property
    def periods(self) -> dict[str, tuple[float, float]]:
        """The start and end of each named period, in time order."""
        fs = self._record.fs
        return {name: (start / fs, stop / fs) for name, start, stop in periods_of(self._review.history.done)}

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each step that is done, with its `title`, `time_s` in the record, `made` and `author`."""
        import pandas as pd

        rows = [(s.title, s.sample / self._record.fs, s.made, s.author) for s in self._review.history.done]
        return pd.DataFrame(rows, columns=["title", "time_s", "made", "author"])

    def _place(self, at: Place) -> Place:
        if isinstance(at, tuple | list):
            start_s, end_s = map(float, at)
            sample_span(self._record, start_s, end_s)
            return start_s, end_s
        return _time(at)

    def _make(self, flag: str, *values: Any, exact: bool = False) -> None:
        self._review.refresh()
        run_script(self._review, [(flag, values)], exact, None)


def _time(time_s: float) -> float:
    if not (math.isfinite(time_s) and time_s >= 0):
        raise ValueError(f"{time_s!r} is not a time in seconds from the record's start")
    return float(time_s)


def _one_of(name: str, names: Collection[str]) -> str:
    if name not in names:
        raise ValueError(f"{name!r} is not one of {', '.join(names)}")
    return name
