"""Flutter against fibrillation in a resting ECG, by how strictly the atrial waves repeat once QRS and T are taken out.

The atrial network judges a few seconds of shape. Flutter is one circuit, so it also keeps its phase for all ten.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.automatic import AtrialActivity
from ecgviewer.beats.networks import distance_to_nearest
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.filters import lowpass, sample_at
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.records.record import Record

FS, BAND_HZ, WINDOW_S = 100.0, (1.5, 25.0), 10.0
BLANKED_S = (0.05, 0.09)  # around a beat: wholly, and partly
ST_T_S, KNOT_S = (0.04, 0.5), 0.03  # after a beat, where its own waves are fitted, and by knots this far apart
RATES_BPM, STEP_BPM, HARMONICS = (200, 370), 1.2, 3
FEWEST_LEADS, FEWEST_BEATS = 6, 5
# These are set on the fibrillation and flutter of PTB-XL's folds 1 to 9 and of chapman's training records: the share at
# which the waves speak for neither, the logit that each further share adds, and its bounds.
EVEN_SHARE, SHARE_LOGIT, LOGITS = 0.2, 10.0, (-1.5, 2.5)
VARYING_S = 0.06  # the intervals' interquartile range, under which flutter waves are taken out along with the T waves


class Periodicity(NamedTuple):
    """The rate at which the atrial waves repeat best, and the share of their slopes' power that does so."""

    rate_bpm: float
    share: float


def with_flutter_evidence(record: Record, series: BeatSeries) -> BeatSeries:
    """Move the atrial network's logits towards flutter or fibrillation, in each ten seconds where it sees either."""
    atria, fs = series.atria, record.fs
    af, flutter, rate_bpm = (own.astype(float) for own in (atria.af_logit, atria.flutter_logit, atria.flutter_bpm))
    windows = max(round(record.duration_s / WINDOW_S), 1)
    bounds = np.linspace(0, record.samples, windows + 1).astype(int).tolist()
    for start, stop in pairwise(bounds):
        own = series[series.beats.rows_between(start, stop)]
        if len(own) < FEWEST_BEATS:
            continue
        steps = slice(own.step[0], own.step[-1] + 1)
        signals_mv = record.read(start, stop)
        signals_mv = signals_mv[np.ptp(signals_mv, axis=1) > 0]  # without the leads that are dead or have a gap
        if len(signals_mv) < FEWEST_LEADS or np.maximum(af[steps], flutter[steps]).mean() <= 0:
            continue
        beats_s = (own.beats.sample - start) / fs
        found = periodicity(signals_mv, beats_s, fs)
        varying = np.ptp(np.quantile(np.diff(beats_s), [0.25, 0.75])) >= VARYING_S
        logit = np.clip(SHARE_LOGIT * (found.share - EVEN_SHARE), LOGITS[0] if varying else 0, LOGITS[1])
        af[steps], flutter[steps] = af[steps] - logit, flutter[steps] + logit
        if logit > 0:
            # Under even beats the waves lose their own rate along with the T waves, so the network's stands.
            rate_bpm[steps] = found.rate_bpm if varying else np.nan_to_num(rate_bpm[steps], nan=found.rate_bpm)
    return replace(series, atria=AtrialActivity(*(own.astype(np.float16) for own in (af, flutter, rate_bpm))))


def periodicity(signals_mv: Floats, beats_s: Floats, fs: float) -> Periodicity:
    """Measure how strictly the atrial waves repeat, with each lead counting alike.

    The QRS is blanked, and the ST-T wave that all beats share is fitted by least squares and taken away.
    """
    smooth_mv = sample_at(lowpass(signals_mv, fs, BAND_HZ[1], order=4), np.arange(0, signals_mv.shape[1] - 1, fs / FS))
    length = smooth_mv.shape[1]
    between = np.interp(distance_to_nearest(beats_s * FS, length) / FS, BLANKED_S, (0, 1))
    waves_mv = (smooth_mv - lowpass(smooth_mv, FS, BAND_HZ[0])) * between
    since_s = np.arange(length)[:, np.newaxis, np.newaxis] / FS - beats_s[:, np.newaxis]
    knots = np.maximum(1 - np.abs(since_s - np.arange(*ST_T_S, KNOT_S)) / KNOT_S, 0).sum(axis=1).T * between
    heights_mv = np.linalg.solve(knots @ knots.T + 0.01 * np.eye(len(knots)), knots @ waves_mv.T).T
    slopes = np.gradient(waves_mv - heights_mv @ knots, axis=1)
    padded = round(60 * FS / STEP_BPM)
    power = np.abs(np.fft.rfft(slopes, padded)) ** 2
    power /= power.sum(axis=1, keepdims=True) * length / padded * np.mean(between**2) + 1e-12
    lines = np.arange(*np.rint(np.divide(RATES_BPM, STEP_BPM)).astype(int))
    shares = power[:, np.outer(lines, np.arange(1, HARMONICS + 1))].sum(axis=-1).mean(axis=0)
    return Periodicity(float(lines[shares.argmax()] * STEP_BPM), float(shares.max()))
