import numpy as np
import pytest
import wfdb

from ecgviewer.beats.annotations import read_beats_of
from ecgviewer.beats.table import ABSENT
from ecgviewer.records.record import RecordError
from ecgviewer.report.exports import write_annotations
from ecgviewer.review.annotating.reading_files import read_reading
from ecgviewer.review.comparison import compare_beats
from ecgviewer.review.doubt import doubtful_rows
from ecgviewer.review.gestures import (
    GestureError,
    adopting,
    beat_gestures,
    range_gestures,
    remarks,
    template_gestures,
    wave_gestures,
)
from tests.builders import synthetic, write_wfdb

FS = 360


@pytest.fixture
def steady(reviewer, ecg_file):
    """A beat every second from 0.5 s."""
    return reviewer(ecg_file(heart_rate_bpm=60, variability=0))


@pytest.fixture
def ectopic(reviewer, ecg_file):
    return reviewer(ecg_file(duration_s=90, ventricular_share=0.2))


def rows(*numbers):
    return np.array(numbers)


def codes(reader):
    return [(finding.code, round(finding.start_s, 1), round(finding.end_s, 1)) for finding in reader.analysis.findings]


def pause_of(reader):
    return next(finding for finding in reader.analysis.findings if finding.code == "pause")


def test_deleting_beats_joins_their_intervals_and_adding_parts_them(steady):
    before = steady.beats
    steady.do(beat_gestures.delete, rows(10, 11))
    assert steady.analysis.intervals.rr_s[10] == pytest.approx(3, abs=0.01)
    assert ("pause", 9.5, 12.5) in codes(steady)
    assert "corrected by hand" in pause_of(steady).evidence
    assert len(steady.analysis.unreadable) == 0
    steady.do(beat_gestures.add, round(10.58 * FS))
    steady.do(beat_gestures.add_missed, 10)
    assert codes(steady) == []
    np.testing.assert_array_equal(steady.beats.sample, before.sample)
    np.testing.assert_allclose(steady.beats.t_off, before.t_off, atol=3)
    assert np.flatnonzero(steady.beats.corrected).tolist() == [10, 11]
    assert (set(steady.beats.label), set(steady.beats.template), len(steady.analysis.deleted)) == ({"N"}, {1}, 0)


def test_an_added_beat_takes_the_class_and_template_of_its_like(ectopic):
    row = np.flatnonzero(ectopic.beats.label == "V")[5]
    sample, template = ectopic.beats.sample[row], ectopic.beats.template[row]
    ectopic.do(beat_gestures.delete, rows(row))
    ectopic.do(beat_gestures.add, sample - 20)
    assert (ectopic.beats.sample[row], ectopic.beats.label[row], ectopic.beats.template[row]) == (sample, "V", template)


def test_a_beat_is_placed_exactly_on_request_or_where_there_is_no_qrs(steady):
    steady.do(beat_gestures.move, 3, 3 * FS + 185, exact=True)
    steady.do(beat_gestures.add, round(7.1 * FS))
    assert steady.beats.sample[[3, 7]].tolist() == [3 * FS + 185, round(7.1 * FS)]
    assert steady.beats.label[[3, 7]].tolist() == ["N", "Q"]
    assert steady.beats.p_peak[3] != ABSENT
    steady.do(beat_gestures.move, 3, 3 * FS + 200)  # a small move within its own QRS is meant
    assert steady.beats.sample[3] == 3 * FS + 200
    steady.do(beat_gestures.move, 3, 3 * FS + 190)
    assert steady.beats.sample[3] == pytest.approx(3.5 * FS, abs=1)


@pytest.mark.parametrize(("sample", "cause"), [(round(5.55 * FS), "already"), (-1, "outside"), (30 * FS, "outside")])
def test_a_senseless_beat_is_refused(steady, sample, cause):
    with pytest.raises(GestureError, match=cause):
        beat_gestures.add(steady.snapshot, sample)


def test_a_p_wave_goes_with_the_class_v_and_comes_back(steady):
    p_peak = steady.beats.p_peak[4]
    steady.do(beat_gestures.relabel, rows(4), "V")
    assert (steady.beats.p_peak[4], steady.beats.corrected[4]) == (ABSENT, True)
    steady.do(beat_gestures.relabel, rows(4), "S")
    assert steady.beats.p_peak[4] == p_peak
    steady.do(beat_gestures.relabel, rows(4), "V")
    steady.do(wave_gestures.place_wave, 4, "P", p_peak)
    assert steady.beats.p_on[4] < steady.beats.p_peak[4] == p_peak < steady.beats.p_off[4]


