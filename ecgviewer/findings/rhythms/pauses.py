"""Findings about time without beats: pauses, asystole, ventricular fibrillation, and what cannot be read."""

import math
from collections.abc import Iterator

from ecgviewer.dsp.arrays import Ints, touches_spans
from ecgviewer.findings.finding import Finding, format_duration
from ecgviewer.findings.thresholds import Thresholds

SLIGHT_ENDING_S = 1.0


def pause_findings(quiet: Ints, vouched: Ints, fs: float, thresholds: Thresholds) -> Iterator[Finding]:
    """In `vouched` time it is the user who says that there is no beat."""
    for (start, stop), by_hand in zip(quiet.tolist(), touches_spans(quiet[:, 0], quiet[:, 1], vouched), strict=True):
        length_s = (stop - start) / fs
        length = format_duration(length_s)
        if any(
            length_s < limit_s <= round(length_s, 1) for limit_s in (thresholds.abnormal_pause_s, thresholds.asystole_s)
        ):
            length = f"{math.floor(100 * length_s) / 100:.2f} s"  # rounded, it would seem to reach the next grade
        ground = "as corrected by hand" if by_hand else "on a quiet baseline in every live lead"
        seen = f"No beat for {length}, {ground}; threshold"
        if length_s >= thresholds.asystole_s:
            text = f"Asystole or electrodes off, {length}"
            yield Finding("asystole", "urgent", start / fs, stop / fs, text, f"{seen} {thresholds.asystole_s:g} s.")
        elif length_s >= thresholds.pause_s:
            abnormal = length_s >= thresholds.abnormal_pause_s
            evidence = f"{seen} {thresholds.abnormal_pause_s if abnormal else thresholds.pause_s:g} s."
            yield Finding(
                "pause", "abnormal" if abnormal else "borderline", start / fs, stop / fs, f"Pause, {length}", evidence
            )


def vf_findings(vf: Ints, fs: float) -> Iterator[Finding]:
    for start, stop in vf.tolist():
        length = format_duration((stop - start) / fs)
        evidence = (
            f"Waves like ventricular fibrillation or flutter, without distinct beats, for {length}. Movement can "
            "mimic them, so look at the strip. It is left out of every rate."
        )
        yield Finding("vf", "urgent", start / fs, stop / fs, f"Possible VF, {length}", evidence)


def unreadable_findings(unreadable: Ints, marked: Ints, fs: float, samples: int) -> Iterator[Finding]:
    automatic = (
        "No beats could be told apart: a gap, a flat line, noise, or a rhythm without distinct beats such as "
        "brief ventricular fibrillation. Look at the strip."
    )
    by_hand = touches_spans(unreadable[:, 0], unreadable[:, 1], marked)
    for (start, stop), own in zip(unreadable.tolist(), by_hand, strict=True):
        if not own and stop == samples and max(samples - SLIGHT_ENDING_S * fs, 0) < start:
            continue  # the padding or calibration pulse that a cart ends with
        text = f"Unreadable, {format_duration((stop - start) / fs)}"
        evidence = f"{'Marked by hand.' if own else automatic} It is left out of every rate."
        yield Finding("unreadable", "info", start / fs, stop / fs, text, evidence)
