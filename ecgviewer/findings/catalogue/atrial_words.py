"""The words for supraventricular rhythms, AV block and the rate."""

from ecgviewer.findings.catalogue.entry import LENGTH, RATE, RATE_AND_LENGTH, Entries, Entry, Hedged
from ecgviewer.findings.phrasing import Plural, When

KINDS = {
    "af": "Atrial fibrillation",
    "atrial_flutter": "Atrial flutter",
    "atrial_tachycardia": "Atrial tachycardia",
    "svt": "SVT",
    "sv_run": "Supraventricular runs",
    "junctional": "Junctional rhythm",
    "av_block_3": "Third-degree AV block",
    "av_block_2": "Second-degree AV block",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "s_beats": "S beats",
}

_ATRIAL_MEASURE = When("throughout", RATE, LENGTH)
_HOW_SURE = When(
    "possible",
    "The signs are not clear-cut: frequent atrial beats, another atrial rhythm or noise can look alike.",
    "The pattern is typical.",
)
_LASTING = When("throughout", "It fills the recording.", "It lasts {length_s:duration}; threshold {least_s:g} s.")
_FASTEST = "At its fastest it is {fastest_bpm:.0f} bpm."
_ATRIAL_TACHYCARDIA = When("possible", "Possible atrial tachycardia", "Atrial tachycardia")
_FLUTTER_WAVES = (
    "Regular atrial waves at {atrial_bpm} a minute (flutter from {flutter_bpm:g}), with beats at {rate_bpm:.0f} bpm."
)
_ONSET = When(
    "sudden_onset", "It begins suddenly.", "No sudden onset is seen: sinus tachycardia or flutter can look alike."
)
_SECOND_DEGREE = When("possible", "Possible second-degree AV block", "Second-degree AV block")
_BLOCKED_P = Plural(
    "blocked_p_waves",
    "{blocked_p_waves} P wave on time without a QRS, in {length_s:duration}; threshold 1.",
    "{blocked_p_waves} P waves on time without a QRS, in {length_s:duration}; threshold 1.",
)
_BLOCK_DOUBTS = [
    When("on_t_wave", "It lies on the T wave, where an early atrial beat looks alike."),
    When("fast_atria", "It follows an early beat under fast P waves, which a healthy AV node may also block."),
    When("uneven_p_waves", "The P waves around it are uneven, so it may be a blocked atrial beat."),
    When("unlike_p_wave", "It is not quite like the conducted P waves, so it may be ectopic, or noise."),
]
_PR_CHANGE = "PR is {pr_lengthening_ms:.0f} ms longer before a block than after it."

