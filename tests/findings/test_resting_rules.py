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


def benign(**values):
    return at("V4 V5", **{"j_mv": 0.12, "st_mv": 0.14, "t_mv": 0.5, "j_wave_mv": 0.1} | values)


LEFT = at("V1", qrs_mean_mv=-0.4), at("I V6", late_mv=0.3, late_s_mv=0, r_peak_ms=90, q_mv=0)
RIGHT = at("V1", late_mv=0.3, late_r_mv=0.6), at("V6", late_mv=-0.1, late_s_mv=0.2)
UPWARD = at("II III aVF", r_mv=0.15, s_mv=0.8), at("aVL", r_mv=0.9)
# Code and severity, the ECG for a value, a value that fires the rule, and one that just misses.
CASES = [
    ("av_block_1", "borderline", lambda x: ecg(pr_ms=x), 201, 200),
    ("av_block_1", "abnormal", lambda x: ecg(pr_ms=x), 220, 219),
    ("bbb", "borderline", lambda x: ecg(qrs_ms=x), 120, 119),
    ("rbbb", "abnormal", lambda x: ecg(*RIGHT, qrs_ms=x), 120, 119),
    ("rbbb", "abnormal", lambda x: ecg(*RIGHT, at("V1", late_r_mv=x), qrs_ms=140), 0.1, 0.09),
    ("irbbb", "borderline", lambda x: ecg(*RIGHT, qrs_ms=x), 100, 99),
    ("lbbb", "abnormal", lambda x: ecg(*LEFT, qrs_ms=x), 120, 119),
    ("ilbbb", "abnormal", lambda x: ecg(*LEFT, qrs_ms=x), 110, 109),
    ("lbbb", "abnormal", lambda x: ecg(*LEFT, at("V6", q_mv=x), qrs_ms=150), 0.07, 0.08),
    ("lafb", "abnormal", lambda x: ecg(*UPWARD, qrs_axis_deg=x), -45, -44),
    ("lpfb", "abnormal", lambda x: ecg(at("I", r_mv=0.1, s_mv=0.6), at("III", q_mv=0.1), qrs_axis_deg=x), 101, 100),
    ("bifascicular", "abnormal", lambda x: ecg(*RIGHT, *UPWARD, qrs_axis_deg=-60, qrs_ms=x), 120, 119),
    ("rvh", "abnormal", lambda x: ecg(at("V1", r_mv=x, s_mv=0.1), qrs_axis_deg=110), 0.5, 0.49),
    ("infarct", "abnormal", lambda x: ecg(at(INFERIOR, q_ms=x, q_mv=0.12)), 41, 40),
    ("poor_r_progression", "borderline", lambda x: ecg(at("V2 V3", r_mv=x)), 0.2, 0.21),
    ("brugada", "abnormal", lambda x: ecg(at("V2", j_mv=x, st_mv=0.15, t_mv=-0.2, t_low_mv=-0.2)), 0.2, 0.19),
    ("brugada", "abnormal", lambda x: ecg(at("V2", j_mv=0.3, st_mv=x, t_mv=-0.2, t_low_mv=-0.2)), 0.29, 0.3),
    # Sgarbossa's three criteria.
    ("st_elevation", "urgent", lambda x: ecg(*LEFT, raised("V5", x), qrs_ms=150), 0.1, 0.09),
    ("st_elevation", "urgent", lambda x: ecg(*LEFT, raised("V2", x), qrs_ms=150), -0.1, -0.09),
    ("st_elevation", "urgent", lambda x: ecg(*LEFT, at("V2 V3", s_mv=2), raised("V2 V3", x), qrs_ms=150), 0.6, 0.49),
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
    ("early_repolarisation", "info", lambda x: ecg(benign(t_mv=x), patient=YOUNG_MAN), 0.25, 0.23),
    ("early_repolarisation", "info", lambda x: ecg(benign(j_wave_mv=x), patient=YOUNG_MAN), 0.04, 0.03),
    ("st_elevation", "urgent", lambda x: ecg(benign(), patient=Patient(age_years=x)), 50, 49),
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
    finding = stated(make(firing))[code]
    assert (finding.severity, bool(finding.text), bool(finding.evidence)) == (severity, True, True)
    assert (code, severity) not in judged(make(missing))


def test_a_left_bundle_branch_block_or_pacing_explains_st_t_and_q():
    changes = raised("V2 V3", 0.3), at("V2 V3", s_mv=1.5), at(INFERIOR, q_ms=60, q_mv=0.5)
    changes += (at("I aVL", t_mv=-0.3, t_low_mv=-0.3),)
    assert {code for code, _ in judged(ecg(*changes))} == {"st_elevation", "q_waves", "infarct", "t_abnormal"}
    assert judged(ecg(*changes, *LEFT, qrs_ms=150)) == {("lbbb", "abnormal")}
    assert judged(ecg(*changes, qrs_ms=150), "paced") == set()


def stated(own):
    return {finding.code: finding for finding in apply_rules(own, RULES, set())[0]}


@pytest.mark.parametrize("qrs_ms", [112, 118, 120, 128, 130])
def test_a_left_block_has_no_cliff_at_a_wide_qrs(qrs_ms):
    secondary = at("V1 V2 V3", r_mv=0, s_mv=0, q_mv=2, q_ms=100), raised("V1 V2 V3", 0.3), at(LATERAL, t_low_mv=-0.3)
    assert stated(ecg(*LEFT, *secondary, qrs_ms=qrs_ms)).keys() == {"lbbb" if qrs_ms >= 120 else "ilbbb"}


@pytest.mark.parametrize(("qrs_ms", "code"), [(118, "irbbb"), (120, "rbbb")])
def test_a_right_block_explains_its_t_waves_on_either_side_of_a_wide_qrs(qrs_ms, code):
    assert stated(ecg(*RIGHT, at("V1 V2 V3", t_mv=-0.3, t_low_mv=-0.3), qrs_ms=qrs_ms)).keys() == {code}


def test_a_deep_t_wave_beside_a_flat_one_is_not_called_flat():
    findings = stated(ecg(at("V5", t_mv=-0.47, t_low_mv=-0.47), at("V6", t_mv=0.02)))
    assert findings["t_abnormal"].text == "Inverted T waves, lateral"


@pytest.mark.parametrize(
    ("change", "text", "severity"),
    [
        (at("II"), "Possible inferior infarct, probably old", "abnormal"),
        (at(INFERIOR, t_mv=-0.2, t_low_mv=-0.2), "Possible inferior infarct, age undetermined", "abnormal"),
        (raised(INFERIOR, 0.2), "Possible inferior infarct, acute", "urgent"),
        (
            at("V1", r_mv=0.7, s_mv=0.2, r_peak_ms=45),
            "Possible inferior and posterior infarct, probably old",
            "abnormal",
        ),
    ],
)
def test_an_infarct_has_a_territory_and_an_age(change, text, severity):
    infarct = stated(ecg(at(INFERIOR, q_ms=50, q_mv=0.3), change))["infarct"]
    assert (infarct.text, infarct.severity) == (text, severity)


@pytest.mark.parametrize(
    ("q_ms", "probability", "certain"), [(50, 0.95, True), (50, 0.4, False), (10, 0.95, False), (50, 0.01, None)]
)
def test_an_infarct_is_certain_only_where_the_criteria_and_the_trees_agree(q_ms, probability, certain):
    own = replace(ecg(at(INFERIOR, q_ms=q_ms, q_mv=0.3)), probabilities={"infarct": probability, "inferior": 0.9})
    assert getattr(stated(own).get("infarct"), "certain", None) is certain


@pytest.mark.parametrize(
    ("leads", "territory"), [("V7 V8 V9", "posterior"), ("V3R V4R", "right ventricular"), ("V4R", "right ventricular")]
)
def test_further_leads_show_a_posterior_or_right_ventricular_infarct(leads, territory):
    def with_st(mv):
        own = ecg()
        return replace(own, waves=own.waves | dict.fromkeys(leads.split(), own.waves["V6"]._replace(j_mv=mv, st_mv=mv)))

    findings = stated(with_st(0.05))
    assert (findings["infarct"].text, findings["infarct"].severity) == (
        f"Possible {territory} infarct, acute",
        "urgent",
    )
    assert findings["st_elevation"].leads == tuple(leads.split())
    assert stated(with_st(0.04)) == {}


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


@pytest.mark.parametrize(("axis_deg", "expected"), [(-100, True), (-101, False), (-141, False), (120, False)])
def test_no_probability_makes_an_anterior_fascicular_block_of_an_extreme_or_right_axis(axis_deg, expected):
    own = replace(ecg(*UPWARD, qrs_axis_deg=axis_deg), probabilities={"lafb": 0.99})
    assert (("lafb", "abnormal") in judged(own)) is expected


@pytest.mark.parametrize(
    ("pr_ms", "probability", "code", "certain"),
    [
        (200, 0.99, None, None),
        (210, 0.01, "borderline_pr", True),
        (210, 0.99, "av_block_1", False),
        (225, 0.01, "av_block_1", False),
        (225, 0.99, "av_block_1", True),
        (240, 0.01, "av_block_1", True),
    ],
)
def test_a_first_degree_block_follows_pr_and_the_trees_only_settle_a_near_one(pr_ms, probability, code, certain):
    findings = stated(replace(ecg(pr_ms=pr_ms), probabilities={"av_block_1": probability}))
    assert {each.code: each.certain for each in findings.values()} == ({code: certain} if code else {})


def test_a_swap_of_the_left_arm_and_leg_hides_no_injury_and_makes_it_possible(monkeypatch):
    logits = iter([{"arms": -5, "left_limbs": 9}, {"arms": -5, "left_limbs": -9}, {"chest": -5}])
    monkeypatch.setattr("ecgviewer.findings.resting.swaps.swap_logits", lambda _: next(logits))
    findings = stated(replace(ecg(raised(INFERIOR, 0.3)), sampled_mv=healthy().resting_result.judged.sampled_mv))
    assert findings["lead_reversal"].text == "Left arm and left leg electrodes may be swapped"
    assert (findings["st_elevation"].severity, findings["st_elevation"].certain) == ("urgent", False)


@pytest.mark.parametrize(
    ("code", "near", "plain"),
    [
        ("st_depression", {"j_mv": -0.05, "st_mv": -0.05}, {"j_mv": -0.08, "st_mv": -0.08}),
        ("st_elevation", {"j_mv": 0.1, "st_mv": 0.1, "t_mv": 0.15}, {"j_mv": 0.13, "st_mv": 0.13, "t_mv": 0.15}),
        ("t_abnormal", {"t_mv": -0.1, "t_low_mv": -0.1}, {"t_mv": -0.13, "t_low_mv": -0.13}),
        ("q_waves", {"q_mv": 0.1, "q_ms": 50}, {"q_mv": 0.2, "q_ms": 50}),
    ],
)
def test_what_only_just_passes_its_threshold_is_possible(code, near, plain):
    barely, plainly = (stated(ecg(at(INFERIOR, **own)))[code] for own in (near, plain))
    assert (barely.certain, plainly.certain) == (False, True)
    assert "less than the error" in barely.evidence


def certain(own, code):
    return next(finding.certain for finding in apply_rules(own, RULES, set())[0] if finding.code == code)


def test_an_axis_deviation_is_only_possible_where_the_heights_give_a_normal_axis():
    assert certain(ecg(*UPWARD, qrs_axis_deg=-46), "left_axis")
    assert not certain(ecg(qrs_axis_deg=-46), "left_axis")
    assert certain(ecg(at("I", r_mv=0.1, s_mv=0.6), qrs_axis_deg=120), "right_axis")
    assert not certain(ecg(qrs_axis_deg=120), "right_axis")


@pytest.mark.parametrize("code", ["long_st", "flat_t_long_qt"])
def test_what_rests_on_a_long_qt_is_no_surer_than_that(code):
    own = ecg(flat(0.05), qtc_ms=480, qt_ms=450, st_ms=200)
    assert certain(own, code)
    assert not certain(replace(own, t_end_doubtful=True), code)
