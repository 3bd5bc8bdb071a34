"""The edits of `ecgviewer edit` that an annotator makes, or that are of one lead, and the ticks on landmarks."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ecgviewer.beats.marked import NO_MARKS
from ecgviewer.beats.pairing import MATCH_S
from ecgviewer.beats.table import WAVES
from ecgviewer.dsp.arrays import Ints
from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY
from ecgviewer.review.annotating.reading_files import read_reading
from ecgviewer.review.annotating.readings import lead_marks
from ecgviewer.review.annotating.sheets import Marker, Sheet, sheet_of
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.gestures import GestureError, adopting, mark_gestures
from ecgviewer.review.snapshot import Snapshot

AROUND_S = 3.0  # a beat's neighbours, which bound its landmarks, are looked for this far

Place = float | tuple[float, float]  # a beat's time in seconds, or a range of them


def marking_gestures(snapshot: Snapshot, marker: Marker) -> dict[str, Callable[..., Step]]:
    """Return by flag the gestures that this marker makes in place of the usual ones."""
    record = snapshot.record

    def sample(time_s: float) -> int:
        if time_s > record.duration_s:
            raise GestureError(f"that is outside the record, which ends at {record.duration_s:g} s")
        return min(round(time_s * record.fs), record.samples - 1)

    def found(at: Place) -> tuple[Sheet, Ints]:
        start_s, end_s = at if isinstance(at, tuple) else (at, at)
        start, stop, margin = (
            sample(start_s),
            round(min(end_s, record.duration_s) * record.fs),
            round(AROUND_S * record.fs),
        )
        around = np.array([[start - margin, stop + margin]])
        in_lead = NO_MARKS if marker.lead == ALL_LEADS else lead_marks(snapshot, marker.lead, around)
        sheet = sheet_of(snapshot, marker, start - margin, stop + margin, in_lead)
        if isinstance(at, tuple):
            if len(rows := np.arange(*np.searchsorted(sheet.beats.sample, [start, stop]))) == 0:
                raise GestureError(f"there is no beat from {start_s:g} to {end_s:g} s")
            return sheet, rows
        if (row := sheet.row_at(start)) is None:
            raise GestureError(f"there is no beat within {MATCH_S:g} s")
        return sheet, np.array([row])

    def landmark(at: float, name: str, to_s: float) -> Step:
        sheet, rows = found(at)
        return mark_gestures.set_landmark(snapshot, sheet, int(rows[0]), name, sample(to_s))

    def label(at: Place, label: str) -> Step:
        sheet, rows = found(at)
        return mark_gestures.label_beats(snapshot, marker, sheet.beats.sample[rows], label)

    def adopt(path: Path) -> Step:
        reading = read_reading(record, path)
        reading = reading if marker.lead == ALL_LEADS else reading.in_lead(marker.lead)
        if marker.annotator == STUDY:
            return adopting.adopt(snapshot, reading)
        return adopting.adopt_as(snapshot, reading, marker.annotator)

    gestures: dict[str, Callable[..., Step]] = {
        "adopt": adopt,
        "checked": lambda at: mark_gestures.check(snapshot, *found(at)),
    }
    if marker != Marker():
        gestures["landmark"] = landmark
        gestures["absent"] = lambda at, wave: mark_gestures.remove_landmarks(snapshot, *found(at), WAVES[wave])
    if marker.annotator != STUDY:
        gestures["add"] = lambda at: mark_gestures.label_beats(snapshot, marker, np.array([sample(at)]), "N")
        gestures["label"] = label
        gestures["delete"] = lambda at: mark_gestures.remove_beats(snapshot, *found(at))
    return gestures
