"""Each rule at its very threshold, on the measurements of a healthy ECG with a few of them changed."""

from dataclasses import replace
from functools import cache

import pytest

from ecgviewer import analyse
from ecgviewer.findings.resting.checklist import checklist, verdict
from ecgviewer.findings.resting.ecg import RestingEcg
from ecgviewer.findings.resting.rules import RULES, apply_rules
from ecgviewer.findings.thresholds import USUAL
from ecgviewer.records.patient import Patient
from tests.findings.hearts import heart

MAN, WOMAN, YOUNG_MAN = Patient(age_years=60, sex="male"), Patient(sex="female"), Patient(age_years=39, sex="male")
INFERIOR, LATERAL = "III aVF", "V5 V6"


@cache
def healthy():
    return analyse(heart())


def ecg(*changes, patient=MAN, p_ms=100, st_ms=110, thresholds=USUAL, **figures):
    """Each change is some leads and their new waves."""
    waves = dict(healthy().resting_result.waves)
    for leads, values in changes:
        waves |= {lead: waves[lead]._replace(**values) for lead in leads.split()}
    figures = healthy().measurements | figures
    return RestingEcg((0, 10), figures, waves, {}, patient, thresholds, figures["pr_ms"], p_ms, st_ms)


def at(leads, **values):
    return leads, values


def raised(leads, mv):
    return at(leads, j_mv=mv, st_mv=mv, t_mv=0.15)


def slurred(value):
    return at("V4 V5", q_mv=0, delta_mv=value, r_peak_ms=70)


def flat(mv):
    return at(LATERAL, t_mv=mv)


LEFT = at("V1", qrs_mean_mv=-0.4), at("I V6", late_mv=0.3, r_peak_ms=90, q_mv=0)
# Code and severity, the ECG for a value, a value that fires the rule, and one that just misses.
CASES = [
    ("av_block_1", "borderline", lambda x: ecg(pr_ms=x), 201, 200),
    ("av_block_1", "abnormal", lambda x: ecg(pr_ms=x), 220, 219),
    ("bbb", "borderline", lambda x: ecg(qrs_ms=x), 120, 119),
    ("rbbb", "abnormal", lambda x: ecg(at("V1", late_mv=0.3), at("V6", late_mv=-0.1), qrs_ms=x), 120, 119),
    ("rbbb", "abnormal", lambda x: ecg(at("V1", late_mv=x), at("V6", late_mv=-0.1), qrs_ms=140), 0.1, 0.09),
    ("lbbb", "abnormal", lambda x: ecg(*LEFT, qrs_ms=x), 130, 129),
    ("lbbb", "abnormal", lambda x: ecg(*LEFT, at("V6", q_mv=x), qrs_ms=150), 0.07, 0.08),
    ("preexcitation", "abnormal", lambda x: ecg(slurred(0.3), pr_ms=x, qrs_ms=125), 119, 120),
    ("preexcitation", "abnormal", lambda x: ecg(slurred(x), pr_ms=100, qrs_ms=125), 0.1, 0.09),
    ("long_qt", "borderline", lambda x: ecg(qtc_ms=x), 450, 449),
    ("long_qt", "borderline", lambda x: ecg(qtc_ms=x, patient=WOMAN), 460, 459),
    ("long_qt", "borderline", lambda x: ecg(qtc_ms=x, patient=Patient()), 460, 459),
    ("long_qt", "urgent", lambda x: ecg(qtc_ms=x), 500, 499),
    ("long_qt", "urgent", lambda x: ecg(qtc_ms=x, qrs_ms=150), 550, 549),
    ("short_qt", "borderline", lambda x: ecg(qtc_ms=x), 349, 350),
    ("long_st", "borderline", lambda x: ecg(qtc_ms=465, qt_ms=450, st_ms=x), 190, 189),
    ("flat_t_long_qt", "borderline", lambda x: ecg(flat(0.05), qtc_ms=x), 450, 449),
    ("peaked_t", "borderline", lambda x: ecg(at("V2 V3", t_mv=x, t_width_ms=80)), 1.0, 0.99),
    ("peaked_t", "borderline", lambda x: ecg(at("V2 V3", t_mv=1.2, t_width_ms=x)), 95, 96),
    ("st_elevation", "urgent", lambda x: ecg(raised(INFERIOR, x)), 0.1, 0.09),
    ("st_elevation", "urgent", lambda x: ecg(raised("V2 V3", x)), 0.2, 0.19),
    ("st_elevation", "urgent", lambda x: ecg(raised("V2 V3", x), patient=WOMAN), 0.15, 0.14),
    ("st_elevation", "urgent", lambda x: ecg(raised("V2 V3", x), patient=YOUNG_MAN), 0.25, 0.24),
    ("st_elevation", "urgent", lambda x: ecg(raised(x, 0.3)), "V4 V5", "V4 V6"),
    ("early_repolarisation", "info", lambda x: ecg(at("V4 V5", j_mv=0.12, st_mv=0.14, t_mv=x)), 0.25, 0.23),
    ("st_depression", "abnormal", lambda x: ecg(at(LATERAL, j_mv=x, st_mv=x)), -0.05, -0.04),
    ("st_depression", "abnormal", lambda x: ecg(at(LATERAL, j_mv=x, st_mv=-0.1)), -0.115, -0.125),
    ("t_abnormal", "abnormal", lambda x: ecg(at(LATERAL, t_mv=x, t_low_mv=x)), -0.1, -0.09),
    ("t_abnormal", "abnormal", lambda x: ecg(at(x, t_mv=-0.3, t_low_mv=-0.3)), INFERIOR, "III V1 aVR"),
    ("t_abnormal", "abnormal", lambda x: ecg(at(LATERAL, st_mv=-0.2, t_low_mv=-0.2, t_mv=x)), -0.2, 0.3),
    ("t_abnormal", "borderline", lambda x: ecg(flat(x)), 0.09, 0.1),
    ("q_waves", "abnormal", lambda x: ecg(at(LATERAL, q_ms=x, q_mv=0.12)), 41, 40),
    ("q_waves", "abnormal", lambda x: ecg(at(INFERIOR, q_ms=30, q_mv=x, r_mv=0.8)), 0.21, 0.2),
    ("lvh", "borderline", lambda x: ecg(at("V1", s_mv=1.5), at("V5", r_mv=x)), 2.01, 2.0),
    ("lvh", "borderline", lambda x: ecg(at("V3", s_mv=1.5), at("aVL", r_mv=x)), 1.31, 1.3),
    ("lvh", "borderline", lambda x: ecg(at("V3", s_mv=1.5), at("aVL", r_mv=x), patient=WOMAN), 0.51, 0.5),
    ("lvh", "abnormal", lambda x: ecg(at(LATERAL, r_mv=3, st_mv=-0.06, t_low_mv=x)), -0.1, -0.09),
    ("rae", "borderline", lambda x: ecg(at("II", p_mv=x)), 0.26, 0.25),
    ("lae", "borderline", lambda x: ecg(p_ms=x), 120, 119),
    ("left_axis", "info", lambda x: ecg(qrs_axis_deg=x), -31, -30),
    ("right_axis", "borderline", lambda x: ecg(qrs_axis_deg=x), 101, 100),
    ("low_voltage", "borderline", lambda x: ecg(at("I II III aVR aVL aVF", r_mv=x, q_mv=0, s_mv=0)), 0.49, 0.5),
    ("lead_reversal", "borderline", lambda x: ecg(at(x, p_mean_mv=-0.04, r_mv=0.1, s_mv=0.7)), "I", "I V6"),
    ("av_block_1", "borderline", lambda x: ecg(pr_ms=205, thresholds=replace(USUAL, long_pr_ms=x)), 204, 205),
]