def test_measurements_follow_landmarks_which_stay_in_order(steady):
    qt_ms = steady.analysis.measurements["qt_ms"]
    for row in range(20):
        steady.do(wave_gestures.move_landmark, row, "t_off", steady.beats.t_off[row] + 18)
    assert steady.analysis.measurements["qt_ms"] == pytest.approx(qt_ms + 50, abs=4)
    steady.do(wave_gestures.remove_wave, np.arange(20), "P")
    assert steady.analysis.measurements["pr_ms"] is None
    with pytest.raises(GestureError, match="order"):
        wave_gestures.move_landmark(steady.snapshot, 2, "t_off", steady.beats.t_peak[2] - 1)
    by_hand = steady.beats.t_off[5]
    steady.do(beat_gestures.delete, rows(6))
    assert steady.beats.t_off[5] == by_hand
    steady.do(wave_gestures.find_waves_again, rows(5))
    assert steady.beats.t_off[5] == pytest.approx(by_hand - 18, abs=3)


def test_noise_is_left_out_until_it_is_marked_readable_again(steady):
    steady.do(beat_gestures.relabel, rows(12), "S")
    before = steady.beats
    steady.do(range_gestures.mark_unreadable, 10 * FS, 15 * FS)
    assert (len(steady.beats), steady.analysis.measurements["heart_rate_bpm"]) == (len(before) - 5, 60)
    assert [code for code, *_ in codes(steady)] == ["unreadable"]
    with pytest.raises(GestureError, match="unreadable"):
        beat_gestures.add(steady.snapshot, 12 * FS)
    steady.do(range_gestures.mark_readable, 9 * FS, 16 * FS)
    assert (steady.beats.label.tolist(), codes(steady)) == (before.label.tolist(), [("s_beats", 12.5, 12.5)])


def test_a_gap_in_the_signal_cannot_be_made_a_pause(reviewer, tmp_path):
    signals = synthetic(duration_s=30).record.read()
    signals[:, 10 * FS : 18 * FS] = np.nan
    reader = reviewer(write_wfdb(tmp_path / "gap", signals, FS, ["II", "V1"]))
    reader.do(range_gestures.mark_readable, 0, 30 * FS)
    reader.do(beat_gestures.delete, rows(np.searchsorted(reader.beats.sample, 10 * FS) - 1))
    assert {code for code, *_ in codes(reader)} == {"unreadable"}


def test_deleting_a_beat_beside_noise_makes_no_pause_of_the_noise(reviewer, tmp_path):
    signals = synthetic(duration_s=60, pauses_s=((20, 30),)).record.read()
    signals[:, 20 * FS : 30 * FS] += np.random.default_rng(0).normal(0, 1, (2, 10 * FS))
    reader = reviewer(write_wfdb(tmp_path / "noise", signals, FS, ["II", "V1"]))
    assert {code for code, *_ in codes(reader)} == {"unreadable"}
    reader.do(beat_gestures.delete, rows(np.searchsorted(reader.beats.sample, 20 * FS) - 1))
    assert {code for code, *_ in codes(reader)} == {"unreadable"}


def test_detecting_again_in_another_lead_keeps_what_was_corrected(reviewer, tmp_path):
    """The leads are of two hearts, so that it shows which one was read."""
    slow, fast = (synthetic(heart_rate_bpm=bpm, variability=0).record.read()[0] for bpm in (60, 100))
    reader = reviewer(write_wfdb(tmp_path / "two", np.array([slow, fast]), FS, ["II", "V1"]))
    reader.do(range_gestures.detect_again, 0, 60 * FS, "pan-tompkins", 0)
    assert reader.analysis.measurements["heart_rate_bpm"] == pytest.approx(60, abs=0.2)
    reader.do(beat_gestures.relabel, rows(30), "F")
    reader.do(range_gestures.detect_again, 20 * FS, 40 * FS, "network", 1)
    counts = np.histogram(reader.beats.sample, np.array([0, 20, 40, 60]) * FS)[0]
    assert counts.tolist() == pytest.approx([20, 33, 19], abs=1)
    assert reader.beats.sample[reader.beats.label == "F"].tolist() == [pytest.approx(30.5 * FS, abs=2)]


def test_templates_are_merged_split_and_taken_from(ectopic):
    ventricular = ectopic.beats.label == "V"
    ectopic.do(template_gestures.merge, [2, 1])
    assert set(ectopic.beats.template) == {1}
    ectopic.do(template_gestures.split_by_shape, 1, 1)
    np.testing.assert_array_equal(ectopic.beats.template, 1 + ventricular)
    ectopic.do(template_gestures.merge, [1, 2])
    ectopic.do(template_gestures.split_by_class, 1)
    np.testing.assert_array_equal(ectopic.beats.template, 1 + ventricular)
    ectopic.do(template_gestures.take_out, rows(0, 3))
    assert np.flatnonzero(ectopic.beats.template == 3).tolist() == [0, 3]
    assert not ectopic.beats.corrected.any()


