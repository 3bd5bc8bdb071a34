"""Templates merged, split, and classed by prematurity."""

from collections.abc import Callable, Sequence

import numpy as np

from ecgviewer.beats.table import UNGROUPED
from ecgviewer.dsp.arrays import Ints
from ecgviewer.review.edits.kinds import Group, Relabel, Step
from ecgviewer.review.gestures import GestureError, count_beats
from ecgviewer.review.prematurity import telling_percent
from ecgviewer.review.shapes import read_shapes, two_kinds
from ecgviewer.review.snapshot import Snapshot


def members(snapshot: Snapshot, number: int) -> Ints:
    """Return the rows of a template's beats."""
    rows = np.flatnonzero(snapshot.analysis.beats.template == number)
    if len(rows) == 0:
        raise GestureError(f"there is no template {number}")
    return rows


def merge(snapshot: Snapshot, numbers: Sequence[int]) -> Step:
    """Merge templates. The largest keeps its number."""
    if len(set(numbers)) < 2:
        raise GestureError("merging takes two templates or more")
    rows = np.unique(np.concatenate([members(snapshot, number) for number in numbers]))
    samples, names = snapshot.analysis.beats.sample[rows], ", ".join(map(str, sorted(set(numbers) - {UNGROUPED})))
    return Step(f"Merge templates {names}", int(samples[0]), (Group(samples, new=False),))


def take_out(snapshot: Snapshot, rows: Ints) -> Step:
    """Make a new template of these beats."""
    samples = snapshot.analysis.beats.sample[rows]
    return Step(f"New template of {count_beats(len(rows))}", int(samples[0]), (Group(samples, new=True),))


def split_by_shape(snapshot: Snapshot, number: int, lead: int, checkpoint: Callable[[], None] = lambda: None) -> Step:
    """Split a template in two by its beats' shapes in one lead."""
    samples = snapshot.analysis.beats.sample[members(snapshot, number)]
    apart = samples[two_kinds(read_shapes(snapshot.record, lead, samples, checkpoint))]
    if len(apart) == 0:
        raise GestureError("its beats do not differ in this lead")
    return Step(f"Split {count_beats(len(apart))} from template {number}", int(apart[0]), (Group(apart, new=True),))


def split_by_class(snapshot: Snapshot, number: int) -> Step:
    """Give each class in a template its own. The commonest keeps the number."""
    beats = snapshot.analysis.beats[members(snapshot, number)]
    labels, counts = np.unique(beats.shown_label, return_counts=True)
    if len(labels) < 2:
        raise GestureError("its beats are all of one class")
    edits = tuple(
        Group(beats.sample[beats.shown_label == label], new=True) for label in np.delete(labels, counts.argmax())
    )
    return Step(f"Split template {number} by class", int(edits[0].samples[0]), edits)


def label_by_prematurity(snapshot: Snapshot, rows: Ints, threshold_percent: float) -> Step:
    """Of the N and S beats in these rows, make those S that are at least so premature, and the others N.

    Beats stay as they are if their intervals say nothing of where they began, as in AF or soon after a V beat.
    """
    analysis = snapshot.analysis
    rows = rows[np.isin(analysis.beats.label[rows], ["N", "S"])]
    percents, beats = telling_percent(analysis, rows), analysis.beats[rows]
    wanted = {"S": percents >= threshold_percent, "N": percents < threshold_percent}
    changes = {label: beats.sample[own & (beats.label != label)] for label, own in wanted.items()}
    edits = tuple(Relabel(samples, label) for label, samples in changes.items() if len(samples))
    if not edits:
        raise GestureError("no N or S beat outside AF is on the wrong side of the threshold")
    counts = ", ".join(f"{len(edit.samples):,} to {edit.label}" for edit in edits)
    return Step(f"S from {threshold_percent:g} % premature: {counts}", int(edits[0].samples[0]), edits)
