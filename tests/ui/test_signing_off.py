"""File > Study in the window."""

import numpy as np
import pypdfium2
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from ecgviewer import open_record, open_review
from ecgviewer.records.hints import Hints
from ecgviewer.ui.study.copying import HandOverDialog
from ecgviewer.ui.study.replaced_dialog import ReplacedDialog
from ecgviewer.ui.study.sign_dialog import SignDialog
from ecgviewer.ui.study.versions_dialog import VersionsDialog
from ecgviewer.ui.widgets import Button
from tests.builders import run, write_wfdb


@pytest.fixture
def header(ecg_file):
    return ecg_file(variability=0, heart_rate_bpm=75, wander_mv=0.1, pauses_s=((10.1, 17.2),))


@pytest.fixture
def shown(window, settle, header):
    window.session.open(header)
    settle(window)
    return window


def choose(window, name, kind=None):
    window.menus.refresh()
    assert window.menus.actions[name].isEnabled()
    window.menus.actions[name].trigger()
    return kind and next(dialog for dialog in window.findChildren(kind) if dialog.isVisible())


def ask_to_sign(window, qtbot, name="A. Reader"):
    dialog = choose(window, "sign", SignDialog)
    assert not dialog.buttons.button(Button.Ok).isEnabled()
    qtbot.keyClicks(dialog.name, name)
    qtbot.waitUntil(dialog.buttons.button(Button.Ok).isEnabled, timeout=60_000)
    return dialog


def test_sign_amend_and_open_the_signed_version(shown, settle, qtbot, header):
    dialog, session = ask_to_sign(shown, qtbot), shown.session
    assert ("neither a name nor an ID" in dialog.points.text(), "Urgent" in dialog.points.text()) == (True, True)
    drafted = dialog.conclusion.toPlainText()
    qtbot.keyClick(dialog.name, Qt.Key.Key_Return)
    settle(shown)
    report = open_review(header).analysis.signing.documents["report.pdf"]
    assert drafted[:20] in pypdfium2.PdfDocument(report)[0].get_textpage().get_text_range()
    assert session.analysis.signing.signed.by == "A. Reader"
    shown.context.editor.go_to_step(0)
    assert (session.history.position, "cannot be undone" in shown.status.remark.text()) == (1, True)
    session.set_thresholds(session.thresholds.having({"pause_s": 3}))
    settle(shown)
    assert session.analysis.thresholds.changed == {}

    shown.context.editor.note(900, "Later")
    settle(shown)
    assert (session.analysis.signing.state, session.analysis.thresholds.pause_s) == ("amended", 3)
    choose(shown, "signed_versions", VersionsDialog).accept()
    settle(shown)
    assert (session.analysis.notes, session.editable, "version 1" in shown.banner.label.text()) == ((), False, True)
    assert session.analysis.signing.documents["report.pdf"] == report
    choose(shown, "signed_versions", VersionsDialog).accept()
    settle(shown)
    assert (len(session.analysis.notes), session.editable, shown.banner.isVisible()) == (1, True, False)


def test_what_the_signer_has_not_seen_is_not_signed(shown, settle, qtbot, header):
    dialog = ask_to_sign(shown, qtbot)
    assert run("edit", header, "--conclusion", "From elsewhere") == 0
    dialog.accept()
    settle(shown)
    assert (open_review(header).signing.state, "look, and try again" in shown.banner.label.text()) == (
        "preliminary",
        True,
    )


def test_a_study_is_handed_over_and_opened(shown, settle, tmp_path, monkeypatch):
    out = tmp_path / "out.ecgstudy"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(out), ""))
    shown.context.editor.note(900, "A note")
    for anonymous in (True, False):
        dialog = choose(shown, "hand_over", HandOverDialog)
        dialog.anonymous.setChecked(anonymous)
        dialog.accept()
        settle(shown)
        assert ("the notes" in shown.banner.label.text(), len(open_review(out).analysis.notes)) == (True, not anonymous)
    shown.session.open(out)
    settle(shown)
    assert (shown.session.record.files, shown.session.analysis.notes) == ((out,), ((900, "A note"),))


def test_a_replaced_file_stops_the_work_until_it_is_opened_again(shown, settle, qtbot, header):
    session = shown.session
    shown.context.editor.note(900, "Of the first")
    settle(shown)
    with qtbot.waitSignal(session.replaced, timeout=20_000):
        write_wfdb(header.with_suffix(""), open_record(header).read()[:, 500:], 360, ["II", "V1"])
    assert (session.editable, "changed or replaced" in shown.banner.label.text()) == (False, True)
    shown.findChild(ReplacedDialog).accept()
    settle(shown)
    assert (session.record.samples, session.analysis.notes, session.editable) == (10_300, (), True)
    assert "of a different signal" in shown.banner.label.text()
    choose(shown, "carry_over")
    qtbot.waitUntil(lambda: len(session.analysis.notes) == 1)


def test_an_answer_about_the_rate_is_not_asked_for_again(window, settle, ecg_file, tmp_path):
    path = tmp_path / "bare.csv"
    np.savetxt(path, open_record(ecg_file(duration_s=10)).read()[0], "%.3f")
    for fs in (250, 360):
        window.session.open(path, hints=Hints(fs, "mV"), answered=True)
        settle(window)
    window.session.open(path)
    settle(window)
    assert (window.session.record.fs, "given for it earlier" in window.banner.label.text()) == (360, True)


def test_words_that_are_still_being_typed_are_signed(shown, settle, qtbot, header):
    shown.views.show_view("report")
    settle(shown)
    box = shown.views.report.conclusion.text
    for version, words in enumerate(["One pause.", "One long pause."], 1):
        shown.activateWindow()
        box.setFocus()
        qtbot.waitUntil(box.hasFocus)
        box.selectAll()
        qtbot.keyClicks(box, words)
        assert shown.menus.actions["sign"].isEnabled()
        shown.menus.actions["sign"].trigger()
        settle(shown)
        dialog = next(each for each in shown.findChildren(SignDialog) if each.isVisible())
        assert dialog.conclusion.toPlainText() == words
        dialog.name.setText("A. Reader")
        dialog.accept()
        settle(shown)
        analysis = open_review(header).analysis
        assert (analysis.conclusion, analysis.signing.state) == (words, "signed")
        assert len(analysis.signing.signatures) == version


def test_a_signature_takes_down_the_word_of_a_failed_one(shown, settle, qtbot):
    dialog = ask_to_sign(shown, qtbot)
    shown.context.editor.note(900, "Meanwhile")
    dialog.accept()
    settle(shown)
    assert shown.banner.isVisible() and "not signed" in shown.banner.label.text()
    choose(shown, "sign", SignDialog).accept()
    settle(shown)
    assert (shown.session.analysis.signing.state, shown.banner.isVisible()) == ("signed", False)


@pytest.mark.parametrize("amended", [False, True])
def test_a_superseded_version_is_named_as_one(window, settle, header, amended):
    assert run("edit", header, "--sign", "A. Reader") == 0
    if amended:
        assert run("edit", header, "--conclusion", "Second thoughts") == 0
    window.session.open(header)
    settle(window)
    window.session.open_version(1)
    settle(window)
    dialog = choose(window, "hand_over", HandOverDialog)
    assert ("version 1, superseded" in window.menus.patient_line.details) == amended
    assert ("lack every later amendment" in dialog.warning.text()) == amended
    dialog.reject()
