"""The reader's word on pacing, and the format that it is saved in."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from ecgviewer import open_review
from ecgviewer.review.gestures import beat_gestures
from ecgviewer.review.script import run_script
from tests.builders import FORMAT_1_SIGNAL, run, write_wfdb
from tests.paced import FS, made_signals

EVERY_S = np.arange(1.0, 12, 0.9)


@pytest.fixture
def paced(tmp_path):
    return write_wfdb(tmp_path / "paced", made_signals(wide_s=EVERY_S, spikes_s=EVERY_S), FS, ["II", "V1"])


def edit(review, *requests):
    run_script(review, requests, exact=False, lead=None)
    return "".join(review.analysis.beats.shown_label)


def stored_format(review):
    return int.from_bytes(review.log.path.read_bytes()[60:64])


def test_the_word_that_there_is_no_pacemaker_is_saved_and_can_be_undone(paced):
    review = open_review(paced)
    assert "P" not in edit(review, ("label", (EVERY_S[2] + 0.1, "F")), ("pacemaker", ("no",)))
    again = open_review(paced).analysis
    assert (again.patient.pacemaker, again.beats.label[2], again.measurements["paced_percent"]) == ("no", "F", 0)
    assert again.beats.label.tolist() == review.analysis.beats.label.tolist()
    assert edit(review, ("undo", ())) == "PPF" + "P" * 10


def test_a_file_is_format_2_only_while_it_holds_an_edit_that_format_1_lacks(paced):
    review = open_review(paced)
    at_s = EVERY_S[1] + 0.1
    assert edit(review, ("age", (70,)), ("label", (at_s, "Q")), ("label", (at_s, "P"))) == "P" * 13
    assert stored_format(review) == 1
    edit(review, ("pacemaker", ("yes",)))
    assert stored_format(review) == 2
    edit(review, ("undo", ()))
    assert stored_format(review) == 2  # it can still be redone
    edit(review, ("name", ("Ann",)))
    assert stored_format(review) == 1


def test_a_beat_goes_from_paced_to_unknown_and_back(paced, reviewer):
    reader = reviewer(paced)
    reader.do(beat_gestures.relabel, np.array([1, 2]), "Q")
    reader.do(beat_gestures.relabel, np.array([2]), "P")
    beats = reviewer(paced).beats
    assert ("".join(beats.shown_label[:4]), "".join(beats.label[:4])) == ("PQPP", "QQQQ")
    assert beats.corrected[:2].tolist() == [False, True]


def test_the_csv_keeps_q_and_has_a_paced_column(paced, tmp_path):
    run("edit", paced, "--label", f"{EVERY_S[1] + 0.1}=V", "--pacemaker", "yes")
    run("analyze", paced, "--out", tmp_path)
    heading, *rows = (line.split(",") for line in (tmp_path / "paced.beats.csv").read_text().splitlines())
    assert [(row[2], row[heading.index("paced")]) for row in rows[:3]] == [("Q", "1"), ("V", "0"), ("Q", "1")]


def test_a_file_of_format_2_opens_whole(tmp_path):
    """Never write that file again: it stands for those that users have."""
    header = write_wfdb(tmp_path / "format_2", FORMAT_1_SIGNAL, 250, ["II"])
    shutil.copy(next(Path(__file__).parent.glob("format_2.*.ecgedits")), tmp_path)
    review = open_review(header)
    assert (review.log.warning, stored_format(review), len(review.history.steps)) == ("", 2, 3)
    assert (review.patient.pacemaker, review.patient.age_years) == ("yes", 80)
    assert np.flatnonzero(review.analysis.beats.paced).tolist() == [2, 3, 4]
