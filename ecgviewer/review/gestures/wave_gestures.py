"""Landmarks moved, placed or removed by hand, and found again around a beat that has changed."""

from collections.abc import Callable

import numpy as np

from ecgviewer.beats.classing.timing import MOST_P_SHARE
from ecgviewer.beats.manual import local_analysis
from ecgviewer.beats.marked import LANDMARK_TITLES, landmark_rows, marked_beats
from ecgviewer.beats.table import ABSENT, LANDMARKS, P_LANDMARKS, WAVES
from ecgviewer.dsp.arrays import Ints
from ecgviewer.review.edits.kinds import Edit, SetLandmarks, Step
from ecgviewer.review.gestures import GestureError, count_beats
from ecgviewer.review.snapshot import Snapshot

BATCH_S = 60.0
NEAR_BEATS = 12
HALF_WIDTH_S = {"P": 0.05, "T": 0.09, "U": 0.0}
MOST_FOUND_AGAIN = 200


def landmark_limits(snapshot: Snapshot, row: int, name: str) -> tuple[int, int]:
    """The first and last sample at which a landmark keeps its beat's waves in order."""
    first = max(row - 1, 0)
    return marked_beats(snapshot.analysis.beats[first : row + 2]).limits(row - first, name, snapshot.record.samples)


def move_landmark(snapshot: Snapshot, row: int, name: str, sample: int) -> Step:
    """Set one of a beat's `LANDMARKS` by hand. Later edits nearby leave that beat's landmarks alone."""
    low, high = landmark_limits(snapshot, row, name)
    if not low <= sample <= high:
        fs = snapshot.record.fs
        raise GestureError(f"{name} of that beat must lie from {low / fs:.3f} to {high / fs:.3f} s, to stay in order")
    return _by_hand(snapshot, np.array([row]), {name: sample}, f"Move {LANDMARK_TITLES[name]}")


def place_wave(snapshot: Snapshot, row: int, wave: str, peak: int) -> Step:
    """Place a P, T or U wave's peak, with bounds at the usual distance, for the user to drag."""
    names, half = WAVES[wave], round(HALF_WIDTH_S[wave] * snapshot.record.fs)
    low, high = landmark_limits(snapshot, row, names[0])[0], landmark_limits(snapshot, row, names[-1])[1]
    if not low <= peak <= high:
        raise GestureError(f"a {wave} wave there would be out of order with the beat's other waves")
    marks = np.clip([peak - half, peak, peak + half], low, high).tolist()
    return _by_hand(snapshot, np.array([row]), dict(zip(names, marks, strict=False)), f"Place a {wave} wave")


def remove_wave(snapshot: Snapshot, rows: Ints, wave: str) -> Step:
    """Mark the P, T or U wave of these beats as absent."""
    title = f"No {wave} wave" + (f" in {count_beats(len(rows))}" if len(rows) > 1 else "")
    return _by_hand(snapshot, rows, dict.fromkeys(WAVES[wave], ABSENT), title)


def find_waves_again(snapshot: Snapshot, rows: Ints) -> Step:
    """Delineate these beats anew, in place of any landmarks that were set by hand."""
    if len(rows) > MOST_FOUND_AGAIN:
        raise GestureError(f"waves are found again for up to {MOST_FOUND_AGAIN} beats at a time")
    samples = snapshot.analysis.beats.sample
    return Step("Find the waves again", int(samples[rows[0]]), (fresh_landmarks(snapshot, samples, samples[rows]),))


def follow_change(snapshot: Snapshot, samples: Ints, new: Ints, gone: Ints) -> tuple[Edit, ...]:
    """Landmarks for the `new` beats, and for the neighbours of those and of the `gone`. `samples` are all the beats."""
    after = np.searchsorted(samples, np.append(new, gone))
    rows = np.concatenate([after - 1, after, after[: len(new)] + 1])
    neighbours = samples[rows[(rows >= 0) & (rows < len(samples))]]
    wanted = np.union1d(new, np.setdiff1d(neighbours, np.array(list(snapshot.corrected.pinned), np.int64)))
    return (fresh_landmarks(snapshot, samples, wanted),) if len(wanted) else ()


def fresh_landmarks(
    snapshot: Snapshot, samples: Ints, wanted: Ints, checkpoint: Callable[[], None] = lambda: None
) -> Edit:
    """Return the edit that delineates the `wanted` beats anew, given all the beats' `samples`. It reads the record."""
    record, parts, done = snapshot.record, [np.empty((0, len(LANDMARKS)), np.int64)], 0
    while done < len(wanted):
        checkpoint()
        batch = wanted[done : np.searchsorted(wanted, wanted[done] + int(BATCH_S * record.fs))]
        around = local_analysis(record, int(batch[0]), int(batch[-1]))
        near = samples[slice(*np.searchsorted(samples, [around.start, around.stop]))]
        parts.append(around.mark(near, snapshot.analysis.methods.delineator).landmarks[np.searchsorted(near, batch)])
        done += len(batch)
    marks = np.vstack(parts)
    # Where the beats around have no P wave, an f wave would pass for one.
    automatic = snapshot.automatic.beats
    for row, at in enumerate(np.searchsorted(automatic.sample, wanted).tolist()):
        nearby = automatic[max(at - NEAR_BEATS, 0) : at + NEAR_BEATS]
        has_p = nearby.p_peak[nearby.label != "V"] != ABSENT
        if len(has_p) and has_p.mean() < MOST_P_SHARE:
            marks[row, [LANDMARKS.index(name) for name in (*P_LANDMARKS, "u_peak")]] = ABSENT
    return SetLandmarks(wanted, marks, by_hand=False)


def _by_hand(snapshot: Snapshot, rows: Ints, changes: dict[str, int], title: str) -> Step:
    beats = snapshot.analysis.beats[rows]
    marks = landmark_rows(beats)
    marks[:, [LANDMARKS.index(name) for name in changes]] = list(changes.values())
    return Step(title, int(beats.sample[0]), (SetLandmarks(beats.sample, marks, by_hand=True),))
