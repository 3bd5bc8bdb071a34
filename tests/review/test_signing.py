"""Signing: what was signed stays as it was, whatever changes afterwards."""

import dataclasses
import json
import sqlite3
from contextlib import closing

import numpy as np
import pypdfium2
import pytest

from ecgviewer import RecordError, open_review
from ecgviewer.beats import finder
from ecgviewer.findings import catalogue
from ecgviewer.records.plain_data import from_plain, to_plain
from ecgviewer.review import snapshot
from ecgviewer.review.edits.kinds import SetNote, Step
from ecgviewer.review.edits.log import rewriting
from ecgviewer.review.edits.named_periods import name_period
from ecgviewer.review.edits.store import History
from ecgviewer.review.edits.ticks import tick
from ecgviewer.review.study.kept_result import KeptResult, pack_automatic, pack_result
from ecgviewer.review.study.signing_state import PRELIMINARY
from tests.builders import run


@pytest.fixture
def signed(ecg_file):
    header = ecg_file(variability=0, pauses_s=((10.1, 13.2),))
    assert run("edit", header, "--note", "5=Dizzy", "--conclusion", "A pause.", "--sign", "A. Reader") == 0
    return header


def outputs(header, folder, *flags):
    assert run("analyze", header, "--out", folder, *flags) == 0
    assert run("report", header, "--out", folder / "report.pdf", *flags) == 0
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def findings_of(files):
    return json.loads(files["ecg.findings.json"])


def assert_same(ours, theirs):
    assert type(ours) is type(theirs) or isinstance(ours, np.generic)
    if isinstance(ours, np.ndarray):
        np.testing.assert_array_equal(ours, theirs, strict=True)
    elif dataclasses.is_dataclass(ours):
        for field in dataclasses.fields(ours):
            assert_same(getattr(ours, field.name), getattr(theirs, field.name))
    elif isinstance(ours, dict):
        assert_same(list(ours.items()), list(theirs.items()))
    elif isinstance(ours, tuple | list):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_equal(ours, theirs)


@pytest.mark.parametrize("duration_s", [10, 130])
def test_a_kept_result_is_the_whole_result(ecg_file, duration_s):
    review = open_review(ecg_file(duration_s=duration_s, ventricular_share=0.2))
    review.commit(Step("Note", 9, (SetNote(9, "Ünïcode ✓"),)))
    automatic, analysis = review.snapshot.automatic, review.snapshot.analysis
    kept = KeptResult(review.record, pack_result(analysis, {"a": b"1"}), pack_automatic(automatic, "signal"))
    assert analysis.findings
    assert_same(analysis, kept.analysis(PRELIMINARY))
    assert_same(automatic, kept.automatic("signal"))
    assert (kept.documents, kept.automatic("another signal")) == ({"a": b"1"}, None)


def test_a_later_release_can_add_and_drop_fields():
    old = dataclasses.make_dataclass("Old", [("kept", int), ("dropped", str)])
    new = dataclasses.make_dataclass("New", [("kept", int), ("added", tuple[str, ...], dataclasses.field(default=()))])
    assert from_plain(new, to_plain(old(1, "x"))) == new(1)
    with pytest.raises(ValueError, match="not of its type"):
        from_plain(new, {"kept": "1"})


def test_no_later_model_rule_threshold_or_wording_changes_what_was_signed(signed, tmp_path, monkeypatch, capsys):
    before = outputs(signed, tmp_path / "before")
    texts = [(each.text, each.evidence) for each in open_review(signed).analysis.findings]
    assert findings_of(before)["signed"]["by"] == "A. Reader"
    assert "pause" in [each["code"] for each in findings_of(before)["findings"]]
    assert "A pause." in pypdfium2.PdfDocument(before["report.pdf"])[0].get_textpage().get_text_range()
    monkeypatch.setattr(finder, "find_beats", None)
    monkeypatch.setattr(snapshot, "derive", None)
    monkeypatch.setattr("ecgviewer.review.hourly.variability", lambda analysis: {"changed": 1})
    monkeypatch.setitem(catalogue.ENTRIES, ("pause", ""), catalogue.ENTRIES["couplet", ""])
    assert outputs(signed, tmp_path / "after", "--threshold", "pause_s=5", "--detector", "hilbert") == before
    assert "keeps the methods and the thresholds" in capsys.readouterr().err
    assert [(each.text, each.evidence) for each in open_review(signed).analysis.findings] == texts


