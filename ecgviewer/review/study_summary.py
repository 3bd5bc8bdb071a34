"""As much of a study as a comparison needs. An earlier study's is stored with the later one, which then stands alone.

The names of the fields are on disk: see docs/stored-files.md before changing one.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ecgviewer.findings.finding import LONGEST_RESTING_S, Severity
from ecgviewer.records.patient import Patient

SUMMARY_FORMAT = 1


class Stated(NamedTuple):
    """What a study states of one kind of finding."""

    code: str
    key: str  # two statements of a kind say the same if this is the same
    name: str  # with its territories, but without its figures
    text: str
    severity: Severity


class TableRow(NamedTuple):
    """One row of a Holter report's tables, as text."""

    table: str
    caption: str
    value: str


@dataclass(frozen=True, eq=False)
class StudySummary:
    """A study's identity, figures and statements, with a resting ECG's median beats or a Holter study's tables."""

    record_name: str
    start_date: dt.date | None
    start_time: dt.time | None
    duration_s: float
    patient: Patient
    standing: str  # whether it is signed
    measurements: Mapping[str, float | None]
    statements: tuple[Stated, ...]  # a resting ECG's begin with its rhythm
    verdict: str = ""  # as a code
    verdict_text: str = ""
    fs: float = 1.0  # of the median beats
    qrs_on: int = 0  # their sample on which two studies are aligned
    beats_uv: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    lead_figures: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)
    rows: tuple[TableRow, ...] = ()
    format: int = SUMMARY_FORMAT

    @property
    def resting(self) -> bool:
        return self.duration_s <= LONGEST_RESTING_S

    @property
    def when(self) -> str:
        """The date and the time at which it began, as far as they are known."""
        known = str(self.start_date or ""), f"{self.start_time:%H:%M}" if self.start_time else ""
        return " ".join(filter(None, known))
