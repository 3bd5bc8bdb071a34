"""The Report view, and the dialogs for the patient and the clinic."""

import json

import pydicom
import pypdfium2
import pytest
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QFileDialog

from ecgviewer import open_review
from ecgviewer.ui.findings.report_dialogs import ClinicDialog, DetailsDialog
from tests.builders import run
from tests.ui.gestures import press


@pytest.fixture
def shown(opened, settle):
    press(opened, "Ctrl+Shift+P")
    settle(opened)
    return opened


def path_of(window):
    return window.session.record.files[0]


def write(window, text):
    box = window.views.report.conclusion.text
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, text)


def words(path):
    return " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path.read_bytes()))


def test_the_draft_is_edited_saved_and_warned_of_when_stale(shown, settle, qtbot):
    report, session = shown.views.report, shown.session
    assert "longest 3.2 s" in report.conclusion.text.toPlainText() and not session.history.steps
    assert report.pages.count > 1 and not report.pages.lacking
    write(shown, "No V or S beats.")  # these letters are also keys that class a beat
    report.pages.setFocus()
    settle(shown)
    assert [step.title for step in session.history.steps] == ["Conclusion"]
    assert (session.analysis.conclusion, report.conclusion.warning.isVisible()) == ("No V or S beats.", False)
    assert run("edit", path_of(shown), "--label", "20.5=V") == 0
    qtbot.waitUntil(report.conclusion.warning.isVisible, timeout=30_000)
    settle(shown)
    assert "V beats from 0 to 1" in report.conclusion.warning.text()
    report.conclusion.draft_button.click()
    settle(shown)
    assert "1 ventricular ectopic beat" in session.analysis.conclusion and not report.conclusion.warning.isVisible()


@pytest.mark.parametrize("leaving", ["close", "open"])
def test_typed_words_are_saved_with_their_own_study(shown, settle, ecg_file, leaving):
    path = path_of(shown)
    write(shown, "Two pauses.")
    if leaving == "close":
        shown.close()
    else:
        shown.session.open(ecg_file("other"))
        settle(shown)
        assert "Two pauses" not in shown.views.report.conclusion.text.toPlainText() + shown.session.analysis.conclusion
    assert open_review(path).analysis.conclusion == "Two pauses."


def test_what_is_previewed_is_saved_and_printed(shown, settle, qtbot, monkeypatch, tmp_path):
    report = shown.views.report
    shown.menus.actions["clinic"].trigger()
    dialog = shown.findChild(ClinicDialog)
    dialog.clinic.setText("Test Clinic")
    dialog.accept()
    qtbot.waitUntil(lambda: not shown.findChild(ClinicDialog))
    report.ticks.rows["hourly"].setCheckState(0, Qt.CheckState.Unchecked)
    write(shown, "Two pauses.")
    for name in ("a.pdf", "a.dcm", "a.json"):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (str(tmp_path / name), ""))
        shown.menus.actions["save_report"].trigger()
        settle(shown)

    def to_a_file(dialog):
        dialog.printer().setOutputFileName(str(tmp_path / "printed.pdf"))
        return QDialog.DialogCode.Accepted

    monkeypatch.setattr(QPrintDialog, "exec", to_a_file)
    shown.menus.actions["print_report"].trigger()
    settle(shown)
    for name in ("a.pdf", "printed.pdf"):
        text = words(tmp_path / name)
        assert ("Two pauses." in text, "Test Clinic" in text, "Hour by hour" in text) == (True, True, False)
    saved, printed = (pypdfium2.PdfDocument(tmp_path / name) for name in ("a.pdf", "printed.pdf"))
    corners = [
        each[0].get_textpage().get_charbox(each[0].get_textpage().count_chars() - 1) for each in (saved, printed)
    ]
    assert len(saved) == len(printed) == report.pages.count and corners[0] == pytest.approx(corners[1], abs=0.3)
    assert json.loads((tmp_path / "a.json").read_bytes())["conclusion"] == "Two pauses."
    assert pydicom.dcmread(tmp_path / "a.dcm").InstitutionName == "Test Clinic"
    assert open_review(path_of(shown)).analysis.report_state.ticks == (("hourly", False),)


def test_a_signed_study_previews_the_pages_that_were_signed(shown, settle, qtbot):
    report, count = shown.views.report, shown.views.report.pages.count
    assert run("edit", path_of(shown), "--sign", "A. Reader") == 0
    qtbot.waitUntil(lambda: report.status.text().startswith("Signed by A. Reader"), timeout=30_000)
    settle(shown)
    assert (report.pages.count, report.pages.lacking) == (count, [])


def test_an_open_patient_dialog_keeps_what_is_saved_elsewhere(opened, settle, qtbot):
    press(opened, "Ctrl+I")
    dialog = opened.findChild(DetailsDialog)
    assert run("edit", path_of(opened), "--conclusion", "From elsewhere.", "--id", "H-42", "--drugs", "Sotalol") == 0
    qtbot.waitUntil(lambda: opened.session.analysis.conclusion == "From elsewhere.", timeout=30_000)
    dialog.name.setText("Test Patient")
    dialog.details["birth_date"].setText("27 March")
    dialog.accept()
    settle(opened)
    assert dialog.isVisible() and "year-month-day" in dialog.problem.text()
    dialog.details["birth_date"].setText("1958-03-27")
    dialog.accept()
    settle(opened)
    analysis = open_review(path_of(opened)).analysis
    who = analysis.patient
    assert (who.name, who.birth_date, who.identifier, who.drugs) == ("Test Patient", "1958-03-27", "H-42", "Sotalol")
    assert analysis.conclusion == "From elsewhere."


def test_enter_opens_the_chosen_strip_and_confirms_no_beat(shown, settle):
    report = shown.views.report
    report.ticks.setFocus()
    rows = list(report.ticks.rows.values())
    for row, stays in [(rows[0], True), (rows[-1], False)]:
        report.ticks.setCurrentItem(row)
        shown.menus.actions["confirm"].trigger()
        settle(shown)
        assert (shown.views.current is report, len(shown.session.history.steps)) == (stays, 0)
