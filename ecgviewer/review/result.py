"""What the analysis of a record gives. Light to import, so that the window can use it before the analysis loads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecgviewer.beats.detecting.quality import Quality
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import CLASS_NAMES, Beats
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.findings.finding import SEVERITIES, Finding, Group, Unchecked, group_findings
from ecgviewer.findings.measurements import Intervals, Measurements, Trend
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.patient import Patient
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
    vf: Ints  # ventricular, as rows of first and last sample
    rejected: tuple[Finding, ...]
    notes: tuple[Note, ...]
    deleted: Ints  # where the user took a beat away
    unchecked: tuple[Unchecked, ...]
    sinus: Bools  # for each beat: outside fibrillation, flutter and AV block
    af: Bools
    clear: Bools  # of noise
    rate_bpm: Floats  # that the lowest and highest are taken from
    resting_result: RestingResult | None  # of a resting ECG
    st_trend: Trend | None  # of a long record: in mV, one series a lead
    patient: Patient
    conclusion: str
    thresholds: Thresholds

    @cached_property
    def groups(self) -> list[Group]:
        return group_findings(self.findings)

    @cached_property
    def class_samples(self) -> dict[str, Ints]:
        return {label: self.beats.sample[self.beats.label == label] for label in CLASS_NAMES}

    @cached_property
    def episodes_s(self) -> dict[str, Floats]:
        """By severity, the start and end of each finding that has a place in time."""
        timed = [each for each in self.findings if each.code != "unreadable" and not each.general]
        return {
            severity: np.array([(each.start_s, each.end_s) for each in timed if each.severity == severity]).reshape(
                -1, 2
            )
            for severity in SEVERITIES
        }

    def prepare(self) -> None:
        """For a worker to call, so that the window's thread finds these ready."""
        _ = self.groups, self.class_samples, self.episodes_s
