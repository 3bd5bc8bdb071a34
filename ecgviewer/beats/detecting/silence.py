"""Stretches without beats: each is a true silence of the heart, ventricular fibrillation, or unreadable."""

from typing import NamedTuple

import numpy as np

from ecgviewer.beats.detecting.activity import Activity, Cells, cell_samples
from ecgviewer.dsp.arrays import Bools, Ints, merge_spans, runs, subtract_spans, touches_spans

LONGEST_UNCHECKED_S = 2.0
AFTER_BEAT_S = 0.6  # the beat's own ST and T
BEFORE_BEAT_S = 0.3
SLIVER_S = 0.3
RHYTHM_BEATS = 20
STIR_CELLS, CALM_SHARE, LONE_STIR_SHARE = 10, 0.7, 0.9
ONE_EPISODE_S, FRINGE_S = 5.0, 2.0  # of fibrillation
LONE_SILENCE_S = 6.0  # long enough to count even when noise or a gap comes between it and the beats


class Silences(NamedTuple):
    """Rows of first and last sample."""

    quiet: Ints
    vf: Ints
    unreadable: Ints


def explain_silences(beats: Ints, cells: Cells, fs: float, samples: int) -> Silences:
    """`cells` cover the first `samples` of the record. Silence before the first beat is never the heart's."""
    cell, sliver = cell_samples(fs), SLIVER_S * fs
    quiet: list[tuple[int, int]] = []
    lost = (cells == Activity.DEAD.value) | (cells == Activity.NOISE.value)  # NumPy would widen the cells for an enum
    unreadable = [(start * cell, min(stop * cell, samples)) for start, stop in runs(lost)]
    bounds = np.concatenate([[0], beats, [samples]])
    had_rhythm, last_break = False, 0
    for index in np.flatnonzero((np.diff(bounds) >= LONGEST_UNCHECKED_S * fs) | (len(beats) == 0)).tolist():
        start, stop = int(bounds[index]), int(bounds[index + 1])
        # A few stray detections after a long stretch of noise are no rhythm that could stop.
        had_rhythm = had_rhythm or index - last_break >= RHYTHM_BEATS or (index > 0 and beats[0] < LONE_SILENCE_S * fs)
        last_break = index
        first = start + round(AFTER_BEAT_S * fs) if index > 0 else start
        last = stop - round(BEFORE_BEAT_S * fs) if index < len(beats) else stop
        between = cells[first // cell : -(-last // cell)]
        calm = (between == Activity.QUIET) & had_rhythm
        if len(calm) and calm.all():
            quiet.append((start, stop))
            continue
        position = first
        calm |= (between == Activity.LOW) & had_rhythm
        for left, right in (runs(_without_stirs(calm, between)) + first // cell) * cell:
            left, right = start if left <= first + sliver else left, stop if right >= last - sliver else right
            if right - left >= LONE_SILENCE_S * fs:
                quiet.append((left, right))
                unreadable.append((position, left))
                position = right
        unreadable.append((position, last))
    spans = np.array([span for span in unreadable if span[0] < span[1]], np.int64).reshape(-1, 2)
    vf = merge_spans(np.minimum(runs(cells == Activity.VF.value) * cell, samples), round(ONE_EPISODE_S * fs))
    silent = np.array(quiet, np.int64).reshape(-1, 2)
    spans = subtract_spans(merge_spans(spans), merge_spans(np.vstack([vf, silent])))
    fringe = touches_spans(spans[:, 0] - 1, spans[:, 1] + 1, vf) & (spans[:, 1] - spans[:, 0] < FRINGE_S * fs)
    vf, spans = merge_spans(np.vstack([vf, spans[fringe]])), spans[~fringe]
    return Silences(silent, vf, spans)


def _without_stirs(calm: Bools, cells: Cells) -> Bools:
    """A twitch of muscle or a tall P wave does not end an arrest."""
    mended = calm.copy()
    for start, stop in runs(~calm).tolist():
        around, own = calm[max(start - 3 * STIR_CELLS, 0) : stop + 3 * STIR_CELLS], cells[start:stop]
        least = CALM_SHARE if (own == Activity.STIRRING).all() else LONE_STIR_SHARE
        live = not np.isin(own, (Activity.DEAD, Activity.VF)).any()
        mended[start:stop] = live and stop - start <= STIR_CELLS and around.mean() >= least
    return mended
