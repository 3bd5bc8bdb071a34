"""The words for ventricular beats and rhythms."""

from ecgviewer.findings.catalogue.entry import LENGTH, RATE, RATE_AND_LENGTH, Entries, Entry
from ecgviewer.findings.phrasing import Phrase, Plural, When

KINDS = {
    "vt": "Ventricular tachycardia",
    "ventricular_rhythm": "Ventricular rhythm",
    "couplet": "Couplets",
    "bigeminy": "Bigeminy",
    "trigeminy": "Trigeminy",
    "frequent_v": "Frequent V beats",
    "v_beats": "V beats",
}

_RUN_MEASURE = When(
    lambda figures: figures["length_s"] < 10,
    "{beats} beats at {rate_bpm} bpm",
    "{length_s:duration} at {rate_bpm} bpm",
)
_V_DOUBTS: list[Phrase] = [
    When("noisy", "The signal is noisy here."),
    When("doubtful_class", "The class of these beats is doubtful."),
    When("unknown_class", "Most are of unknown class."),
]

# fmt: off
ENTRIES: Entries = {
    ("vt", ""): Entry(When("possible", "Possible VT", "VT"), _RUN_MEASURE, [
        When("unknown_class",
             "{beats} beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats over {vt_bpm:g} "
             "bpm, sustained beyond {sustained_vt_s:g} s.",
             "{beats} V beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats over {vt_bpm:g} "
             "bpm, sustained beyond {sustained_vt_s:g} s."),
        *_V_DOUBTS]),
    ("vt", "wide_complex"): Entry("Possible VT", RATE_AND_LENGTH, [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration}, without P waves and with a QRS of {qrs_ms:.0f} ms; "
        "threshold {least_bpm} bpm and {least_qrs_ms:.0f} ms. It may instead be supraventricular, with a bundle "
        "branch block."]),
    ("ventricular_rhythm", ""): Entry(When("possible", "Possible ventricular rhythm", "Ventricular rhythm"),
                                      _RUN_MEASURE, [
        When("unknown_class",
             "{beats} beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats, and VT over "
             "{vt_bpm:g} bpm.",
             "{beats} V beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats, and VT over "
             "{vt_bpm:g} bpm."),
        *_V_DOUBTS]),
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
