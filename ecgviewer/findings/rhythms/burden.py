"""How much of a record is ectopic or paced."""

from collections.abc import Iterator

import numpy as np

from ecgviewer.beats.table import CLASS_NAMES
from ecgviewer.dsp.arrays import Bools
from ecgviewer.findings.case import Case
from ecgviewer.findings.finding import Finding

PACED_SHARE, FEWEST_PACED = 0.15, 2
EXAMPLE_BEATS = 10
LEAST_CONFIDENCE = 0.75


def burden_findings(case: Case, atrial: Bools) -> Iterator[Finding]:
    """An S beat means nothing among the `atrial` beats, where all are early or late."""
    label, total = case.beats.label, len(case.beats)
    if (count := int(case.paced.sum())) >= max(PACED_SHARE * total, FEWEST_PACED):
        evidence = f"{count:,} of {total:,} beats begin with a pacing spike; threshold {100 * PACED_SHARE:g} %."
        text = f"Paced, {100 * count / total:.0f} % of beats"
        yield Finding("paced", "info", *_example_s(case, case.paced), text, evidence, general=True)
    if case.resting:
        for name, own in [("V", label == "V"), ("S", (label == "S") & ~atrial)]:
            if (own & case.clear & (case.beats.confidence >= LEAST_CONFIDENCE)).any():
                count = int(own.sum())
                text = f"{count} {CLASS_NAMES[name]} beat{'s' * (count > 1)}"
                evidence = f"{count} of {total} beats {'are' if count > 1 else 'is'} of class {name}; threshold 1."
                at_s = case.intervals.time_s[own]
                yield Finding(f"{name.lower()}_beats", "info", float(at_s[0]), float(at_s[-1]), text, evidence)
    elif (count := int((label == "V").sum())) >= max(case.limits.frequent_v_percent / 100 * total, 1):
        evidence = f"{count:,} of {total:,} beats are V; threshold {case.limits.frequent_v_percent:g} %."
        text = f"Frequent V beats, {100 * count / total:.0f} %"
        yield Finding("frequent_v", "borderline", *_example_s(case, label == "V"), text, evidence, general=True)


def _example_s(case: Case, marked: Bools) -> tuple[float, float]:
    if case.resting:
        return 0.0, case.duration_s
    weights = (marked & case.clear) - EXAMPLE_BEATS * np.isnan(case.intervals.rr_s)
    first = int(np.convolve(weights, np.ones(EXAMPLE_BEATS), "valid").argmax())
    return case.span_s(slice(first + 1, min(first + EXAMPLE_BEATS, len(marked))))
