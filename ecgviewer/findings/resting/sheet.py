"""What a resting ECG gives beside its findings."""

from typing import NamedTuple

from ecgviewer.findings.resting.checklist import Check
from ecgviewer.findings.resting.waves import Waves


class RestingSheet(NamedTuple):
    waves: dict[str, Waves]
    beats: int  # in the median
    checklist: list[Check]
    verdict: Check
