"""Every word that is said of a finding. The rules give data, and only this table turns it into sentences.

A phrase may name any of the finding's `values` and `thresholds`, and its `length_s` and `leads`. A condition may name
one of its `remarks`, its subtype, its severity, or "possible".
"""

from typing import NamedTuple

from ecgviewer.findings.phrasing import Figures, Phrase, Plural, When


class Entry(NamedTuple):
    """The words for one kind of finding. Its headline is the name and the measure, with a comma between."""

    name: Phrase
    measure: Phrase
    evidence: list[Phrase]  # sentences


# What each code is called. At equal severity, the earlier is the more dangerous.
KINDS = {
    "vf": "Possible VF",
    "asystole": "Asystole",
    "vt": "Ventricular tachycardia",
    "av_block_3": "Third-degree AV block",
    "st_elevation": "ST elevation",
    "av_block_2": "Second-degree AV block",
    "pause": "Pauses",
    "af": "Atrial fibrillation",
    "atrial_flutter": "Atrial flutter",
    "svt": "SVT",
    "atrial_tachycardia": "Atrial tachycardia",
    "lead_reversal": "Swapped electrodes",
    "preexcitation": "Pre-excitation",
    "long_qt": "Long QT",
    "short_qt": "Short QT",
    "st_depression": "ST depression",
    "q_waves": "Q waves",
    "lbbb": "Left bundle branch block",
    "rbbb": "Right bundle branch block",
    "bbb": "Wide QRS",
    "peaked_t": "Peaked T waves",
    "t_abnormal": "Abnormal T waves",
    "flat_t_long_qt": "Flat T with long QT",
    "long_st": "Long ST segment",
    "lvh": "Left ventricular hypertrophy",
    "ventricular_rhythm": "Ventricular rhythm",
    "junctional": "Junctional rhythm",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "av_block_1": "First-degree AV block",
    "paced": "Paced rhythm",
    "frequent_v": "Frequent V beats",
    "couplet": "Couplets",
    "bigeminy": "Bigeminy",
    "trigeminy": "Trigeminy",
    "sv_run": "Supraventricular runs",
    "left_axis": "Left axis",
    "right_axis": "Right axis",
    "low_voltage": "Low voltage",
    "rae": "Tall P waves",
    "lae": "Wide P waves",
    "v_beats": "V beats",
    "s_beats": "S beats",
    "borderline_pr": "PR at the limit",
    "early_repolarisation": "Early repolarisation",
    "reader": "Added by hand",
    "unreadable": "Unreadable",
}
HEADLINE = "{name}, {measure}"
GROUP_HEADLINE = When("measured", "{name} ×{count:,}, worst {measure}", "{name} ×{count:,}")
OF_WHOLE_RECORD = When("record_median", "This is the median of the whole record.")


def _would_round_up_a_grade(figures: Figures) -> bool:
    """A pause of 2.97 s must not read as the 3.0 s that would be abnormal."""
    length_s = figures["length_s"]
    return any(length_s < figures[name] <= round(length_s, 1) for name in ("abnormal_pause_s", "asystole_s"))


_LENGTH = "{length_s:duration}"
_RATE = "{rate_bpm:.0f} bpm"
_RATE_AND_LENGTH = "{rate_bpm:.0f} bpm for {length_s:duration}"
_TERRITORIES = "{territories:words}"
_QRS = "{qrs_ms:.0f} ms"

