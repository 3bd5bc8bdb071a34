"""The features of a 12-lead ECG: its intervals and axes, and each lead's measurements and median beat.

Models refer to them by position, so a new one goes at the end. Age and sex added nothing, and are left out.
"""

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.filters import lowpass
from ecgviewer.dsp.resampling import sample_at
from ecgviewer.findings.diagnosis.outcome import PARTS
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.resting.sheet import RestingSheet
from ecgviewer.findings.resting.waves import Waves
from ecgviewer.records.leads import TWELVE_LEADS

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


def wave_spans(marks: dict[str, int], fs: float) -> dict[str, tuple[float, float]]:
    """The samples of the median beat that count as each wave."""
    on, off = marks["qrs_on"], marks["qrs_off"]
    end = max(marks.get("t_off", off + USUAL_ST_T_S * fs), off + 1)
    st = min(off + ST_S * fs, (off + end) / 2)
    return {"P": (on - BEFORE_QRS_S * fs, on), "QRS": (on, off), "ST": (off, st), "T": (st, end)}


def lead_features(sheet: RestingSheet, figures: Measurements, fs: float) -> tuple[Floats, Ints]:
    """The values, and which of the PARTS each is of. What is absent is zero."""
    features = [(figures[name] or 0.0, ("", part)) for name, part in FIGURES.items()]
    beats_mv = lowpass(np.array([sheet.beats_mv[lead] for lead in TWELVE_LEADS]), fs, CUTOFF_HZ, order=4)
    shapes = {
        wave: sample_at(beats_mv, np.linspace(*span, 2 * POINTS[wave] + 1)[1::2])
        for wave, span in wave_spans(sheet.marks, fs).items()
    }
    for row, lead in enumerate(TWELVE_LEADS):
        for wave, values in _measured(sheet.waves[lead]).items():
            features += [(value, (lead, wave)) for value in (*values, *shapes[wave][row].tolist())]
    # The sums of Sokolow and Lyon, and of Cornell. Each counts for the lead of its R wave.
    for tall, deep in [("V5", "V1"), ("V6", "V1"), ("aVL", "V3")]:
        features.append((sheet.waves[tall].r_mv + sheet.waves[deep].depth_mv, (tall, "QRS")))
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
