import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import wfdb
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QFileDialog, QLineEdit

from ecgviewer.records.record import RecordError
from ecgviewer.review.doubt import doubtful_rows
from ecgviewer.review.edits.store import Store
from ecgviewer.ui.editing.edit_dialogs import FormDialog
from tests.builders import run
from tests.ui.gestures import CONTROL, LEFT, SHIFT, click, drag, follow_edits, point_on, press, selected_s, titles


@pytest.fixture
def header(ecg_file):
    """A beat every second from 0.5 s. The one at 1.5 s is selected on opening."""
    return ecg_file(heart_rate_bpm=60, variability=0, duration_s=60)


@pytest.fixture
def steady(window, settle, header):
    window.session.open(header)
    settle(window)
    return window


def labels(window, count=6):
    return "".join(window.session.beats.label[:count])


def answer(window, qtbot, text=""):
    question = next(each for each in window.findChildren(FormDialog) if each.isVisible())
    if text:
        question.findChild(QLineEdit).selectAll()
        QTest.keyClicks(question.findChild(QLineEdit), text)
    QTest.keyClick(question, Qt.Key.Key_Return)
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    follow_edits(window)


def test_a_key_relabels_and_moves_on_and_each_is_one_step(steady):
    press(steady, "V", "S", "Return", "F", "Del")
    assert (labels(steady), selected_s(steady)) == ("NVSNFN", [6.5])
    assert titles(steady) == ["N to V", "N to S", "Confirm N", "N to F", "Delete N"]
    assert "1\N{NBSP}VE" in steady.findings.figures.coverage.text()
    assert "4 beats corrected" in steady.findings.figures.coverage.text()
    assert steady.status.saved.text() == "5 edits saved beside the record"
    press(steady, *["Ctrl+Z"] * 4)
    assert (labels(steady), selected_s(steady)) == ("NVNNNN", [2.5])
    press(steady, "Ctrl+Shift+Z")
    assert labels(steady) == "NVSNNN"


def test_a_corrected_beat_looks_different(steady):
    def letter():
        x, top = point_on(steady.signal_view, 1.5).x(), steady.signal_view.panes.columns[0].top()
        return steady.signal_view.grab().toImage().pixelColor(x - 6, top + 5).name()

    press(steady, ".")
    plain = letter()
    press(steady, ",", "V")
    assert (plain, letter()) == (steady.view.theme.panel, steady.view.theme.classes["V"])


def test_a_beat_out_of_sight_is_shown_and_not_changed(steady):
    press(steady, "End", "V")
    assert (titles(steady), steady.view.start_s < 1.5) == ([], True)


def test_the_history_leads_to_any_step(steady):
    press(steady, "V", "V", "V", "H")
    rows = steady.history.list
    assert [rows.model().index(row, 1).data() for row in (0, 3)] == ["N to V", "Automatic result"]
    point = rows.visualRect(rows.model().index(2, 1)).center()
    click(rows.viewport(), point)
    assert (labels(steady), selected_s(steady)) == ("NVVVNN", [1.5])
    QTest.mouseDClick(rows.viewport(), LEFT, pos=point)
    assert labels(steady) == "NVNNNN"


def test_beats_are_added_and_moved_and_the_fit_follows(steady, settle):
    traces, first = steady.signal_view, steady.session.beats.sample[:5].tolist()

    def fitted():
        settle(steady)
        return steady.details.detail.fits[0].sample[:5].tolist()

    press(steady, "Del", "Del")
    assert (steady.findings.model.findings[0].text, first[1] in fitted()) == ("Pause, 3.0 s", False)
    click(traces, point_on(traces, 1.57), CONTROL)
    press(steady, "I")
    assert (fitted(), steady.findings.model.findings) == (first, ())
    letter = QPoint(point_on(traces, 2.5).x(), traces.panes.columns[0].top() + 8)
    drag(traces, letter, letter + QPoint(30, 0), release=SHIFT)
    press(steady, "Alt+Left")
    assert fitted()[2] == first[2] + 108 - 1
    QTest.mouseMove(traces, point_on(traces, 5.0))
    press(steady, "Shift+B")
    assert (selected_s(steady), len(titles(steady))) == ([5.0], 7)