# fmt: off
ENTRIES: Entries = {
    ("af", ""): Entry(When("possible", "Possible atrial fibrillation", "Atrial fibrillation"), _ATRIAL_MEASURE, [
        "Mean {rate_bpm:.0f} bpm; each interval differs from the last by about {rr_change_percent:.0f} %, and "
        "{p_wave_percent:.0f} % of the beats have anything like a P wave.", _HOW_SURE, _LASTING]),
    ("atrial_flutter", ""): Entry(When("possible", "Possible atrial flutter", "Atrial flutter"), _ATRIAL_MEASURE,
                                  [_FLUTTER_WAVES, _HOW_SURE, _LASTING]),
    ("atrial_tachycardia", "slow_flutter"): Entry(
        When("possible", "Possible atrial tachycardia or slow flutter", "Atrial tachycardia or slow flutter"),
        _ATRIAL_MEASURE, [_FLUTTER_WAVES, _HOW_SURE, _LASTING]),
    ("atrial_tachycardia", ""): Entry(_ATRIAL_TACHYCARDIA, RATE_AND_LENGTH, [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration}, with P waves before a QRS of {qrs_ms:.0f} ms; "
        "threshold over {least_bpm:g} bpm.", _FASTEST, _ONSET]),
    ("atrial_tachycardia", "s_run"): Entry(_ATRIAL_TACHYCARDIA, RATE_AND_LENGTH, [
        "A run of {beats} S beats, {rate_bpm:.0f} bpm for {length_s:duration}; threshold 3 beats over {least_bpm} bpm "
        "for {least_s:g} s.", _FASTEST]),
    ("atrial_tachycardia", "inverted_p"): Entry(_ATRIAL_TACHYCARDIA, RATE, [
        "A regular {rate_bpm:.0f} bpm with inverted P waves: {p_mv:by_lead}; threshold over {least_bpm} bpm."]),
    ("svt", ""): Entry(When("possible", "Possible SVT", "SVT"), RATE_AND_LENGTH, [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration}, without P waves before a QRS of {qrs_ms:.0f} ms; "
        "threshold over {least_bpm:g} bpm.", _FASTEST, _ONSET]),
    ("sv_run", ""): Entry("Supraventricular run", "{beats} beats at {rate_bpm:.0f} bpm", [
        "A run of {beats} S beats, {rate_bpm:.0f} bpm for {length_s:duration}; threshold 3 beats over {least_bpm} "
        "bpm.", _FASTEST]),
    ("junctional", ""): Entry(Hedged("Possible junctional rhythm"), LENGTH, [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration} with a QRS of {qrs_ms:.0f} ms and no P waves; threshold "
        "under {most_bpm:g} bpm. Very small P waves can be missed."]),
    ("junctional", "inverted_p"): Entry(
        When("possible", "Possible junctional or low atrial rhythm", "Junctional or low atrial rhythm"), RATE, [
        "A regular {rate_bpm:.0f} bpm with inverted P waves: {p_mv:by_lead}; threshold under {most_bpm:g} bpm."]),
    ("av_block_3", ""): Entry(When("possible", "Possible third-degree AV block", "Third-degree AV block"), RATE, [
        "P waves at {atrial_bpm:.0f} a minute keep no fixed distance from a regular {rate_bpm:.0f} bpm for "
        "{length_s:duration}; threshold under {most_bpm} bpm, with PR varying by over {pr_spread_ms:.0f} ms.",
        When("possible", "The P waves are faint or unlike one another, so some may be noise.")]),
    ("av_block_3", "in_af"): Entry(Hedged("Possible complete AV block in AF"), "", [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration} while the atria fibrillate; threshold under {most_bpm} "
        "bpm. Conducted fibrillation is never regular."]),
    ("av_block_2", "high_grade"): Entry(_SECOND_DEGREE, "high grade",
                                        [_BLOCKED_P, "Up to {most_in_a_row} in a row.", *_BLOCK_DOUBTS]),
    ("av_block_2", "mobitz_2"): Entry(_SECOND_DEGREE, "Mobitz II", [_BLOCKED_P, _PR_CHANGE, *_BLOCK_DOUBTS]),
    ("av_block_2", "two_to_one"): Entry(_SECOND_DEGREE, "2:1",
                                        [_BLOCKED_P, "Every second one is blocked.", *_BLOCK_DOUBTS]),
    ("av_block_2", "wenckebach"): Entry(_SECOND_DEGREE, "Wenckebach", [_BLOCKED_P, _PR_CHANGE, *_BLOCK_DOUBTS]),
    ("bradycardia", ""): Entry("Bradycardia", RATE, ["Mean rate {rate_bpm} bpm; threshold under {most_bpm:g} bpm."]),
    ("tachycardia", ""): Entry("Tachycardia", RATE, ["Mean rate {rate_bpm} bpm; threshold over {least_bpm:g} bpm."]),
    ("bradycardia", "episode"): Entry("Bradycardia", RATE_AND_LENGTH, [
        When("slower_within",
             "Mean {rate_bpm:.0f} bpm for {length_s:duration}; within it, {slowest_bpm:.0f} bpm for "
             "{slowest_s:duration}; threshold under {most_bpm:g} bpm for {least_s:g} s.",
             "Mean {rate_bpm:.0f} bpm for {length_s:duration}; threshold under {most_bpm:g} bpm for {least_s:g} s.")]),
    ("tachycardia", "episode"): Entry("Tachycardia", RATE_AND_LENGTH, [
        "Mean {rate_bpm:.0f} bpm for {length_s:duration}; threshold over {least_bpm:g} bpm for {least_s:g} s.",
        When("in_af_or_flutter", "It lies in atrial fibrillation or flutter."),
        When("with_p_waves", "P waves precede the beats."),
        When("no_p_waves", "No regular P waves were found; it may not be sinus."),
        When("not_conducted",
             "No regular P waves were found, and most beats are V or Q; it may be ventricular, or noise.")]),
    ("s_beats", ""): Entry(Plural("beats", "{beats} supraventricular beat", "{beats} supraventricular beats"), "", [
        Plural("beats", "{beats} of {all_beats} beats is of class S; threshold 1.",
               "{beats} of {all_beats} beats are of class S; threshold 1.")]),
}
# fmt: on
