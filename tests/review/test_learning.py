"""The guided review through `Review.next_question` and `Review.answer`, on synthetic records."""

import numpy as np
import pytest
from scipy.stats import norm

from ecgviewer import open_review
from ecgviewer.review.edits.following import Follow
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.log import rewriting
from ecgviewer.review.edits.store import History
from ecgviewer.review.gestures import beat_gestures
from ecgviewer.review.learning import learner
from ecgviewer.review.learning.probit_gp import fit_posterior
from ecgviewer.review.usual_beat import usual_row
from tests.builders import synthetic, write_wfdb

FS = 360


@pytest.fixture
def header(ecg_file):
    return ecg_file(duration_s=100, ventricular_share=0.2, atrial_share=0.1)


def times_s(review, label):
    beats = review.analysis.beats
    return beats.sample[(beats.shown_label == label) & (beats.confidence < 1)] / FS


def insist(review, old, new, most):
    """Answers `new` for beats of class `old` until none is left, and gives the number of answers."""
    for count in range(most):
        if len(left := times_s(review, old)) == 0:
            return count
        review.answer(left[len(left) // 2], new)
    raise AssertionError(f"{len(times_s(review, old))} beats are still {old}")


def test_the_posterior_agrees_with_sampling():
    covariance, mean, signs = (
        np.array([[4.0, 3, 1], [3, 4, 2], [1, 2, 4]]),
        np.array([-2.0, -1, 1]),
        np.array([1, 1, -1]),
    )
    drawn = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 400_000)
    weights = norm.cdf(signs * (mean + drawn)).prod(axis=1)
    posterior = fit_posterior(covariance, mean, signs)
    assert covariance @ posterior.weights == pytest.approx(np.average(drawn, axis=0, weights=weights), abs=0.05)
    left = covariance - covariance @ posterior.precision @ covariance
    assert left == pytest.approx(np.cov(drawn.T, aweights=weights), abs=0.1)


@pytest.mark.parametrize(("label", "classifier"), [("P", "network"), ("F", "network"), ("Q", "khandait")])
def test_a_few_answers_relabel_every_beat_of_a_shape_and_no_other(header, label, classifier):
    review = open_review(header, classifier=classifier)
    before = review.analysis.beats.shown_label
    assert (before == "V").sum() > 15
    insist(review, "V", label, most=6)
    assert review.analysis.beats.shown_label.tolist() == np.where(before == "V", label, before).tolist()


def test_an_answer_is_one_saved_step_which_spares_what_a_person_set(header):
    review = open_review(header)
    before = review.analysis.beats
    kept, *others = np.flatnonzero(before.label == "V")
    review.commit(beat_gestures.move(review.snapshot, kept, int(before.sample[kept]) + 2, exact=True))
    followed = review.answer(before.sample[others[0]] / FS + 0.1, "P")
    beats = open_review(header).analysis.beats
    assert followed == beats.followed.sum() > 10
    assert (beats.label[kept], beats.confidence[others[0]], len(review.history.steps)) == ("V", 1, 2)
    assert beats.confidence[beats.followed].max() < 1
    review.save(rewriting(review.history, History(review.history.steps, 1), ""))
    assert (review.analysis.beats.label.tolist(), review.analysis.beats.followed.any()) == (
        before.label.tolist(),
        False,
    )


def test_questions_end_and_true_answers_spoil_nothing(header):
    review, asked = open_review(header), []
    before = review.analysis.beats
    while (time_s := review.next_question()) is not None:
        asked.append(time_s)
        assert review.answer(time_s, str(before.label[before.nearest_row(time_s * FS)])) == 0
    assert len(set(asked)) == len(asked) < 10
    assert review.analysis.beats.label.tolist() == before.label.tolist()


def test_after_a_surprising_answer_the_next_question_is_about_a_like_beat(header):
    review = open_review(header)
    ventricular = times_s(review, "V")
    review.answer(ventricular[0], "F")
    assert review.next_question() in ventricular[1:]


def test_false_detections_follow_unless_they_would_leave_a_gap(tmp_path, header):
    signals = synthetic(duration_s=60, heart_rate_bpm=50, variability=0).record.read()
    real = len(open_review(write_wfdb(tmp_path / "plain", signals, FS, ["II", "V1"])).analysis.beats)
    doubled = signals - 0.8 * np.roll(signals[::-1], round(0.6 * FS), axis=1)
    review = open_review(write_wfdb(tmp_path / "doubled", doubled, FS, ["II", "V1"]))
    assert len(review.analysis.beats) >= 2 * real - 1
    for _ in range(8):
        time_s = review.analysis.beats.sample / FS
        if len(false_s := time_s[(np.abs((time_s - 0.5) % 1.2 - 0.6) < 0.1) & (time_s < 59)]):
            review.answer(false_s[len(false_s) // 2], "-")
    assert len(false_s) == 0
    assert real <= len(review.analysis.beats) <= real + 1

    review = open_review(header)
    assert [review.answer(time_s, "-") for time_s in times_s(review, "V")[:4]] == [0] * 4


def test_only_the_vt_that_was_seen_can_follow_an_answer(ecg_file):
    review = open_review(ecg_file(duration_s=60, heart_rate_bpm=130, qrs_s=0.14, p_waves=False, variability=0))
    beats = review.analysis.beats
    labels = np.full(len(beats), "N")
    labels[20:30] = labels[80:90] = "V"
    review.commit(Step("Two runs", 0, (Follow(beats.sample, labels, np.full(len(beats), 0.99)),)))
    assert sum(finding.code in learner.VT_CODES for finding in review.analysis.findings) == 2
    for row in (5, 24, 26):
        review.answer(beats.sample[row] / FS, "N")
    assert np.flatnonzero(review.analysis.beats.label == "V").tolist() == list(range(80, 90))


def test_an_offer_that_was_passed_over_returns_only_with_a_like_beat(header):
    review = open_review(header)
    beats, own = review.analysis.beats, learner.Learner.of(review.snapshot)
    ventricular, early = (np.flatnonzero(beats.label == label) for label in "VS")

    def classes_offered(rows):
        review.commit(step := beat_gestures.relabel(review.snapshot, rows, "N"))
        offer = own.like_it(review.snapshot, step.sample, "N")
        return set(beats.label[beats.rows_at(offer.edits[0].samples)]) if offer else set()

    assert classes_offered(ventricular[:6]) == {"V"}
    assert "V" not in classes_offered(early[:1])
    assert classes_offered(ventricular[6:9]) == {"V"}


def test_the_examples_are_bounded_and_single_answers_outlast_groups(header, monkeypatch):
    monkeypatch.setattr(learner, "MOST_EXAMPLES", 3)
    review = open_review(header)
    ventricular = np.flatnonzero(review.analysis.beats.label == "V")
    review.commit(beat_gestures.relabel(review.snapshot, ventricular[:1], "P"))
    review.commit(beat_gestures.confirm(review.snapshot, np.flatnonzero(review.analysis.beats.label == "N")))
    sample = int(review.analysis.beats.sample[ventricular[0]])
    offered = learner.Learner.of(review.snapshot).like_it(review.snapshot, sample, "P").edits[0].samples
    assert 10 < len(offered) == np.isin(offered, review.analysis.beats.sample[ventricular[1:]]).sum()


@pytest.mark.parametrize(
    ("time_s", "label", "cause"),
    [
        (0.5, "X", "no answer"),
        (0.5, "", "no answer"),
        (0.9, "N", "no beat"),
        (1e30, "N", "no beat"),
        (np.nan, "N", "no"),
    ],
)
def test_a_bad_answer_is_refused_and_saves_nothing(ecg_file, time_s, label, cause):
    review = open_review(ecg_file(duration_s=10))
    with pytest.raises(ValueError, match=cause):
        review.answer(time_s, label)
    assert review.history.steps == ()


def test_a_record_without_beats_has_no_question(tmp_path):
    assert open_review(write_wfdb(tmp_path / "flat", np.zeros((1, 3600)), FS, ["II"])).next_question() is None


def test_the_usual_beat_is_a_normal_one_between_normal_ones(header):
    analysis = open_review(header).analysis
    row = usual_row(analysis, int(np.flatnonzero(analysis.beats.label == "V")[3]))
    assert "".join(analysis.beats.label[row - 1 : row + 2]) == "NNN"