def test_a_landmark_is_dragged_or_marked_absent(steady):
    traces, t_off = steady.signal_view, steady.session.beats.t_off[1]
    handle = dict(traces.scene.handles)["t_off"].toPoint()
    drag(traces, handle, handle + QPoint(10, 0))
    assert (steady.session.beats.t_off[1], titles(steady), steady.view.start_s) == (t_off + 36, ["Move T end"], 0)
    press(steady, "P")
    assert "PR\N{NBSP}–" in steady.beat_panel.intervals.text()
    drag(traces, handle + QPoint(100, 0), handle)
    assert (len(titles(steady)), steady.view.start_s) == (2, 1)


def test_a_range_is_relabelled_marked_and_detected_again(steady, settle, qtbot):
    traces = steady.signal_view
    drag(traces, point_on(traces, 2.1), point_on(traces, 4.9), SHIFT)
    assert steady.status.selection.text() == "Selected: 2.8 s, 3 beats"
    press(steady, "S")
    assert (labels(steady), selected_s(steady)) == ("NNSSSN", [5.5])
    press(steady, ">", ">", "U")
    assert (len(steady.session.beats), steady.findings.model.findings[-1].code) == (56, "unreadable")
    press(steady, "K", "Shift+U")
    settle(steady)
    assert (len(steady.session.beats), [each.code for each in steady.findings.model.findings]) == (59, ["s_beats"])
    click(traces, point_on(traces, 7.5))
    press(steady, "Del", "Ctrl+A", "R")
    steady.findChildren(FormDialog)[-1].findChildren(QComboBox)[1].setCurrentIndex(1)
    answer(steady, qtbot)
    settle(steady)
    assert (titles(steady)[-1], labels(steady)) == ("Detect again: 1 added", "NNSSSN")


def test_notes_and_verdicts(steady, qtbot):
    press(steady, "T")
    answer(steady, qtbot, "Very <b>faint</b>")
    assert (steady.session.analysis.notes, labels(steady)) == (((540, "Very <b>faint</b>"),), "NNNNNN")
    press(steady, ">", "Del", "Ctrl+F")
    answer(steady, qtbot, "Flutter waves")
    press(steady, "J")
    assert steady.findings.current.text == "Pause, 3.0 s"
    press(steady, "Shift+Y")
    listed = [(each.text[:5], each.status) for each in steady.findings.model.findings if each.code != "bradycardia"]
    assert listed == [("Pause", "rejected"), ("Flutt", "added"), ("Very ", "automatic")]
    press(steady, "Esc", "J")
    click(steady.findings.confirm, QPoint(5, 5))
    assert [each.status for each in steady.session.analysis.findings if each.code == "pause"] == ["confirmed"]


def test_the_right_click_menu_acts_where_it_was_opened(steady):
    def choose():
        steady.menus.context_menu.setActiveAction(steady.menus.actions["add_exactly"])
        QTest.keyClick(steady.menus.context_menu, Qt.Key.Key_Return)

    point = point_on(steady.signal_view, 4.0)
    QTimer.singleShot(0, choose)
    QApplication.sendEvent(steady.signal_view, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point))
    follow_edits(steady)
    assert steady.session.beats.sample[4] == 4 * 360


def test_keys_walk_through_v_s_and_doubtful_beats(window, settle, ecg_file):
    window.session.open(ecg_file(duration_s=90, ventricular_share=0.06, atrial_share=0.06))
    settle(window)
    beats = window.session.beats
    ventricular, early = (beats.sample[(beats.label == label) & (beats.sample > 600)] for label in "VS")
    press(window, "Shift+V", "Shift+V", "Shift+V", "Ctrl+Shift+V")
    assert window.view.selected_sample == ventricular[1]
    press(window, "F")
    assert window.view.selected_sample == ventricular[2]
    press(window, "Shift+S")
    assert window.view.selected_sample == early[early > ventricular[2]][0]
    queue = beats.sample[doubtful_rows(window.session.analysis)]
    press(window, "D", "Return", "Return")
    assert window.view.selected_sample == queue[2]
    press(window, "Shift+D")
    assert window.view.selected_sample == queue[1]


