"""The words for many findings of a kind, and for the kinds of event that are no findings."""

from ecgviewer.findings.catalogue.entry import LENGTH, RATE, Entries, Entry
from ecgviewer.findings.phrasing import Phrase, When

EXTREMES = {
    "fastest": "Fastest rate",
    "slowest": "Slowest rate",
    "longest": "Longest RR interval",
    "fastest_sinus": "Fastest sinus rate",
    "slowest_sinus": "Slowest sinus rate",
}
TITLES = {
    **EXTREMES,
    "single_V": "Single ventricular beats",
    "single_S": "Single supraventricular beats",
    "paired_S": "Supraventricular couplets",
    "escape_S": "Late beats without a P wave",
    "vt+ventricular_rhythm": "Ventricular runs",
    "sv_run+svt": "Supraventricular runs",
    "sv_run+svt+atrial_tachycardia": "Supraventricular runs",
    "failure_to_capture+failure_to_sense": "Stray spikes",
    "pause+asystole": "Pauses",
    "bbb+lbbb+rbbb": "Bundle branch block",
    "samples": "Sample strips",
    "note": "Notes and kept strips",
    "vt_mimic": "Doubtful V runs",
}

_COUNTED, _LONGEST = "{name} ×{count:,}", "{name} ×{count:,}, longest {measure}"
_GROUP_HEADLINES = {
    **dict.fromkeys(("couplet", "tachycardia"), "{name} ×{count:,}, fastest {measure}"),
    **dict.fromkeys(("failure_to_capture", "failure_to_sense"), "{name} ×{count:,}, up to {measure}"),
    **dict.fromkeys(("st_elevation", "st_depression"), "{name} ×{count:,}, greatest {measure}"),
    "bradycardia": "{name} ×{count:,}, slowest {measure}",
    "av_block_2": "{name} ×{count:,}, including {measure}",
    **dict.fromkeys(("av_block_3", "svt", "atrial_tachycardia"), "{name} ×{count:,}, longest at {measure}"),
}
LEADER_POSSIBLE = "{headline} (possible)"
WITH_BURDEN = When(
    lambda figures: figures["percent"] < 0.05,
    "{headline}; under 0.1 % of the time",
    "{headline}; {percent:.1f} % of the time",
)
PHRASES: list[Phrase] = [_COUNTED, _LONGEST, *_GROUP_HEADLINES.values(), LEADER_POSSIBLE, WITH_BURDEN]

_RUN = "{beats} beats at {rate_bpm:.0f} bpm"
# A finding that no rule states any more, since rejecting it took the class from its beats.
ENTRIES: Entries = {
    (code, "relabelled"): Entry(name, measure, ["Rejected by the reader, and its beats relabelled."])
    for code, name, measure in [
        ("vt", "VT", _RUN),
        ("ventricular_rhythm", "Ventricular rhythm", _RUN),
        ("vt_mimic", "Doubtful V run", _RUN),
        ("couplet", "Couplet", RATE),
        ("bigeminy", "Bigeminy", LENGTH),
        ("trigeminy", "Trigeminy", LENGTH),
        ("v_beats", "Ventricular beats", ""),
        ("svt", "SVT", _RUN),
        ("atrial_tachycardia", "Atrial tachycardia", _RUN),
        ("sv_run", "Supraventricular run", _RUN),
        ("s_beats", "Supraventricular beats", ""),
    ]
}


def group_headline(code: str, measure: str) -> Phrase:
    """Return the phrase for several findings of a code, which says in what respect the one with `measure` leads."""
    return _GROUP_HEADLINES.get(code, _LONGEST) if measure else _COUNTED
