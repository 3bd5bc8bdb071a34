"""Beats added, deleted, moved and relabelled."""

from dataclasses import replace

import numpy as np

from ecgviewer.beats.manual import guess_label, local_analysis, most_alike
from ecgviewer.beats.pairing import has_neighbour
from ecgviewer.beats.table import ABSENT, CERTAIN, PACED
from ecgviewer.dsp.arrays import Ints, touches_spans
from ecgviewer.review.edits.draft import SAME_BEAT_S
from ecgviewer.review.edits.kinds import Delete, Edit, Place, Relabel, SetPaced, Step
from ecgviewer.review.gestures import GestureError, check_inside, count_beats
from ecgviewer.review.gestures.wave_gestures import follow_change
from ecgviewer.review.snapshot import Snapshot

SNAP_S = 0.12
SAME_MARK_S = 0.02  # the analysis marks one QRS within this of where it marked it before
REFRACTORY_S = 0.2
MOST_FOLLOWED = 4  # when more beats go at once, their neighbours keep their landmarks


class BeatExistsError(GestureError):
    pass


def relabel(snapshot: Snapshot, rows: Ints, label: str, keep_paced: bool = False) -> Step:
    """Give the beats in these rows one of the classes that are shown. Giving them the one that they have confirms it.

    Q makes a paced beat unknown, unless `keep_paced` is set.
    """
    beats = snapshot.analysis.beats
    old = beats.label[rows] if keep_paced and label == "Q" else beats[rows].shown_label
    if (old == label).all():
        title = f"Confirm {label}" if len(rows) == 1 else f"Confirm {count_beats(len(rows))} as {label}"
    else:
        title = f"{old[0]} to {label}" if len(rows) == 1 else f"{count_beats(len(rows))} to {label}"
    return Step(title, int(beats.sample[rows[0]]), _class_edits(snapshot, rows, label, keep_paced))


def _class_edits(snapshot: Snapshot, rows: Ints, label: str, keep_paced: bool = False) -> tuple[Edit, ...]:
    """The edit that format 1 lacks is made only where it changes something."""
    samples, corrected = snapshot.analysis.beats.sample[rows], snapshot.corrected.beats
    if label not in (PACED, "Q") or (label == "Q" and keep_paced):
        return (Relabel(samples, label),)
    changed = samples[corrected.paced[corrected.rows_at(samples)] != (label == PACED)]
    return Relabel(samples, "Q"), *([SetPaced(changed, label == PACED)] if len(changed) else [])


def confirm(snapshot: Snapshot, rows: Ints) -> Step:
    """Confirm each beat in the class that it has."""
    samples, labels = snapshot.analysis.beats.sample[rows], snapshot.analysis.beats[rows].shown_label
    kinds = np.unique(labels).tolist()
    if len(kinds) == 1:
        return relabel(snapshot, rows, kinds[0])
    edits = tuple(edit for label in kinds for edit in _class_edits(snapshot, rows[labels == label], label))
    return Step(f"Confirm {count_beats(len(rows))}", int(samples[0]), edits)


def delete(snapshot: Snapshot, rows: Ints) -> Step:
    """Delete beats, and find their neighbours' waves again, which reads the record."""
    step, samples = delete_alone(snapshot, rows), snapshot.analysis.beats.sample
    if len(rows) > MOST_FOLLOWED:
        return step
    following = follow_change(snapshot, np.delete(samples, rows), new=samples[:0], gone=samples[rows])
    return replace(step, edits=(*step.edits, *following))


def delete_alone(snapshot: Snapshot, rows: Ints) -> Step:
    """Delete beats, and leave their neighbours as they are."""
    beats = snapshot.analysis.beats
    title = f"Delete {beats[rows].shown_label[0] if len(rows) == 1 else count_beats(len(rows))}"
    return Step(title, int(beats.sample[rows[0]]), (Delete(beats.sample[rows]),))


def add(snapshot: Snapshot, sample: int, exact: bool = False) -> Step:
    """Add a beat on the QRS near `sample`, or just there if there is none or if `exact`. Its class is guessed."""
    check_inside(snapshot.record, snapshot.analysis.analysed_samples, sample, sample)
    samples = snapshot.analysis.beats.sample
    return _add_at(snapshot, sample if exact else _snapped(snapshot, samples, sample))


