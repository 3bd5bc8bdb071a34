"""The default classifier of a 12-lead ECG: gradient-boosted trees for each class, and their features.

The features are the intervals and axes, each lead's measurements and median beat, and the `further_features`. Models
refer to them by position, so a new one goes at the end. Age and sex added nothing, and are left out.
"""

import numpy as np
from scipy.special import expit

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.classifiers import credit_features
from ecgviewer.dsp.filters import lowpass, sample_at
from ecgviewer.findings.diagnosis.further_features import further_features
from ecgviewer.findings.diagnosis.model_files import DiagnosisModel
from ecgviewer.findings.diagnosis.outcome import PARTS, Suggestion
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import RecordError

# How the median beat is filtered, divided into waves and sampled. These are judgements from the waves' usual durations
# and detail, and the shipped model learnt with them.
CUTOFF_HZ = 100.0
BEFORE_QRS_S, ST_S, USUAL_ST_T_S = 0.28, 0.08, 0.3
POINTS = {"P": 6, "QRS": 16, "ST": 3, "T": 8}
FIGURES = {
    "heart_rate_bpm": "rate",
    "pr_ms": "PR",
    "qrs_ms": "QRS width",
    "qt_ms": "QT",
    "qtc_ms": "QT",
    "p_axis_deg": "P axis",
    "qrs_axis_deg": "QRS axis",
    "t_axis_deg": "T axis",
}


def classify(model: DiagnosisModel, features: Floats, parts: Ints) -> Suggestion:
    """Return each class's probability, and what each part of the ECG adds to its logit.

    `features` and `parts` are as `lead_features` gives them. The calibration is already folded into the trees' leaves.
    """
    arrays, probabilities, credits = model.arrays, {}, {}
    if arrays["feature"].min() < 0 or arrays["feature"].max() >= len(features):
        raise RecordError(model.path, "it is damaged (it asks for a feature that does not exist)")
    for row, name in enumerate(model.classes):
        root, credit = credit_features(arrays["feature"][row], arrays["threshold"][row], arrays["value"][row], features)
        # No surer than its patients allow, by Laplace's rule of succession.
        lowest = 1 / (max(arrays["patients"].sum() - arrays["patients"][row], 0) + 2)
        highest = 1 - 1 / (max(arrays["patients"][row], 0) + 2)
        probabilities[name] = float(np.clip(expit(arrays["intercept"][row] + root + credit.sum()), lowest, highest))
        credits[name] = np.bincount(parts, credit, len(PARTS)).astype(float)
    return Suggestion(model, probabilities, credits)


def wave_spans(marks: dict[str, int], fs: float) -> dict[str, tuple[float, float]]:
    """Return the first and last sample of the median beat that count as each of P, QRS, ST and T."""
    on, off = marks["qrs_on"], marks["qrs_off"]
    end = max(marks.get("t_off", off + USUAL_ST_T_S * fs), off + 1)
    st = min(off + ST_S * fs, (off + end) / 2)
    return {"P": (on - BEFORE_QRS_S * fs, on), "QRS": (on, off), "ST": (off, st), "T": (st, end)}


def lead_features(resting_result: RestingResult, figures: Measurements, fs: float) -> tuple[Floats, Ints]:
    """Return an ECG's features, and for each its position in `PARTS`. A measurement that is absent counts as zero."""
    features = [(figures[name] or 0.0, ("", part)) for name, part in FIGURES.items()]
    beats_mv = lowpass(np.array([resting_result.beats_mv[lead] for lead in TWELVE_LEADS]), fs, CUTOFF_HZ, order=4)
    shapes = {
        wave: sample_at(beats_mv, np.linspace(*span, 2 * POINTS[wave] + 1)[1::2])
        for wave, span in wave_spans(resting_result.marks, fs).items()
    }
    for row, lead in enumerate(TWELVE_LEADS):
        for wave, values in _measured(resting_result.waves[lead]).items():
            features += [(value, (lead, wave)) for value in (*values, *shapes[wave][row].tolist())]
    # The sums of Sokolow and Lyon, and of Cornell. Each counts for the lead of its R wave.
    for tall, deep in [("V5", "V1"), ("V6", "V1"), ("aVL", "V3")]:
        features.append((resting_result.waves[tall].r_mv + resting_result.waves[deep].depth_mv, (tall, "QRS")))
    features += further_features(resting_result.beats_mv, resting_result.waves, resting_result.marks, fs)
    places = {part: place for place, part in enumerate(PARTS)}
    return np.nan_to_num([value for value, _ in features]), np.array([places[part] for _, part in features])


def _measured(w: Waves) -> dict[str, tuple[float, ...]]:
    height_mv = w.r_mv + w.depth_mv
    return {
        "P": (w.p_mv, w.p_mean_mv),
        "QRS": (
            *(w.q_mv, w.q_ms, w.r_mv, w.s_mv, w.r_peak_ms, w.delta_mv, w.qrs_mean_mv, w.late_mv),
            *(height_mv, w.net_mv, w.q_mv / (w.r_mv + 0.05)),
        ),
        "ST": (w.j_mv, w.st_mv),
        "T": (w.t_mv, w.t_low_mv, w.t_mean_mv, w.t_width_ms, w.t_mv / (height_mv + 0.1)),
    }
