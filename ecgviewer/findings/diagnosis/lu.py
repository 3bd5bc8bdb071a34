"""Lu's (2010) six-class diagnosis: the features of a beat, and the classifier.

A beat has 41 features: five Gaussians in each of leads I and II, and its duration. These are reduced to five
discriminants, a one-against-one SVM names the beat's class, and the beats vote.

Departures:
- The leads are levelled on their PR segments and cut at 40 Hz, which also hides what machine made them.
- Each fit starts from that of the record's median beat, so that a wave plays the same part in every beat.
- The discriminants are regularised, and the classes weigh the same however many beats they have.
"""

from typing import NamedTuple

import numpy as np

from ecgviewer.beats.model.fits import AMPLITUDE, LEFT_WIDTH, POSITION, beat_windows
from ecgviewer.beats.model.fitting import fit_window
from ecgviewer.beats.model.gaussians import LEVEL, N_WAVES, PER_WAVE, fit_waves
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import ABSENT, Beats
from ecgviewer.beats.waves.medians import align_middles, pr_baseline
from ecgviewer.dsp.arrays import Floats, Ints, bridge_gaps
from ecgviewer.dsp.classifiers import pairwise_winners, rbf_kernel
from ecgviewer.dsp.filters import lowpass, remove_mains
from ecgviewer.findings.diagnosis.model_files import Arrays, DiagnosisModel
from ecgviewer.findings.diagnosis.outcome import Vote
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.record import Record

LEADS = ("I", "II")
FEATURES = len(LEADS) * LEVEL + 1
CUTOFF_HZ, FITTED_FS = 40.0, 250.0
# How far each wave's position, width and height may move from the median beat's. They are judgements: room for the
# change from beat to beat, but not for one wave to take another's place.
SHIFT_S = np.array([0.03, 0.006, 0.006, 0.006, 0.04])
WIDTH_TIMES, HEIGHT_SHARE, HEIGHT_MV = 1.25, 0.25, 0.02
WHOLE_SHARE = 0.8  # of a beat's window, that must lie in the record


class BeatFeatures(NamedTuple):
    """Lu's features of some beats, and the sample at which each of those beats lies."""

    sample: Ints
    values: Floats  # beat by feature


def beat_features(record: Record, beats: Beats, usual: Beats) -> BeatFeatures:
    """Fit the `usual` ones among all the `beats`, and return the 41 features of each that is whole in I and II.

    Amplitudes are in mV, positions and widths are shares of the beat's duration, and that is last, in seconds.
    """
    fs, stored = record.fs, record.read()
    named = {lead.name: signal for lead, signal in zip(record.leads, stored, strict=True)}
    named |= derive_limb_leads(record.leads, stored)
    signals_mv = np.array([lowpass(remove_mains(bridge_gaps(named[name]), fs), fs, CUTOFF_HZ, 4) for name in LEADS])
    starts, stops = (edge[beats.rows_at(usual.sample)] for edge in beat_windows(beats.sample, fs))
    middles = align_middles(signals_mv, (usual.qrs_on + usual.qrs_off) // 2, fs)
    marks = np.array([usual.p_peak, usual.qrs_on, usual.qrs_off, usual.t_peak])
    marks_s = np.array([_usual_offset(at, middles) for at in marks]) / fs
    signals_mv -= pr_baseline(signals_mv, middles + round(marks_s[1] * fs), fs)
    present = np.append(0, np.cumsum(np.isfinite([named[name] for name in LEADS]).all(axis=0)))
    firsts, lasts = np.clip([starts, stops], 0, record.samples)
    whole = present[lasts] - present[firsts] >= WHOLE_SHARE * (stops - starts)
    if not whole.any():
        return BeatFeatures(usual.sample[:0], np.empty((0, FEATURES)))
    spans, duration_s = np.column_stack([firsts, middles, lasts])[whole], (stops - starts)[whole] / fs
    waves = np.stack([_fit_alike(signal_mv, fs, spans, marks_s) for signal_mv in signals_mv], axis=1)
    waves[..., POSITION:] /= duration_s.reshape(-1, 1, 1, 1)
    return BeatFeatures(usual.sample[whole], np.column_stack([waves.reshape(len(waves), -1), duration_s]))


def _usual_offset(marks: Ints, middles: Ints) -> float:
    found = marks != ABSENT
    return float(np.median((marks - middles)[found])) if found.mean() >= 0.5 else np.nan


def _fit_alike(signal_mv: Floats, fs: float, spans: Ints, marks_s: Floats) -> Floats:
    """Fit the beats in `spans`, rows of start, middle and stop, near their median. Return beat by wave by parameter."""
    step = max(int(fs / FITTED_FS), 1)
    before, after = np.median(np.diff(spans), axis=0).astype(int).tolist()
    median_mv = np.median(cut_windows(signal_mv[np.newaxis], spans[:, 1], before, after)[0], axis=0)
    model = fit_window(median_mv[::step].copy(), -before / fs, fs / step, marks_s)[0]
    fitted = np.tile(model, (len(spans), 1))
    low, high = _bounds(model)
    for guess, (start, middle, stop) in zip(fitted, spans.tolist(), strict=True):
        fit_waves(signal_mv[start:stop:step].copy(), (start - middle) / fs, fs / step, guess, low, high)
    return fitted[:, :LEVEL].reshape(-1, N_WAVES, PER_WAVE)


def _bounds(model: Floats) -> tuple[Floats, Floats]:
    waves, room = model[:LEVEL].reshape(N_WAVES, PER_WAVE), np.empty((N_WAVES, PER_WAVE))
    room[:, AMPLITUDE] = HEIGHT_SHARE * np.abs(waves[:, AMPLITUDE]) + HEIGHT_MV
    room[:, POSITION] = SHIFT_S
    room[:, LEFT_WIDTH:] = (WIDTH_TIMES - 1) * waves[:, LEFT_WIDTH:]
    freedom = np.append(room, 2 * HEIGHT_MV)
    return model - freedom, model + freedom


def project(arrays: Arrays, features: Floats) -> Floats:
    """Map features, beat by feature, to points that are beat by discriminant."""
    scaled = (features - arrays["mean"]) @ arrays["transform"]
    if "centres" not in arrays:  # the thesis's comparison, without discriminants
        return scaled
    return rbf_kernel(scaled, arrays["centres"].astype(float), arrays["gammas"][0]) @ arrays["coefficients"]


def classify_points(arrays: Arrays, points: Floats) -> Ints:
    """Return the class that the SVM gives each point, as a position among the model's classes."""
    margins = rbf_kernel(points, arrays["support"], arrays["gammas"][1]) @ arrays["duals"] + arrays["intercepts"]
    return pairwise_winners(margins, len(arrays["classes"]))


def vote(model: DiagnosisModel, beats: BeatFeatures) -> Vote:
    """Class each beat, of which there must be one, and return the share of them that each class got."""
    points = project(model.arrays, beats.values)
    shares = np.bincount(classify_points(model.arrays, points), minlength=len(model.classes)) / len(points)
    return Vote(model, dict(zip(model.classes, shares.tolist(), strict=True)), beats.sample, points)
