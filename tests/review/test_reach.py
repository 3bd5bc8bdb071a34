"""Deriving only what an edit can reach gives the same as deriving everything."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgviewer.beats.marked import landmark_rows
from ecgviewer.findings import interpreter
from ecgviewer.review.edits.kinds import Delete, Judge, MarkTime, Place, Relabel, SetLandmarks, Step
from ecgviewer.review.gestures import remarks
from ecgviewer.review.gestures.rhythm_gestures import SETTABLE, set_rhythm
from ecgviewer.review.snapshot import Snapshot
from tests.review.eventful import FS, eventful

KINDS = ["label", "delete", "add", "no_p", "unreadable", "readable", "reject", "undo", "rhythm", "rhythm", "verdict"]
# The kind, which finding and which end of it, how many beats from there, how many beats, a label; whether to derive.
ACTION = st.tuples(
    st.sampled_from(KINDS),
    st.integers(0, 200),
    st.booleans(),
    st.sampled_from([0, 0, -1, 1, -2, 3, -6, 9, -14, 25, -105, 110]),
    st.sampled_from([1, 1, 2, 3, 8, 40]),
    st.sampled_from("NSVFQ"),
    st.booleans(),
)


@cache
def unedited(seed):
    return Snapshot.of(*eventful(seed), ())


def next_steps(snapshot, kind, which, at_end, offset, count, label):
    """Edits fall in and around the findings, where they matter."""
    beats, findings = snapshot.analysis.beats, snapshot.analysis.findings
    finding = findings[which % len(findings)]
    row = np.clip(beats.nearest_row((finding.end_s if at_end else finding.start_s) * FS) + offset, 0, len(beats) - 1)
    own = beats[row : row + count]
    if kind == "undo":
        return snapshot.steps[:-count]
    if kind == "verdict":
        status = "confirmed" if at_end and finding.status == "automatic" else "rejected"
        return (*snapshot.steps, remarks.judge(snapshot, finding, status))
    if kind == "rhythm":
        # Overruling VF reads the signal, which the made record lacks, and VF is only ever stated here.
        codes = [code for code in SETTABLE if code != "automatic" and (code == "vf" or not len(snapshot.analysis.vf))]
        span = own.sample[0] - 9, own.sample[-1] + 9
        return (*snapshot.steps, set_rhythm(snapshot, [span], codes[which % len(codes)]))
    if kind == "label":
        edit = Relabel(own.sample, label)
    elif kind == "delete":
        edit = Delete(own.sample)
    elif kind == "add":
        ones = np.ones(len(own))
        edit = Place(own.sample + 17, np.full(len(own), label), ones, ones > 0, own.sample)
    elif kind == "no_p":
        edit = SetLandmarks(own.sample, np.where(np.arange(9) < 3, -1, landmark_rows(own)), by_hand=at_end)
    elif kind == "reject":
        edit = Judge(finding.code, finding.severity, finding.start_s, finding.end_s, "", "rejected")
    else:
        edit = MarkTime(np.array([[own.sample[0] // 10 - 1, own.sample[-1] // 10 + 1]]) * 10, kind == "readable")
    return (*snapshot.steps, Step(kind, 0, (edit,)))


def assert_same(ours, whole):
    assert ours.findings == whole.findings
    for name in ("rejected", "rhythms", "measurements", "unchecked"):
        assert getattr(ours, name) == getattr(whole, name)
    for name in ("beats", "intervals"):
        np.testing.assert_equal(vars(getattr(ours, name)), vars(getattr(whole, name)))
    for name in ("sinus", "af", "clear", "rate_bpm", "st_trend", "unreadable", "deleted"):
        np.testing.assert_equal(getattr(ours, name), getattr(whole, name))


@pytest.mark.parametrize("seed", range(3))
def test_the_made_record_has_something_for_every_rule(seed):
    assert {each.code for each in unedited(seed).analysis.findings} >= {
        *("af", "atrial_flutter", "bigeminy", "couplet", "vt", "svt", "sv_run", "bradycardia", "tachycardia"),
        *("junctional", "av_block_3", "av_block_2", "pause", "asystole", "st_depression"),
    }


@settings(max_examples=80)
@given(st.integers(0, 2), st.lists(ACTION, min_size=2, max_size=8))
def test_any_edits_give_what_deriving_everything_gives(seed, actions):
    snapshot = unedited(seed)
    for *action, derived in actions:
        steps = next_steps(snapshot, *action)
        whole, snapshot = Snapshot.of(snapshot.record, snapshot.automatic, steps).analysis, snapshot.preview(steps)
        shown = snapshot.analysis
        for name in ("sample", "label", "confidence", "qrs_on", "corrected"):
            np.testing.assert_array_equal(getattr(shown.beats, name), getattr(whole.beats, name))
        columns = shown.intervals, shown.sinus, shown.af, shown.clear, shown.rate_bpm
        assert {len(column) for column in columns} == {len(shown.beats)}
        np.testing.assert_array_equal(shown.intervals.time_s, whole.intervals.time_s)
        if derived:
            snapshot = snapshot.after(steps)
            assert_same(snapshot.analysis, whole)
    assert_same(snapshot.after(steps).analysis, whole)


def test_a_preview_shows_the_beat_and_leaves_the_findings():
    snapshot = unedited(0)
    steps = (Step("delete", 0, (Delete(snapshot.analysis.beats.sample[-8:-5]),)),)
    preview = snapshot.preview(steps)
    assert (preview.derived, preview.analysis.findings) == (False, snapshot.analysis.findings)
    assert preview.analysis.intervals.rr_s[-5] == pytest.approx(3.2)
    derived = preview.after(steps)
    assert derived.derived
    assert "Pause, 3.2 s" in [each.text for each in derived.analysis.findings]


def test_one_relabelled_beat_sends_the_rules_over_only_its_surroundings(monkeypatch):
    snapshot, seen, rerun = unedited(0), [], interpreter.rerun_rule

    def watched(rule, *arguments):
        def find(series, *columns):
            seen.append(len(series))
            return rule.find(series, *columns)

        return rerun(rule._replace(find=find), *arguments)

    monkeypatch.setattr(interpreter, "rerun_rule", watched)
    snapshot.after((Step("label", 0, (Relabel(snapshot.analysis.beats.sample[-2:-1], "V"),)),))
    assert len(seen) == 7
    assert sum(seen) < 0.2 * len(seen) * len(snapshot.analysis.beats)
