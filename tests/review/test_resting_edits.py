"""Statements added and struck, and the bounds of the median beat moved."""

import json

import pytest

from ecgviewer import open_review
from ecgviewer.findings.catalogue import KINDS
from ecgviewer.findings.catalogue.statement_list import STATEMENT_LIST, search_statements
from ecgviewer.report.lead_figures import lead_figures
from ecgviewer.review.gestures import GestureError, resting_gestures
from tests.builders import run
from tests.findings.hearts import FS, LEFT_BLOCK, heart, saved


@pytest.fixture
def healthy(tmp_path):
    return open_review(saved(heart(), tmp_path / "healthy"))


def codes(review):
    return {finding.code for finding in review.analysis.findings}


def nudge(review, name, by_s):
    review.commit(resting_gestures.nudge_bound(review.snapshot, name, by_s))


def test_the_list_is_searched_by_words_and_abbreviations():
    assert [row.text for row in search_statements("old inferior mi")] == ["Infarct, inferior, old"]
    assert [row.code for row in search_statements("WPW")] == ["preexcitation"]
    assert not search_statements("xyz")
    assert {row.code for row in STATEMENT_LIST} <= {"sinus", *KINDS}


def test_an_added_statement_takes_its_place_and_the_verdict_follows(healthy):
    for words in ("old inferior mi", "first degree"):
        healthy.commit(resting_gestures.add_statement(healthy.snapshot, search_statements(words)[0], "mi" in words))
    reading = healthy.analysis.interpretation
    assert [line.text for line in reading.statements[1:]] == [
        "First-degree AV block",
        "Possible infarct, inferior, old",
    ]
    assert reading.verdict == "abnormal"
    with pytest.raises(GestureError, match="already"):
        resting_gestures.add_statement(healthy.snapshot, search_statements("first degree")[0])
    healthy.commit(resting_gestures.strike(healthy.snapshot, reading.sourced_statements[2][1]))
    assert healthy.analysis.interpretation.verdict == "borderline"


def test_a_rhythm_from_the_list_replaces_the_automatic_one(healthy):
    healthy.commit(resting_gestures.add_statement(healthy.snapshot, search_statements("afib")[0]))
    reading = healthy.analysis.interpretation
    assert (reading.rhythm, reading.verdict, healthy.analysis.measurements["pr_ms"]) == ("af", "abnormal", None)
    healthy.commit(resting_gestures.strike(healthy.snapshot, reading.sourced_statements[0][1]))
    assert healthy.analysis.interpretation.rhythm == "sinus"


def test_a_struck_block_no_longer_hides_the_st_segment_and_can_be_brought_back(tmp_path):
    review = open_review(saved(heart(**LEFT_BLOCK), tmp_path / "block"))
    before = codes(review)
    review.commit(resting_gestures.strike(review.snapshot, [f for f in review.analysis.findings if f.code == "lbbb"]))
    assert "lbbb" not in codes(review)
    assert "st_depression" in codes(review) - before
    review.commit(resting_gestures.strike(review.snapshot, review.analysis.rejected))
    assert codes(review) == before


def test_intervals_and_statements_follow_the_bounds_and_outlast_the_program(healthy, tmp_path):
    before, marks = healthy.analysis.measurements, healthy.analysis.resting_result.marks
    nudge(healthy, "t_off", 0.13)
    after = healthy.analysis.measurements
    assert after["qt_ms"] == (marks["t_off"] - marks["qrs_on"]) * 1000 / FS + 130
    assert after["qtc_ms"] == pytest.approx(after["qt_ms"] / (60 / 70) ** (1 / 3), abs=1)
    assert (after["pr_ms"], after["qrs_ms"]) == (before["pr_ms"], before["qrs_ms"])
    assert healthy.analysis.interpretation.verdict_statement.severity == "urgent"
    nudge(healthy, "p_on", -0.08)
    assert {"long_qt", "av_block_1"} <= codes(healthy)

    assert run("analyze", tmp_path / "healthy.hea", "--out", tmp_path) == 0
    written = json.loads((tmp_path / "healthy.findings.json").read_text())
    assert written["resting"]["bounds_set_by_reader"] == ["p_on", "t_off"]
    assert written["resting"]["bounds_ms"]["t_off"] == written["measurements"]["qt_ms"] == after["qt_ms"]
    healthy.commit(resting_gestures.reset_bounds(healthy.snapshot))
    assert healthy.analysis.measurements == before


def test_the_axis_follows_the_qrs_end(tmp_path):
    review = open_review(saved(heart(qrs_s=0.14, late={"I": -0.7, "II": 0.5}), tmp_path / "late"))
    before_deg = review.analysis.measurements["qrs_axis_deg"]
    nudge(review, "qrs_off", -0.06)
    assert review.analysis.measurements["qrs_axis_deg"] < before_deg - 15


@pytest.mark.parametrize("by_s", [-5, 5])
def test_the_bounds_keep_their_order_however_far_they_are_pushed(healthy, by_s):
    names = ["p_on", "p_off", "qrs_on", "qrs_off", "t_off"]
    for name in names if by_s < 0 else names[::-1]:
        nudge(healthy, name, by_s)
        marks = [healthy.analysis.resting_result.marks[each] for each in names]
        assert marks == sorted(marks)
        assert name in healthy.analysis.resting_result.median.by_reader
        with pytest.raises(GestureError, match="no further"):
            nudge(healthy, name, by_s)


def test_the_durations_of_each_lead(healthy):
    figures = lead_figures(healthy.analysis.resting_result, FS)
    # In V2, R is drawn from 7 to 65 ms, and S from 45 to 90 ms cuts it short.
    assert (figures["V2"]["q_ms"], figures["V2"]["r_ms"], figures["V2"]["s_ms"]) == pytest.approx((0, 40, 35), abs=5)