def test_an_edit_makes_an_amendment_and_every_version_stays(signed, tmp_path, monkeypatch):
    first = outputs(signed, tmp_path / "first")
    monkeypatch.setattr(finder, "find_beats", None)  # an amendment is made on the beats that were signed
    assert run("edit", signed, "--label", "20..22=V") == 0
    amended = findings_of(outputs(signed, tmp_path / "amended"))
    assert (amended["signed"], len(amended["signatures"]), amended["corrections"]["beats"] > 0) == (None, 1, True)
    assert run("edit", signed, "--undo") == 0
    assert outputs(signed, tmp_path / "undone") == first
    assert run("edit", signed, "--redo", "--sign", "B. Reader") == 0
    second = outputs(signed, tmp_path / "second")
    assert [each["by"] for each in findings_of(second)["signatures"]] == ["A. Reader", "B. Reader"]
    assert findings_of(second)["corrections"] == amended["corrections"]
    assert outputs(signed, tmp_path / "again", "--signed-version", 1) == first
    assert run("report", signed, "--out", tmp_path / "x.pdf", "--signed-version", 3) == 1
    (review := open_review(signed)).open_version(1)
    assert "V" not in review.analysis.beats.label
    with pytest.raises(RecordError, match="cannot be edited"):
        review.commit(Step("Note", 0, (SetNote(0, "x"),)))
    with closing(sqlite3.connect(review.log.path)) as connection:  # two results, which share one automatic result
        assert connection.execute("SELECT count(*) FROM attachments").fetchone() == (3,)


def test_a_signed_study_keeps_its_periods_gives_a_range_and_takes_a_tick(ecg_file, tmp_path):
    open_review(header := ecg_file()).commit(name_period((), "Rest", 0, 3600))
    assert run("edit", header, "--sign", "A. Reader") == 0
    open_review(header).commit(tick("report", True))
    whole = findings_of(outputs(header, tmp_path / "whole"))
    assert (whole["signed"]["by"], [each["name"] for each in whole["periods"]]) == ("A. Reader", ["Rest"])
    assert run("analyze", header, "--out", tmp_path, "--range", "0..10") == 0
    part = json.loads((tmp_path / "ecg.findings.json").read_text())
    assert (
        part["measurements"]["beats"] == whole["periods"][0]["measurements"]["beats"] < whole["measurements"]["beats"]
    )


def test_a_signature_cannot_be_undone_or_repeated(signed, capsys):
    for flags, cause in [
        (["--undo"], "cannot be undone"),
        (["--note", "1=x", "--sign", "B. Reader", "--undo"], "cannot be undone"),
        (["--sign", "B. Reader"], "signed already"),
        (["--note", "1=x", "--sign", " \n"], "needs the reader's name"),
        (["--note", "1=x", "--sign", "x" * 101], "up to 100"),
    ]:
        assert (run("edit", signed, *flags), cause in capsys.readouterr().err) == (1, True)
    review = open_review(signed)
    steps = review.history.steps
    for wanted in (History(steps, 2), History(steps[:2], 2), History(steps[1:], 2)):
        with pytest.raises(RecordError, match="cannot be undone"):
            review.save(rewriting(review.history, wanted, "ecg"))
    assert (len(open_review(signed).history.done), open_review(signed).signing.state) == (3, "signed")


def test_an_altered_result_is_not_given_out_as_signed(signed):
    with closing(sqlite3.connect(open_review(signed).log.path)) as connection, connection:
        connection.execute("UPDATE attachments SET content = CAST(content || x'00' AS BLOB)")
    review = open_review(signed)
    assert (review.signing.state, "has been altered" in review.log.warning) == ("preliminary", True)


def test_each_step_has_its_author(ecg_file, monkeypatch, capsys):
    header = ecg_file()
    for author, flags in [("A. Technician", ["--note", "1=x"]), ("B.\nTechnician", ["--note", "2=y", "--sign", "C"])]:
        monkeypatch.setenv("ECGVIEWER_AUTHOR", author)
        assert run("edit", header, *flags, "--history") == 0
    assert [step.author for step in open_review(header).history.steps] == ["A. Technician", "B. Technician", "C"]
    assert "[A. Technician]  Note: x" in capsys.readouterr().out


def test_authors_alone_leave_a_file_as_earlier_releases_read_it(ecg_file):
    header = ecg_file()
    assert run("edit", header, "--note", "1=x") == 0
    with closing(sqlite3.connect(open_review(header).log.path)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (1,)
        assert len(connection.execute("SELECT * FROM steps").fetchone()) == 6
