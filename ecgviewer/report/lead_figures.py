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
        r_ms, s_ms = _r_and_s_ms(qrs_mv, fs)
        own = waves._asdict() | {"r_ms": r_ms if waves.r_mv else 0.0, "s_ms": s_ms if waves.s_mv else 0.0}
        figures[lead] = {name: own[name] for name in LEAD_FIGURES}
    return figures


def _r_and_s_ms(qrs_mv: Floats, fs: float) -> tuple[float, float]:
    """Return how long the tallest R lasts, and the deepest S. A wave's edges are found as those of Q are."""

    def waves(signal_mv: Floats) -> list[tuple[float, int, float]]:
        spans = runs(signal_mv > EDGE_MV).tolist()
        found = [(float(signal_mv[start:stop].max()), start, (stop - start) * 1000 / fs) for start, stop in spans]
        return [wave for wave in found if wave[0] >= SMALLEST_MV and wave[2] >= SHORTEST_MS]

    if not (upright := waves(qrs_mv)):
        return 0.0, 0.0
    return max(upright)[2], max(waves(np.negative(qrs_mv[upright[0][1] :])), default=(0.0, 0, 0.0))[2]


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
