"""From the signal of a resting ECG to its measurements and statements."""

import numpy as np
import pytest

from ecgviewer import analyse
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import UNCALIBRATED, ArrayRecord
from ecgviewer.review.suggestions import vote_of_beats
from tests.findings.hearts import FS, HEALTHY_MV, LEFT_BLOCK, atrial_waves, found, heart, irregular

ALL = dict.fromkeys(HEALTHY_MV)
RIGHT_BLOCK = {
    "qrs_s": 0.15,
    "qtc_s": 0.43,
    "late": {"V1": 1.3, "V2": 1.2, "I": -0.25, "V6": -0.3},
    "s": {"V1": -0.3, "V2": -0.3},
}


def test_a_healthy_ecg_has_no_findings_and_passes_every_rule():
    analysis = analyse(heart())
    assert (analysis.findings, analysis.unchecked) == ((), ())
    assert [check.met for check in (*analysis.resting_result.checklist, analysis.resting_result.verdict)] == [True] * 11


@pytest.mark.parametrize("wander_mv", [0, 0.4])
def test_amplitudes_and_st_are_true_whatever_the_baseline(wander_mv):
    time_s = np.arange(10 * FS) / FS
    added_mv = 2 + wander_mv * np.sin(2 * np.pi * 0.2 * time_s) + 0.1 * np.sin(2 * np.pi * 50 * time_s)
    waves = analyse(heart(st={"V5": -0.2}, t_share=0.6, added_mv=added_mv)).resting_result.waves
    assert (waves["V5"].st_mv, waves["V6"].st_mv, waves["II"].p_mv) == pytest.approx((-0.2, 0, 0.15), abs=0.02)
    assert (waves["II"].r_mv, waves["III"].r_mv, waves["II"].t_mv) == pytest.approx((1.2, 0.5, 0.35), abs=0.03)


@pytest.mark.parametrize("axis_deg", [-60, 0, 60, 120])
def test_the_axes(axis_deg):
    def along(height_mv, deg):
        return {"I": height_mv * np.cos(np.radians(deg)), "II": height_mv * np.cos(np.radians(deg - 60))}

    record = heart(p=along(0.15, 50), q=along(0, 0), s=along(0, 0), r=along(1.2, axis_deg), t=along(0.3, 30))
    figures = analyse(record).measurements
    assert [figures[f"{wave}_axis_deg"] for wave in ("p", "qrs", "t")] == pytest.approx([50, axis_deg, 30], abs=5)


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        ({"pr_s": 0.25}, {"av_block_1": "First-degree"}),
        (RIGHT_BLOCK, {"rbbb": "Right"}),
        (LEFT_BLOCK, {"lbbb": "Left"}),
        ({"qtc_s": 0.53}, {"long_qt": "Long QT"}),
        ({"qtc_s": 0.32}, {"short_qt": "Short QT"}),
        ({"qtc_s": 0.52, "t_share": 0.4}, {"long_qt": "Long QT", "long_st": "Long ST"}),
        ({"t": {"V2": 1.3, "V3": 1.3}, "t_share": 0.55}, {"peaked_t": "anterior"}),
        ({"st": {"V2": 0.4, "V3": 0.4, "V4": 0.3}}, {"st_elevation": "anterior"}),
        ({"st": {"II": 0.25, "I": -0.1}}, {"st_elevation": "inferior", "st_depression": "lateral"}),
        ({"st": {"V5": -0.15, "V6": -0.15}, "t_share": 0.6}, {"st_depression": "lateral"}),
        ({"t": {"V3": -0.3, "V4": -0.3}}, {"t_abnormal": "Inverted T waves, anterior"}),
        ({"q": {"II": -0.4}, "r": {"II": 0.8}, "q_share": 0.5}, {"q_waves": "inferior", "infarct": "inferior"}),
        ({"s": {"V1": -1.8}, "r": {"V5": 2.4}}, {"lvh": "voltage"}),
        ({"p": {"II": 0.32}}, {"rae": "Tall P"}),
        ({"p_length_s": 0.19, "pr_s": 0.21}, {"lae": "Wide P"}),
        ({"p": {"II": -0.15, "I": 0.02}, "bpm": 55}, {"junctional": "Junctional", "bradycardia": "55"}),
        ({"p": {"II": -0.15, "I": 0.02}}, {"ectopic_atrial": "70"}),
        ({"p_s": (), "bpm": 52}, {"junctional": "junctional", "bradycardia": "52"}),
        ({"p": {"II": -0.15, "I": 0.02}, "bpm": 112}, {"atrial_tachycardia": "112", "tachycardia": "112"}),
        ({"p_s": (), "bpm": 180}, {"svt": "180", "tachycardia": "180"}),
    ],
)
def test_a_pattern_gives_its_findings_and_no_others(recipe, expected):
    findings = found(heart(**recipe))
    assert {code for code in findings if code in expected or findings[code].severity != "info"} == expected.keys()
    for code, words in expected.items():
        assert words in findings[code].text
        assert "threshold" in findings[code].evidence


