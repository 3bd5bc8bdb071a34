"""How much of a record is ectopic or paced."""

from collections.abc import Iterator

import numpy as np

from ecgviewer.beats.table import CLASS_NAMES
from ecgviewer.dsp.arrays import Bools
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.rhythms.beat_series import BeatSeries

PACED_SHARE, FEWEST_PACED = 0.15, 2
EXAMPLE_BEATS = 10
LEAST_CONFIDENCE = 0.75


def burden_findings(series: BeatSeries, atrial: Bools) -> Iterator[Finding]:
    """An S beat means nothing among the `atrial` beats, where all are early or late."""
    label, total = series.beats.label, len(series.beats)
    if (count := int(series.paced.sum())) >= max(PACED_SHARE * total, FEWEST_PACED):
        evidence = f"{count:,} of {total:,} beats begin with a pacing spike; threshold {100 * PACED_SHARE:g} %."
        text = f"Paced, {100 * count / total:.0f} % of beats"
        yield Finding("paced", "info", *_example_s(series, series.paced), text, evidence, general=True)
    if series.resting:
        for name, own in [("V", label == "V"), ("S", (label == "S") & ~atrial)]:
            if (own & series.clear & (series.beats.confidence >= LEAST_CONFIDENCE)).any():
                count = int(own.sum())
                text = f"{count} {CLASS_NAMES[name]} beat{'s' * (count > 1)}"
                evidence = f"{count} of {total} beats {'are' if count > 1 else 'is'} of class {name}; threshold 1."
                at_s = series.intervals.time_s[own]
                yield Finding(f"{name.lower()}_beats", "info", float(at_s[0]), float(at_s[-1]), text, evidence)
    elif (count := int((label == "V").sum())) >= max(series.thresholds.frequent_v_percent / 100 * total, 1):
        evidence = f"{count:,} of {total:,} beats are V; threshold {series.thresholds.frequent_v_percent:g} %."
        text = f"Frequent V beats, {100 * count / total:.0f} %"
        yield Finding("frequent_v", "borderline", *_example_s(series, label == "V"), text, evidence, general=True)


def _example_s(series: BeatSeries, marked: Bools) -> tuple[float, float]:
    if series.resting:
        return 0.0, series.duration_s
    weights = (marked & series.clear) - EXAMPLE_BEATS * np.isnan(series.intervals.rr_s)
    first = int(np.convolve(weights, np.ones(EXAMPLE_BEATS), "valid").argmax())
    return series.span_s(slice(first + 1, min(first + EXAMPLE_BEATS, len(marked))))
