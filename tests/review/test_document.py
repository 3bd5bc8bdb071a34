from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ecgviewer import RecordError, analyse, from_array, open_record, open_review
from ecgviewer.review.edits.log import ChangedError, appending, rewriting
from ecgviewer.review.edits.store import History
from ecgviewer.review.gestures import beat_gestures
from tests.builders import run


def relabel(review, row, label):
    return beat_gestures.relabel(review.snapshot, np.array([row]), label)


def assert_same(one, other):
    assert (one.measurements, one.findings) == (other.measurements, other.findings)
    for name, column in vars(one.beats).items():
        np.testing.assert_array_equal(getattr(other.beats, name), column)


def test_a_review_is_the_analysis_with_the_saved_corrections(ecg_file):
    header = ecg_file()
    review = open_review(header, detector="hilbert")
    assert_same(review.analysis, analyse(open_record(header), detector="hilbert"))
    assert run("edit", header, "--label", f"{review.analysis.beats.sample[4] / 360}=V", "--age", 61) == 0
    assert (open_review(str(header)).analysis.beats.label[4], review.analysis.beats.label[4]) == ("V", "N")
    review.refresh()
    assert (review.analysis.beats.label[4], review.patient.age_years, review.warnings) == ("V", 61, ())


def test_a_review_takes_a_rate_and_a_unit_and_refuses_what_it_cannot_use(ecg_file, tmp_path):
    np.savetxt(table := tmp_path / "bare.txt", 1000 * open_record(ecg_file()).read()[0])
    record = open_review(table, fs=360, unit="uV").record
    np.testing.assert_allclose(record.read()[0], open_record(tmp_path / "ecg").read()[0])
    with pytest.raises(RecordError, match="sampling rate"):
        open_review(table)
    with pytest.raises(ValueError, match="unknown detector"):
        open_review(table, detector="guess")


def test_reviews_in_several_threads_do_not_meet(ecg_file):
    def corrected(header):
        review = open_review(header)
        sample = int(review.analysis.beats.sample[6])
        review.commit(beat_gestures.delete(review.snapshot, np.array([6])))
        review.commit(beat_gestures.add(review.snapshot, sample + 5), relabel(review, 2, "S"))
        return review.analysis

    rates_bpm = (55, 70, 85, 100)
    alone = [corrected(ecg_file(f"alone{rate}", heart_rate_bpm=rate)) for rate in rates_bpm]
    with ThreadPoolExecutor(len(rates_bpm)) as pool:
        together = list(pool.map(corrected, [ecg_file(f"together{rate}", heart_rate_bpm=rate) for rate in rates_bpm]))
    for one, other in zip(alone, together, strict=True):
        assert_same(one, other)


def test_staged_changes_show_at_once_and_merge_with_anothers_when_saved(ecg_file):
    review, other = open_review(header := ecg_file()), open_review(header)
    review.stage(appending([relabel(review, 3, "V")]))
    assert (review.shown.analysis.beats.label[3], open_review(header).history.steps) == ("V", ())
    other.commit(relabel(other, 5, "S"))
    review.log.change(*review.unsaved)
    review.settle(1)
    assert review.analysis.beats.label[[3, 5]].tolist() == ["V", "S"]

    review.stage(rewriting(review.history, History(review.history.steps, 1), "ecg"))
    assert review.shown.analysis.beats.label[3] == "N"
    other.commit(relabel(other, 7, "F"))
    with pytest.raises(ChangedError):
        review.log.change(*review.unsaved)
    review.take_back()
    assert (review.analysis.beats.label[[3, 5, 7]].tolist(), review.unsaved) == (["V", "S", "F"], ())


def test_an_array_is_analysed_as_its_file_is(ecg_file):
    stored = open_record(ecg_file())
    record = from_array(signals_mv := stored.read(), np.int64(360), leads=["ii", "V1"])
    signals_mv[:] = 0
    assert record.leads == stored.leads
    assert_same(analyse(record), analyse(stored))


def test_one_lead_may_be_a_list_and_have_gaps():
    assert from_array([0, 1, 2], 250, "II").read().tolist() == [[0, 1, 2]]
    record = from_array(np.ma.masked_equal([0.5, np.inf, 9, np.nan], 9), 250)
    assert (record.leads[0].name, np.isnan(record.read()).tolist()) == ("Lead 1", [[False, True, True, True]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 250), "shape"),
        ((1.0, 250), "shape"),
        ((np.zeros((2, 2, 500)), 250), "shape"),
        ((np.zeros((500, 2)), 250, ["I", "II"]), "transpose"),
        (([[1, 2, 3], [1, 2]], 250), "real numbers"),
        ((["a", "b"], 250), "real numbers"),
        ((np.ones(500, complex), 250), "real numbers"),
        *(((np.zeros(500), fs), "sampling rate") for fs in (0, 10, np.nan, 1e6, "250", None)),
        ((np.zeros(500), 250, ["I", "II"]), "a name for each row"),
        ((np.zeros(500), 250, [2]), "must be names"),
    ],
)
def test_an_array_that_cannot_be_an_ecg_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        from_array(*arguments)
