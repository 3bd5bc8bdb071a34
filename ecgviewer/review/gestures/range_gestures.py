"""Whole stretches: marked unreadable or readable, or detected again."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecgviewer.beats.detecting.activity import cell_samples
from ecgviewer.beats.detecting.silence import LONGEST_UNCHECKED_S
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.manual import guess_label, local_analysis
from ecgviewer.beats.pacemaker import beats_given
from ecgviewer.beats.pairing import has_neighbour, pair_beats
from ecgviewer.beats.table import ABSENT, CERTAIN, Beats, join_beats, unclassed_beats
from ecgviewer.dsp.arrays import Ints, intersect_spans, merge_spans, subtract_spans
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.record import Excerpt
from ecgviewer.review.edits.draft import SAME_BEAT_S
from ecgviewer.review.edits.kinds import Edit, MarkTime, Place, SetPaced, Step
from ecgviewer.review.gestures import GestureError, check_inside, count_beats
from ecgviewer.review.gestures.beat_gestures import REFRACTORY_S
from ecgviewer.review.gestures.wave_gestures import BATCH_S, fresh_landmarks
from ecgviewer.review.snapshot import Snapshot

Checkpoint = Callable[[], None]

CONTEXT_S = 40.0  # for the classifier to learn the patient's usual beat
GUESSED_CONFIDENCE = 0.5


def mark_unreadable(snapshot: Snapshot, start: int, stop: int) -> Step:
    """Leave the samples from `start` up to `stop` out of every measurement and finding."""
    span = _whole_cells(snapshot, start, stop)
    title = f"Mark {format_duration((stop - start) / snapshot.record.fs)} unreadable"
    return Step(title, start, (MarkTime(span, readable=False),))


def mark_readable(snapshot: Snapshot, start: int, stop: int, checkpoint: Checkpoint = lambda: None) -> Step:
    """Take a range back in. Beats are looked for in it too, or what was noise would become a pause."""
    record, known, span = snapshot.record, snapshot.corrected.beats.sample, _whole_cells(snapshot, start, stop)
    lost = intersect_spans(_lost(snapshot), span)
    if len(lost) == 0:
        raise GestureError("none of that time is unreadable")
    parts, rest, batch = [], REFRACTORY_S * record.fs, round(BATCH_S * record.fs)
    for first, last in [(at, min(at + batch, end)) for begin, end in lost.tolist() for at in range(begin, end, batch)]:
        checkpoint()
        around = local_analysis(record, first, last)
        if len(samples := around.find_beats()):
            observations = around.mark(samples, snapshot.analysis.methods.delineator).observations
            labels = np.array([guess_label(observations, row, None) for row in range(len(samples))])
            beats = replace(unclassed_beats(samples, {}), label=labels)
            parts.append(beats[beats.rows_between(first, last)])
    new = join_beats(parts)
    new = new[~has_neighbour(known, new.sample, rest) & ~has_neighbour(snapshot.corrected.deleted, new.sample, rest)]
    new = new[np.diff(new.sample, prepend=-record.samples) > SAME_BEAT_S * record.fs]
    guessed, flags = np.full(len(new), GUESSED_CONFIDENCE), np.ones(len(new), bool)
    edits = (
        MarkTime(span, readable=True),
        Place(new.sample, new.label, guessed, flags, np.full(len(new), ABSENT)),
        fresh_landmarks(snapshot, np.union1d(known, new.sample), new.sample, checkpoint),
    )
    found = f", {count_beats(len(new))} found" if len(new) else ""
    return Step(f"Mark {format_duration((stop - start) / record.fs)} readable{found}", start, edits)


def detect_again(
    snapshot: Snapshot, start: int, stop: int, detector: str, lead: int | None, checkpoint: Checkpoint = lambda: None
) -> Step:
    """Detect a range's beats anew, in one lead or in all. Those that the user added, corrected or confirmed stay."""
    record, margin = snapshot.record, round(CONTEXT_S * snapshot.record.fs)
    check_inside(record, snapshot.analysis.analysed_samples, start, stop - 1)
    origin = max(start - margin, 0)
    excerpt = Excerpt(record, origin, min(stop + margin, record.samples), lead)
    automatic = find_beats(excerpt, replace(snapshot.analysis.methods, detector=detector), checkpoint)
    found = beats_given(automatic.beats, automatic.pacing, snapshot.analysis.patient.pacemaker).shifted(origin)
    old, rows = snapshot.corrected.beats, snapshot.corrected.beats.rows_between(start, stop)
    settled = old[rows][old.confidence[rows] == CERTAIN]
    staying = np.sort(np.concatenate([old.sample[: rows.start], settled.sample, old.sample[rows.stop :]]))
    found = found[found.rows_between(start, stop)]
    new = join_beats([settled, found[~has_neighbour(staying, found.sample, REFRACTORY_S * record.fs)]])
    edits, change = replace_beats(snapshot, start, stop, new[np.argsort(new.sample)], checkpoint)
    # A placed beat is paced if the one that it replaces was.
    if len(paced := new.sample[new.paced & ~has_neighbour(old.sample[old.paced], new.sample, SAME_BEAT_S * record.fs)]):
        edits = (*edits, SetPaced(paced, True))
    return Step(f"Detect again: {change}", start, edits)


def replace_beats(
    snapshot: Snapshot, start: int, stop: int, new: Beats, checkpoint: Checkpoint
) -> tuple[tuple[Edit, ...], str]:
    """Return the edits that put `new` in place of a range's beats, and words for the change.

    Only a beat that differs from the one before it counts as corrected.
    """
    fs, everything = snapshot.record.fs, snapshot.corrected.beats
    rows = everything.rows_between(start, stop)
    old = everything[rows]
    old_rows, new_rows = pair_beats(old.sample, new.sample, fs)
    relabelled = old.label[old_rows] != new.label[new_rows]
    like, corrected = np.full(len(new), ABSENT), np.ones(len(new), bool)
    like[new_rows], corrected[new_rows] = old.sample[old_rows], relabelled | old.corrected[old_rows]
    samples = np.concatenate([everything.sample[: rows.start], new.sample, everything.sample[rows.stop :]])
    bare = new.sample[~has_neighbour(old.sample, new.sample, round(SAME_BEAT_S * fs))]
    steady = np.column_stack([new.sample[:-1], new.sample[1:]])[np.diff(new.sample) < LONGEST_UNCHECKED_S * fs]
    recovered = intersect_spans(subtract_spans(_lost(snapshot), snapshot.corrected.unreadable), merge_spans(steady))
    edits = (
        Place(new.sample, new.label, new.confidence, corrected, like, start, stop),
        fresh_landmarks(snapshot, samples, bare, checkpoint),
        MarkTime(recovered, readable=True),
    )
    counts = {"added": len(new) - len(new_rows), "removed": len(old) - len(old_rows), "relabelled": relabelled.sum()}
    return edits, ", ".join(f"{count:,} {what}" for what, count in counts.items() if count) or "the same beats"


def _lost(snapshot: Snapshot) -> Ints:
    return merge_spans(np.vstack([snapshot.analysis.unreadable, snapshot.analysis.vf]))


def _whole_cells(snapshot: Snapshot, start: int, stop: int) -> Ints:
    check_inside(snapshot.record, snapshot.analysis.analysed_samples, start, stop - 1)
    size = cell_samples(snapshot.record.fs)
    return np.array([[start // size * size, -(-stop // size) * size]])
