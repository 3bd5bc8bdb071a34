"""What the reader has settled about a study's report: what it shows, and which figures its conclusion rests on."""

from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ecgviewer.review.result import Analysis

# The measurements that a conclusion may quote, each with the decimals in which a change would show.
KEY_MEASUREMENTS = {
    "heart_rate_bpm": 0,
    "heart_rate_min_bpm": 0,
    "heart_rate_max_bpm": 0,
    "sinus_rate_min_bpm": 0,
    "sinus_rate_max_bpm": 0,
    "af_percent": 1,
    "flutter_percent": 1,
    "paced_percent": 1,
    "pr_ms": 0,
    "qrs_ms": 0,
    "qtc_ms": 0,
}


class ReportState(NamedTuple):
    """The reader's choices for the report. They are kept with the corrections."""

    ticks: tuple[tuple[str, bool], ...] = ()  # the keys of sections and strips, each with whether it is shown
    concluded_on: tuple[tuple[str, float], ...] | None = None  # the `key_figures` when the conclusion was written


def key_figures(analysis: "Analysis") -> dict[str, float]:
    """Return the figures by which a conclusion is known to have gone stale. Those that are zero are left out.

    The names are those of measurements, and "beats:LABEL", "count:CODE", "possible:CODE" and "longest_s:CODE".
    """
    figures = Counter[str]()
    longest_s: dict[str, float] = {}
    for finding in analysis.findings:
        if finding.code != "unreadable":
            figures[f"count:{finding.code}"] += 1
            figures[f"possible:{finding.code}"] += not finding.certain and finding.status != "confirmed"
            if not finding.general:
                name = f"longest_s:{finding.code}"
                longest_s[name] = max(longest_s.get(name, 0), round(finding.length_s, 1))
    beats = {f"beats:{label}": len(analysis.class_samples[label]) for label in "VS"}
    measured = {name: round(analysis.measurements.get(name) or 0, digits) for name, digits in KEY_MEASUREMENTS.items()}
    return {name: value for name, value in {**figures, **beats, **measured, **longest_s}.items() if value}


def changes_since_conclusion(analysis: "Analysis") -> dict[str, tuple[float, float]]:
    """Return each key figure that has changed since the conclusion was written, as it was and as it is."""
    if not analysis.conclusion or analysis.report_state.concluded_on is None:
        return {}
    was, now = dict(analysis.report_state.concluded_on), key_figures(analysis)
    pairs = {name: (was.get(name, 0), now.get(name, 0)) for name in now | was}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}
