"""Events by kind, and what a verdict on them does to the figures."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from ecgviewer import open_review
from ecgviewer.beats.table import NO_BEATS
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.edits.kinds import apply_steps
from ecgviewer.review.edits.store import decode_edits, encode_edits
from ecgviewer.review.events import find_kind, judged_counts, listed_kinds
from ecgviewer.review.gestures import GestureError, event_gestures
from ecgviewer.review.hourly import hours
from ecgviewer.review.snapshot import Snapshot
from tests.builders import FORMAT_1_SIGNAL, write_wfdb
from tests.review.eventful import FS, eventful


@pytest.fixture(scope="module")
def start():
    return Snapshot.of(*eventful(1), ())


def after(snapshot, gesture, key, *arguments, places=None):
    kind = find_kind(snapshot.analysis, key)
    step = gesture(snapshot, kind, np.arange(len(kind)) if places is None else np.array(places), *arguments)
    attached = {}
    edits = decode_edits(encode_edits(step.edits, attached.__setitem__), attached.__getitem__)
    return snapshot.after((*snapshot.steps, type(step)(step.title, step.sample, edits)))


def count(snapshot, label):
    return len(snapshot.analysis.class_samples[label])


def test_each_code_is_one_kind_and_nothing_is_judged_at_first(start):
    kinds = listed_kinds(start.analysis)
    keys = [kind.key for kind in kinds]
    assert sorted(keys[:-3]) == sorted({finding.code for finding in start.analysis.findings})
    assert (keys[0], keys[-3:]) == ("asystole", ["fastest", "slowest", "longest"])
    assert sum(map(len, kinds[:-3])) == len(start.analysis.findings)
    assert {progress.judged for progress in judged_counts(start.analysis).values()} == {0}


@pytest.mark.parametrize(
    ("key", "label", "beats"), [("vt", "V", 14), ("couplet", "V", 2), ("bigeminy", "V", 8), ("sv_run", "S", 6)]
)
def test_a_rejected_run_leaves_the_counts_and_can_be_confirmed_again(start, key, label, beats):
    rejected = after(start, event_gestures.judge, key, "rejected")
    assert count(rejected, label) == count(start, label) - beats
    assert key not in {finding.code for finding in rejected.analysis.findings}
    assert find_kind(rejected.analysis, key).events.status.tolist() == ["rejected"]
    assert judged_counts(rejected.analysis)[key] == (1, 1)
    again = after(rejected, event_gestures.judge, key, "confirmed")
    assert again.analysis.beats.label.tolist() == start.analysis.beats.label.tolist()
    assert find_kind(again.analysis, key).events.status.tolist() == ["confirmed"]


def test_rejected_af_has_no_burden(start):
    rejected = after(start, event_gestures.judge, "af", "rejected")
    assert start.analysis.measurements["af_percent"] > 5
    assert (rejected.analysis.measurements["af_percent"], hours(start.record, rejected.analysis)[0].af_percent) == (
        0,
        0,
    )


@pytest.mark.parametrize(
    ("key", "figure"),
    [
        ("fastest", "heart_rate_max"),
        ("slowest", "heart_rate_min"),
        ("fastest_sinus", "sinus_rate_max"),
        ("longest", "longest_rr"),
    ],
)
def test_rejecting_an_extreme_brings_up_the_next(start, key, figure):
    snapshot, events = start, find_kind(start.analysis, key).events
    for place in range(4):
        at_s = (events.start_s[place] + events.end_s[place]) / 2
        assert snapshot.analysis.measurements[f"{figure}_at_s"] == pytest.approx(at_s, abs=0.06)
        assert np.flatnonzero(find_kind(snapshot.analysis, key).unjudged).tolist() == [place]
        snapshot = after(snapshot, event_gestures.judge, key, "rejected", places=[place])
    confirmed = after(snapshot, event_gestures.judge, key, "confirmed", places=[4])
    assert (find_kind(snapshot.analysis, key).progress, find_kind(confirmed.analysis, key).progress) == ((0, 1), (1, 1))


def test_a_false_interval_is_no_pause_and_sets_no_extreme(start):
    for key in ("longest", "asystole"):
        analysis = after(start, event_gestures.judge, key, "rejected", places=[0]).analysis
        assert [finding.code for finding in analysis.rejected] == ["asystole"]
        assert analysis.measurements["longest_rr_s"] == pytest.approx(3.4)
        assert analysis.measurements["heart_rate_min_bpm"] > start.analysis.measurements["heart_rate_min_bpm"]


def test_relabelling_a_vt_as_supraventricular_rejects_it(start):
    snapshot = after(start, event_gestures.relabel, "vt", "S")
    assert (count(snapshot, "S") - count(start, "S"), judged_counts(snapshot.analysis)["vt"]) == (14, (1, 1))
    with pytest.raises(GestureError, match="no runs of beats"):
        after(start, event_gestures.relabel, "af", "S")


def test_keeping_a_strip_twice_takes_it_out_again(start):
    kept, (pause,) = after(start, event_gestures.keep, "pause"), find_kind(start.analysis, "pause").findings
    assert [note.sample / FS for note in kept.analysis.notes] == pytest.approx([pause.start_s + 1.7], abs=0.02)
    assert after(kept, event_gestures.keep, "pause").analysis.notes == ()


def test_stored_verdicts_on_many_events_still_open(tmp_path):
    shutil.copy(Path(__file__).with_name("verdicts.d0838158a2a3.ecgedits"), tmp_path)
    review = open_review(write_wfdb(tmp_path / "verdicts", FORMAT_1_SIGNAL, 250, ["II"]))
    assert apply_steps(Corrected(NO_BEATS), review.history.done, 250).verdicts == (
        ("pause", "abnormal", 1.0, 4.0, "", "rejected"),
        ("pause", "abnormal", 5.0, 8.5, "", "rejected"),
    )


def test_late_beats_without_a_p_wave_become_s_or_leave_the_kind(start):
    kind = find_kind(start.analysis, "escape_S")
    assert (60 / kind.events.rate_bpm).round(2).tolist().count(1.3) == 20  # the junctional rhythm
    assert count(after(start, event_gestures.judge, "escape_S", "confirmed"), "S") == count(start, "S") + len(kind)
    assert len(find_kind(after(start, event_gestures.judge, "escape_S", "rejected").analysis, "escape_S")) == 0
