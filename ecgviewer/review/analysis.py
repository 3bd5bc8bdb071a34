"""The one pass over a whole record, which gives its beats, measurements and findings."""

import numpy as np

from ecgviewer.beats.detectors import DEFAULT_DETECTOR, DETECTORS
from ecgviewer.beats.finder import Chunk, find_beats
from ecgviewer.beats.silence import explain_silences
from ecgviewer.beats.table import join_beats
from ecgviewer.findings.finding import LONGEST_RESTING_S, SEVERITIES, Thresholds
from ecgviewer.findings.intervals import find_intervals
from ecgviewer.findings.measurements import measure
from ecgviewer.findings.pauses import pause_findings, unreadable_findings
from ecgviewer.findings.rate import resting_rate_findings, sustained_bradycardias, sustained_tachycardias
from ecgviewer.records.record import Record
from ecgviewer.review.result import Analysis


class Analyser:
    """Advances a chunk at a time, so that its caller can show progress, show results so far, or stop."""

    def __init__(self, record: Record, detector: str = DEFAULT_DETECTOR) -> None:
        if detector not in DETECTORS:
            raise ValueError(f"unknown detector {detector!r}; choose from {', '.join(DETECTORS)}")
        self._record = record
        self._source = find_beats(record, DETECTORS[detector])
        self._chunks: list[Chunk] = []

    @property
    def analysed_samples(self) -> int:
        return self._chunks[-1].stop if self._chunks else 0

    def advance(self) -> bool:
        """Analyse the next chunk; False once the record is done."""
        self._chunks.append(next(self._source))
        return self.analysed_samples < self._record.samples

    def result(self) -> Analysis:
        record, limits = self._record, Thresholds()
        beats = join_beats([chunk.beats for chunk in self._chunks])
        cells = np.concatenate([chunk.cells for chunk in self._chunks])
        quiet, unreadable = explain_silences(beats.sample, cells, record.fs, self.analysed_samples)
        intervals = find_intervals(beats, unreadable, record.fs)
        resting = record.duration_s <= LONGEST_RESTING_S
        findings = [*pause_findings(quiet, record.fs, limits), *unreadable_findings(unreadable, record.fs)]
        if resting:
            findings += resting_rate_findings(intervals, record.duration_s, limits)
        else:
            findings += [*sustained_bradycardias(intervals, limits), *sustained_tachycardias(beats, intervals, limits)]
        findings.sort(key=lambda finding: (-SEVERITIES.index(finding.severity), finding.start_s))
        measurements = measure(beats, intervals, record.fs, resting)
        return Analysis(beats, measurements, tuple(findings), intervals, unreadable, self.analysed_samples)


def analyse(record: Record, *, detector: str = DEFAULT_DETECTOR) -> Analysis:
    """Find the beats, landmarks, measurements and findings of a whole record."""
    analyser = Analyser(record, detector)
    while analyser.advance():
        pass
    return analyser.result()
