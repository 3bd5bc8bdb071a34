"""The words for time without beats."""

from ecgviewer.findings.catalogue.entry import LENGTH, Entries, Entry
from ecgviewer.findings.phrasing import Figures, When

KINDS = {
    "pause": "Pauses",
    "asystole": "Asystole",
    "vf": "VF",
    "unreadable": "Unreadable",
}


def _would_round_up_a_grade(figures: Figures) -> bool:
    """A pause of 2.97 s must not read as the 3.0 s that would be abnormal."""
    length_s = figures["length_s"]
    return any(length_s < figures[name] <= round(length_s, 1) for name in ("abnormal_pause_s", "asystole_s"))


_PAUSE_LENGTH = When(_would_round_up_a_grade, "{length_s:duration_down}", LENGTH)
_NO_BEAT = When(
    "by_hand",
    When(
        _would_round_up_a_grade,
        "No beat for {length_s:duration_down}, as corrected by hand; threshold {least_s:g} s.",
        "No beat for {length_s:duration}, as corrected by hand; threshold {least_s:g} s.",
    ),
    When(
        _would_round_up_a_grade,
        "No beat for {length_s:duration_down}, on a quiet baseline in every live lead; threshold {least_s:g} s.",
        "No beat for {length_s:duration}, on a quiet baseline in every live lead; threshold {least_s:g} s.",
    ),
)
_NONE_SEEN = (
    "No beat is seen for {length_s:duration_down}; threshold {least_s:g} s. The baseline or the beats around it are "
    "not clean enough to rule out lost contact, so look at the strip. It is left out of every rate."
)
_EVIDENCE = When("possible", _NONE_SEEN, _NO_BEAT)

# fmt: off
ENTRIES: Entries = {
    ("pause", ""): Entry(When("possible", "Possible pause", "Pause"), _PAUSE_LENGTH, [_EVIDENCE]),
    ("asystole", ""): Entry(
        When("possible", "Possible asystole or electrodes off", "Asystole or electrodes off"), _PAUSE_LENGTH,
        [_EVIDENCE]),
    ("vf", ""): Entry(When("possible", "Possible VF", "VF"), LENGTH, [
        When("possible",
             "Waves like ventricular fibrillation or flutter, and no organised rhythm, for {length_s:duration}. Fast "
             "VT and movement can mimic them, so look at the strip.",
             "No organised rhythm for {length_s:duration}, with coarse waves of ventricular fibrillation or flutter in "
             "every live lead, and no QRS marching through them."),
        "Ventricular flutter and polymorphic VT look alike, and are included.",
        "It is left out of every rate."]),
    ("unreadable", ""): Entry("Unreadable", LENGTH, [
        When("by_hand", "Marked by hand.",
             "No beats could be told apart: a gap, a flat line, noise, or a rhythm without distinct beats such as "
             "brief ventricular fibrillation. Look at the strip."),
        "It is left out of every rate."]),
}
# fmt: on
