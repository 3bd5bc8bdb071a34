"""What a resting ECG gives beside its findings."""

from typing import NamedTuple

from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.resting.checklist import Check
from ecgviewer.findings.resting.waves import Waves


class RestingSheet(NamedTuple):
    waves: dict[str, Waves]
    beats: int  # in the median
    checklist: list[Check]
    verdict: Check
    usual: Beats  # those beats
    beats_mv: dict[str, Floats]  # each lead's median
    marks: dict[str, int]  # its landmarks
