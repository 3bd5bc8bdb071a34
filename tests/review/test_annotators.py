"""Annotators' marks, annotation files with landmarks and rhythms, the agreement of two readings, and cuts."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb
from sklearn.metrics import cohen_kappa_score

from ecgviewer import open_record, open_review
from ecgviewer.beats.annotations import read_waves
from ecgviewer.beats.marked import bare_beats, landmark_rows
from ecgviewer.beats.table import ABSENT, LANDMARKS, NO_BEATS
from ecgviewer.cli.main import main
from ecgviewer.records.record import RecordError
from ecgviewer.review.annotating.agreement import Counts, agree
from ecgviewer.review.annotating.mark_book import STUDY
from ecgviewer.review.annotating.reading_files import read_reading
from ecgviewer.review.annotating.readings import Reading, corrected_reading, partial_reading
from ecgviewer.review.annotating.sheets import Marker, sheet_of
from ecgviewer.review.annotating.tangent import find_tangent
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.edits.kinds import apply_steps
from ecgviewer.review.edits.store import History, transaction

FS = 360
T_OFF = LANDMARKS.index("t_off")


@pytest.fixture
def header(ecg_file, user_folders, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("ECGVIEWER_USER_CACHE", str(tmp_path_factory.getbasetemp() / "kept_cache"))
    return ecg_file(duration_s=70, heart_rate_bpm=60, variability=0)


@pytest.fixture
def run(capsys):
    def command(*arguments, status=0):
        capsys.readouterr()
        assert main([str(each) for each in arguments]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return command


def times_s(header):
    return (open_review(header).analysis.beats.sample / FS).tolist()


def marked(samples, labels, **offsets):
    beats = bare_beats(np.array(samples), np.array(list(labels)))
    for name, own in offsets.items():
        beats.at(name)[:] = [ABSENT if each is None else at + each for at, each in zip(samples, own, strict=True)]
    return beats


def test_the_agreement_has_the_known_figures():
    samples = [1000, 2000, 3000, 4000, 5000, 6000]
    first = marked(samples, "NNVVSN", qrs_on=[-40] * 6, t_off=[300, 300, 300, 300, None, 300], p_on=[-200] * 6)
    second = marked(
        [1000, 2000, 3000, 4000, 5000, 5500, 9000],
        "NNVNSVN",
        qrs_on=[-40] * 7,
        t_off=[310, 290, 330, 310, 300, 300, 300],
    )
    agreement = agree(partial_reading("A", first, 1000), Reading("B", second, np.array([[0, 10_000]])), 1000)
    assert agreement.counts == {"All": (6, 6, 5), "N": (3, 3, 2), "S": (1, 1, 1), "V": (2, 2, 1)}
    assert (Counts(8, 5, 4).sensitivity_percent, Counts(8, 5, 4).predictivity_percent) == (50, 80)
    assert agreement.kappa == pytest.approx(cohen_kappa_score(list("NNVVS"), list("NNVNS")))
    assert list(agreement.landmarks) == ["qrs_on", "t_off"]
    assert agreement.landmarks["t_off"] == pytest.approx((4, 10, np.std([10, -10, 30, 10], ddof=1), 1, 0, 1))
    assert agreement.intervals == {"QT": agreement.landmarks["t_off"]}
    assert [(at, agreement.describe(row)) for row, at in enumerate(agreement.samples)] == [
        (3000, "T end +30 ms"),
        (4000, "V against N"),
        (5000, "T end only in B"),
        (5500, "V beat only in B"),
        (6000, "N beat only in A"),
    ]


def test_a_qt_over_the_tolerance_is_a_disagreement_though_neither_end_is():
    samples = [1000, 2000, 3000, 4000]
    first = marked(samples, "NNNN", qrs_on=[-40] * 4, qrs_off=[50] * 4, t_off=[300] * 4)
    second = marked(samples, "NNNN", qrs_on=[-24, -24, -10, None], qrs_off=[60, 60, 60, None], t_off=[284, 316] * 2)
    agreement = agree(partial_reading("A", first, 1000), partial_reading("B", second, 1000), 1000)
    assert [(at, agreement.describe(row)) for row, at in enumerate(agreement.samples)] == [
        (1000, "QT −32 ms"),
        (3000, "QRS onset +30 ms"),
        (4000, "QRS onset and QRS end only in A"),
    ]


def test_exported_marks_have_the_qtc_although_beats_were_passed_over(header, run, tmp_path):
    at = times_s(header)
    run("edit", header, "--annotator", "Ann", "--checked", at[20], "--checked", at[22], f"--add={at[30] + 0.6}")
    run("annotations", header, "Ann", "--out", tmp_path / "ann.csv")
    table = pd.read_csv(tmp_path / "ann.csv")
    assert table.rr_ms[:2].tolist() == table.qtc_rr_ms[:2].tolist() == pytest.approx([1000, 1000], abs=3)
    assert table.qtc_ms[:2].tolist() == pytest.approx(table.qt_ms[:2].tolist(), abs=1)
    assert table.loc[2, ["rr_ms", "qtc_ms"]].isna().all()


def test_readings_of_one_class_have_no_kappa_and_those_apart_no_figures():
    early, late = (partial_reading("", marked([at, at + 1000], "NN"), 1000) for at in (1000, 20_000))
    assert (agree(early, early, 1000).kappa, agree(early, early, 1000).counts["All"]) == (None, (2, 2, 2))
    assert (agree(early, late, 1000).counts, len(agree(early, late, 1000).samples)) == ({"All": (0, 0, 0)}, 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_tangent_to_a_gaussian_t_wave_ends_two_widths_after_its_peak(sign):
    signal_mv = 0.7 + sign * 0.4 * np.exp(-0.5 * ((np.arange(1800) - 780) / 50) ** 2)
    beat = marked([10_500], "N")
    assert find_tangent(signal_mv, 10_000, beat, 1000).crossing == pytest.approx(10_880, abs=3)
    assert find_tangent(signal_mv, 10_000, beat, 1000, touch=10_730).crossing is None
    assert find_tangent(signal_mv, 10_000, beat, 1000, touch=10_830, level_mv=0.7 + sign).crossing is None
    assert find_tangent(np.full(1800, np.nan), 10_000, beat, 1000) is None


def test_two_annotators_by_command_leave_the_study_alone(header, run, tmp_path):
    before, at = open_review(header).analysis.beats, times_s(header)
    late = [f"--landmark={at[row]}=t_off={(before.t_off[row] + 9) / FS}" for row in (10, 11, 12)]
    run("edit", header, "--annotator", "Ann", "--checked", f"{at[10] - 0.1}..{at[13] + 0.1}")
    run("edit", header, "--annotator", "=Ben", *late, f"--label={at[13]}=V", f"--add={at[11] + 0.6}")
    run("edit", header, "--annotator", "ann", f"--label={at[12]}=S")
    review = open_review(header)
    assert np.array_equal(landmark_rows(review.analysis.beats), landmark_rows(before))
    assert set(review.analysis.beats.label) == {"N"}
    assert review.corrections.to_frame().author.unique().tolist() == ["Ann", "=Ben"]
    assert run("annotations", header) == "=Ben: 5 beats, 0 checked, 0 blind\nAnn: 4 beats, 4 checked, 0 blind\n"

    result = json.loads(run("agree", header, "Ann", "=ben", "--json", "--out", tmp_path / "table.csv"))
    assert result["beats"]["all"] == {"first": 4, "second": 5, "both": 4, "se_percent": 100, "ppv_percent": 80}
    assert (result["intervals"]["qt"]["bias_ms"], result["landmarks"]["qrs_on"]["sd_ms"]) == (25, 0)
    assert [each["text"] for each in result["disagreements"]][-2:] == ["S against N, T end +25 ms", "N against V"]
    table = pd.read_csv(tmp_path / "table.csv").set_index(["item", "figure"])
    assert (table.value["t_off", "bias_ms"], table.second.iloc[0]) == (25, "'=Ben")
    assert run("agree", header, "Ann", "=Ben", "--tolerance", 25).endswith("3 disagreements\n")

    assert "none of automatic, corrected, =Ben, Ann" in run("agree", header, "Ann", "Cy", status=1)
    assert "cannot go with --annotator" in run("edit", header, "--annotator", "Ann", "--note", "3=x", status=1)
    assert "name of a result" in run("edit", header, "--annotator", "Automatic", "--checked", at[3], status=1)
    assert "to stay in order" in run("edit", header, "--annotator", "Ann", f"--landmark={at[3]}=t_off=1", status=1)


def test_a_blind_sheet_has_nothing_of_the_study(header, run):
    at = times_s(header)
    run("edit", header, "--annotator", "Ann", f"--label={at[5]}=V")
    snapshot = open_review(header).snapshot
    blind, sighted = (sheet_of(snapshot, Marker("Ann", blind=each), 0, 10 * FS) for each in (True, False))
    assert (blind.beats.label.tolist(), blind.beats.delineated.any()) == (["V"], False)
    assert (len(sighted.beats), sighted.beats.delineated.all(), sighted.own_landmarks.any()) == (10, True, False)


def test_one_leads_landmark_and_the_ticks(header, run, tmp_path):
    before, at = open_review(header).analysis.beats, times_s(header)
    wanted = before.t_off[30] + 12
    run("edit", header, "--in-lead", "v1", f"--landmark={at[30]}=t_off={wanted / FS}")
    run(
        "edit",
        header,
        "--checked",
        f"{at[4] - 0.1}..{at[6] + 0.1}",
        f"--landmark={at[5]}=t_off={(before.t_off[5] + 2) / FS}",
    )
    review = open_review(header)
    assert review.analysis.beats.t_off[30] == before.t_off[30]
    assert np.flatnonzero(corrected_reading(review.snapshot).beats.checked).tolist() == [4, 6]
    run("analyze", header, "--out", tmp_path, "--per-lead")
    ends = pd.read_csv(tmp_path / "ecg.landmarks.csv").set_index(["sample", "lead"]).t_off[before.sample[30]]
    assert (ends["V1"], ends["II"] != wanted) == (wanted, True)


@pytest.mark.parametrize("name", ["out.waves", "out.csv", "ecg.beats.csv"])
def test_corrections_go_out_and_are_adopted_by_a_fresh_copy(header, run, tmp_path, name):
    (tmp_path / "copy").mkdir()
    for file in tmp_path.glob("ecg.*"):
        shutil.copy(file, tmp_path / "copy")
    before, at = open_review(header).analysis.beats, times_s(header)
    edits = [f"--landmark={at[5]}=t_off={(before.t_off[5] + 9) / FS}", f"--absent={at[6]}=P", f"--label={at[8]}=V"]
    run("edit", header, *edits, f"--delete={at[20]}", "--rhythm=40..55=junctional")
    run("analyze", header, "--out", tmp_path, "--annotations")
    run("annotations", header, "--out", tmp_path / name.replace("ecg.beats", "other"))
    run("edit", tmp_path / "copy/ecg.hea", "--adopt", tmp_path / name)
    theirs, ours = (open_review(each).analysis for each in (header, tmp_path / "copy/ecg.hea"))
    assert (ours.beats.sample.tolist(), ours.beats.label.tolist()) == (
        theirs.beats.sample.tolist(),
        theirs.beats.label.tolist(),
    )
    assert np.array_equal(landmark_rows(ours.beats), landmark_rows(theirs.beats))
    assert ours.beats.corrected.sum() < 8
    if name == "out.waves":
        assert [each[:3] for each in ours.rhythms[-2:]] == [("junctional", 40, 55), ("sinus", 55, 70)]
        assert read_waves(tmp_path / "out.hea", "waves")["t"][5, 2] == before.t_off[5] + 9
        notes = wfdb.rdann(str(tmp_path / "ecg"), "ann")
        assert [text for text in notes.aux_note if text] == ["(N", "(NOD", "(N"]


def test_a_file_that_passes_over_beats_takes_none_away(header, run, tmp_path):
    """As in the QT Database, T has no onset. As in LUDB, the brackets have no numbers."""
    before = open_review(header).analysis.beats
    rows = [10, 11, 13]
    places = np.column_stack([before.qrs_on, before.sample, before.qrs_off, before.t_peak, before.t_off + 10])[rows]
    for ending in ("qt", "ii"):
        wfdb.wrann("ecg", ending, places.ravel(), list("(N)t)" * 3), fs=FS, write_dir=str(tmp_path))
    run("edit", header, "--adopt", tmp_path / "ecg.ii")
    review = open_review(header)
    assert np.array_equal(review.analysis.beats.t_off, before.t_off)
    assert review.snapshot.corrected.marks.of(STUDY, 0).at("t_off").tolist() == places[:, 4].tolist()
    run("edit", header, "--adopt", tmp_path / "ecg.qt")
    expected = landmark_rows(before)
    expected[rows, T_OFF] += 10
    assert np.array_equal(landmark_rows(open_review(header).analysis.beats), expected)


def test_a_file_of_rhythms_alone_is_adopted(header, run, tmp_path):
    texts = ["(N", "(AFIB", "(N"]
    wfdb.wrann("af", "atr", np.array([1, 10, 50]) * FS, ["+"] * 3, aux_note=texts, fs=FS, write_dir=str(tmp_path))
    run("edit", header, "--adopt", tmp_path / "af.atr")
    assert [each[:3] for each in open_review(header).analysis.rhythms if each.code == "af"] == [("af", 10, 50)]


def test_a_table_reads_the_same_from_a_spreadsheet(header, tmp_path):
    text = "Sample;time_s;label;t_off\r\n720,0;2,00;V;\r\n360;1,00;N;480\r\n;;;\r\n"
    (tmp_path / "saved.csv").write_text(text, "utf-16")
    beats = read_reading(open_record(header), tmp_path / "saved.csv").beats
    assert (beats.sample.tolist(), beats.label.tolist(), beats.at("t_off").tolist()) == (
        [360, 720],
        ["N", "V"],
        [480, -1],
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no table of beats"),
        ("sample,label\n", "no beats"),
        ("sample,label\n360,X\n", "one of the labels"),
        ("sample,label\nsoon,N\n", "no number"),
        ("sample,label\ninf,N\n", "sample numbers"),
        ("sample,time_s,label\n250,1.0,N\n", "do not agree at 360 Hz"),
        ("sample,label\n360,N\n9000000,N\n", "past the end"),
        ("sample,label,lead\n360,N,V9\n", "one lead"),
    ],
)
def test_a_bad_table_is_refused(header, tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(RecordError, match=rf"bad\.csv.*{cause}"):
        read_reading(open_record(header), tmp_path / "bad.csv")


@pytest.mark.parametrize(("ending", "anonymous"), [(".hea", False), (".edf", True)])
def test_a_cut_keeps_its_corrections(header, run, tmp_path, ending, anonymous):
    before, at = open_review(header).analysis.beats, times_s(header)
    edits = [
        f"--label={at[3]}=V",
        f"--label={at[25]}=V",
        f"--delete={at[30]}",
        "--note=33=Ann's",
        "--period=5..30=rest",
    ]
    run("edit", header, *edits, f"--landmark={at[22]}=t_off={(before.t_off[22] + 9) / FS}", "--unreadable=50..54")
    run("edit", header, "--finding=40..42=abnormal=As Ann saw")
    run("edit", header, "--annotator", "Ann", "--checked", "18..24")
    review, cut, start = open_review(header), tmp_path / f"cut{ending}", 20 * FS
    assert "saved with it" in run("convert", header, cut, "--range", "20..60", *["--anonymous"] * anonymous)
    kept, whole = open_review(cut), review.analysis.beats.excerpt(start, 60 * FS)
    assert np.abs(kept.analysis.beats.sample - whole.sample).max() <= 1
    assert (kept.analysis.beats.label.tolist(), kept.analysis.beats.t_off[2]) == (whole.label.tolist(), whole.t_off[2])
    assert kept.snapshot.corrected.unreadable.tolist() == [[30 * FS, 34 * FS]]
    names = ("Annotator 1", "Period 1", []) if anonymous else ("Ann", "rest", [(13 * FS, "Ann's")])
    added = [(each.start_s, each.text) for each in kept.analysis.findings if each.status == "added"]
    assert added == [(20, "Finding added by the reader" if anonymous else "As Ann saw")]
    book = kept.snapshot.corrected.marks
    assert (*book.annotators, *kept.corrections.periods, list(kept.analysis.notes)) == names
    assert np.array_equal(book.of(names[0]).landmarks, landmark_rows(whole[:4]))


def test_an_anonymous_study_numbers_its_annotators(header, run, tmp_path):
    run("edit", header, "--annotator", "Ann", "--checked", "18..24")
    run("convert", header, tmp_path / "study.ecgstudy", "--anonymous")
    assert run("annotations", tmp_path / "study.ecgstudy") == "Annotator 1: 6 beats, 6 checked, 0 blind\n"


def test_stored_marks_open():
    """The file is as the first version with annotators wrote it."""

    with transaction(Path(__file__).with_name("annotators.ecgedits")) as store:
        steps = store.read(History(), store.about["signal"]).done
    book = apply_steps(Corrected(NO_BEATS), steps, FS).marks
    assert {key: "".join(table.label) for key, table in book.tables.items()} == {("Ann", -1): "NV", ("Ann", 1): "N"}
    assert (book.of("Ann").checked.tolist(), book.of("Ann", 1).at("t_off").tolist()) == ([True, True], [1395])


def test_the_databases_own_files_read_as_their_scorer_reads_them(data):
    for name, ending, lead in [("qtdb/sel103", "q1c", -1), ("ludb/1", "avf", 5)]:
        header = data / f"{name}.hea"
        reading, waves = read_reading(open_record(header), header.with_suffix(f".{ending}")), read_waves(header, ending)
        assert (reading.lead, reading.partial) == (lead, True)
        for wave, place, landmark in [("p", 0, "p_on"), ("qrs", 0, "qrs_on"), ("qrs", 2, "qrs_off"), ("t", 2, "t_off")]:
            own = reading.beats.at(landmark)
            assert own[own != ABSENT].tolist() == waves[wave][:, place].tolist()
