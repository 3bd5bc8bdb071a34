"""The stored edit for beats that followed an answer, and small moves of a beat."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from ecgviewer import open_review
from ecgviewer.review.edits.following import Follow
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.gestures import GestureError, beat_gestures
from ecgviewer.review.prematurity import prematurity_percent
from tests.builders import FORMAT_1_SIGNAL, run, write_wfdb


def follow(snapshot, rows, labels):
    samples = snapshot.analysis.beats.sample[rows]
    return Step("Follow", int(samples[0]), (Follow(samples, np.array(list(labels)), np.full(len(rows), 0.8)),))


@pytest.fixture
def header(ecg_file):
    return ecg_file(heart_rate_bpm=60, variability=0)


def test_beats_follow_but_not_those_that_a_person_set(header, reviewer, tmp_path):
    steady = reviewer(header)
    steady.do(beat_gestures.confirm, np.array([2]))
    steady.do(beat_gestures.relabel, np.array([3]), "F")
    count, false = len(steady.beats), steady.beats.sample[6]
    steady.do(follow, [1, 2, 3, 4, 6], "V-VP-")
    beats = steady.beats
    assert ("".join(beats.shown_label[:6]), len(beats)) == ("NVNFPN", count - 1)
    assert (np.flatnonzero(beats.followed).tolist(), np.flatnonzero(beats.corrected).tolist()) == ([1, 4], [3])
    assert steady.analysis.deleted.tolist() == [false]

    assert run("analyze", header, "--out", tmp_path / "out") == 0
    rows = list(csv.DictReader((tmp_path / "out/ecg.beats.csv").read_text().splitlines()))
    assert [(row["label"], row["followed"], row["corrected"]) for row in rows[:2]] == [("N", "0", "0"), ("V", "1", "0")]
    assert rows[1]["confidence"] == "0.800"

    steady.do(beat_gestures.confirm, np.array([1]))
    assert (steady.beats.followed[1], steady.beats.corrected[1], steady.beats.confidence[1]) == (False, True, 1)


@pytest.mark.parametrize("classifier", ["network", "khandait"])
def test_a_stored_file_gives_the_same_beats_whatever_the_model(tmp_path, classifier):
    """Never write that file again: it stands for those that users have."""
    header = write_wfdb(tmp_path / "followed", FORMAT_1_SIGNAL, 250, ["II"])
    shutil.copy(next(Path(__file__).parent.glob("followed.*.ecgedits")), tmp_path)
    review = open_review(header, classifier=classifier)
    beats = review.analysis.beats
    assert (review.log.warning, len(review.analysis.deleted)) == ("", 1)
    assert "".join(beats.shown_label[beats.followed]) == "VSP"


def test_a_beat_that_is_dragged_a_little_goes_where_it_is_dropped(header, reviewer):
    steady = reviewer(header)
    sample = int(steady.beats.sample[5])
    steady.do(beat_gestures.move, 5, sample + 5)
    assert steady.beats.sample[5] == sample + 5
    with pytest.raises(GestureError, match="there already"):
        steady.do(beat_gestures.move, 5, sample + 5)


def test_prematurity_is_against_the_sinus_interval_even_in_bigeminy():
    rr_s = np.array([np.nan, *[0.6, 1.4] * 10])
    assert prematurity_percent(rr_s, np.array([0, 1, 9, 10, 20])) == pytest.approx(
        [np.nan, 40, 40, -40, -40], nan_ok=True
    )
    assert np.isnan(prematurity_percent(rr_s[:1], np.array([0]))).all()
