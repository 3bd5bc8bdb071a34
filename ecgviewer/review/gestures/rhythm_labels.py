"""The classes that beats take when the rhythm around them is stated, confirmed or rejected."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ecgviewer.beats.pacemaker import beats_given
from ecgviewer.beats.table import ABSENT, CERTAIN, CLASS_NAMES, PACED, Beats
from ecgviewer.dsp.arrays import Bools, Ints, merge_spans, touches_spans
from ecgviewer.findings.rhythms.stated import AUTOMATIC
from ecgviewer.findings.timeline import ATRIAL, SINUS
from ecgviewer.review.edits.kinds import Edit, Relabel, SetPaced
from ecgviewer.review.edits.rhythm_edits import FollowRhythm
from ecgviewer.review.snapshot import Snapshot

VENTRICULAR = ("vt", "ventricular_rhythm")
SUPRAVENTRICULAR = ("svt", "atrial_tachycardia")
_RELABELLING = (*VENTRICULAR, *SUPRAVENTRICULAR, *ATRIAL, "paced", SINUS)
# A beat is premature if its interval is under this share of the median of so many around it. Both are judgements.
PREMATURE_SHARE, AROUND_BEATS = 0.8, 17
_NO_SPANS = np.empty((0, 2), np.int64)


def following_beats(
    snapshot: Snapshot, spans: Ints, code: str, ended: Ints = _NO_SPANS, only: str = ""
) -> tuple[Edit, ...]:
    """Return the edits that give the beats in sorted, disjoint spans the classes which the rhythm `code` implies.

    `ended` is the time that stops being a ventricular rhythm. Beats that a person has set keep their classes, unless
    most of a run are such beats: the rhythm would then contradict them, and it is the later word. With `only`,
    beats change only from and to the classes in it.
    """
    beats = snapshot.corrected.beats
    inside, was_run = _within(beats, spans), _within(beats, ended)
    labels = _implied_labels(snapshot, inside, was_run, code)
    changed, by_hand = inside & (labels != beats.shown_label), beats.confidence == CERTAIN
    if only:
        changed &= np.isin(labels, list(only)) & np.isin(beats.shown_label, list(only))
    run = inside if code in (*VENTRICULAR, "paced") else was_run
    free, overruled = changed & ~by_hand, changed & by_hand & run
    edits: list[Edit] = [FollowRhythm(beats.sample[free], labels[free])] if free.any() else []
    if 2 * overruled.sum() > run.sum():
        for label in np.unique(labels[overruled]).tolist():
            samples = beats.sample[overruled & (labels == label)]
            edits += [Relabel(samples, "Q"), SetPaced(samples, True)] if label == PACED else [Relabel(samples, label)]
    return tuple(edits)


def _implied_labels(snapshot: Snapshot, inside: Bools, was_run: Bools, code: str) -> NDArray[np.str_]:
    """Return a class for every beat. Only those `inside` mean anything."""
    beats, timeline = snapshot.corrected.beats, snapshot.analysis.timeline
    automatic_labels, taken_for_af = _automatic_labels(snapshot)
    # What followed an earlier statement goes back to what it was. A verdict that is withdrawn made no statement.
    restored = _within(beats, snapshot.corrected.rhythms.of(*_RELABELLING)) & (automatic_labels != "")
    restored &= was_run | ~timeline.holds(beats.sample, *VENTRICULAR)
    if code == AUTOMATIC:
        return np.where(automatic_labels != "", automatic_labels, beats.shown_label)
    labels = np.where(restored & (beats.confidence != CERTAIN), automatic_labels, beats.shown_label)
    if code in VENTRICULAR:
        return np.where(labels == "F", "F", "V")
    labels[was_run & np.isin(labels, ["V", "F", "Q"])] = "N"
    if code == "paced":
        # Among paced beats a few V beats are ectopic, but many are the paced ones mistaken.
        ectopic = (labels == "V") & (2 * np.sum(labels[inside] == "V") < inside.sum())
        return np.where(ectopic, "V", PACED)
    if code in ATRIAL:
        labels[labels == "S"] = "N"
    elif code in SUPRAVENTRICULAR:
        labels[labels == "N"] = "S"
    elif code == SINUS:
        labels[(labels == PACED) | ((labels == "S") & timeline.holds(beats.sample, *SUPRAVENTRICULAR))] = "N"
        labels[(labels == "N") & taken_for_af & ~beats.followed & _premature(beats)] = "S"
    return labels


def _automatic_labels(snapshot: Snapshot) -> tuple[NDArray[np.str_], Bools]:
    """Return each beat's automatic class, empty if it has none, and whether the classifier ruled out S there for AF."""
    automatic, samples = snapshot.automatic, snapshot.corrected.beats.sample
    given = beats_given(automatic.beats, automatic.pacing, snapshot.analysis.patient.pacemaker)
    rows = np.searchsorted(given.sample, samples)
    rows[np.append(given.sample, ABSENT)[rows] != samples] = len(given)
    s_column = list(CLASS_NAMES).index("S")
    never_s = automatic.details.class_probability[:, s_column : s_column + 1].sum(axis=1) == 0
    return np.append(given.shown_label, "")[rows], np.append(never_s, False)[rows]


def _premature(beats: Beats) -> Bools:
    if len(beats) < 3:
        return np.zeros(len(beats), bool)
    rr = np.diff(beats.sample)
    usual = np.median(sliding_window_view(np.pad(rr, AROUND_BEATS // 2, "reflect"), AROUND_BEATS), axis=1)
    return np.append(False, rr < PREMATURE_SHARE * usual)


def _within(beats: Beats, spans: Ints) -> Bools:
    """Both ends belong to a span, as they do to an episode."""
    return touches_spans(beats.sample, beats.sample + 1, merge_spans(spans + np.array([0, 1])))
