"""Couplets and ventricular runs set against reference beats, run by run, after ANSI/AAMI EC57.

Se and +P are counted apart. Each run's match window reaches 150 ms beyond its first and last beats, and the run is
matched if the other side has a run of two within that window, for a couplet, or of three for a longer one.

Departures: the first five minutes count too, runs are parted by rate and not at six beats, and the findings are
scored and not the beats' labels. Only V beats make a reference run that must be found, but F beats count towards one
that bears a finding out, as do the spans that a database calls VT, flutter or VF.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ecgviewer.beats.annotations import ReferenceBeats
from ecgviewer.beats.pairing import MATCH_S
from ecgviewer.dsp.arrays import Floats, runs
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.thresholds import USUAL

CODES = {"vt": "VT runs", "ventricular_rhythm": "Slower ventricular runs", "couplet": "Couplets"}
# What may stand for a reference run of each kind. A VT that is called a slower run has been missed.
_FOUND_BY = {"vt": ("vt", "vf"), "ventricular_rhythm": ("vt", "ventricular_rhythm"), "couplet": tuple(CODES)}


def reference_runs(truth: ReferenceBeats, fs: float) -> dict[str, list[Floats]]:
    """Return the times of the beats in each run of V beats, by code. VT has three in a row over the usual threshold."""
    by_code: dict[str, list[Floats]] = {code: [] for code in CODES}
    for first, last in runs(truth.labels == "V").tolist():
        time_s = truth.samples[first:last] / fs
        if len(time_s) >= 2:
            fast = (np.rint(120 / (time_s[2:] - time_s[:-2])) > USUAL.vt_bpm).any()
            by_code["couplet" if len(time_s) == 2 else "vt" if fast else "ventricular_rhythm"].append(time_s)
    return by_code


def is_found(time_s: Floats, code: str, findings: Sequence[Finding]) -> bool:
    """Whether one finding covers enough beats of a reference run."""
    return any(
        np.sum((time_s >= each.start_s - MATCH_S) & (time_s <= each.end_s + MATCH_S)) >= _fewest_beats(code)
        for each in findings
        if each.code in _FOUND_BY[code] and each.start_s < time_s[-1] and each.end_s > time_s[0]
    )


def is_right(finding: Finding, truth: ReferenceBeats, fs: float) -> bool:
    """Whether the reference has enough ventricular beats in a row within a finding's match window."""
    start, stop = (finding.start_s - MATCH_S) * fs, (finding.end_s + MATCH_S) * fs
    labels = truth.labels[slice(*np.searchsorted(truth.samples, [start, stop]))]
    longest = np.diff(runs((labels == "V") | (labels == "F"))).max(initial=0)
    stated = np.vstack([truth.vt, truth.vf])
    shared = np.minimum(stated[:, 1], stop) - np.maximum(stated[:, 0], start)
    return bool(longest >= _fewest_beats(finding.code) or (shared > (stop - start) / 2).any())


def _fewest_beats(code: str) -> int:
    return 2 if code == "couplet" else 3


def count_runs(truth: ReferenceBeats, findings: Sequence[Finding], fs: float) -> dict[str, Counter[str]]:
    """Count for each code a record's reference runs and those seen, and its findings and those that are right."""
    counts = {}
    findings = [each for each in findings if each.code in (*CODES, "vf")]
    for code, true in reference_runs(truth, fs).items():
        counts[code] = own = Counter(runs=len(true), seen=sum(is_found(time_s, code, findings) for time_s in true))
        for finding in (each for each in findings if each.code == code):
            right, certainty = is_right(finding, truth, fs), "certain" if finding.certain else "possible"
            own.update({"findings": 1, "right": int(right), certainty: 1, f"{certainty} right": int(right)})
            own["certain, urgent and false"] += finding.certain and finding.severity == "urgent" and not right
    return counts
