"""The words for ventricular beats and rhythms."""

from math import inf

from ecgviewer.findings.catalogue.entry import LENGTH, RATE, RATE_AND_LENGTH, Entries, Entry, Hedged
from ecgviewer.findings.phrasing import Figures, Phrase, Plural, When

KINDS = {
    "vt": "Ventricular tachycardia",
    "ventricular_rhythm": "Ventricular rhythm",
    "vt_mimic": "Runs that only look ventricular",
    "couplet": "Couplets",
    "bigeminy": "Bigeminy",
    "trigeminy": "Trigeminy",
    "frequent_v": "Frequent V beats",
    "v_beats": "V beats",
}


def _partly_v(figures: Figures) -> bool:
    return bool(figures.get("v_beats", figures["beats"]) < figures["beats"])


_RUN_MEASURE = When(
    lambda figures: figures.get("fastest_bpm", 0) > figures.get("vt_bpm", inf) >= figures["rate_bpm"],
    "{beats} beats at up to {fastest_bpm} bpm",
    When(
        lambda figures: figures["length_s"] < 10,
        "{beats} beats at {rate_bpm} bpm",
        "{length_s:duration} at {rate_bpm} bpm",
    ),
)
_FASTEST = When(
    lambda figures: figures["beats"] > 3 and "fastest_bpm" in figures, "The fastest three are at {fastest_bpm} bpm."
)
_COURSE = When(
    lambda figures: figures["length_s"] > figures["sustained_vt_s"],
    When(
        "urgent",
        "It is sustained: it lasts over {sustained_vt_s:g} s.",
        "It is non-sustained: only parts of the run pass that rate.",
    ),
    When(
        "urgent",
        "It fills most of the recording, so it may be sustained.",
        "It is non-sustained: it is seen for no more than {sustained_vt_s:g} s.",
    ),
)
_INTO_VF = When(
    "vf_possible",
    "It goes on into possible VF, and its rate may be undercounted.",
    "It goes on into VF, and its rate may be undercounted.",
)
_V_COUNT = When(_partly_v, Plural("v_beats", "{v_beats} is of class V.", "{v_beats} are of class V."))
_V_DOUBTS: list[Phrase] = [
    When("noisy", "The signal is noisy here."),
    When("doubtful_class", "The class of these beats is doubtful."),
    When("unknown_class", "Most are of unknown class."),
    When("near_conducted", "Some differ little from this patient's conducted beats."),
    When("may_be_conducted", "It may instead be supraventricular, with a bundle branch block."),
    When("aberrant_in_af", "They lie in AF and keep its pace, so they may be conducted with aberrancy."),
    When("nothing_conducted", "No conducted beat is there to compare them with."),
    When("uneven", "The intervals are so uneven that beats between them may have been missed."),
    When("barely_fast", "The rate only just passes the threshold."),
]
_MIMIC = "{beats} beats in a row at {rate_bpm} bpm, for {length_s:duration}, were taken for ventricular ones."

# fmt: off
ENTRIES: Entries = {
    ("vt", ""): Entry(When("possible", "Possible VT", "VT"), _RUN_MEASURE, [
        When(_partly_v,
             "{beats} beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats over {vt_bpm:g} "
             "bpm.",
             "{beats} V beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats over {vt_bpm:g} "
             "bpm."),
        When("into_vf", _INTO_VF, _COURSE), _FASTEST, _V_COUNT, *_V_DOUBTS]),
    ("vt", "wide_complex"): Entry(Hedged("Possible VT"), RATE_AND_LENGTH, [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration}, without P waves and with a QRS of {qrs_ms:.0f} ms; "
        "threshold {least_bpm} bpm and {least_qrs_ms:.0f} ms. It may instead be supraventricular, with a bundle "
        "branch block.", When("into_vf", _INTO_VF), _FASTEST]),
    ("ventricular_rhythm", ""): Entry(When("possible", "Possible ventricular rhythm", "Ventricular rhythm"),
                                      _RUN_MEASURE, [
        When(_partly_v,
             "{beats} beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats, and VT over "
             "{vt_bpm:g} bpm.",
             "{beats} V beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats, and VT over "
             "{vt_bpm:g} bpm."),
        _FASTEST, _V_COUNT, *_V_DOUBTS]),
    ("vt_mimic", ""): Entry(Hedged("V beats that may be conducted"), _RUN_MEASURE, [
        _MIMIC, _FASTEST,
        When("p_waves", "But P waves lead to them at a steady PR interval, as in aberrant conduction."),
        When("conducted_shape", "But most have the shape of beats that are conducted elsewhere."),
        When("same_pace", "But the rate is the same before, during and after them, as in a bundle branch block."),
        When("af", "But they lie in AF, keep one shape and are irregular throughout, as in aberrant conduction.")]),
    ("vt_mimic", "marching"): Entry(Hedged("V beats that may be an artefact"), _RUN_MEASURE, [
        _MIMIC, "But the rhythm from before goes on through them, on time and in its usual shape in a lead."]),
    ("vt_mimic", "noise"): Entry(Hedged("V beats that may be an artefact"), _RUN_MEASURE, [
        _MIMIC, "But the signal is noisy, their class is doubtful, and none is like the one before."]),
    ("couplet", ""): Entry(When("possible", "Possible couplet", "Couplet"), RATE, [
        "Two V beats {interval_ms:.0f} ms apart; threshold under {most_ms:.0f} ms.", *_V_DOUBTS]),
    ("bigeminy", ""): Entry("Bigeminy", LENGTH, ["Every second beat is V, {v_beats} times running; threshold 3."]),
    ("trigeminy", ""): Entry("Trigeminy", LENGTH, ["Every third beat is V, {v_beats} times running; threshold 3."]),
    ("frequent_v", ""): Entry("Frequent V beats", "{percent:.0f} %", [
        "{beats:,} of {all_beats:,} beats are V; threshold {least_percent:g} %."]),
    ("v_beats", ""): Entry(Plural("beats", "{beats} ventricular beat", "{beats} ventricular beats"), "", [
        Plural("beats", "{beats} of {all_beats} beats is of class V; threshold 1.",
               "{beats} of {all_beats} beats are of class V; threshold 1.")]),
}
# fmt: on
