"""What the analysis of a record gives. Light to import, so that the window can use it before the analysis loads."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ecgviewer.beats.detecting.quality import Quality
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import SHOWN_CLASS_NAMES, Beats
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.findings.catalogue.record_words import WARNINGS
from ecgviewer.findings.finding import LONGEST_RESTING_S, SEVERITIES, Finding, Group, Unchecked, Verdict, group_findings
from ecgviewer.findings.measurements import Intervals, Measurements, Trend
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.findings.resting.interpretation import Interpretation, interpret
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.findings.timeline import Rhythm, Timeline
from ecgviewer.records.patient import Patient
from ecgviewer.review.edits.draft import DiaryEntry, Note
from ecgviewer.review.report_state import ReportState
from ecgviewer.review.study.signing_state import PRELIMINARY, Signing
from ecgviewer.review.study_summary import StudySummary


@dataclass(frozen=True, eq=False)
class Analysis:
    """A record's beats as they are shown, and all that follows from them. A span is a start and a stop in samples."""

    beats: Beats
    measurements: Measurements
    findings: tuple[Finding, ...]  # the most severe first, then by time
    rejected: tuple[Finding, ...]
    unchecked: tuple[Unchecked, ...]
    timeline: Timeline

    # These have a row for each beat.
    intervals: Intervals
    sinus: Bools  # outside AF, flutter and AV block
    af: Bools
    p_unrelated: Bools  # in AF, flutter or complete block, where a beat has no P wave of its own
    atrial_paced: Bools  # with `beats.paced` too in dual pacing
    clear: Bools  # of noise
    rate_bpm: Floats  # that the lowest and highest are taken from

    unreadable: Ints  # spans
    vf: Ints  # spans
    spikes: Ints  # the samples of the pacing spikes
    quality: Quality
    resting_result: RestingResult | None  # of a resting ECG
    st_trend: Trend | None  # of a long record: in mV, one series a lead
    methods: Methods
    analysed_samples: int  # less than the record's length while the analysis runs, or once it is cancelled
    thresholds: Thresholds

    # What the reader added.
    notes: tuple[Note, ...]
    verdicts: tuple[Verdict, ...]  # that the findings and the extremes were derived with
    deleted: Ints  # where a beat was taken away
    patient: Patient
    conclusion: str
    diary: tuple[DiaryEntry, ...] = ()  # in time order; review/diary.py tells what the ECG shows at each
    signing: Signing = field(default=PRELIMINARY, kw_only=True)
    earlier: StudySummary | None = field(default=None, kw_only=True)  # the study that this one is compared with
    report_state: ReportState = field(default=ReportState(), kw_only=True)

    @property
    def rhythms(self) -> tuple[Rhythm, ...]:
        """The one underlying rhythm at each moment, in time order."""
        return self.timeline.rhythms

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences that say that the signal is no ECG, or that its scale or sampling rate cannot be right."""
        return tuple(f"{each.text}. {each.evidence}" for each in self.findings if each.code in WARNINGS)

    @property
    def is_ecg(self) -> bool:
        """False for a signal that looks like no ECG, whose "beats" are not to be counted."""
        return all(finding.code != "no_ecg" for finding in self.findings)

    @cached_property
    def interpretation(self) -> Interpretation | None:
        """A resting ECG's rhythm, statements and verdict. A long record has none."""
        if self.timeline.samples / self.timeline.fs > LONGEST_RESTING_S:
            return None
        rr_s = self.intervals.rr_s
        return interpret(self.findings, self.rhythms, self.measurements, rr_s, self.resting_result, self.unchecked)

    @cached_property
    def groups(self) -> list[Group]:
        return group_findings(self.findings)

    @cached_property
    def class_samples(self) -> dict[str, Ints]:
        labels = self.beats.shown_label
        return {label: self.beats.sample[labels == label] for label in SHOWN_CLASS_NAMES}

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
        """Work out the cached properties. A worker calls this, so that the window's thread finds them ready."""
        _ = self.rhythms, self.groups, self.class_samples, self.episodes_s