_PAUSE_LENGTH = When(_would_round_up_a_grade, "{length_s:duration_down}", _LENGTH)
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
_ATRIAL_MEASURE = When("throughout", _RATE, _LENGTH)
_ATRIAL_PROBABILITY = When(
    "throughout",
    "Its chance is put at {probability_percent} %; threshold 50 %.",
    "Its chance is put at {probability_percent} %; threshold 50 % for {least_s:g} s.",
)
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
_ON_T_WAVE = When("possible", "It lies on the T wave, where an early atrial beat looks alike.")
_PR_CHANGE = "PR is {pr_lengthening_ms:.0f} ms longer before a block than after it."
_ST_EPISODE: list[Phrase] = [
    "60 ms after J, {leads[0]} reaches {st_mv:signed_mv} from its own {own_mv:signed_mv}; threshold {least_mv:g} mV "
    "for {least_s:g} s. A change of posture or rate can do the same."
]
_PR = "PR {pr_ms:.0f} ms; threshold over {long_pr_ms:g} ms."
_WIDE_QRS = "QRS {qrs_ms:.0f} ms in conducted beats; threshold {wide_qrs_ms:g} ms."
_AT_J = "At J: {j_mv:by_lead}; threshold {least_mv:numbers} mV."
_AXIS = "QRS axis {axis_deg:degrees}; threshold {limit_deg:degrees}."
_LVH_SUMS: list[Phrase] = [
    When(
        "sokolow",
        "S in V1 + R in {sokolow_lead} is {sokolow_mv:.2f} mV; threshold over {most_sokolow_mv:g} mV.",
    ),
    When("cornell", "S in V3 + R in aVL is {cornell_mv:.2f} mV; threshold over {most_cornell_mv:g} mV."),
]

