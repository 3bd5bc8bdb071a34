"""Which strips a report shows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.findings.finding import LONGEST_RESTING_S, Finding, group_findings
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_figure
from ecgviewer.review.result import Analysis

MOST_LEADS, MOST_URGENT = 2, 3
ENDS_SHOWN = ("vf", "asystole", "vt", "pause", "av_block_3")
LEAD_IN_SHARE = 0.25
SAME_TIME_S, LONGEST_LAST_INTERVAL_S = 0.1, 2.0
RHYTHM_LEADS = ("II", "MLII", "V1")


class Example(NamedTuple):
    """One strip of a report. `leads` are rows of the record."""

    title: str
    start_s: float
    leads: list[int]
    finding: Finding | None = None


def strip_leads(record: Record, analysis: Analysis, at_s: float, wanted: Sequence[str] = ()) -> list[int]:
    """Choose a strip's leads: those `wanted`, then the usual rhythm leads. A lead that is lost there comes last."""
    order, quality = [*wanted, *RHYTHM_LEADS], analysis.quality
    step = min(int(at_s * record.fs) // quality.step_samples, quality.percent.shape[1] - 1)

    def rank(row: int) -> tuple[bool, int]:
        name = record.leads[row].name
        return not np.any(quality.percent[row, max(step, 0) : step + 10]), [*order, name].index(name)

    return sorted(sorted(range(len(record.leads)), key=rank)[:MOST_LEADS])


def examples(record: Record, analysis: Analysis, length_s: float) -> Iterator[Example]:
    """Yield strips of the worst of each kind, of the lowest and highest rate, and of what the reader noted or added."""

    def example(title: str, start_s: float, finding: Finding | None = None) -> Example:
        start_s = max(min(start_s, record.duration_s - length_s), 0.0)
        return Example(
            title, start_s, strip_leads(record, analysis, start_s, finding.leads if finding else ()), finding
        )

    long = record.duration_s > LONGEST_RESTING_S
    for group in group_findings(analysis.findings if long else ()):
        confirmed_first = sorted(group.findings, key=lambda finding: finding.status != "confirmed")
        for finding in confirmed_first[: MOST_URGENT if group.worst.severity == "urgent" else 1]:
            spare_s = length_s - (finding.end_s - finding.start_s)
            if finding.worst_s is not None:
                yield example(finding.text, finding.worst_s, finding)
            elif spare_s > 0.5 or finding.general:
                yield example(finding.text, finding.start_s - spare_s / 2, finding)
            else:
                yield example(f"{finding.text}: its start", finding.start_s - LEAD_IN_SHARE * length_s, finding)
                if finding.code in ENDS_SHOWN:
                    goes_on = _lasts_to_the_end(finding, record, analysis)
                    ending = "continues to the end of the recording" if goes_on else "its end"
                    yield example(f"{finding.text}: {ending}", finding.end_s - (1 - LEAD_IN_SHARE) * length_s, finding)
    for name, title in [("min", "Lowest"), ("max", "Highest")]:
        if long and (at_s := analysis.measurements[f"heart_rate_{name}_at_s"]) is not None:
            rate = format_figure(analysis.measurements[f"heart_rate_{name}_bpm"])
            yield example(f"{title} rate, {rate} bpm over ten seconds", at_s - length_s / 2)
    for sample, text in analysis.notes:
        yield example(f"Note: {text}", sample / record.fs - length_s / 2)


def _lasts_to_the_end(finding: Finding, record: Record, analysis: Analysis) -> bool:
    """A rhythm of beats ends on its last one, so it also lasts if that is the record's last and little time follows."""
    left_s = record.duration_s - finding.end_s
    if finding.code in ("vt", "av_block_3") and left_s < LONGEST_LAST_INTERVAL_S:
        return not np.any(analysis.beats.sample > (finding.end_s + SAME_TIME_S) * record.fs)
    return left_s < SAME_TIME_S
