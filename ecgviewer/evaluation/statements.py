"""Findings set against what a database states."""

from collections.abc import Sequence

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.dsp.arrays import Ints, merge_spans
from ecgviewer.evaluation.databases import Entry
from ecgviewer.evaluation.tables import Row, percent
from ecgviewer.evaluation.trial import analysed
from ecgviewer.findings.finding import Severity
from ecgviewer.review.result import Analysis


def stated_codes(entry: Entry, methods: Methods) -> dict[str, Severity]:
    """Each code that the analysis gives, at its gravest."""
    return {finding.code: finding.severity for finding in reversed(analysed(entry, methods)[1].findings)}


def spans_of(analysis: Analysis, code: str, fs: float) -> Ints:
    spans_s = [(finding.start_s, finding.end_s) for finding in analysis.findings if finding.code == code]
    return merge_spans(np.rint(np.reshape(spans_s, (-1, 2)) * fs).astype(np.int64))


def statement_figures(true: Sequence[bool], found: Sequence[bool]) -> Row:
    stated, called = sum(true), sum(found)
    right = sum(one and other for one, other in zip(true, found, strict=True))
    return {
        "stated": stated,
        "Se %": percent(right, stated, 1),
        "Sp %": percent(len(true) - stated - called + right, len(true) - stated, 1),
        "+P %": percent(right, called, 1),
        "F1": round(2 * right / (stated + called), 3) if stated else None,
    }