def test_a_delta_wave_is_pre_excitation_and_no_bundle_branch_block():
    time_s = np.arange(10 * FS) / FS
    ramps = sum(np.interp(time_s - on_s, [-0.045, 0.015, 0.04], [0, 0.3, 0]) for on_s in np.arange(0.4, 9.5, 60 / 70))
    findings = found(heart(pr_s=0.145, q=dict.fromkeys(ALL, 0), added_mv=np.outer([0.7, 1, 0, 0.5, 1, 1, 1, 1], ramps)))
    assert findings.keys() == {"preexcitation"}


def test_swapped_arm_electrodes():
    record = heart()
    signals_mv = record.read()
    signals_mv[:2] = -signals_mv[0], signals_mv[1] - signals_mv[0]
    analysis = analyse(ArrayRecord("test", FS, signals_mv, record.leads))
    assert [finding.code for finding in analysis.findings] == ["lead_reversal"]
    assert "swapped" in dict(analysis.unchecked)["Axis"]


@pytest.mark.parametrize(
    ("mixing", "subtype"),
    [([[1, -1], [0, -1]], "left_leg"), ([[0, 1], [0, 1]], "right_leg")],
)
def test_a_swapped_leg_electrode(mixing, subtype):
    signals_mv = heart().read()
    signals_mv[:2] = np.array(mixing) @ signals_mv[:2] + np.random.default_rng(0).normal(0, 0.005, (2, 10 * FS))
    findings = analyse(ArrayRecord("test", FS, signals_mv, heart().leads)).findings
    assert [(each.code, each.subtype) for each in findings if each.severity != "info"] == [("lead_reversal", subtype)]


def test_swapped_chest_electrodes():
    record = ArrayRecord("test", FS, heart().read()[[0, 1, 2, 6, 4, 5, 3, 7]], heart().leads)
    assert found(record)["chest_electrodes"].text == "Electrodes V2 and V5 may be swapped"


def test_sinus_arrhythmia():
    beats_s = 0.4 + np.cumsum([0, *(0.9 + 0.16 * np.sin(np.arange(9)))])
    assert found(heart(beats_s)).keys() == {"sinus_arrhythmia"}


def test_fibrillation_has_no_pr_and_no_block():
    analysis = analyse(heart(irregular(0.4, 9.5), p_s=(), added_mv=atrial_waves(10)))
    assert [(f.code, f.start_s, f.end_s) for f in analysis.findings if f.severity == "abnormal"] == [("af", 0, 10)]
    assert (analysis.measurements["pr_ms"], analysis.measurements["p_axis_deg"]) == (None, None)
    assert (analysis.beats.p_on == -1).all()
    assert dict(analysis.unchecked)["First-degree AV block"] == "not judged in atrial fibrillation"


@pytest.mark.parametrize(("per_minute", "code"), [(290, "atrial_flutter"), (216, "atrial_tachycardia")])
def test_flutter_and_atrial_tachycardia_differ_by_their_rate(per_minute, code):
    findings = found(heart(bpm=per_minute / 3, p_s=(), added_mv=atrial_waves(10, per_minute=per_minute)))
    assert findings.keys() & {"af", "atrial_flutter", "atrial_tachycardia"} == {code}


@pytest.mark.parametrize(("recipe", "code"), [(LEFT_BLOCK, "lbbb"), (RIGHT_BLOCK, "rbbb")])
def test_the_side_of_a_block_needs_no_scale(recipe, code):
    record = heart(unit=UNCALIBRATED, **recipe)
    scaled = ArrayRecord("test", FS, record.read() * np.arange(100, 900, 100)[:, np.newaxis], record.leads)
    assert [(each.code, each.certain) for each in found(scaled).values() if each.severity != "info"] == [(code, False)]


def test_a_rule_says_what_it_lacks():
    tall = {"s": {"V1": -1.8}, "r": {"V5": 2.4}, "st": {"V2": 0.4, "V3": 0.4}}
    uncalibrated, limbs = analyse(heart(unit=UNCALIBRATED, **tall)), analyse(heart(leads=("I", "II"), **tall))
    assert uncalibrated.findings == limbs.findings == ()
    assert dict(uncalibrated.unchecked)["LVH"] == "its leads are not calibrated"
    assert dict(limbs.unchecked)["ST elevation, anterior"] == "its leads are not recorded"


@pytest.mark.parametrize("level_mv", [0, 3.2])
def test_a_dead_channel_is_unreadable_and_ends_in_a_result(level_mv):
    signals_mv = heart().read()
    signals_mv[0] = level_mv
    record = ArrayRecord("test", FS, signals_mv, heart().leads)
    analysis = analyse(record)
    assert "I" not in analysis.resting_result.waves
    assert vote_of_beats(record, analysis).reason == "lead I is unreadable"


def aged(record, age_years, sex=""):
    record.patient = Patient(age_years=age_years, sex=sex)
    return record


def test_a_child_has_limits_for_its_age():
    assert found(aged(heart(bpm=125, pr_s=0.12, p_length_s=0.08, qrs_s=0.07), 3)) == {}
    assert found(aged(heart(pr_s=0.19, qrs_s=0.07), 3)).keys() == {"bradycardia", "av_block_1"}
    assert "rbbb" in found(aged(heart(**RIGHT_BLOCK | {"qrs_s": 0.105, "bpm": 95}), 3))
