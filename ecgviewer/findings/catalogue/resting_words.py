"""The words for the shape of the beat: intervals, axes, voltages, ST and T."""

from ecgviewer.findings.catalogue.entry import Entries, Entry, Hedged
from ecgviewer.findings.phrasing import Phrase, When

KINDS = {
    "st_elevation": "ST elevation",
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
    "av_block_1": "First-degree AV block",
    "left_axis": "Left axis",
    "right_axis": "Right axis",
    "low_voltage": "Low voltage",
    "rae": "Tall P waves",
    "lae": "Wide P waves",
    "borderline_pr": "PR at the limit",
    "early_repolarisation": "Early repolarisation",
    "infarct": "Infarct",
    "poor_r_progression": "Poor R wave progression",
    "ilbbb": "Incomplete left bundle branch block",
    "irbbb": "Incomplete right bundle branch block",
    "lafb": "Left anterior fascicular block",
    "lpfb": "Left posterior fascicular block",
    "bifascicular": "Bifascicular block",
    "rvh": "Right ventricular hypertrophy",
    "brugada": "Brugada pattern",
    "st_t_change": "Nonspecific ST-T change",
    "atypical": "Atypical beat shape",
    "chest_electrodes": "Swapped chest electrodes",
    "high_electrodes": "V1 and V2 too high",
    "ectopic_atrial": "Ectopic atrial rhythm",
    "sinus_arrhythmia": "Sinus arrhythmia",
}

_TERRITORIES = "{territories:words}"
_QRS = "{qrs_ms:.0f} ms"
_ST_EPISODE: list[Phrase] = [
    "60 ms after J, {leads[0]} reaches {st_mv:signed_mv} from its own {own_mv:signed_mv}; threshold {least_mv:g} mV "
    "for {least_s:g} s. A change of posture or rate can do the same."
]
_PR = "PR {pr_ms:.0f} ms; threshold over {long_pr_ms:g} ms."
_WIDE_QRS = "QRS {qrs_ms:.0f} ms in conducted beats; threshold {wide_qrs_ms:g} ms."
_AT_J = "At J: {j_mv:by_lead}; threshold {least_mv:numbers} mV."
_AXIS = "QRS axis {axis_deg:degrees}; threshold {limit_deg:degrees}."
_BY_HEIGHTS = When(
    "heights_disagree",
    "That is by the areas. The waves' heights give {height_axis_deg:degrees}, so check the QRS bounds.",
)
_LVH_SUMS: list[Phrase] = [
    When(
        "sokolow",
        "S in V1 + R in {sokolow_lead} is {sokolow_mv:.2f} mV; threshold over {most_sokolow_mv:g} mV.",
    ),
    When("cornell", "S in V3 + R in aVL is {cornell_mv:.2f} mV; threshold over {most_cornell_mv:g} mV."),
]
_PROBABILITY = "Its learned probability is {probability_percent} %; threshold {least_percent} %."
_LEARNED = When("learned", _PROBABILITY)
_UNMET = When("criteria", "", "The usual criteria are not all met.")
_RIGHT_SHAPE = When(
    "criteria",
    "A late R of {late_r_mv:.2f} mV in V1 (threshold {least_r_mv:g}), and a late S on the left.",
    "The last third of the QRS is {late_mv:by_lead}, and the usual criteria are not all met.",
)
_LEFT_SHAPE = When(
    "criteria", "V1 is negative, I and V6 have no Q, and their R lasts until {r_peak_ms:.0f} ms.", _UNMET
)
_BY_SHAPE = "The side is from the shape alone, since {leads:leads} are not calibrated."
_CHECK_ELECTRODES = "No other statement uses the limb leads. Check the electrodes and record again."
_NEAR_LIMIT = When("near_limit", "It passes the threshold by less than the error of the measurement.")
_AGAIN = "Check the electrodes and record again."
_SWAP_SCORE = "The leads fit together far better when put back: learned score {score:.1f}; threshold {least_score:g}."
_INFARCT: list[Phrase] = [
    When(
        lambda figures: bool(figures["q_waves"]),
        "Q in {q_waves:q_waves}; threshold over {q_wave_ms:g} ms, or a quarter of R.",
        "No Q wave reaches the threshold of {q_wave_ms:g} ms; R is {r_mv:by_lead}.",
    ),
    _LEARNED,
]
_INFARCT_NAME = When("possible", "Possible {territories:words} infarct", "Infarct, {territories:words}")

