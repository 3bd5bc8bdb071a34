"""Runs and couplets are matched to reference beats one run at a time."""

import numpy as np
import pytest

from ecgviewer.beats.annotations import ReferenceBeats
from ecgviewer.evaluation.run_matching import count_runs
from ecgviewer.findings.finding import Finding


@pytest.mark.parametrize(
    ("labels", "code", "first", "last", "expected"),
    [
        ("NVVVN", "vt", 1, 3, {"vt": (1, 1, 1, 1)}),
        ("NVVVN", "couplet", 1, 2, {"vt": (1, 0, 0, 0), "couplet": (0, 0, 1, 1)}),
        ("NVVNN", "vt", 1, 3, {"vt": (0, 0, 1, 0), "couplet": (1, 1, 0, 0)}),
        ("NVFVN", "vt", 1, 3, {"vt": (0, 0, 1, 1)}),
        ("NVVVNN", "vt", 3, 5, {"vt": (1, 0, 1, 0)}),
        ("NVVVN", "ventricular_rhythm", 1, 3, {"vt": (1, 0, 0, 0), "ventricular_rhythm": (0, 0, 1, 1)}),
    ],
)
def test_runs_seen_findings_and_right(labels, code, first, last, expected):
    truth = ReferenceBeats(40 * np.arange(len(labels)), np.array(list(labels)), *np.empty((6, 0, 2), np.int64))
    counts = count_runs(truth, [Finding(code, "abnormal", 0.4 * first, 0.4 * last)], 100)
    names = ("runs", "seen", "findings", "right")
    assert {code: tuple(own[name] for name in names) for code, own in counts.items() if own.total()} == expected
