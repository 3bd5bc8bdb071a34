"""The median of a few seconds' usual beats, in every lead."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import ABSENT, LANDMARKS, Beats
from ecgviewer.dsp.arrays import Floats, Ints, bridge_gaps
from ecgviewer.dsp.filters import remove_mains
from ecgviewer.records.record import Record

BEFORE_S, AFTER_S = 0.45, 0.75  # around the QRS's middle; room for a long PR and a long QT
LEVEL_S = (0.022, 0.002)  # before the QRS's onset; as long as a cycle of the mains
ALIGNED_S, LARGEST_SHIFT_S = 0.08, 0.03  # beats are aligned on this reach around the middle, by up to this shift
# N beats are the usual ones if they make up the first share. A landmark is kept if the second share have it.
NORMAL_SHARE, MARKED_SHARE = 0.2, 0.5
PARTIAL_SHARE = 0.75  # of the beats; a lead that shows fewer is levelled on its own
LONGEST_CURVED_S = 2.5  # a spline swings across a longer interval


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """A median beat in every lead. Only mains is filtered out, and the baseline is a curve through the PR segments."""

    signals_mv: Floats  # lead by time, about the PR segment; NaN for a lead without signal
    middle: int  # of the QRS
    landmarks: dict[str, int]  # that most of the beats have, as positions in `signals_mv`
    beats: Beats
    middles: Ints  # the record's samples on which those beats are aligned
    by_reader: tuple[str, ...] = ()  # the landmarks that the reader has set

    def levelled(self, fs: float) -> "MedianBeat":
        """Return it with each lead at zero just before the QRS's onset, for when that has been moved."""
        first, last = (max(self.landmarks["qrs_on"] - round(time_s * fs), 0) for time_s in LEVEL_S)
        level_mv = self.signals_mv[:, first : max(last, first + 1)].mean(axis=1, keepdims=True)
        return replace(self, signals_mv=self.signals_mv - level_mv)


def usual_beats(beats: Beats, changes: Ints | None = None) -> Beats:
    """Select the normal beats unless they are rare, and of those the commonest shape between `changes` of the leads."""
    beats = beats[(beats.qrs_on != ABSENT) & (beats.qrs_off != ABSENT)]
    if len(beats) == 0:
        return beats
    labels, counts = np.unique(beats.label, return_counts=True)
    beats = beats[beats.label == ("N" if np.mean(beats.label == "N") >= NORMAL_SHARE else labels[counts.argmax()])]
    turn = np.searchsorted([] if changes is None else changes, beats.sample)
    commonest = {each: np.bincount(beats.template[turn == each]).argmax() for each in np.unique(turn)}
    return beats[beats.template == [commonest[each] for each in turn]]


def median_beat(record: Record, beats: Beats) -> MedianBeat | None:
    """Return the median of the usual ones among beats that lie close together, or None if none has a whole QRS.

    It is at the record's rate, from 0.45 s before the QRS's middle to 0.75 s after. A lead that shows only some of the
    beats, as on a printout, gets the median of those.
    """
    if len(beats) == 0:
        return None
    shown = np.isfinite(record.read(beats.sample[0], beats.sample[-1] + 1)[:, beats.sample - beats.sample[0]])
    partial = shown.any(axis=1) & (shown.mean(axis=1) < PARTIAL_SHARE)  # as in the columns of a printout
    changes = beats.sample[:-1][np.diff(shown[partial]).any(axis=0)]
    beats, fs = usual_beats(beats, changes), record.fs
    if len(beats) == 0:
        return None
    before, after = round(BEFORE_S * fs), round(AFTER_S * fs)
    origin = int(beats.qrs_on[0]) - 2 * before
    signals = record.read(origin, int(beats.qrs_off[-1]) + 2 * after)
    whole = np.array([remove_mains(bridge_gaps(signal), fs) for signal in signals])
    middles = (beats.qrs_on + beats.qrs_off) // 2 - origin
    if partial.all():
        for turn in np.split(middles, np.unique(np.searchsorted(beats.sample, changes, "right"))):
            if len(turn):
                turn[:] = align_middles(whole, turn, fs)
    else:
        middles = align_middles(whole[~partial], middles, fs)
    marks = {
        name: round(np.median((at - origin - middles)[at != ABSENT])) + before
        for name in LANDMARKS
        if np.mean((at := getattr(beats, name)) != ABSENT) >= MARKED_SHARE
    }
    onsets = middles + marks["qrs_on"] - before
    baseline = pr_baseline(whole, onsets, fs)
    for lead in np.flatnonzero(partial):
        own = onsets[np.isfinite(cut_windows(signals[lead], onsets, round(LEVEL_S[0] * fs), 0)).all(axis=-1)]
        baseline[lead] = pr_baseline(whole[[lead]], own, fs)[0] if len(own) else np.nan
    windows = cut_windows(np.where(np.isnan(signals), np.nan, whole) - baseline, middles, before, after)
    medians = np.ma.median(np.ma.masked_invalid(windows), axis=1).filled(np.nan)
    # One or two beats may not fill the window, but they need only hold the waves.
    waves = slice(max(marks.get("p_on", marks["qrs_on"]), 0), marks.get("t_off", before + after // 2))
    for lead in np.flatnonzero(partial & np.isfinite(medians[:, waves]).all(axis=1)):
        medians[lead] = bridge_gaps(medians[lead])
    return MedianBeat(medians, before, marks, beats, middles + origin)


def align_middles(signals: Floats, middles: Ints, fs: float) -> Ints:
    """Shift each QRS's middle to where it best matches the median QRS. `signals` are lead by sample."""
    half, reach = round(ALIGNED_S * fs), round(LARGEST_SHIFT_S * fs)
    windows = cut_windows(signals, middles, half + reach, half + reach)
    shifted = np.lib.stride_tricks.sliding_window_view(windows, 2 * half + 1, axis=-1)
    usual = np.median(shifted[:, :, reach] - shifted[:, :, reach].mean(axis=-1, keepdims=True), axis=1)
    usual -= usual.mean(axis=-1, keepdims=True)
    return middles + np.einsum("lbst,lt->bs", shifted, usual).argmax(axis=1) - reach


def pr_baseline(signals: Floats, onsets: Ints, fs: float) -> Floats:
    """Return a baseline, lead by sample, through the PR segments before these QRS onsets.

    It is a cubic spline, or straight lines if the beats are few or far apart. Unlike a filter it leaves ST as it is.
    """
    far, near = (round(time_s * fs) for time_s in LEVEL_S)
    onsets = np.unique(onsets)
    levels, knots = cut_windows(signals, onsets - near, max(far - near - 1, 0), 0).mean(axis=-1), onsets - far / 2
    samples = np.clip(np.arange(signals.shape[1]), knots[0], knots[-1])
    if len(knots) < 4 or np.diff(knots).max() > LONGEST_CURVED_S * fs:
        return np.array([np.interp(samples, knots, lead) for lead in levels])
    return CubicSpline(knots, levels, axis=1, bc_type="natural")(samples)
