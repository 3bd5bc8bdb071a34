"""Findings about time without beats: pauses, asystole, VF, and what cannot be read.

Each takes rows of start and stop in samples, as `explain_silences` gives them.
"""

from collections.abc import Iterator

from ecgviewer.beats.detecting.silence import Silences
from ecgviewer.dsp.arrays import Ints, touches_spans
from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.thresholds import Thresholds

SLIGHT_ENDING_S = 1.0  # the padding or calibration pulse that a cart ends with is no finding


def arrest_findings(silences: Silences, vouched: Ints, fs: float, thresholds: Thresholds) -> Iterator[Finding]:
    """State every pause, asystole and VF, as certain or as possible."""
    yield from pause_findings(silences.quiet, vouched, fs, thresholds)
    yield from pause_findings(silences.suspect, vouched[:0], fs, thresholds, certain=False)
    for (start, stop), sure in zip(silences.vf.tolist(), silences.vf_sure.tolist(), strict=True):
        yield Finding("vf", "urgent", start / fs, stop / fs, {"length_s": (stop - start) / fs}, certain=sure)


def pause_findings(
    quiet: Ints, vouched: Ints, fs: float, thresholds: Thresholds, certain: bool = True
) -> Iterator[Finding]:
    """Grade each quiet stretch by its length. In `vouched` time it is the reader who says that there is no beat."""
    grades: list[tuple[str, Severity, float]] = [
        ("asystole", "urgent", thresholds.asystole_s),
        ("pause", "abnormal", max(thresholds.abnormal_pause_s, thresholds.pause_s)),
        ("pause", "borderline", thresholds.pause_s),
    ]
    later_grades = {"abnormal_pause_s": thresholds.abnormal_pause_s, "asystole_s": thresholds.asystole_s}
    for (start, stop), by_hand in zip(quiet.tolist(), touches_spans(quiet[:, 0], quiet[:, 1], vouched), strict=True):
        length_s, remarks = (stop - start) / fs, ("by_hand",) if by_hand else ()
        for code, severity, least_s in grades:
            if length_s >= least_s:
                values, limits = {"length_s": length_s}, {"least_s": least_s, **later_grades}
                yield Finding(code, severity, start / fs, stop / fs, values, limits, certain=certain, remarks=remarks)
                break


def unreadable_findings(unreadable: Ints, marked: Ints, fs: float, samples: int) -> Iterator[Finding]:
    """State each unreadable stretch of a record of `samples`, and whether the reader `marked` it so."""
    by_hand = touches_spans(unreadable[:, 0], unreadable[:, 1], marked)
    for (start, stop), own in zip(unreadable.tolist(), by_hand, strict=True):
        if own or stop != samples or start <= max(samples - SLIGHT_ENDING_S * fs, 0):
            values, remarks = {"length_s": (stop - start) / fs}, ("by_hand",) if own else ()
            yield Finding("unreadable", "info", start / fs, stop / fs, values, remarks=remarks)