def add_missed(snapshot: Snapshot, row: int) -> Step:
    """Add a beat on the likeliest QRS in the longer of the two intervals beside a beat."""
    samples, rest = snapshot.analysis.beats.sample, round(REFRACTORY_S * snapshot.record.fs)
    before = int(samples[row - 1]) if row else -rest
    after = int(samples[row + 1]) if row + 1 < len(samples) else snapshot.analysis.analysed_samples + rest - 1
    own, longest = int(samples[row]), round(30 * snapshot.record.fs)
    start, stop = (max(before, own - longest), own) if own - before > after - own else (own, min(after, own + longest))
    start, stop = start + rest, stop - rest
    found = local_analysis(snapshot.record, start, stop).find_qrs(start, stop) if start < stop else None
    if found is None:
        raise GestureError("no QRS was seen beside that beat; point at the place and try again")
    return add(snapshot, found)


def move(snapshot: Snapshot, row: int, sample: int, exact: bool = False) -> Step:
    """Move a beat to the QRS near `sample`. It keeps its class and its template.

    It goes to `sample` itself if `exact`, or if that QRS is the one that it is on already.
    """
    check_inside(snapshot.record, snapshot.analysis.analysed_samples, sample, sample)
    beat, others = snapshot.analysis.beats[row : row + 1], np.delete(snapshot.analysis.beats.sample, row)
    new = np.array([sample if exact else _snapped(snapshot, others, sample)])
    if abs(new[0] - beat.sample[0]) <= SAME_MARK_S * snapshot.record.fs:
        new[0] = sample
    if new[0] == beat.sample[0]:
        raise GestureError("the beat is there already")
    _check_free(snapshot, others, new)
    edits: list[Edit] = [Place(new, beat.label, beat.confidence, np.array([True]), beat.sample)]
    far = abs(new[0] - beat.sample[0]) > round(SAME_BEAT_S * snapshot.record.fs)
    if far:
        edits += [Delete(beat.sample), *([SetPaced(new, True)] if beat.paced[0] else [])]
    if far or not beat.qrs_on[0] <= new[0] <= beat.qrs_off[0]:
        edits += follow_change(snapshot, _with(others, new), new, beat.sample)
    shift_ms = 1000 * (new[0] - beat.sample[0]) / snapshot.record.fs
    return Step(f"Move {beat.shown_label[0]} by {shift_ms:+.0f} ms", int(new[0]), tuple(edits))


def _add_at(snapshot: Snapshot, sample: int) -> Step:
    beats, new = snapshot.analysis.beats, np.array([sample])
    _check_free(snapshot, beats.sample, new)
    around = local_analysis(snapshot.record, sample, sample)
    near = beats[beats.rows_between(around.start, around.stop)]
    row = int(np.searchsorted(near.sample, sample))
    observations = around.mark(np.insert(near.sample, row, sample), snapshot.analysis.methods.delineator).observations
    twin = most_alike(observations, row)
    twin = None if twin is None else twin - (twin > row)
    label = guess_label(observations, row, None if twin is None else str(near.label[twin]))
    like = np.array([ABSENT if twin is None else near.sample[twin]])
    place = Place(new, np.array([label]), np.array([CERTAIN]), np.array([True]), like)
    return Step(f"Add {label}", sample, (place, *follow_change(snapshot, _with(beats.sample, new), new, new[:0])))


def _snapped(snapshot: Snapshot, others: Ints, sample: int) -> int:
    """Marked as the analysis marks its own, which takes the beats around."""
    reach, around = round(SNAP_S * snapshot.record.fs), local_analysis(snapshot.record, sample, sample)
    found = around.find_qrs(sample - reach, sample + reach)
    if found is None:
        return sample
    near = np.union1d(others[slice(*np.searchsorted(others, [around.start, around.stop]))], [found])
    return int(around.mark(near, snapshot.analysis.methods.delineator).peaks[np.searchsorted(near, found)])


def _with(samples: Ints, new: Ints) -> Ints:
    return np.insert(samples, np.searchsorted(samples, new), new)


def _check_free(snapshot: Snapshot, others: Ints, new: Ints) -> None:
    if touches_spans(new, new + 1, snapshot.corrected.unreadable).any():
        raise GestureError("that time is marked unreadable; mark it readable first")
    if has_neighbour(others, new, round(SAME_BEAT_S * snapshot.record.fs)).any():
        raise BeatExistsError("there is a beat there already")
