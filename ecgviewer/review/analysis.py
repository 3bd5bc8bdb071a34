"""The one pass over a whole record, which gives its beats, measurements and findings."""

import numpy as np

from ecgviewer.beats.activity import cell_samples
from ecgviewer.beats.finder import BeatFinder
from ecgviewer.beats.methods import NETWORK, Methods
from ecgviewer.beats.quality import STEP_CELLS, describe_quality
from ecgviewer.beats.silence import explain_silences
from ecgviewer.dsp.arrays import merge_spans
from ecgviewer.findings.finding import LONGEST_RESTING_S, SEVERITIES, Thresholds
from ecgviewer.findings.intervals import find_intervals
from ecgviewer.findings.measurements import measure
from ecgviewer.findings.pauses import fibrillation_findings, pause_findings, unreadable_findings
from ecgviewer.findings.rate import resting_rate_findings, sustained_bradycardias, sustained_tachycardias
from ecgviewer.records.record import Record
from ecgviewer.review.result import Analysis


class Analyser:
    """Advances a chunk at a time, so that its caller can show progress, show results so far, or stop."""

    def __init__(self, record: Record, methods: Methods) -> None:
        self._record, self._methods = record, methods
        self._finder = BeatFinder(record, methods)

    @property
    def analysed_samples(self) -> int:
        return self._finder.covered_samples

    def advance(self) -> bool:
        """Analyse the next chunk; False once the record is done."""
        self._finder.advance()
        return self.analysed_samples < self._record.samples

    def result(self) -> Analysis:
        record, limits, samples = self._record, Thresholds(), self.analysed_samples
        beats, cells, percent = self._finder.result()
        quiet, fibrillation, unreadable = explain_silences(beats.sample, cells, record.fs, samples)
        step_samples = STEP_CELLS * cell_samples(record.fs)
        quality = describe_quality(percent, step_samples, np.vstack([quiet, fibrillation]), samples)
        intervals = find_intervals(beats, merge_spans(np.vstack([unreadable, fibrillation])), record.fs)
        resting = record.duration_s <= LONGEST_RESTING_S
        findings = [*pause_findings(quiet, record.fs, limits), *unreadable_findings(unreadable, record.fs)]
        findings += fibrillation_findings(fibrillation, record.fs)
        if resting:
            findings += resting_rate_findings(intervals, record.duration_s, limits)
        else:
            findings += [*sustained_bradycardias(intervals, limits), *sustained_tachycardias(beats, intervals, limits)]
        findings.sort(key=lambda finding: (-SEVERITIES.index(finding.severity), finding.start_s))
        measurements = measure(
            beats, intervals, percent[beats.sample // step_samples].max(axis=1).astype(float), record.fs, resting
        )
        return Analysis(beats, measurements, tuple(findings), intervals, unreadable, quality, self._methods, samples)


def analyse(
    record: Record, *, detector: str = NETWORK, delineator: str = NETWORK, classifier: str = NETWORK
) -> Analysis:
    """Find the beats, landmarks, measurements and findings of a whole record."""
    analyser = Analyser(record, Methods(detector, delineator, classifier))
    while analyser.advance():
        pass
    return analyser.result()
