"""Landmarks set and checked on a sheet, for the study or for an annotator, and an annotator's own beats."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ecgviewer.beats.marked import LANDMARK_TITLES, MarkedBeats, bare_beats
from ecgviewer.beats.table import ABSENT, LANDMARKS, PACED, WAVES
from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.patient import LONGEST_NAME
from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY
from ecgviewer.review.annotating.readings import AUTOMATIC, CORRECTED
from ecgviewer.review.annotating.sheets import Marker, Sheet
from ecgviewer.review.edits.authors import printable_name
from ecgviewer.review.edits.kinds import Edit, SetLandmarks, Step
from ecgviewer.review.edits.mark_edits import RemoveMarks, SetMarks
from ecgviewer.review.gestures import GestureError, count_beats

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot


def annotator_name(text: str, known: list[str]) -> str:
    """Return a typed name as it is stored. One that differs from a `known` name only by case is that name."""
    name = printable_name(text)
    if not name or len(name) > LONGEST_NAME:
        raise GestureError(f"an annotator needs a name of at most {LONGEST_NAME} letters")
    if name.casefold() in (AUTOMATIC, CORRECTED):
        raise GestureError(f"“{name}” is the name of a result; choose another for an annotator")
    return next((each for each in known if each.casefold() == name.casefold()), name)


def set_landmark(snapshot: "Snapshot", sheet: Sheet, row: int, name: str, sample: int) -> Step:
    """Move or place one landmark of a beat. Any others that were only proposed become the marker's own with it."""
    low, high = sheet.beats.limits(row, name, snapshot.record.samples)
    if not low <= sample <= high:
        span = f"from {low / sheet.fs:.3f} to {high / sheet.fs:.3f} s"
        raise GestureError(f"that beat's {LANDMARK_TITLES[name]} must lie {span}, to stay in order")
    verb = "Place" if sheet.beats.at(name)[row] == ABSENT else "Move"
    return _changed(snapshot, sheet, np.array([row]), {name: sample}, f"{verb} {LANDMARK_TITLES[name]}")


def remove_landmarks(snapshot: "Snapshot", sheet: Sheet, rows: Ints, names: tuple[str, ...]) -> Step:
    """Take one landmark, or those of one wave, away from these beats."""
    if sheet.marker.annotator == STUDY and not set(names).isdisjoint(WAVES["QRS"]):
        raise GestureError("the study's beats keep their QRS bounds")
    what = LANDMARK_TITLES[names[0]] if len(names) == 1 else f"{names[0][0].upper()} wave"
    if all((sheet.beats.at(name)[rows] == ABSENT).all() for name in names):
        raise GestureError(f"there is no {what} to remove")
    return _changed(snapshot, sheet, rows, dict.fromkeys(names, ABSENT), f"No {what}")


def check(snapshot: "Snapshot", sheet: Sheet, rows: Ints, checked: bool = True) -> Step:
    """Say whether these beats' landmarks are checked. For an annotator, what was only proposed becomes their own."""
    rows = rows[sheet.beats.delineated[rows] if checked else sheet.beats.checked[rows]]
    if len(rows) == 0:
        raise GestureError("there are no landmarks to check" if checked else "those landmarks are not checked")
    beats = replace(sheet.beats[rows], checked=np.full(len(rows), checked))
    title = f"Landmarks {'' if checked else 'not '}checked" + (f" in {count_beats(len(rows))}" if len(rows) > 1 else "")
    return marker_step(snapshot, sheet.marker, title, int(beats.sample[0]), _kept(sheet, rows, beats))


def label_beats(snapshot: "Snapshot", marker: Marker, samples: Ints, label: str) -> Step:
    """Give an annotator's beats at these samples a class, and add those that they do not have yet."""
    label = "Q" if label == PACED else label
    new = replace(bare_beats(samples, np.full(len(samples), label)), blind=np.full(len(samples), marker.blind))
    beats = new.with_landmarks_of(snapshot.corrected.marks.of(marker.annotator), snapshot.record.fs)
    edit = SetMarks.of(marker.annotator, ALL_LEADS, replace(beats, blind=beats.blind & marker.blind))
    title = f"{count_beats(len(samples)) if len(samples) > 1 else 'Beat'} marked {label}"
    return marker_step(snapshot, marker._replace(lead=ALL_LEADS), title, int(samples[0]), (edit,))


def remove_beats(snapshot: "Snapshot", sheet: Sheet, rows: Ints) -> Step:
    """Take beats away from an annotator's marks."""
    samples, marker = sheet.beats.sample[rows[sheet.own_beat[rows]]], sheet.marker._replace(lead=ALL_LEADS)
    if len(samples) == 0:
        raise GestureError(f"{marker.annotator} has marked no beat there")
    edits = (RemoveMarks(marker.annotator, samples),)
    return marker_step(snapshot, marker, f"Remove {count_beats(len(samples))}", int(samples[0]), edits)


def marker_step(snapshot: "Snapshot", marker: Marker, title: str, sample: int, edits: tuple[Edit, ...]) -> Step:
    """Make a step whose title names the marker's lead, and whose author is the annotator if there is one."""
    if marker.lead != ALL_LEADS:
        title += f", lead {snapshot.record.leads[marker.lead].name}"
    if marker.annotator == STUDY:
        return Step(title, sample, edits)
    return Step(f"{marker.annotator}: {title}", sample, edits, author=marker.annotator)


def _changed(snapshot: "Snapshot", sheet: Sheet, rows: Ints, changes: dict[str, int], title: str) -> Step:
    beats = replace(sheet.beats[rows], checked=np.zeros(len(rows), bool))
    beats.landmarks[:, [LANDMARKS.index(name) for name in changes]] = list(changes.values())
    edits = _kept(sheet, rows, beats)
    if sheet.marker[:2] == (STUDY, ALL_LEADS):
        edits = (SetLandmarks(beats.sample, beats.landmarks, by_hand=True),)
    return marker_step(snapshot, sheet.marker, title, int(beats.sample[0]), edits)


def _kept(sheet: Sheet, rows: Ints, beats: MarkedBeats) -> tuple[Edit, ...]:
    """Return the edits that store these rows as `beats`. A beat is blind only if all work on it was."""
    annotator, lead, blind = sheet.marker
    edits = [SetMarks.of(annotator, lead, replace(beats, blind=beats.blind & blind))]
    if lead != ALL_LEADS and (new := ~sheet.own_beat[rows]).any():
        added = replace(bare_beats(beats.sample[new], beats.label[new]), blind=np.full(new.sum(), blind))
        edits.append(SetMarks.of(annotator, ALL_LEADS, added))
    return tuple(edits)