def test_a_verdict_stays_with_its_finding_but_does_not_hide_a_graver_one(steady):
    steady.do(beat_gestures.delete, rows(10, 11, 12, 13))
    steady.do(remarks.judge, pause_of(steady), "rejected")
    assert ("pause", 9.5, 14.5) not in codes(steady)
    steady.do(beat_gestures.move, 9, steady.beats.sample[9] + 3, exact=True)
    assert [finding.code for finding in steady.analysis.rejected] == ["pause"]
    steady.do(beat_gestures.delete, rows(9, 10))
    assert (codes(steady)[0], steady.analysis.rejected) == (("asystole", 8.5, 15.5), ())


def test_notes_and_findings_are_added_and_removed(steady):
    steady.do(remarks.note, 900, " chest\npain'); DROP TABLE steps; ")
    steady.do(remarks.add_finding, 2 * FS, 4 * FS, "urgent", "Torsades")
    assert steady.analysis.notes == ((900, "chest pain'); DROP TABLE steps;"),)
    assert [(each.text, each.status, each.end_s) for each in steady.analysis.findings] == [("Torsades", "added", 4)]
    steady.do(remarks.judge, steady.analysis.findings[0], "rejected")
    steady.do(remarks.note, 900, "")
    assert (steady.analysis.notes, steady.analysis.findings, steady.analysis.rejected) == ((), (), ())


def test_the_doubtful_queue_leads_with_a_missed_beat_and_drops_what_is_confirmed(steady):
    steady.do(beat_gestures.delete, rows(15))
    assert doubtful_rows(steady.analysis)[0] == 15
    steady.do(beat_gestures.confirm, rows(15, 16))
    assert sorted(doubtful_rows(steady.analysis)) == [row for row in range(len(steady.beats)) if row not in (15, 16)]


def test_exported_annotations_read_back(ectopic, tmp_path):
    ectopic.do(beat_gestures.relabel, rows(2), "F")
    ectopic.do(range_gestures.mark_unreadable, 40 * FS, 45 * FS)
    ectopic.do(remarks.note, 0, "café 心" + "x" * 300)
    write_annotations(ectopic.review.record, ectopic.analysis, tmp_path / "my record.ann")
    notes = wfdb.rdann(str(tmp_path / "my record"), "ann")
    is_beat = np.isin(notes.symbol, list("NSVFQ"))
    assert notes.sample[is_beat].tolist() == ectopic.beats.sample.tolist()
    assert np.array(notes.symbol)[is_beat].tolist() == ectopic.beats.label.tolist()
    assert (notes.fs, notes.aux_note[0][:7]) == (FS, "café ?x")
    read = read_beats_of(ectopic.review.record, tmp_path / "my record.ann")
    assert read.unreadable.tolist() == ectopic.analysis.unreadable.tolist()


def test_another_files_beats_are_compared_and_adopted(steady, tmp_path):
    """It is at twice the record's rate, and covers only its middle."""
    ours = steady.beats.sample
    theirs = np.sort([*np.delete(ours[8:22], 4) + 2, ours[15] + 150])
    symbols = ["A", *"N" * (len(theirs) - 1)]
    wfdb.wrann("theirs", "atr", 2 * theirs, symbols, fs=2 * FS, write_dir=str(tmp_path))
    record = steady.review.record
    reference = read_reading(record, tmp_path / "theirs.atr")
    assert compare_beats(record, steady.beats, reference).disagreements.tolist() == [
        ours[8],
        ours[12],
        ours[15] + 150,
    ]
    steady.do(adopting.adopt, reference)
    assert steady.beats.sample.tolist() == [*ours[:8], *theirs, *ours[22:]]
    assert steady.beats.sample[steady.beats.corrected].tolist() == [theirs[0], ours[15] + 150]
    assert (steady.beats.label[8], (steady.beats.qrs_on[~steady.beats.corrected] != ABSENT).all()) == ("S", True)
    assert len(compare_beats(record, steady.beats, reference).disagreements) == 0


@pytest.mark.parametrize("content", [b"", b"\0\0", b"sample,label\n1,N\n", b"\xff\x07" * 500 + b"\0\0", b"\0\xec\0\0"])
def test_a_file_that_holds_no_beats_of_this_record_is_refused(steady, tmp_path, content):
    (path := tmp_path / "bad.atr").write_bytes(content)
    with pytest.raises(RecordError, match=r"bad\.atr"):
        read_reading(steady.review.record, path)