def judged(own, *rhythms):
    return {(finding.code, finding.severity) for finding in apply_rules(own, RULES, set(rhythms))[0]}


@pytest.mark.parametrize(("code", "severity", "make", "firing", "missing"), CASES)
def test_a_rule_fires_and_just_misses(code, severity, make, firing, missing):
    assert (code, severity) in judged(make(firing))
    assert (code, severity) not in judged(make(missing))


def test_a_left_bundle_branch_block_or_pacing_explains_st_t_and_q():
    changes = raised("V3 V4", 0.4), at(INFERIOR, q_ms=60, q_mv=0.5), at("I aVL", t_mv=-0.3, t_low_mv=-0.3)
    assert {code for code, _ in judged(ecg(*changes))} == {"st_elevation", "q_waves", "t_abnormal"}
    assert judged(ecg(*changes, *LEFT, qrs_ms=150)) == {("lbbb", "abnormal")}
    assert judged(ecg(*changes, qrs_ms=150), "paced") == set()


def test_swapped_arms_take_the_limb_leads_out_of_every_other_rule():
    swapped = at("I", p_mean_mv=-0.04, r_mv=0.1, s_mv=0.7), at("I aVL", t_mv=-0.3, t_low_mv=-0.3)
    assert judged(ecg(*swapped, qrs_axis_deg=130)) == {("lead_reversal", "borderline")}


def test_adult_criteria_are_not_applied_to_a_child():
    child = ecg(at("V2 V3", t_mv=-0.3, t_low_mv=-0.3), patient=Patient(age_years=6))
    findings, unchecked = apply_rules(child, RULES, set())
    assert (findings, dict(unchecked)["T waves"]) == ([], "the criteria are for adults")


@pytest.mark.parametrize(
    ("rule", "make", "failing", "passing"),
    [
        (0, lambda x: ecg(pr_ms=x), 119, 120),
        (1, lambda x: ecg(qrs_ms=x), 111, 110),
        (2, lambda x: ecg(at("II", r_mv=0.5, s_mv=x)), 0.51, 0.49),
        (3, lambda x: ecg(at("aVF", t_mv=x)), -0.05, -0.04),
        (4, lambda x: ecg(at("aVR", p_mv=x)), 0.01, -0.01),
        (5, lambda x: ecg(at("V2", r_mv=0.6), at("V3", r_mv=x)), 0.6, 0.61),
        (6, lambda x: ecg(at("V5", j_mv=x)), 0.1, 0.09),
        (7, lambda x: ecg(at("V3", p_mv=x)), -0.01, 0.01),
        (8, lambda x: ecg(at("V4", q_mv=0.2, q_ms=x)), 40, 39),
        (9, lambda x: ecg(at("V2", t_mv=x)), -0.01, 0.01),
    ],
)
def test_each_of_the_ten_rules_fails_alone(rule, make, failing, passing):
    assert [check.met for check in checklist(make(failing))] == [place != rule for place in range(10)]
    assert all(check.met for check in checklist(make(passing)))


@pytest.mark.parametrize(
    ("figures", "normal"),
    [
        ({}, True),
        ({"heart_rate_bpm": 59}, False),
        ({"pr_ms": 201}, False),
        ({"qrs_ms": 120}, False),
        ({"pr_ms": None}, None),
    ],
)
def test_the_verdict(figures, normal):
    assert verdict(ecg(**figures)).met is normal