# By code and subtype. A subtype without an entry of its own has its code's.
# fmt: off
ENTRIES: dict[tuple[str, str], Entry] = {
    # Time without beats.
    ("pause", ""): Entry("Pause", _PAUSE_LENGTH, [_NO_BEAT]),
    ("asystole", ""): Entry("Asystole or electrodes off", _PAUSE_LENGTH, [_NO_BEAT]),
    ("vf", ""): Entry("Possible VF", _LENGTH, [
        "Waves like ventricular fibrillation or flutter, without distinct beats, for {length_s:duration}. Movement can "
        "mimic them, so look at the strip. It is left out of every rate."]),
    ("unreadable", ""): Entry("Unreadable", _LENGTH, [
        When("by_hand", "Marked by hand.",
             "No beats could be told apart: a gap, a flat line, noise, or a rhythm without distinct beats such as "
             "brief ventricular fibrillation. Look at the strip."),
        "It is left out of every rate."]),

    # Ventricular rhythms.
    ("vt", ""): Entry(When("possible", "Possible VT", "VT"), _RUN_MEASURE, [
        When("unknown_class",
             "{beats} beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats over {vt_bpm:g} "
             "bpm, sustained beyond {sustained_vt_s:g} s.",
             "{beats} V beats in a row at {rate_bpm} bpm, for {length_s:duration}; threshold 3 beats over {vt_bpm:g} "
             "bpm, sustained beyond {sustained_vt_s:g} s."),
        *_V_DOUBTS]),
    ("vt", "wide_complex"): Entry("Possible VT", _RATE_AND_LENGTH, [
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
    ("couplet", ""): Entry(When("possible", "Possible couplet", "Couplet"), _RATE, [
        "Two V beats {interval_ms:.0f} ms apart; threshold under {most_ms:.0f} ms.", *_V_DOUBTS]),
    ("bigeminy", ""): Entry("Bigeminy", _LENGTH, ["Every second beat is V, {v_beats} times running; threshold 3."]),
    ("trigeminy", ""): Entry("Trigeminy", _LENGTH, ["Every third beat is V, {v_beats} times running; threshold 3."]),

    # Supraventricular rhythms.
    ("af", ""): Entry(When("possible", "Possible atrial fibrillation", "Atrial fibrillation"), _ATRIAL_MEASURE, [
        "Mean {rate_bpm:.0f} bpm; each interval differs from the last by about {rr_change_percent:.0f} %, and "
        "{p_wave_percent:.0f} % of the beats have anything like a P wave.", _ATRIAL_PROBABILITY]),
    ("atrial_flutter", ""): Entry(When("possible", "Possible atrial flutter", "Atrial flutter"), _ATRIAL_MEASURE,
                                  [_FLUTTER_WAVES, _ATRIAL_PROBABILITY]),
    ("atrial_tachycardia", "slow_flutter"): Entry(
        When("possible", "Possible atrial tachycardia or slow flutter", "Atrial tachycardia or slow flutter"),
        _ATRIAL_MEASURE, [_FLUTTER_WAVES, _ATRIAL_PROBABILITY]),
    ("atrial_tachycardia", ""): Entry("Atrial tachycardia", _RATE_AND_LENGTH, [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration}, with P waves before a QRS of {qrs_ms:.0f} ms; "
        "threshold over {least_bpm:g} bpm.", _ONSET]),
    ("atrial_tachycardia", "s_run"): Entry("Atrial tachycardia", _RATE_AND_LENGTH, [
        "{beats} S beats in a row, {rate_bpm:.0f} bpm for {length_s:duration}; threshold 3 beats over {least_bpm} bpm "
        "for {least_s:g} s."]),
    ("atrial_tachycardia", "inverted_p"): Entry("Atrial tachycardia", _RATE, [
        "A regular {rate_bpm:.0f} bpm with inverted P waves: {p_mv:by_lead}; threshold over {least_bpm} bpm."]),
    ("svt", ""): Entry(When("possible", "Possible SVT", "SVT"), _RATE_AND_LENGTH, [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration}, without P waves before a QRS of {qrs_ms:.0f} ms; "
        "threshold over {least_bpm:g} bpm.", _ONSET]),
    ("sv_run", ""): Entry("S run", "{beats} beats at {rate_bpm:.0f} bpm", [
        "{beats} S beats in a row, {rate_bpm:.0f} bpm for {length_s:duration}; threshold 3 beats over {least_bpm} "
        "bpm."]),
    ("junctional", ""): Entry("Possible junctional rhythm", _LENGTH, [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration} with a QRS of {qrs_ms:.0f} ms and no P waves; threshold "
        "under {most_bpm:g} bpm. Very small P waves can be missed."]),
    ("junctional", "inverted_p"): Entry("Junctional or low atrial rhythm", _RATE, [
        "A regular {rate_bpm:.0f} bpm with inverted P waves: {p_mv:by_lead}; threshold under {most_bpm:g} bpm."]),

    # AV block.
    ("av_block_3", ""): Entry("Third-degree AV block", _RATE, [
        "P waves at {atrial_bpm:.0f} a minute keep no fixed distance from a regular {rate_bpm:.0f} bpm for "
        "{length_s:duration}; threshold under {most_bpm} bpm, with PR varying by over {pr_spread_ms:.0f} ms."]),
    ("av_block_3", "in_af"): Entry("Possible complete AV block in AF", "", [
        "A regular {rate_bpm:.0f} bpm for {length_s:duration} while the atria fibrillate; threshold under {most_bpm} "
        "bpm. Conducted fibrillation is never regular."]),
    ("av_block_2", "high_grade"): Entry(_SECOND_DEGREE, "high grade",
                                        [_BLOCKED_P, "Up to {most_in_a_row} in a row.", _ON_T_WAVE]),
    ("av_block_2", "mobitz_2"): Entry(_SECOND_DEGREE, "steady PR", [_BLOCKED_P, _PR_CHANGE, _ON_T_WAVE]),
    ("av_block_2", "two_to_one"): Entry(_SECOND_DEGREE, "2:1",
                                        [_BLOCKED_P, "Every second one is blocked.", _ON_T_WAVE]),
    ("av_block_2", "wenckebach"): Entry(_SECOND_DEGREE, "Wenckebach", [_BLOCKED_P, _PR_CHANGE, _ON_T_WAVE]),
    ("av_block_1", ""): Entry("First-degree AV block", "PR {pr_ms:.0f} ms", [_PR]),
    ("borderline_pr", ""): Entry("PR at the limit", "{pr_ms:.0f} ms",
                                 [_PR, "It is over only if the faint start of the P wave is counted."]),

    # Rate and burdens.
    ("bradycardia", ""): Entry("Bradycardia", _RATE, ["Mean rate {rate_bpm} bpm; threshold under {most_bpm:g} bpm."]),
    ("tachycardia", ""): Entry("Tachycardia", _RATE, ["Mean rate {rate_bpm} bpm; threshold over {least_bpm:g} bpm."]),
    ("bradycardia", "episode"): Entry("Bradycardia", _RATE_AND_LENGTH, [
        When("slower_within",
             "Mean {rate_bpm:.0f} bpm for {length_s:duration}; within it, {slowest_bpm:.0f} bpm for "
             "{slowest_s:duration}; threshold under {most_bpm:g} bpm for {least_s:g} s.",
             "Mean {rate_bpm:.0f} bpm for {length_s:duration}; threshold under {most_bpm:g} bpm for {least_s:g} s.")]),
    ("tachycardia", "episode"): Entry("Tachycardia", _RATE_AND_LENGTH, [
        "Mean {rate_bpm:.0f} bpm for {length_s:duration}; threshold over {least_bpm:g} bpm for {least_s:g} s.",
        When("in_af_or_flutter", "It lies in atrial fibrillation or flutter."),
        When("with_p_waves", "P waves precede the beats."),
        When("no_p_waves", "No regular P waves were found; it may not be sinus."),
        When("not_conducted",
             "No regular P waves were found, and most beats are V or Q; it may be ventricular, or noise.")]),
    ("paced", ""): Entry("Paced", "{percent:.0f} % of beats", [
        "{beats:,} of {all_beats:,} beats begin with a pacing spike; threshold {least_percent:g} %."]),
    ("frequent_v", ""): Entry("Frequent V beats", "{percent:.0f} %", [
        "{beats:,} of {all_beats:,} beats are V; threshold {least_percent:g} %."]),
    ("v_beats", ""): Entry(Plural("beats", "{beats} ventricular beat", "{beats} ventricular beats"), "", [
        Plural("beats", "{beats} of {all_beats} beats is of class V; threshold 1.",
               "{beats} of {all_beats} beats are of class V; threshold 1.")]),
    ("s_beats", ""): Entry(Plural("beats", "{beats} supraventricular beat", "{beats} supraventricular beats"), "", [
        Plural("beats", "{beats} of {all_beats} beats is of class S; threshold 1.",
               "{beats} of {all_beats} beats are of class S; threshold 1.")]),

    # Conduction and axis.
    ("rbbb", ""): Entry("Right bundle branch block", _QRS,
                        [_WIDE_QRS, "A late R in V1 and a late S on the left: {late_mv:by_lead}."]),
    ("lbbb", ""): Entry("Left bundle branch block", _QRS, [
        _WIDE_QRS, "V1 is negative, V6 has no Q, and R in I and V6 lasts until {r_peak_ms:.0f} ms."]),
    ("bbb", ""): Entry("Wide QRS", _QRS, [
        _WIDE_QRS,
        When("leads_lacking", "The side of a block can be told only on a resting ECG with V1, V6 and I.",
             "V1, V6 and I show no typical left or right block.")]),
    ("preexcitation", ""): Entry("Pre-excitation", "", [
        "The QRS begins {pr_ms:.0f} ms after the P wave is plain (threshold under {short_pr_ms:g}), lasts "
        "{qrs_ms:.0f} ms (threshold {least_qrs_ms:g}), and has a slurred upstroke in {leads:leads}."]),
    ("left_axis", ""): Entry("Left axis", "{axis_deg:degrees}", [
        _AXIS, When("borderline", "From −45° it is seen with left anterior fascicular block.")]),
    ("right_axis", ""): Entry(When("extreme", "Extreme axis", "Right axis"), "{axis_deg:degrees}", [_AXIS]),
    ("lead_reversal", ""): Entry("Arm electrodes may be swapped", "", [
        "P and QRS are inverted in I but not in V6: P {p_mv:by_lead}. No other statement uses the limb leads. Check "
        "the electrodes and record again."]),

    # The size of the waves.
    ("rae", ""): Entry("Tall P wave", "{p_mv:.2f} mV", [
        "P in II {p_mv:.2f} mV; threshold over {tall_p_mv:g} mV. Seen with right atrial enlargement."]),
    ("lae", ""): Entry("Wide P wave", "{p_ms} ms", [
        "P lasts {p_ms} ms; threshold {wide_p_ms:g} ms. Seen with left atrial enlargement."]),
    ("lvh", "strain"): Entry("LVH with strain", "",
                             [*_LVH_SUMS, "ST is depressed and T inverted in {strain_leads:leads}."]),
    ("lvh", "voltage"): Entry("LVH by voltage", "", [*_LVH_SUMS, When("young", "Often normal at this age.")]),
    ("low_voltage", ""): Entry("Low voltage in the limb leads", "", [
        "The tallest QRS of the limb leads is {tallest_mv:.2f} mV; threshold under {least_mv} mV."]),

    # Q waves, ST and T.
    ("q_waves", ""): Entry("Q waves", _TERRITORIES, [
        "Q in {q_waves:q_waves}; threshold over {q_wave_ms:g} ms, or {deep_q_ms:g} ms and a quarter of R.",
        When("septal_only", "Seen with an infarct of any age, and in these two leads with electrodes set too high.",
             "Seen with an infarct of any age.")]),
    ("st_elevation", ""): Entry("ST elevation", _TERRITORIES, [
        _AT_J, When("mirrored", "Mirrored in {mirror_leads:leads}."), "Seen with acute injury."]),
    ("early_repolarisation", ""): Entry("Early repolarisation", _TERRITORIES, [
        _AT_J, "The T waves are tall beside it, and no lead is depressed. With chest pain, treat it as injury."]),
    ("st_depression", ""): Entry("ST depression", _TERRITORIES, [
        "Flat or falling, 60 ms after J: {st_mv:by_lead}; threshold {least_mv:g} mV. Seen with ischaemia, hypertrophy "
        "and digoxin."]),
    ("st_elevation", "episode"): Entry("ST elevation", "{shift_mv:.2f} mV for {length_s:duration}", _ST_EPISODE),
    ("st_depression", "episode"): Entry("ST depression", "{shift_mv:.2f} mV for {length_s:duration}", _ST_EPISODE),
    ("t_abnormal", "inverted"): Entry("Inverted T waves", _TERRITORIES, [
        "T in {t_mv:by_lead}; threshold −{t_inversion_mv:g} mV.",
        When("septal_only", "Seen with ischaemia and hypertrophy, and in these two leads in some healthy people.",
             "Seen with ischaemia and hypertrophy.")]),
    ("t_abnormal", "flat"): Entry("Flat T waves", _TERRITORIES, [
        "T in {t_mv:by_lead}; threshold under {least_mv} mV and a tenth of R. Not specific."]),
    ("peaked_t", ""): Entry("Tall, narrow T waves", _TERRITORIES, [
        "T in {t_mv:by_lead}; threshold {peaked_t_mv:g} mV, and at most {widest_ms} ms wide at half its height. Seen "
        "with a high potassium and early injury, and in some healthy people."]),

    # The QT interval.
    ("short_qt", ""): Entry("Short QT", "QTc {qtc_ms:.0f} ms", [
        "QTc {qtc_ms:.0f} ms by Fridericia, {qtc_bazett_ms:.0f} by Bazett; threshold under {short_qtc_ms:g} ms. Seen "
        "with a high calcium and digoxin."]),
    ("long_qt", ""): Entry("Long QT", When("wide_qrs", "QTc {qtc_ms:.0f} ms, with a wide QRS", "QTc {qtc_ms:.0f} ms"), [
        "QTc {qtc_ms:.0f} ms by Fridericia, {qtc_bazett_ms:.0f} by Bazett; threshold {long_qtc_ms:g} ms, urgent from "
        "{urgent_qtc_ms:g}.",
        When("wide_qrs", "With a QRS of {usual_qrs_ms} ms it would be {narrow_qtc_ms:.0f} ms."),
        When("faint_t", "The T waves are faint, so check their end."),
        When("fast", "The T waves are close to the next beat, so check their end."),
        When("monitoring_leads", "Monitoring leads can run T into U, so check it on a resting ECG.")]),
    ("long_st", ""): Entry("Long ST segment", "{st_ms:.0f} ms", [
        "QTc {qtc_ms:.0f} ms by Fridericia, {qtc_bazett_ms:.0f} by Bazett, with {st_ms:.0f} ms from J to the T wave; "
        "threshold {least_st_ms} ms, and half of the time to its end. Seen with a low calcium."]),
    ("flat_t_long_qt", ""): Entry("Flat T waves with a long QT", "", [
        "QTc {qtc_ms:.0f} ms by Fridericia, {qtc_bazett_ms:.0f} by Bazett; threshold {long_qtc_ms:g} ms. T is flat: "
        "{t_mv:by_lead}.",
        When("u_waves", "U waves in {u_wave_leads:leads}."),
        "Seen with a low potassium."]),

    # What the reader wrote.
    ("reader", ""): Entry("{reader_text}", "", ["Added by hand."]),
    ("note", ""): Entry("{reader_text}", "", ["{reader_text}"]),
}
# fmt: on