# fmt: off
ENTRIES: Entries = {
    ("av_block_1", ""): Entry("First-degree AV block", "PR {pr_ms:.0f} ms", [_PR, _LEARNED]),
    ("borderline_pr", ""): Entry("PR at the limit", "{pr_ms:.0f} ms",
                                 [_PR, "That is within the error with which the start of the P wave is found."]),
    ("rbbb", ""): Entry(When("possible", "Possible right bundle branch block", "Right bundle branch block"), _QRS,
                        [_WIDE_QRS, _RIGHT_SHAPE, _LEARNED]),
    ("lbbb", ""): Entry(When("possible", "Possible left bundle branch block", "Left bundle branch block"), _QRS,
                        [_WIDE_QRS, _LEFT_SHAPE, _LEARNED]),
    ("rbbb", "uncalibrated"): Entry(Hedged("Possible right bundle branch block"), _QRS, [_WIDE_QRS, _BY_SHAPE]),
    ("lbbb", "uncalibrated"): Entry(Hedged("Possible left bundle branch block"), _QRS, [_WIDE_QRS, _BY_SHAPE]),
    ("irbbb", ""): Entry(
        Hedged("Possible incomplete right bundle branch block"), _QRS,
        ["QRS {qrs_ms:.0f} ms; threshold of a complete block {wide_qrs_ms:g} ms.", _RIGHT_SHAPE, _LEARNED,
         When("wide", "The shape is not that of a complete block.")]),
    ("ilbbb", ""): Entry(Hedged("Possible incomplete left bundle branch block"), _QRS, [
        "QRS {qrs_ms:.0f} ms; threshold {least_qrs_ms:g} ms, and complete from {wide_qrs_ms:g}.", _LEFT_SHAPE,
        _LEARNED]),
    ("lafb", ""): Entry(When("possible", "Possible left anterior fascicular block", "Left anterior fascicular block"),
                        "axis {axis_deg:degrees}",
                        [_AXIS, When("criteria", "II, III and aVF have an rS, and aVL is upright.", _UNMET), _LEARNED]),
    ("lpfb", ""): Entry(Hedged("Possible left posterior fascicular block"), "axis {axis_deg:degrees}", [
        _AXIS, "I has an rS and III a qR. A slender build, lung disease or RVH can do the same."]),
    ("bifascicular", ""): Entry(When("possible", "Possible bifascicular block", "Bifascicular block"), "", [
        When("lafb", "A right bundle branch block with a left anterior fascicular block.",
             "A right bundle branch block with a left posterior fascicular block."),
        _WIDE_QRS, "QRS axis {axis_deg:degrees}."]),
    ("bbb", ""): Entry("Wide QRS", _QRS, [
        _WIDE_QRS,
        When("leads_lacking", "The side of a block can be told only on a resting ECG with V1, V6 and I.",
             "V1, V6 and I show no typical left or right block.")]),
    ("preexcitation", ""): Entry("Pre-excitation", "", [
        "The QRS begins {pr_ms:.0f} ms after the P wave is plain (threshold under {short_pr_ms:g}), lasts "
        "{qrs_ms:.0f} ms (threshold {least_qrs_ms:g}), and has a slurred upstroke in {leads:leads}."]),
    ("left_axis", ""): Entry("Left axis deviation", "{axis_deg:degrees}", [_AXIS, _BY_HEIGHTS]),
    ("right_axis", ""): Entry(When("extreme", "Extreme axis deviation", "Right axis deviation"), "{axis_deg:degrees}",
                              [_AXIS, _BY_HEIGHTS]),
    ("lead_reversal", ""): Entry(Hedged("Arm electrodes may be swapped"), "", [
        "P and QRS are inverted in I but not in V6: P {p_mv:by_lead}.", _CHECK_ELECTRODES]),
    ("lead_reversal", "left_leg"): Entry(Hedged("Right arm and left leg electrodes may be swapped"), "", [
        "P, QRS and T are inverted in II but not in V6: P {p_mv:by_lead}.", _CHECK_ELECTRODES]),
    ("lead_reversal", "right_leg"): Entry(Hedged("An arm and a leg electrode may be swapped"), "", [
        "The QRS in {leads:leads} is {qrs_mv:.2f} mV, as between the two legs; threshold under {least_mv:g} mV.",
        _CHECK_ELECTRODES]),
    ("chest_electrodes", ""): Entry(Hedged("Electrodes {leads:words} may be swapped"), "", [
        "With them exchanged, the steps in the QRS from V1 to V6 fall to {left_percent:.0f} %; threshold "
        "{most_percent} %. Check the electrodes and record again."]),
    ("lead_reversal", "arms"): Entry(Hedged("Arm electrodes may be swapped"), "", [_SWAP_SCORE, _CHECK_ELECTRODES]),
    ("lead_reversal", "left_limbs"): Entry(Hedged("Left arm and left leg electrodes may be swapped"), "", [
        _SWAP_SCORE, "The axis may be wrong, and inferior changes may be lateral ones, or the reverse.", _AGAIN]),
    ("lead_reversal", "mislabelled"): Entry(Hedged("{leads:words} may be mislabelled"), "", [
        "By I, II and III, the file has another lead, or an inverted one, in the place of {leads:words}. The traces "
        "are shown as stored, but measured as I and II give them. Check the order of the leads."]),
    ("chest_electrodes", "learned"): Entry(Hedged("Electrodes {leads:words} may be swapped"), "",
                                           [_SWAP_SCORE, _AGAIN]),
    ("chest_electrodes", "misplaced"): Entry(Hedged("Chest electrodes may be misplaced"), "", [
        "The waves do not change from V1 to V6 as they usually do, and no exchange of two leads mends that. The "
        "learned score is {score:.1f}; threshold {least_score:g}.", _AGAIN]),
    ("chest_electrodes", "reversed"): Entry(Hedged("Chest electrodes may be in reverse order"), "", [
        "The QRS of aVR is like that of V6, and not of V1. The correlations differ by {score:.2f}; threshold "
        "{least_score:g}.", _AGAIN]),
    ("high_electrodes", ""): Entry(Hedged("V1 and V2 may be set too high"), "", [
        "P is inverted in both: {p_mv:by_lead}; threshold {most_mv:signed_mv}. That can give a late R, a Q wave or a "
        "small R there, and a large left atrium can invert P as well.", _AGAIN]),
    ("ectopic_atrial", ""): Entry("Ectopic atrial rhythm", "{rate_bpm:.0f} bpm", [
        "P is inverted: {p_mv:by_lead}; threshold {most_mv:signed_mv}."]),
    ("sinus_arrhythmia", ""): Entry("Sinus arrhythmia", "", [
        "The intervals run from {shortest_ms:.0f} to {longest_ms:.0f} ms; threshold {least_ms:.0f} ms apart. It is "
        "normal, and most marked in the young."]),
    ("rae", ""): Entry("Tall P wave", "{p_mv:.2f} mV", [
        "P in II {p_mv:.2f} mV; threshold over {tall_p_mv:g} mV. Seen with right atrial enlargement."]),
    ("lae", ""): Entry("Wide P wave", "{p_ms} ms", [
        "P lasts {p_ms} ms; threshold {wide_p_ms:g} ms. Seen with left atrial enlargement."]),
    ("lvh", "strain"): Entry("LVH with strain", "",
                             [*_LVH_SUMS, _NEAR_LIMIT, "ST is depressed and T inverted in {strain_leads:leads}."]),
    ("lvh", "voltage"): Entry("LVH by voltage", "", [*_LVH_SUMS, When("young", "Often normal at this age.")]),
    ("lvh", "learned"): Entry(Hedged("Possible LVH"), "", [
        "Neither sum reaches its limit: {sokolow_mv:.2f} mV by Sokolow and Lyon, and {cornell_mv:.2f} by Cornell.",
        _PROBABILITY]),
    ("rvh", ""): Entry(Hedged("Possible right ventricular hypertrophy"), "", [
        When("tall_r", "R dominates V1, at {r_mv:.2f} mV; threshold {least_r_mv:g} mV."),
        When("deep_s", "S dominates V6, at {s_mv:.2f} mV; threshold {least_s_mv:g} mV."),
        When("right_axis", _AXIS)]),
    ("infarct", "acute"): Entry(_INFARCT_NAME, "acute", ["ST is raised in {raised_leads:leads}.", *_INFARCT]),
    ("infarct", "undetermined"): Entry(_INFARCT_NAME, "age undetermined", [
        *_INFARCT, When(lambda figures: bool(figures["inverted_leads"]), "T is inverted in {inverted_leads:leads}.")]),
    ("infarct", "old"): Entry(_INFARCT_NAME, "probably old", [*_INFARCT, "ST is not raised there, nor T inverted."]),
    ("poor_r_progression", ""): Entry("Poor R wave progression", "", [
        "R in {r_mv:by_lead}; threshold {most_mv:g} mV in V2 and V3. Seen with an anterior infarct, hypertrophy, lung "
        "disease and electrodes set too high."]),
    ("brugada", ""): Entry(Hedged("Possible Brugada pattern, type 1"), "", [
        "J is at {j_mv:by_lead} (threshold {least_mv:g}), and ST falls from there into an inverted T wave: "
        "{t_mv:by_lead}."]),
    ("st_t_change", ""): Entry(Hedged("Possible nonspecific ST-T change"), "", [
        "No ST or T criterion is met. 60 ms after J, in the leads with the lowest T: {st_mv:by_lead}.", _PROBABILITY]),
    ("atypical", ""): Entry("Atypical beat shape", "", [
        "No criterion is met, but the beat is like those that cardiologists call abnormal.", _PROBABILITY]),
    ("low_voltage", ""): Entry("Low voltage in the limb leads", "", [
        "The tallest QRS of the limb leads is {tallest_mv:.2f} mV; threshold under {least_mv} mV."]),
    ("q_waves", ""): Entry("Q waves", _TERRITORIES, [
        "Q in {q_waves:q_waves}; threshold over {q_wave_ms:g} ms, or {deep_q_ms:g} ms and a quarter of R.", _NEAR_LIMIT,
        When("septal_only", "Seen with an infarct of any age, and in these two leads with electrodes set too high.",
             "Seen with an infarct of any age.")]),
    ("st_elevation", ""): Entry("ST elevation", _TERRITORIES, [
        _AT_J, _NEAR_LIMIT, When("mirrored", "Mirrored in {mirror_leads:leads}."),
        When("tall_t", "The T waves are tall beside it, but at this age it may well be acute injury.",
             "Seen with acute injury.")]),
    ("st_elevation", "nonspecific"): Entry("Nonspecific ST elevation", _TERRITORIES, [
        _AT_J, "The T waves are tall beside it and no lead is depressed, but R has no notch or slur. It is common in "
        "young men. With chest pain, or from 50 years of age, treat it as injury."]),
    ("st_elevation", "sgarbossa"): Entry(Hedged("Possible acute injury in left bundle branch block"), "{leads:leads}", [
        "By Sgarbossa's criteria.", _AT_J,
        When("concordant_elevation", "ST is raised with an upright QRS in {concordant_elevation_leads:leads}."),
        When("concordant_depression", "ST is depressed in {concordant_depression_leads:leads}."),
        When("discordant", "ST is raised by {discordant_percent} % of S or more in {discordant_leads:leads}.")]),
    ("early_repolarisation", ""): Entry("Early repolarisation", _TERRITORIES, [
        _AT_J, "R ends in a notch or slur in {notched_leads:leads}, the T waves are tall, and no lead is depressed. "
        "With chest pain, or from 50 years of age, treat it as injury."]),
    ("st_depression", ""): Entry("ST depression", _TERRITORIES, [
        "Flat or falling, 60 ms after J: {st_mv:by_lead}; threshold {least_mv:g} mV. Seen with ischaemia, hypertrophy "
        "and digoxin.", _NEAR_LIMIT, When("posterior_mirror", "It may mirror a posterior injury: record V7 to V9.")]),
    ("st_elevation", "episode"): Entry("ST elevation", "{shift_mv:.2f} mV for {length_s:duration}", _ST_EPISODE),
    ("st_depression", "episode"): Entry("ST depression", "{shift_mv:.2f} mV for {length_s:duration}", _ST_EPISODE),
    ("t_abnormal", "inverted"): Entry("Inverted T waves", _TERRITORIES, [
        "T in {t_mv:by_lead}; threshold −{t_inversion_mv:g} mV.", _NEAR_LIMIT,
        When("beside_flat", "The neighbouring T wave is flat."),
        When("septal_only", "Seen with ischaemia and hypertrophy, and in these two leads in some healthy people.",
             "Seen with ischaemia and hypertrophy.")]),
    ("t_abnormal", "flat"): Entry("Flat T waves", _TERRITORIES, [
        "T in {t_mv:by_lead}; threshold under {least_mv} mV and a tenth of R. Not specific."]),
    ("peaked_t", ""): Entry("Tall, narrow T waves", _TERRITORIES, [
        "T in {t_mv:by_lead}; threshold {peaked_t_mv:g} mV, and at most {widest_ms} ms wide at half its height. Seen "
        "with a high potassium and early injury, and in some healthy people."]),
    ("short_qt", ""): Entry("Short QT", "QTc {qtc_ms:.0f} ms", [
        "QTc {qtc_ms:.0f} ms by Fridericia, {qtc_bazett_ms:.0f} by Bazett; threshold under {short_qtc_ms:g} ms. Seen "
        "with a high calcium and digoxin."]),
    ("long_qt", ""): Entry("Long QT", When("wide_qrs", "QTc {qtc_ms:.0f} ms, with a wide QRS", "QTc {qtc_ms:.0f} ms"), [
        "QTc {qtc_ms:.0f} ms by Fridericia, {qtc_bazett_ms:.0f} by Bazett; threshold {long_qtc_ms:g} ms, urgent from "
        "{urgent_qtc_ms:g}.",
        When("wide_qrs", "With a QRS of {usual_qrs_ms} ms it would be {narrow_qtc_ms:.0f} ms."),
        When("faint_t", "The T waves are faint, so check their end."),
        When("unsure_t_end", "The end of T is unsure, so check it on the median beats."),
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
}
# fmt: on

# The lines of the interpretation that are no findings.
RHYTHMS: dict[str, Phrase] = {
    "sinus": When("bradycardia", "Sinus bradycardia", When("tachycardia", "Sinus tachycardia", "Sinus rhythm")),
    "paced": "Paced rhythm",
    "undetermined": "Undetermined rhythm",
}
FLUTTER_RATIO = When(
    lambda figures: bool(figures["ratio"]), "{name} with {ratio}:1 conduction", "{name} with variable conduction"
)
RHYTHM_AND_RATE = When(lambda figures: bool(figures["rate_bpm"]), "{name}, {rate_bpm:.0f} bpm", "{name}")
STATEMENT = When("normal_variant", "{text}; may be a normal variant", "{text}")
NO_VOLTAGES = "No lead is calibrated, so ST, T and Q are not judged"
MORE = "And {count} more among the findings"
VERDICTS: dict[str, Phrase] = {
    "normal": When("complete", When("remarked", "Otherwise normal ECG", "Normal ECG"), "Normal as far as checked"),
    "borderline": "Borderline ECG",
    "abnormal": "Abnormal ECG",
    "unreadable": "Unreadable ECG",
}
INTERPRETATION_PHRASES: list[Phrase] = [FLUTTER_RATIO, RHYTHM_AND_RATE, STATEMENT, NO_VOLTAGES, MORE]
INTERPRETATION_PHRASES += [*RHYTHMS.values(), *VERDICTS.values()]
