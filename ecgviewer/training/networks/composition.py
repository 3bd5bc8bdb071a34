"""Rhythms built from the waves of one delineated beat, altered into what the labelled records lack.

That is fast rates at which waves overlap, long PR and QT, blocks, pacing, shifted ST segments, and U waves.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from ecgviewer.dsp.arrays import Floats, Ints, runs
from ecgviewer.dsp.filters import sample_at
from ecgviewer.training.networks.sources import SOURCE_FS, Marks, Source
from ecgviewer.training.networks.splicing import log_uniform

LENGTH = round(9 * SOURCE_FS)
LEADS = 6
P, QRS, T = range(3)


class MarkedSignals(NamedTuple):
    """Signals, lead by sample, and their marks, lead by wave (P, QRS, T) by sample."""

    signals_mv: Floats
    marks: Marks


def _count(duration_s: float) -> int:
    return round(duration_s * SOURCE_FS)


def _cycles(waves: Marks) -> list[tuple[Ints | None, Ints, Ints]]:
    """Return the P wave, QRS and T wave of each whole beat, as first and last sample across the leads."""
    p, qrs, t = (runs(row) for row in (waves == 1).mean(axis=0) > 0.1)
    cycles = []
    for complex_, following in pairwise(qrs):
        before = p[(p[:, 1] > complex_[0] - _count(0.2)) & (p[:, 0] < complex_[0])]
        after = t[(t[:, 0] > complex_[0]) & (t[:, 1] > complex_[1] + _count(0.1)) & (t[:, 1] < following[0])]
        if len(after):
            cycles.append((before[-1] if len(before) else None, complex_, after[-1]))
    return cycles


def _cut(source: Source, positions: Floats, row: int, random: Generator) -> MarkedSignals:
    """Return the signals along `positions`, level at both ends. In some leads wave `row` turns biphasic."""
    assert source.waves is not None
    signals = sample_at(source.signals_mv, positions)
    signals -= np.linspace(signals[:, 0], signals[:, -1], len(positions)).T
    marks = (source.waves[..., np.rint(positions).astype(np.int64)] == 1).astype(np.int8)
    marks[:, [QRS, T] if row == P else [P]] = 0
    for signal, wave in zip(signals, marks[:, row], strict=True):
        if wave.sum() > 4 and random.random() < 0.12:
            turn = wave.argmax() + wave.sum() * (random.uniform(0.3, 0.5) + np.array([0, 0.25]))
            signal *= np.interp(np.arange(len(signal)), turn, [1, -1])
    return MarkedSignals(signals, marks)


def _ventricles(source: Source, qrs: Ints, t: Ints, qt_s: float, paced: bool, random: Generator) -> MarkedSignals:
    half = (qrs[1] - qrs[0]) / 2
    halves = np.array([half, half])
    if paced:
        halves[:] = _count(random.uniform(0.07, 0.11))
    elif half < _count(0.06) and random.random() < 0.4:
        halves[1] *= random.uniform(1, 2.2)  # a block widens the end of the QRS more than its start
    knots = np.cumsum([0, *halves, max(_count(qt_s) - 2 * half, _count(0.11))])
    positions = np.interp(np.arange(knots[-1]), knots, [qrs[0], qrs[0] + half, qrs[1], t[1]])
    signals, marks = _cut(source, positions, T, random)
    at, heights_mv = np.arange(len(positions)), source.qrs_mv[:, np.newaxis] * random.uniform(-1, 1, (LEADS, 1))
    j_point = round(np.median([np.flatnonzero(own).max(initial=0) for own in marks[:, QRS]]))
    probability = random.random()
    if paced:
        first = round(np.median(marks[:, QRS].argmax(axis=1)))
        after_s = np.maximum(at - first, 0) / SOURCE_FS
        spike = np.exp(-after_s / log_uniform(random, 0.004, 0.03)) * (at >= first)
        signals += gaussian_filter1d(spike, 1.2, mode="constant") * heights_mv * log_uniform(random, 0.4, 5)
        marks[:, QRS, max(first - 2, 0) : j_point] = 1
    elif probability < 0.3:
        corners = [j_point - _count(0.04), j_point - _count(0.01), (j_point + knots[-1]) / 2, knots[-1]]
        shift = np.interp(at, corners, [0, 1, random.uniform(0.3, 1.4), 0])
        signals += gaussian_filter1d(shift, 1.5) * heights_mv * random.uniform(0.1, 0.5)
    elif probability < 0.5 and j_point < _count(0.11):
        # A late wave, as in right bundle branch block.
        end = j_point + _count(random.uniform(0.02, 0.06))
        corners = [j_point - _count(0.035), j_point - _count(0.01), end - _count(0.025), end]
        signals += gaussian_filter1d(np.interp(at, corners, [0, *random.uniform(0.6, 1, 2), 0]), 1.0) * heights_mv * 0.6
        marks[:, QRS, j_point - _count(0.035) : end] = 1
    return MarkedSignals(signals, marks)


def composed_source(source: Source, random: Generator) -> Source | None:
    """Compose nine seconds of rhythm from one beat of `source`, which has marks in every lead.

    The result is None if the source has no whole beat.
    """
    assert source.waves is not None
    if not (cycles := _cycles(source.waves)):
        return None
    p, qrs, t = cycles[int(random.integers(len(cycles)))]
    leads = random.permutation(len(source.waves))[:LEADS]
    source = replace(
        source, signals_mv=source.signals_mv[leads], waves=source.waves[leads], qrs_mv=source.qrs_mv[leads]
    )
    rr_s = log_uniform(random, 0.24, 0.6) if random.random() < 0.4 else log_uniform(random, 0.6, 1.6)
    qt_s = random.uniform(0.33, 0.48 if rr_s < 0.6 else 0.58) * rr_s ** random.uniform(0.33, 0.5)
    paced = rr_s > 0.6 and random.random() < 0.2
    ventricles = _ventricles(source, qrs, t, qt_s, paced, random)
    length = ventricles.signals_mv.shape[1]
    if p is None:
        pr = LENGTH
    else:
        longest_segment_s = 0.07 if rr_s < 0.6 else random.choice([0.1, 0.28])
        pr = p[1] - p[0] + _count(random.uniform(0, longest_segment_s))
    # A P wave may lie on the end of a T wave. Any deeper, and nothing would show it.
    has_p = _count(rr_s + 0.06) - pr > length and random.random() < 0.8
    irregularity = random.choice([0.01, 0.04] if has_p else [0.01, 0.01, 0.2])
    steps_s = np.maximum(rr_s * np.exp(irregularity * random.standard_normal(45)), 0.23)
    onsets = np.rint(np.cumsum(steps_s) * SOURCE_FS).astype(np.int64)
    onsets = onsets[onsets < LENGTH - _count(0.2)]

    whole = MarkedSignals(np.zeros((LEADS, LENGTH)), np.zeros((LEADS, 3, LENGTH), np.int8))
    _add(whole, ventricles, onsets)
    if has_p and p is not None:
        _add(whole, _cut(source, np.arange(p[0] - 1.0, p[1] + 1), P, random), onsets - pr)
    if rr_s > 0.7 and random.random() < 0.5:
        u_mv = np.outer(ventricles.signals_mv[:, -_count(0.08)], np.hanning(_count(random.uniform(0.14, 0.22))))
        u_wave = MarkedSignals(u_mv * random.uniform(0.1, 0.4), np.zeros((LEADS, 3, u_mv.shape[1]), np.int8))
        _add(whole, u_wave, onsets + length + _count(random.uniform(-0.02, 0.03)))
    whole.marks[:, T][whole.marks[:, QRS] == 1] = 0
    # The detector may put a paced beat on its spike or on its complex.
    centre = source.beats[np.abs(source.beats - qrs.mean()).argmin()] - qrs[0]
    beats = onsets + (_count(random.choice([0.02, random.uniform(0.02, 0.11)])) if paced else centre)
    nowhere = np.zeros(LENGTH, bool)
    labels = np.full(len(beats), "N")
    return Source(
        whole.signals_mv, np.minimum(beats, LENGTH - 1), labels, source.qrs_mv, nowhere, nowhere, nowhere, whole.marks
    )


def _add(whole: MarkedSignals, part: MarkedSignals, starts: Ints) -> None:
    for start in starts[(starts >= 0) & (starts < LENGTH)].tolist():
        span = slice(start, start + part.signals_mv.shape[1])
        whole.signals_mv[:, span] += part.signals_mv[:, : LENGTH - start]
        whole.marks[..., span] |= part.marks[..., : LENGTH - start]
