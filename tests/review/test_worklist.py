import pytest

from ecgviewer.beats.methods import Methods
from ecgviewer.findings.thresholds import USUAL
from ecgviewer.records.record import RecordError
from ecgviewer.review.worklist import study_files
from ecgviewer.review.worklist.study_files import find_studies
from ecgviewer.review.worklist.study_rows import StudyRow, survey_study
from ecgviewer.review.worklist.surveying import survey_folder
from tests.builders import run


def test_a_study_is_listed_once_and_our_own_outputs_are_not(tmp_path, ecg_file):
    file = ecg_file(duration_s=10)
    folder = file.parent
    run("analyze", file, "--out", folder)
    for name in ("report.pdf", "report.dcm", "report.json"):
        assert run("report", file, "--out", folder / name) == 0
    (folder / "ward").mkdir()
    for name in ("ward/r.hea", "ward/r.dat", "ward/r_2.dat", "ward/r.atr", "ward/watch.pdf", "ward/.hidden.edf"):
        (folder / name).write_bytes(b"x")
    before = find_studies(folder)
    assert set(before) == {str(file), str(folder / "ward/r.hea"), str(folder / "ward/watch.pdf")}
    (folder / "ward/r.dat").write_bytes(b"longer")
    assert [name for name, stamp in find_studies(folder).items() if stamp != before[name]] == [
        str(folder / "ward/r.hea")
    ]


def test_a_missing_or_overfull_folder_is_refused_by_name(tmp_path, monkeypatch):
    with pytest.raises(RecordError, match=r"gone.*cannot be listed"):
        find_studies(tmp_path / "gone")
    monkeypatch.setattr(study_files, "MOST_STUDIES", 2)
    for number in range(3):
        (tmp_path / f"{number}.edf").touch()
    with pytest.raises(RecordError, match="more than 2 studies"):
        find_studies(tmp_path)


def test_a_study_goes_from_new_to_signed(ecg_file):
    file = ecg_file(duration_s=30, pauses_s=((10, 17),))

    def survey(row, analyse=True):
        return survey_study(row, analyse, Methods(), USUAL)

    row = survey(StudyRow(str(file), ""), analyse=False)
    assert (row.state, row.finding, row.duration_s) == ("new", None, 30)
    row = survey(row)
    assert (row.state, row.severity) == ("analysed", "urgent") and "systole" in row.finding
    run("edit", file, "--name", "Test Patient", "--unreadable", "8..19")
    row = survey(row)
    assert (row.state, row.patient) == ("in review", "Test Patient") and row.severity != "urgent"
    run("edit", file, "--sign", "A. Reader")
    assert survey(row).state == "signed"


def test_among_urgent_studies_the_deadlier_comes_first(ecg_file):
    stopped, other = ecg_file("stopped", duration_s=30, pauses_s=((10, 17),)), ecg_file("other", duration_s=30)
    assert run("edit", other, "--rhythm", "10..20=vf") == 0
    rows = [survey_study(StudyRow(str(file), ""), True, Methods(), USUAL) for file in (stopped, other)]
    assert [row.severity for row in rows] == ["urgent", "urgent"]
    assert min(rows, key=lambda row: row.urgency).file == str(other)


def test_a_study_that_may_hold_anything_is_listed_before_the_harmless_ones():
    rows = {
        "signed": StudyRow("", "", finding="VF", severity="urgent", signed=True),
        "nothing": StudyRow("", "", finding="No findings"),
        "borderline": StudyRow("", "", finding="Pause", severity="borderline"),
        "failed": StudyRow("", "", error="damaged"),
        "abnormal": StudyRow("", "", finding="AF", severity="abnormal"),
        "urgent": StudyRow("", "", finding="VF", severity="urgent"),
    }
    assert sorted(rows, key=lambda name: rows[name].urgency) == list(rows)[::-1]


def test_a_row_keeps_its_words_when_it_is_signed_but_not_when_its_record_changes(ecg_file):
    file = ecg_file(duration_s=10)
    assert run("edit", file, "--name", "Test Patient") == 0
    assert list(survey_folder(file.parent, Methods(), USUAL))[-1][0].patient == "Test Patient"
    assert run("edit", file, "--sign", "A. Reader") == 0
    at_once, *_, at_last = (rows[0] for rows in survey_folder(file.parent, Methods(), USUAL))
    assert (at_once.patient, at_once.state, at_last.state) == ("Test Patient", "in review", "signed")
    ecg_file(duration_s=12)
    replaced = next(survey_folder(file.parent, Methods(), USUAL))[0]
    assert (replaced.patient, replaced.state) == ("", "new")
