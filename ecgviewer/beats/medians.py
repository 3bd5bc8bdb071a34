"""The median of a few seconds' usual beats, in every lead."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import ABSENT, LANDMARKS, Beats
from ecgviewer.dsp.arrays import Floats, Ints, bridge_gaps
from ecgviewer.dsp.filters import remove_mains
from ecgviewer.records.record import Record

BEFORE_S, AFTER_S = 0.45, 0.75
LEVEL_S = (0.022, 0.002)  # before the QRS's onset; as long as a cycle of the mains
ALIGNED_S, LARGEST_SHIFT_S = 0.08, 0.03
NORMAL_SHARE, MARKED_SHARE = 0.2, 0.5
LONGEST_CURVED_S = 2.5  # a spline swings across a longer interval


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """Only mains is filtered out: the baseline is a curve through the PR segments."""

    signals_mv: Floats  # lead by time, about the PR segment; NaN for a lead without signal
    middle: int  # of the QRS
    landmarks: dict[str, int]  # that most of the beats have, as positions in `signals_mv`
    beats: Beats


def usual_beats(beats: Beats) -> Beats:
    """The normal beats unless they are rare, and of those the commonest shape."""
    beats = beats[(beats.qrs_on != ABSENT) & (beats.qrs_off != ABSENT)]
    if len(beats) == 0:
        return beats
    labels, counts = np.unique(beats.label, return_counts=True)
    beats = beats[beats.label == ("N" if np.mean(beats.label == "N") >= NORMAL_SHARE else labels[counts.argmax()])]
    return beats[beats.template == np.bincount(beats.template).argmax()]


def median_beat(record: Record, beats: Beats) -> MedianBeat | None:
    """Of beats that lie close together. None if none of them has a whole QRS."""
    beats, fs = usual_beats(beats), record.fs
    if len(beats) == 0:
        return None
    before, after = round(BEFORE_S * fs), round(AFTER_S * fs)
    origin = int(beats.qrs_on[0]) - 2 * before
    signals = record.read(origin, int(beats.qrs_off[-1]) + 2 * after)
    whole = np.array([remove_mains(bridge_gaps(signal), fs) for signal in signals])
    middles = align_middles(whole, (beats.qrs_on + beats.qrs_off) // 2 - origin, fs)
    marks = {
        name: round(np.median((at - origin - middles)[at != ABSENT])) + before
        for name in LANDMARKS
        if np.mean((at := getattr(beats, name)) != ABSENT) >= MARKED_SHARE
    }
    levelled = np.where(np.isnan(signals), np.nan, whole) - pr_baseline(whole, middles + marks["qrs_on"] - before, fs)
    windows = np.ma.masked_invalid(cut_windows(levelled, middles, before, after))
    return MedianBeat(np.ma.median(windows, axis=1).filled(np.nan), before, marks, beats)


def align_middles(signals: Floats, middles: Ints, fs: float) -> Ints:
    half, reach = round(ALIGNED_S * fs), round(LARGEST_SHIFT_S * fs)
    windows = cut_windows(signals, middles, half + reach, half + reach)
    shifted = np.lib.stride_tricks.sliding_window_view(windows, 2 * half + 1, axis=-1)
    usual = np.median(shifted[:, :, reach] - shifted[:, :, reach].mean(axis=-1, keepdims=True), axis=1)
    usual -= usual.mean(axis=-1, keepdims=True)
    return middles + np.einsum("lbst,lt->bs", shifted, usual).argmax(axis=1) - reach


def pr_baseline(signals: Floats, onsets: Ints, fs: float) -> Floats:
    far, near = (round(time_s * fs) for time_s in LEVEL_S)
    onsets = np.unique(onsets)
    levels, knots = cut_windows(signals, onsets - near, max(far - near - 1, 0), 0).mean(axis=-1), onsets - far / 2
    samples = np.clip(np.arange(signals.shape[1]), knots[0], knots[-1])
    if len(knots) < 4 or np.diff(knots).max() > LONGEST_CURVED_S * fs:
        return np.array([np.interp(samples, knots, lead) for lead in levels])
    return CubicSpline(knots, levels, axis=1, bc_type="natural")(samples)
