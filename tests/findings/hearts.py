"""ECGs whose every wave is set by the test."""

import numpy as np

from ecgviewer import analyse
from ecgviewer.records.record import ArrayRecord, Lead
from tests.builders import write_wfdb

FS = 500
WAVES = ("p", "q", "r", "s", "late", "st", "t")
HEALTHY_MV = {
    "I": (0.08, -0.04, 0.7, -0.1, 0, 0, 0.22),
    "II": (0.15, -0.05, 1.2, -0.15, 0, 0, 0.35),
    "V1": (0.05, 0, 0.2, -0.9, 0, 0, 0.08),
    "V2": (0.06, 0, 0.5, -1.1, 0, 0, 0.5),
    "V3": (0.07, 0, 0.9, -0.8, 0, 0, 0.5),
    "V4": (0.08, 0, 1.4, -0.4, 0, 0, 0.45),
    "V5": (0.08, -0.05, 1.4, -0.2, 0, 0, 0.35),
    "V6": (0.08, -0.06, 1.1, -0.1, 0, 0, 0.28),
}
LEFT_BLOCK = {
    "qrs_s": 0.16,
    "qtc_s": 0.44,
    "q": dict.fromkeys(HEALTHY_MV, 0),
    "r": {"V1": 0, "V2": 0, "V3": 0, "I": 0.6, "V6": 0.8},
    "s": {"V1": -1.5, "V2": -2, "V3": -1.8, "I": 0.7, "II": 0.4, "V5": 1, "V6": 1},
    "st": {"V1": 0.25, "V2": 0.3, "V3": 0.3, "V5": -0.1, "V6": -0.1},
    "t": {"I": -0.2, "V5": -0.3, "V6": -0.3},
}
VENTRICULAR_MV = np.array([0.9, -1.5, 1.3, 1.2, 0.8, -0.9, -1.2, -1.1])


def _hump(time_s, on, peak, off):
    return np.sin(np.interp(time_s, [on, peak, off], [0, np.pi / 2, np.pi])) ** 2


def heart(
    beats_s=None,
    *,
    duration_s=10,
    bpm=70,
    p_s=None,
    v_s=(),
    pr_s=0.16,
    qrs_s=0.09,
    qtc_s=0.4,
    p_length_s=0.1,
    q_share=0.2,
    t_share=0.8,
    leads=tuple(HEALTHY_MV),
    unit="mV",
    added_mv=0.0,
    **heights_mv,
):
    """Times are those of onsets. A height such as `st={"V2": 0.3}` takes the place of the healthy one."""
    time_s = np.arange(round(duration_s * FS)) / FS
    beats_s = np.arange(0.4, duration_s - 0.5, 60 / bpm) if beats_s is None else np.array(beats_s, float)
    table = dict(zip(WAVES, np.array(list(HEALTHY_MV.values())).T, strict=True))
    for wave, own in heights_mv.items():
        table[wave] = np.array([own.get(lead, usual) for lead, usual in zip(HEALTHY_MV, table[wave], strict=True)])
    signals_mv = np.random.default_rng(0).normal(0, 0.006, (len(HEALTHY_MV), len(time_s))) + added_mv

    def draw(on_s, shapes):
        span = slice(max(round(on_s * FS), 0), round((on_s + 0.9) * FS))
        for height_mv, shape in shapes:
            signals_mv[:, span] += np.outer(height_mv, shape(time_s[span] - on_s))

    def hump(*corners):
        return lambda t: _hump(t, *corners)

    for on_s in beats_s - pr_s if p_s is None else p_s:
        draw(on_s, [(table["p"], hump(0, p_length_s / 2, p_length_s))])
    for on_s, rr_s in zip(beats_s, np.clip(np.gradient(beats_s), 0.25, 1.5), strict=True):
        qt_s = qtc_s * np.cbrt(rr_s)
        t_s, q_s = t_share * (qt_s - qrs_s), q_share * qrs_s
        level = [0.8 * qrs_s, 0.95 * qrs_s, qt_s - 0.5 * t_s, qt_s]
        shapes = {
            "q": hump(0, q_s / 2, q_s),
            "r": hump(q_s - 0.12 * qrs_s, (q_s + 0.65 * qrs_s) / 2, 0.72 * qrs_s),
            "s": hump(0.5 * qrs_s, 0.72 * qrs_s, qrs_s),
            "late": hump(0.5 * qrs_s, 0.78 * qrs_s, 1.04 * qrs_s),
            "st": lambda t, level=level: np.interp(t, level, [0, 1, 1, 0]),
            "t": hump(qt_s - t_s, qt_s - 0.4 * t_s, qt_s),
        }
        draw(on_s, [(table[wave], shape) for wave, shape in shapes.items()])
    for on_s in v_s:
        draw(on_s, [(VENTRICULAR_MV, hump(0, 0.07, 0.16)), (-0.35 * VENTRICULAR_MV, hump(0.13, 0.27, 0.38))])
    rows = [list(HEALTHY_MV).index(lead) for lead in leads]
    return ArrayRecord("test", FS, signals_mv[rows], [Lead(name, unit) for name in leads])


def holter(*arguments, duration_s=150, **recipe):
    return heart(*arguments, duration_s=duration_s, leads=("II", "V1"), **recipe)


def saved(record, stem):
    return write_wfdb(stem, record.read(), record.fs, [lead.name for lead in record.leads])


def found(record):
    """By code, the gravest of each."""
    return {finding.code: finding for finding in reversed(analyse(record).findings)}


def atrial_waves(duration_s, start_s=0, end_s=np.inf, per_minute=None):
    """Of fibrillation, or of flutter at a rate."""
    time_s = np.arange(round(duration_s * FS)) / FS
    if per_minute:
        waves = 0.11 * sum(np.sin(2 * np.pi * n * per_minute / 60 * time_s) / n**1.4 for n in (1, 2, 3))
    else:
        drift = np.cumsum(np.random.default_rng(1).normal(0, 0.1, len(time_s)))
        waves = 0.04 * np.sin(2 * np.pi * 6.3 * time_s + drift) * (1 + 0.5 * np.sin(time_s * 2.1))
    return np.outer([0.3, 1, 0.9, 0.6, 0.4, 0.3, 0.3, 0.3], waves * ((time_s >= start_s) & (time_s < end_s)))


def irregular(start_s, end_s):
    times_s = start_s + np.append(0, np.cumsum(0.36 + np.random.default_rng(2).gamma(3, 0.11, 2000)))
    return times_s[times_s < end_s]
