"""The interpretation of a resting ECG: its order, its words and its verdict, and that it is steady."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from ecgviewer import analyse, open_record
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.findings.catalogue.resting_words import NO_VOLTAGES
from ecgviewer.findings.diagnosis.outcome import Suggestion
from ecgviewer.findings.finding import Finding
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.record import UNCALIBRATED, ArrayRecord, Lead
from ecgviewer.report.diagnosis_wording import disagreement
from ecgviewer.review.deriving import derive
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.twelve_lead_layout import arrange_leads, fit_rows, layout_leads
from tests.builders import run
from tests.findings.hearts import FS, LEFT_BLOCK, atrial_waves, found, heart, holter, irregular, saved


def lines(record):
    interpretation = analyse(record).interpretation
    return [line.text for line in (*interpretation.statements, interpretation.verdict_statement)]


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        ({}, ["Sinus rhythm, 70 bpm", "Normal ECG"]),
        ({"bpm": 55}, ["Sinus bradycardia, 55 bpm", "Otherwise normal ECG"]),
        ({"bpm": 110}, ["Sinus tachycardia, 110 bpm", "Borderline ECG"]),
        ({"p": {"II": -0.15, "I": 0.02}}, ["Ectopic atrial rhythm, 70 bpm", "Borderline ECG"]),
        ({"leads": ("II",)}, ["Sinus rhythm, 70 bpm", "Normal as far as checked"]),
        ({"unit": UNCALIBRATED}, [NO_VOLTAGES, "Sinus rhythm, 70 bpm", "Borderline ECG"]),
    ],
)
def test_the_rhythm_comes_first_and_the_verdict_last(recipe, expected):
    assert lines(heart(**recipe)) == expected


def test_statements_are_in_a_carts_order_and_an_abridged_list_keeps_the_gravest():
    record = heart(pr_s=0.25, p={"II": 0.32}, st={"V2": 0.4, "V3": 0.4, "V4": 0.3})
    names = [line.split(",")[0] for line in lines(record)]
    expected = ["Sinus rhythm", "First-degree AV block", "Tall P wave", "ST elevation", "Abnormal ECG"]
    assert [name for name in names if name in expected] == expected
    first, gravest, rest = analyse(record).interpretation.abridged(3)
    assert (first.text, gravest.severity, rest.text[:4]) == ("Sinus rhythm, 70 bpm", "urgent", "And ")


def stating(*findings):
    return replace(analyse(heart()).interpretation, findings=findings)


def test_an_abridged_list_keeps_what_the_reader_added():
    own = Finding("reader", "borderline", 0, 10, reader_text="Pericarditis")
    automatic = analyse(heart(pr_s=0.26, p={"II": 0.32}, t={"V5": -0.4, "V6": -0.4})).findings
    assert [line.text for line in stating(*automatic, own).abridged(3)][:2] == ["Sinus rhythm, 70 bpm", "Pericarditis"]


def test_an_anterior_infarct_says_as_much_as_poor_r_wave_progression():
    leads = ("V1", "V2", "V3")
    record = heart(r=dict.fromkeys(leads, 0), q=dict.fromkeys(leads, -1.0), q_share=0.6)
    assert {"infarct", "poor_r_progression"} <= {finding.code for finding in analyse(record).findings}
    assert "Poor R wave progression" not in lines(record)


def with_limb_leads(record, sources):
    """The record with all twelve leads stored. `sources` gives the sign and the lead that is stored under a name."""
    true_mv = derive_limb_leads(record.leads, record.read())
    stored_mv = true_mv | {name: sign * true_mv[source] for name, (sign, source) in sources.items()}
    return ArrayRecord(
        "test", FS, np.vstack([record.read(), *stored_mv.values()]), [*record.leads, *map(Lead, true_mv)]
    )


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        ({}, []),
        ({"aVL": (1, "aVF"), "aVF": (1, "aVL")}, ["aVL and aVF may be mislabelled"]),
        ({"aVR": (-1, "aVR")}, ["aVR may be mislabelled"]),
        ({"aVF": (0.5, "aVF")}, []),
    ],
)
def test_augmented_leads_out_of_order_are_named_and_do_not_turn_the_axis(sources, expected):
    plain = heart(r={"I": 0.35})
    record = with_limb_leads(plain, sources)
    assert lines(record)[:-1] == [*expected, "Sinus rhythm, 70 bpm"]
    if expected:
        axis_deg = analyse(plain).measurements["qrs_axis_deg"]
        assert analyse(record).measurements["qrs_axis_deg"] == pytest.approx(axis_deg, abs=2)


def test_the_suggestion_knows_that_injury_is_infarction_and_that_flutter_mimics_st_changes():
    acute = [Finding("infarct", "urgent", 0, 10), Finding("st_elevation", "urgent", 0, 10)]
    assert disagreement(Suggestion(None, {"MI": 0.9, "STTC": 0.1}, {}), acute) == ""
    assert disagreement(Suggestion(None, {"MI": 0.9, "STTC": 0.9}, {}), acute) == ""
    flutter = [Finding("atrial_flutter", "abnormal", 0, 10)]
    assert disagreement(Suggestion(None, {"STTC": 0.9}, {}), flutter).endswith("can mimic an ST or T change.")


def test_one_wild_lead_does_not_crush_the_other_rows():
    record = heart()
    signals_mv = record.read().copy()
    signals_mv[3] -= 60 * np.sin(np.arange(10 * FS) / FS * 4) ** 2
    leads = layout_leads(record.leads, signals_mv)
    zeros_mm = fit_rows(arrange_leads(leads, "3x4", leads[1]), 120, timed=True, least_mm_per_mv=10).zeros_mm
    assert zeros_mm[0] >= 10  # the calibration pulse
    assert np.diff(zeros_mm).min() >= 8


@pytest.mark.parametrize("ratio", [2, 4])
def test_flutter_has_its_ratio_and_its_qrs(ratio):
    record = heart(bpm=288 / ratio, p_s=(), added_mv=atrial_waves(10, per_minute=288))
    assert f"flutter with {ratio}:1 conduction, {288 // ratio} bpm" in lines(record)[0]
    assert analyse(record).measurements["qrs_ms"] == pytest.approx(90, abs=12)


def test_a_tachycardia_without_n_beats_has_its_qrs_and_qt():
    record = heart(bpm=140, pr_s=0.12, p_length_s=0.08)
    automatic = find_beats(record, Methods())
    early = replace(automatic.beats, label=np.full_like(automatic.beats.label, "S"))
    figures = derive(record, automatic, Corrected(early)).analysis.measurements
    assert (figures["qrs_ms"], figures["qtc_ms"]) == (pytest.approx(90, abs=10), pytest.approx(400, abs=25))


def test_what_is_not_sinus_is_never_normal():
    af = analyse(heart(irregular(0.4, 9.5), p_s=(), added_mv=atrial_waves(10))).interpretation
    without_p = analyse(heart(p_s=(), bpm=80)).interpretation
    empty = analyse(ArrayRecord("test", FS, np.zeros((8, 10 * FS)), heart().leads)).interpretation
    assert [(each.rhythm, each.verdict) for each in (af, without_p, empty)] == [
        *[("af", "abnormal"), ("undetermined", "borderline"), ("undetermined", "unreadable")]
    ]


def test_the_json_has_a_resting_ecgs_interpretation_and_a_long_record_has_none(tmp_path):
    assert run("analyze", saved(heart(), tmp_path / "a"), "--out", tmp_path) == 0
    interpretation = json.loads((tmp_path / "a.findings.json").read_text())["interpretation"]
    assert (interpretation["rhythm"], interpretation["verdict"]) == ("sinus", "normal")
    assert analyse(holter()).interpretation is None


def test_a_suggestion_that_contradicts_the_statements_says_so():
    suggestion = Suggestion(None, {"NORM": 0.1, "MI": 0.8, "HYP": 0.2}, {})
    infarct, lvh = Finding("infarct", "abnormal", 0, 10), Finding("lvh", "borderline", 0, 10)
    assert disagreement(suggestion, [infarct]) == ""
    assert disagreement(suggestion, [lvh]).endswith(
        "it alone suggests infarction, and it does not suggest hypertrophy."
    )
    assert disagreement(suggestion, [Finding("ilbbb", "abnormal", 0, 10)]).endswith("can mimic an infarct.")
    normal = Suggestion(None, {"NORM": 0.7, "MI": 0.1}, {})
    assert disagreement(normal, [Finding("sinus_arrhythmia", "info", 0, 10)]) == ""
    assert disagreement(normal, [Finding("atypical", "borderline", 0, 10)]).endswith("it suggests a normal beat shape.")


@pytest.mark.parametrize(("s_mv", "collide"), [(-0.8, False), (-2.8, True)])
def test_chest_leads_collide_where_an_s_wave_reaches_the_r_wave_below(s_mv, collide):
    record = heart(s={"V2": s_mv})
    leads = layout_leads(record.leads, record.read())
    assert fit_rows(arrange_leads(leads, "3x4", leads[1]), 80, timed=True).halved is collide


def variants(record):
    """The record with a little noise, 3 % more and less gain, a 4 % faster heart, another sampling rate and start."""
    signals_mv, fs = record.read(), record.fs
    noise_mv = np.random.default_rng(0).normal(0, 0.01, signals_mv.shape)
    changed = [(signals_mv + noise_mv, fs), (1.03 * signals_mv, fs), (0.97 * signals_mv, fs), (signals_mv, 1.04 * fs)]
    changed += [(resample_poly(signals_mv, 1, 2, axis=1), fs / 2), (signals_mv[:, round(0.53 * fs) :], fs)]
    for own_mv, own_fs in changed:
        variant = ArrayRecord("test", own_fs, own_mv, record.leads)
        variant.patient = record.patient
        yield variant


def gist(record):
    interpretation = analyse(record).interpretation
    grave = {(each.code, each.severity) for each in interpretation.findings if each.severity in ("abnormal", "urgent")}
    return interpretation.rhythm, interpretation.verdict, {(code.replace("ilbbb", "lbbb"), own) for code, own in grave}


@pytest.mark.parametrize("recipe", [{}, LEFT_BLOCK, LEFT_BLOCK | {"qrs_s": 0.124}, {"st": {"II": 0.25, "I": -0.1}}])
def test_small_changes_leave_the_interpretation_alone(recipe):
    record = heart(**recipe)
    assert [gist(variant) for variant in variants(record)] == [gist(record)] * 6


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("00180_hr", {("lbbb", "abnormal")}, "rbbb st_depression st_elevation t_abnormal lvh peaked_t"),
        ("made_left_block", {("lbbb", "abnormal")}, "st_elevation infarct q_waves"),
        ("made_anterior_elevation", {("st_elevation", "urgent")}, "early_repolarisation"),
        ("made_posterior_elevation", {("st_elevation", "urgent"), ("infarct", "urgent")}, "early_repolarisation"),
        ("made_child_right_block", {("rbbb", "abnormal")}, "rvh lbbb"),
    ],
)
def test_ecgs_that_were_once_misread(data, name, right, wrong):
    if not (path := data / "cases" / "ecgs" / f"{name}.hea").is_file():
        pytest.skip("the data folder has no cases")
    record = open_record(path)
    assert found(record).keys().isdisjoint(wrong.split())
    assert gist(record)[2] == right
    assert all(gist(variant)[2] >= right for variant in variants(record))
