"""A file's beats, landmarks and rhythms taken into the study, or kept as an annotator's marks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecgviewer.beats.marked import MarkedBeats, bare_beats, in_order, marked_beats
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import ABSENT, CERTAIN, LANDMARKS, WAVES, join_beats, unclassed_beats
from ecgviewer.dsp.arrays import touches_spans
from ecgviewer.findings.rhythms.stated import ON_TOP, UNDERLYING
from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY
from ecgviewer.review.annotating.readings import Reading
from ecgviewer.review.annotating.sheets import Marker
from ecgviewer.review.edits.kinds import Edit, MarkTime, SetLandmarks, Step, apply_steps
from ecgviewer.review.edits.mark_edits import RemoveMarks, SetMarks
from ecgviewer.review.edits.rhythm_edits import SetRhythm
from ecgviewer.review.gestures import GestureError, check_inside, count_beats
from ecgviewer.review.gestures.mark_gestures import marker_step
from ecgviewer.review.gestures.range_gestures import replace_beats
from ecgviewer.review.snapshot import Snapshot


def adopt(snapshot: Snapshot, reading: Reading, checkpoint: Callable[[], None] = lambda: None) -> Step:
    """Take a reading in place of ours, over the time that it covers. Its beats count as confirmed.

    A partial reading takes no beat away, since it may only have passed over it.
    """
    record, beats = snapshot.record, reading.beats
    check_inside(record, snapshot.analysis.analysed_samples, 0, record.samples - 1)
    edits, changes = list[Edit](), []
    if len(beats):
        start, stop = max(int(reading.covered[0, 0]), 0), min(int(reading.covered[-1, 1]), record.samples)
        new = replace(unclassed_beats(beats.sample, {}), label=beats.label, confidence=np.full(len(beats), CERTAIN))
        if reading.partial:
            old = snapshot.corrected.beats[snapshot.corrected.beats.rows_between(start, stop)]
            others = np.delete(np.arange(len(old)), pair_beats(old.sample, new.sample, record.fs)[0])
            new = join_beats([new, old[others]])
            new = new[np.argsort(new.sample)]
        placing, change = replace_beats(snapshot, start, stop, new, checkpoint)
        edits, changes = [*placing], [change]
    if beats.delineated.any():
        edits += _landmark_edits(snapshot, reading, tuple(edits))
        where = "" if reading.lead == ALL_LEADS else f" in {record.leads[reading.lead].name}"
        changes.append(f"the landmarks of {count_beats(int(beats.delineated.sum()))}{where}")
    rhythms = {code: spans for code, spans in reading.rhythms.items() if code in (*UNDERLYING, *ON_TOP) and len(spans)}
    if rhythms:
        edits += [SetRhythm(spans, code) for code, spans in rhythms.items()]
        count = sum(map(len, rhythms.values()))
        changes.append(f"{count:,} rhythm{'s' * (count > 1)}")
    if not edits:
        raise GestureError(f"{reading.name} has no beats, and no rhythm that can be set")
    edits.append(MarkTime(reading.unreadable, readable=False))
    first = beats.sample[0] if len(beats) else min(spans[0, 0] for spans in rhythms.values())
    return Step(f"Adopt {reading.name}: {', '.join(changes)}", int(first), tuple(edits))


def adopt_as(snapshot: Snapshot, reading: Reading, annotator: str) -> Step:
    """Keep a reading's beats and landmarks as an annotator's. The study stays as it is."""
    beats, old, fs = reading.beats, snapshot.corrected.marks.of(annotator), snapshot.record.fs
    if len(beats) == 0:
        raise GestureError(f"{reading.name} has no beats")
    edits: list[Edit] = [SetMarks.of(annotator, reading.lead, beats)]
    if reading.lead != ALL_LEADS:  # the files of other leads have the same beats, a few samples apart
        new = np.delete(np.arange(len(beats)), pair_beats(beats.sample, old.sample, fs)[0])
        edits.append(SetMarks.of(annotator, ALL_LEADS, bare_beats(beats.sample[new], beats.label[new])))
    elif not reading.partial:
        gone = np.delete(old.sample, pair_beats(old.sample, beats.sample, fs)[0])
        edits.insert(0, RemoveMarks(annotator, gone[touches_spans(gone, gone + 1, reading.covered)]))
    title = f"Adopt {reading.name}, {count_beats(len(beats))}"
    return marker_step(snapshot, Marker(annotator, reading.lead), title, int(beats.sample[0]), tuple(edits))


def _landmark_edits(snapshot: Snapshot, reading: Reading, placing: tuple[Edit, ...]) -> list[Edit]:
    theirs = reading.beats[reading.beats.delineated]
    if reading.lead != ALL_LEADS:
        return [SetMarks.of(STUDY, reading.lead, theirs)]
    fs = snapshot.record.fs
    placed = marked_beats(apply_steps(snapshot.corrected, [Step("", 0, placing)], fs).beats)
    ours = bare_beats(theirs.sample, theirs.label).with_landmarks_of(placed, fs)
    theirs = _completed(theirs, ours, snapshot.record.samples)
    # A V beat, or one in AF, is shown without the P wave that it has underneath. Neither is a correction.
    shown = ours.with_landmarks_of(marked_beats(snapshot.analysis.beats), fs)
    changed = theirs[
        (theirs.landmarks != shown.landmarks).any(axis=1) & (theirs.landmarks != ours.landmarks).any(axis=1)
    ]
    edits: list[Edit] = [SetLandmarks(changed.sample, changed.landmarks, by_hand=True)]
    return [*edits, SetMarks.of(STUDY, ALL_LEADS, theirs[theirs.checked])] if theirs.checked.any() else edits


def _completed(theirs: MarkedBeats, ours: MarkedBeats, samples: int) -> MarkedBeats:
    """Add our landmarks of the kinds that a file never marks, where they fit in among its own.

    A wave that the file marks in other beats, and not in this one, is absent.
    """
    marks = theirs.landmarks.copy()
    for names in WAVES.values():
        places = [LANDMARKS.index(name) for name in names]
        given = theirs.landmarks[:, places] != ABSENT
        has_wave = given.any(axis=1) | (not given.any())
        for place in (place for place, ever in zip(places, given.any(axis=0), strict=True) if not ever):
            tried = marks.copy()
            tried[has_wave, place] = ours.landmarks[has_wave, place]
            fits = (in_order(replace(theirs, landmarks=tried), samples) | (tried == ABSENT)).all(axis=1)
            marks[fits] = tried[fits]
    return replace(theirs, landmarks=marks)