def test_annotations_are_compared_adopted_and_exported(steady, settle, header, monkeypatch):
    theirs = np.sort([*steady.session.beats.sample, 20 * 360])
    wfdb.wrann("ecg", "atr", theirs, ["V" if at == theirs[40] else "N" for at in theirs], write_dir=str(header.parent))
    for name in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda _, title, offered, *kinds: (offered, ""))
    steady.menus.actions["compare"].trigger()
    settle(steady)
    press(steady, "X")
    assert (steady.view.gap, selected_s(steady)) == (20 * 360, [])
    press(steady, "X", "V")
    assert steady.context.comparing.comparison.disagreements.tolist() == [20 * 360]
    for name in ("adopt", "export_wfdb", "export_csv"):
        steady.menus.actions[name].trigger()
        settle(steady)
    assert wfdb.rdann(str(header.with_suffix("")), "ann").sample.tolist() == theirs.tolist()
    assert len(header.with_suffix(".beats.csv").read_text().splitlines()) == len(theirs) + 1


def test_two_windows_and_a_script_share_their_edits(steady, new_window, settle, header, qtbot):
    press(steady, "V")
    other = new_window()
    other.session.open(header)
    settle(other)
    press(other, ".", "S")
    assert run("edit", header, "--label", "3.5=F") == 0
    qtbot.waitUntil(lambda: labels(steady) == labels(other) == "NVSFNN")
    other.view.set_options(detector="wavelet")
    settle(other)
    assert (other.session.analysis.methods.detector, labels(other)) == ("wavelet", "NVSFNN")


def test_an_edit_that_cannot_be_saved_is_not_shown(steady, monkeypatch):
    def refuse(*_):
        raise RecordError("edits", "it cannot be written (database or disk is full)")

    monkeypatch.setattr(Store, "write", refuse)
    press(steady, "V")
    assert (labels(steady), selected_s(steady)) == ("NNNNNN", [1.5])
    assert "disk is full" in steady.banner.label.text()


def test_a_newer_file_turns_editing_off(steady, settle, header):
    press(steady, "V")
    with closing(sqlite3.connect(steady.session.log_state.path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    steady.session.open(header)
    settle(steady)
    press(steady, "S")
    assert (labels(steady), steady.status.saved.text()) == ("NNNNNN", "Edits are off")
    assert "newer" in steady.banner.label.text()


def test_the_demos_edits_go_to_the_users_folder(window, settle):
    for _ in range(2):
        window.session.open(None)
        settle(window)
        press(window, "Q")
    assert window.status.saved.text() == "2 edits saved in your data folder"


@pytest.mark.parametrize("name", ["208", "233"])
def test_a_real_record_is_mended_by_key(window, new_window, settle, data, tmp_path, name):
    for file in (data / "mitdb").glob(f"{name}.*"):
        shutil.copy(file, tmp_path)
    window.session.open(tmp_path / f"{name}.hea")
    settle(window)
    window.context.comparing.open(tmp_path / f"{name}.atr")
    settle(window)
    reference, wrong = (
        window.context.comparing.comparison.reference.beats,
        len(window.context.comparing.comparison.disagreements),
    )
    press(window, "Esc", "X")
    for _ in range(wrong):
        here = window.view.selected_sample or window.view.gap
        row = np.abs(reference.sample - here).argmin()
        if window.view.gap:
            click(window.signal_view, point_on(window.signal_view, here / 360), CONTROL | SHIFT)
        press(window, str(reference.label[row]) if abs(reference.sample[row] - here) <= 54 else "Del")
    assert (wrong > 5, len(window.context.comparing.comparison.disagreements)) == (True, 0)
    other = new_window()
    other.session.open(tmp_path / f"{name}.hea")
    settle(other)
    assert other.session.beats.label.tolist() == reference.label.tolist()
