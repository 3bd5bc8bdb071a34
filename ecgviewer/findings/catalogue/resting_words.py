"""The words for the shape of the beat: intervals, axes, voltages, ST and T."""

from ecgviewer.findings.catalogue.entry import Entries, Entry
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
_LVH_SUMS: list[Phrase] = [
    When(
        "sokolow",
        "S in V1 + R in {sokolow_lead} is {sokolow_mv:.2f} mV; threshold over {most_sokolow_mv:g} mV.",
    ),
    When("cornell", "S in V3 + R in aVL is {cornell_mv:.2f} mV; threshold over {most_cornell_mv:g} mV."),
]

# fmt: off
ENTRIES: Entries = {
    ("av_block_1", ""): Entry("First-degree AV block", "PR {pr_ms:.0f} ms", [_PR]),
    ("borderline_pr", ""): Entry("PR at the limit", "{pr_ms:.0f} ms",
                                 [_PR, "It is over only if the faint start of the P wave is counted."]),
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
    ("rae", ""): Entry("Tall P wave", "{p_mv:.2f} mV", [
        "P in II {p_mv:.2f} mV; threshold over {tall_p_mv:g} mV. Seen with right atrial enlargement."]),
    ("lae", ""): Entry("Wide P wave", "{p_ms} ms", [
        "P lasts {p_ms} ms; threshold {wide_p_ms:g} ms. Seen with left atrial enlargement."]),
    ("lvh", "strain"): Entry("LVH with strain", "",
                             [*_LVH_SUMS, "ST is depressed and T inverted in {strain_leads:leads}."]),
    ("lvh", "voltage"): Entry("LVH by voltage", "", [*_LVH_SUMS, When("young", "Often normal at this age.")]),
    ("low_voltage", ""): Entry("Low voltage in the limb leads", "", [
        "The tallest QRS of the limb leads is {tallest_mv:.2f} mV; threshold under {least_mv} mV."]),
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
}
# fmt: on
