"""The amplitudes, durations and bounds of a resting ECG's median beats, for the window, the PDF and the JSON."""

import math

import numpy as np

from ecgviewer.dsp.arrays import Floats, runs
from ecgviewer.findings.median_bounds import BOUND_NAMES
from ecgviewer.findings.phrasing import listed
from ecgviewer.findings.resting.amplitudes import EDGE_MV, SHORTEST_MS, SMALLEST_MV
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.review.result import Analysis

LEAD_FIGURES = {
    "p_mv": "P, mV",
    "q_mv": "Q, mV",
    "q_ms": "Q, ms",
    "r_mv": "R, mV",
    "r_ms": "R, ms",
    "s_mv": "S, mV",
    "s_ms": "S, ms",
    "r_peak_ms": "R peak time, ms",
    "j_mv": "ST at J, mV",
    "st_mv": "ST at J + 60, mV",
    "t_mv": "T, mV",
}


def lead_figures(result: RestingResult, fs: float) -> dict[str, dict[str, float]]:
    """Return the `LEAD_FIGURES` of each lead. Those of an absent Q, R or S are zero, and of an absent P or T NaN."""
    figures = {}
    for lead, waves in result.waves.items():
        qrs_mv = result.beats_mv[lead][result.marks["qrs_on"] : result.marks["qrs_off"] + 1]
        own = waves._asdict() | _durations_ms(qrs_mv, fs)
        figures[lead] = {name: own[name] for name in LEAD_FIGURES}
    return figures


def _durations_ms(qrs_mv: Floats, fs: float) -> dict[str, float]:
    """Return how long the tallest R and the deepest S last, and when that R peaks. Their edges are found as Q's are."""

    def waves(signal_mv: Floats) -> list[slice]:
        spans = [slice(*span) for span in runs(signal_mv > EDGE_MV).tolist()]
        lasting = [span for span in spans if (span.stop - span.start) * 1000 / fs >= SHORTEST_MS]
        return [span for span in lasting if signal_mv[span].max() >= SMALLEST_MV]

    # A raised ST segment is no R wave: an R must come down again.
    upright = [span for span in waves(qrs_mv) if qrs_mv[span].max() - qrs_mv[span.stop - 1 :].min() >= SMALLEST_MV]
    if not upright:
        return dict.fromkeys(("r_ms", "s_ms", "r_peak_ms"), 0.0)
    r = max(upright, key=lambda span: qrs_mv[span].max())
    later = [span for span in waves(np.negative(qrs_mv)) if span.start > upright[0].start]
    s = min(later, key=lambda span: qrs_mv[span].min(), default=slice(0, 0))
    samples = {"r_ms": r.stop - r.start, "s_ms": s.stop - s.start, "r_peak_ms": r.start + int(qrs_mv[r].argmax())}
    return {name: count * 1000 / fs for name, count in samples.items()}


def described_bounds(result: RestingResult, fs: float) -> dict[str, float | None]:
    """Return each bound in ms from the QRS's onset, or None where the median beat lacks it."""
    times_ms = {name: (result.marks.get(name, math.nan) - result.marks["qrs_on"]) * 1000 / fs for name in BOUND_NAMES}
    return {name: None if math.isnan(time_ms) else round(time_ms, 1) for name, time_ms in times_ms.items()}


def describe_reader_edits(analysis: Analysis) -> str:
    """Say which bounds of a resting ECG the reader has set, and how many statements were added or struck."""
    result = analysis.resting_result
    done = [f"set {listed([BOUND_NAMES[name] for name in own])}"] if result and (own := result.median.by_reader) else []
    counts = {"added": sum(each.status == "added" for each in analysis.findings), "struck": len(analysis.rejected)}
    done += [f"{verb} {count} statement{'s' if count > 1 else ''}" for verb, count in counts.items() if count]
    return f"The reader {'; '.join(done)}." if done else ""
