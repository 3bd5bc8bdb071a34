"""What the analysis of a record gives. Light to import, so that the window can use it before the analysis loads."""

from dataclasses import dataclass

from ecgviewer.beats.methods import Methods
from ecgviewer.beats.quality import Quality
from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.intervals import Intervals
from ecgviewer.findings.measurements import Measurements
from ecgviewer.review.edits.draft import Note


@dataclass(frozen=True, eq=False)
class Analysis:
    beats: Beats
    measurements: Measurements
    findings: tuple[Finding, ...]  # the most severe first, then by time
    intervals: Intervals
    unreadable: Ints  # rows of first and last sample
    quality: Quality
    methods: Methods
    analysed_samples: int  # less than the record's length while the analysis runs, or once it is cancelled
    fibrillation: Ints  # ventricular, as rows of first and last sample
    rejected: tuple[Finding, ...]
    notes: tuple[Note, ...]
    deleted: Ints  # where the user took a beat away
