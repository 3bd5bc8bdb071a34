"""What the ECG shows at a moment that the patient or the reader noted: a diary entry, or a plain note."""

from typing import NamedTuple

import numpy as np

from ecgviewer.findings.catalogue.stated_words import RHYTHM_NAMES
from ecgviewer.findings.finding import Finding, danger_rank
from ecgviewer.findings.measurements import RATE_WINDOW_S
from ecgviewer.review.result import Analysis

NEAR_S = 120.0  # on either side; a diary's times are seldom better than this
STRIP_S, LONGEST_STRIP_S = 10.0, 30.0
MARGIN_S = 1.5  # beside an event, so that the beats on each side of it show
ONSET_SHARE = 0.25  # of a strip lies before the start of an event that is too long for it
NOT_EVENTS = ("unreadable", "poor_quality", "paced")


class Correlation(NamedTuple):
    """The ECG at a moment. The strip from `start_s` to `end_s` shows the event if there is one, or else the moment."""

    time_s: float
    rhythm: str | None  # a code of the timeline; None where the analysis has not reached
    rate_bpm: float | None  # over the ten seconds around it
    event: Finding | None  # the most dangerous within two minutes
    start_s: float
    end_s: float

    @property
    def rhythm_name(self) -> str:
        """The rhythm in words, for display."""
        return "Unreadable" if self.rhythm == "unreadable" else RHYTHM_NAMES.get(self.rhythm or "", "")

    @property
    def event_offset_s(self) -> float:
        """How long after the moment the event begins, or, if negative, how long before it it ended. Else zero."""
        if self.event is None:
            return 0.0
        return max(self.event.start_s - self.time_s, 0.0) + min(self.event.end_s - self.time_s, 0.0)


def correlate(
    analysis: Analysis, time_s: float, strip_s: float = STRIP_S, longest_s: float = LONGEST_STRIP_S
) -> Correlation:
    """Return the rhythm, the rate and the worst nearby event at a moment, and the span of a strip that shows them.

    The strip lasts `strip_s`, or as much longer, up to `longest_s`, as holds the whole event. It holds the moment too
    if that fits. Give both the same value for a strip of fixed length.
    """
    event = worst_event_near(analysis, time_s)
    duration_s = analysis.timeline.samples / analysis.timeline.fs
    start_s, end_s = _strip_s(time_s, event, strip_s, max(longest_s, strip_s))
    length_s = min(end_s - start_s, duration_s)
    start_s = max(min(start_s, max(duration_s, time_s) - length_s), 0.0)
    rhythm = next((each.code for each in analysis.rhythms if each.start_s <= time_s < each.end_s), None)
    rate_bpm = None if rhythm in (None, "vf", "unreadable") else _rate_bpm(analysis, time_s)
    return Correlation(time_s, rhythm, rate_bpm, event, start_s, start_s + length_s)


def worst_event_near(analysis: Analysis, time_s: float) -> Finding | None:
    """Return the most dangerous finding within two minutes of a moment. Of equals, it is the nearest."""

    def apart_s(finding: Finding) -> float:
        return max(finding.start_s - time_s, time_s - finding.end_s, 0.0)

    near = [each for each in analysis.findings if apart_s(each) <= NEAR_S]
    events = [each for each in near if not each.general and each.code not in NOT_EVENTS]
    # Without a pacemaker, a stray spike is an artefact, and must not stand in for a true event.
    if analysis.patient.pacemaker != "yes" and all(each.code != "paced" for each in analysis.findings):
        events = [each for each in events if each.certain or not each.code.startswith("failure_to_")]
    return min(events, key=lambda each: (danger_rank(each), apart_s(each)), default=None)


def _rate_bpm(analysis: Analysis, time_s: float) -> float | None:
    """Take the intervals that reach into the window, so that a pause across its edge counts."""
    first, last = np.searchsorted(analysis.intervals.time_s, [time_s - RATE_WINDOW_S / 2, time_s + RATE_WINDOW_S / 2])
    return analysis.intervals.mean_rate_bpm(slice(first, last + 1))


def _strip_s(time_s: float, event: Finding | None, strip_s: float, longest_s: float) -> tuple[float, float]:
    def around(first_s: float, last_s: float) -> tuple[float, float]:
        half_s = min(max(last_s - first_s + 2 * MARGIN_S, strip_s), longest_s) / 2
        return (first_s + last_s) / 2 - half_s, (first_s + last_s) / 2 + half_s

    if event is None:
        return around(time_s, time_s)
    first_s, last_s = min(event.start_s, time_s), max(event.end_s, time_s)
    if last_s - first_s + 2 * MARGIN_S <= longest_s:
        return around(first_s, last_s)
    if event.length_s < longest_s:
        return around(event.start_s, event.end_s)
    # Of a long episode, its onset explains a symptom best. Failing that, the part of it that is nearest.
    if abs(event.start_s - time_s) <= NEAR_S:
        return event.start_s - ONSET_SHARE * strip_s, event.start_s + (1 - ONSET_SHARE) * strip_s
    nearest_s = min(time_s, event.end_s - ONSET_SHARE * strip_s)
    return around(nearest_s, nearest_s)
