"""How much of a record is ectopic."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ecgviewer.dsp.arrays import Bools
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.rhythms.beat_series import BeatSeries

LEAST_CONFIDENCE = 0.75  # that one of a resting ECG's ectopic beats must have; a judgement
EXAMPLE_BEATS = 10


def burden_findings(series: BeatSeries, atrial: Bools) -> Iterator[Finding]:
    """State frequent V beats on a long record, and any ectopic beats on a resting ECG.

    An S beat means nothing among the `atrial` beats, those in AF or flutter, where all are early or late.
    """
    label, frequent_percent = series.beats.label, series.thresholds.frequent_v_percent
    if series.resting:
        for code, own in [("v_beats", label == "V"), ("s_beats", (label == "S") & ~atrial)]:
            if (own & series.clear & (series.beats.confidence >= LEAST_CONFIDENCE)).any():
                at_s = series.intervals.time_s[own]
                yield Finding(code, "info", float(at_s[0]), float(at_s[-1]), _counts(own))
    elif (ventricular := label == "V").sum() >= max(frequent_percent / 100 * len(series), 1):
        span_s = example_s(series, ventricular)
        yield Finding(
            "frequent_v", "borderline", *span_s, _counts(ventricular), {"least_percent": frequent_percent}, general=True
        )


def _counts(marked: Bools) -> dict[str, Any]:
    count = int(marked.sum())
    return {"beats": count, "all_beats": len(marked), "percent": 100 * count / len(marked)}


def example_s(series: BeatSeries, marked: Bools) -> tuple[float, float]:
    """Return the ten readable beats among which most are marked and clear."""
    if series.resting:
        return 0.0, series.duration_s
    weights = (marked & series.clear) - EXAMPLE_BEATS * np.isnan(series.intervals.rr_s)
    first = int(np.convolve(weights, np.ones(EXAMPLE_BEATS), "valid").argmax())
    return series.span_s(slice(first + 1, min(first + EXAMPLE_BEATS, len(marked))))
