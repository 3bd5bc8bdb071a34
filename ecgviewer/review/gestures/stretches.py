"""Whole stretches: marked unreadable or readable, detected again, or taken from an annotation file."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecgviewer.beats.annotations import ReferenceBeats
from ecgviewer.beats.detecting.activity import cell_samples
from ecgviewer.beats.detecting.silence import LONGEST_UNCHECKED_S
from ecgviewer.beats.pairing import has_neighbour, pair_beats
from ecgviewer.beats.placing import guess_label, surroundings
from ecgviewer.beats.table import ABSENT, CERTAIN, Beats, join_beats, unclassed_beats
from ecgviewer.dsp.arrays import Ints, intersect_spans, merge_spans, subtract_spans
from ecgviewer.findings.finding import format_duration
from ecgviewer.records.excerpt import Excerpt
from ecgviewer.review.analysis import analyse_whole
from ecgviewer.review.edits.draft import SAME_BEAT_S
from ecgviewer.review.edits.kinds import Edit, MarkTime, Place, Step
from ecgviewer.review.gestures import GestureError, check_inside, count_beats
from ecgviewer.review.gestures.beats import REFRACTORY_S
from ecgviewer.review.gestures.waves import BATCH_S, fresh_landmarks
from ecgviewer.review.reviewing import Review

Checkpoint = Callable[[], None]

CONTEXT_S = 40.0  # for the classifier to learn the patient's usual beat
GUESSED_CONFIDENCE = 0.5


def mark_unreadable(review: Review, start: int, stop: int) -> Step:
    span = _whole_cells(review, start, stop)
    title = f"Mark {format_duration((stop - start) / review.record.fs)} unreadable"
    return Step(title, start, (MarkTime(span, readable=False),))


def mark_readable(review: Review, start: int, stop: int, checkpoint: Checkpoint = lambda: None) -> Step:
    """Beats are looked for in it too, or what was noise would become a pause."""
    record, known, span = review.record, review.corrected.beats.sample, _whole_cells(review, start, stop)
    lost = intersect_spans(_lost(review), span)
    if len(lost) == 0:
        raise GestureError("none of that time is unreadable")
    parts, rest, batch = [], REFRACTORY_S * record.fs, round(BATCH_S * record.fs)
    for first, last in [(at, min(at + batch, end)) for begin, end in lost.tolist() for at in range(begin, end, batch)]:
        checkpoint()
        around = surroundings(record, first, last)
        if len(samples := around.find_beats()):
            evidence = around.mark(samples, review.analysis.methods.delineator).evidence
            labels = np.array([guess_label(evidence, row, None) for row in range(len(samples))])
            beats = replace(unclassed_beats(samples, {}), label=labels)
            parts.append(beats[beats.rows_between(first, last)])
    new = join_beats(parts)
    new = new[~has_neighbour(known, new.sample, rest) & ~has_neighbour(review.corrected.deleted, new.sample, rest)]
    new = new[np.diff(new.sample, prepend=-record.samples) > SAME_BEAT_S * record.fs]
    guessed, flags = np.full(len(new), GUESSED_CONFIDENCE), np.ones(len(new), bool)
    edits = (
        MarkTime(span, readable=True),
        Place(new.sample, new.label, guessed, flags, np.full(len(new), ABSENT)),
        fresh_landmarks(review, np.union1d(known, new.sample), new.sample, checkpoint),
    )
    found = f", {count_beats(len(new))} found" if len(new) else ""
    return Step(f"Mark {format_duration((stop - start) / record.fs)} readable{found}", start, edits)


def detect_again(
    review: Review, start: int, stop: int, detector: str, lead: int | None, checkpoint: Checkpoint = lambda: None
) -> Step:
    """In one lead, or in all. Beats that the user added, corrected or confirmed stay as they are."""
    record, margin = review.record, round(CONTEXT_S * review.record.fs)
    check_inside(record, review.analysis.analysed_samples, start, stop - 1)
    origin = max(start - margin, 0)
    excerpt = Excerpt(record, origin, min(stop + margin, record.samples), lead)
    found = analyse_whole(excerpt, replace(review.analysis.methods, detector=detector), checkpoint).beats.shifted(
        origin
    )
    old, rows = review.corrected.beats, review.corrected.beats.rows_between(start, stop)
    settled = old[rows][old.confidence[rows] == CERTAIN]
    staying = np.sort(np.concatenate([old.sample[: rows.start], settled.sample, old.sample[rows.stop :]]))
    found = found[found.rows_between(start, stop)]
    new = join_beats([settled, found[~has_neighbour(staying, found.sample, REFRACTORY_S * record.fs)]])
    edits, change = _replace_beats(review, start, stop, new[np.argsort(new.sample)], checkpoint)
    return Step(f"Detect again: {change}", start, edits)


def adopt(review: Review, reference: ReferenceBeats, name: str, checkpoint: Checkpoint = lambda: None) -> Step:
    """Over the time that the file covers. Its beats count as confirmed."""
    record, count = review.record, len(reference.samples)
    check_inside(record, review.analysis.analysed_samples, 0, record.samples - 1)
    new = replace(unclassed_beats(reference.samples, {}), label=reference.labels, confidence=np.full(count, CERTAIN))
    edits, change = _replace_beats(review, *reference.covered(record), new, checkpoint)
    unreadable = MarkTime(merge_spans(np.minimum(reference.unreadable, record.samples)), readable=False)
    return Step(f"Adopt {name}: {change}", int(new.sample[0]), (*edits, unreadable))


def _replace_beats(
    review: Review, start: int, stop: int, new: Beats, checkpoint: Checkpoint
) -> tuple[tuple[Edit, ...], str]:
    """Only a beat that differs from the one before it counts as corrected."""
    fs, everything = review.record.fs, review.corrected.beats
    rows = everything.rows_between(start, stop)
    old = everything[rows]
    old_rows, new_rows = pair_beats(old.sample, new.sample, fs)
    relabelled = old.label[old_rows] != new.label[new_rows]
    like, corrected = np.full(len(new), ABSENT), np.ones(len(new), bool)
    like[new_rows], corrected[new_rows] = old.sample[old_rows], relabelled | old.corrected[old_rows]
    samples = np.concatenate([everything.sample[: rows.start], new.sample, everything.sample[rows.stop :]])
    bare = new.sample[~has_neighbour(old.sample, new.sample, round(SAME_BEAT_S * fs))]
    steady = np.column_stack([new.sample[:-1], new.sample[1:]])[np.diff(new.sample) < LONGEST_UNCHECKED_S * fs]
    recovered = intersect_spans(subtract_spans(_lost(review), review.corrected.unreadable), merge_spans(steady))
    edits = (
        Place(new.sample, new.label, new.confidence, corrected, like, start, stop),
        fresh_landmarks(review, samples, bare, checkpoint),
        MarkTime(recovered, readable=True),
    )
    counts = {"added": len(new) - len(new_rows), "removed": len(old) - len(old_rows), "relabelled": relabelled.sum()}
    return edits, ", ".join(f"{count:,} {what}" for what, count in counts.items() if count) or "the same beats"


def _lost(review: Review) -> Ints:
    return merge_spans(np.vstack([review.analysis.unreadable, review.analysis.fibrillation]))


def _whole_cells(review: Review, start: int, stop: int) -> Ints:
    check_inside(review.record, review.analysis.analysed_samples, start, stop - 1)
    size = cell_samples(review.record.fs)
    return np.array([[start // size * size, -(-stop // size) * size]])
