"""The window's thread waits for no disk and no lock, and no edit is lost for that."""

import io
import os
import sqlite3
import threading
from contextlib import closing, contextmanager

import pytest
from PySide6.QtCore import QLockFile, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog

from ecgviewer import open_review
from ecgviewer.records.formats.wfdb import WfdbRecord
from ecgviewer.records.record import RecordError
from ecgviewer.review import growing
from ecgviewer.review.edits.store import Store
from ecgviewer.review.gestures import beat_gestures
from ecgviewer.ui.state import read_ahead, work
from ecgviewer.ui.view_names import VIEW_TITLES
from tests.builders import run
from tests.ui.conftest import PATIENCE_MS
from tests.ui.gestures import follow_edits, press, selected_s, strike, titles


@pytest.fixture
def header(ecg_file):
    """A beat every second from 0.5 s. The one at 1.5 s is selected on opening."""
    return ecg_file(heart_rate_bpm=60, variability=0, duration_s=60)


@pytest.fixture
def steady(window, settle, header):
    window.session.open(header)
    settle(window)
    return window


@pytest.fixture
def full_disk(monkeypatch):
    def refuse(*_):
        raise RecordError("edits", "it cannot be written (database or disk is full)")

    monkeypatch.setattr(Store, "write", refuse)


def labels(window):
    return "".join(window.session.beats.label[:6])


def saved_titles(header):
    return [step.title for step in open_review(header).history.done]


def held(monkeypatch, owner, name):
    """Makes a function wait, in any thread but the window's, for the event that is returned."""
    gate, function = threading.Event(), getattr(owner, name)

    def waiting(*arguments):
        assert threading.current_thread() is not threading.main_thread()
        assert gate.wait(60)
        return function(*arguments)

    monkeypatch.setattr(owner, name, waiting)
    return gate


@contextmanager
def locked(window):
    with closing(sqlite3.connect(window.session.log_state.path, isolation_level=None)) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        yield connection


def test_the_windows_thread_touches_no_file_of_the_users(window, settle, header, tmp_path, user_folders, monkeypatch):
    touched = {True: [], False: []}

    def spy_on(owner, name):
        function = getattr(owner, name)

        def spying(path, *arguments, **options):
            if any(word in str(path) for word in (tmp_path.name, user_folders.name, ".npz")):
                touched[threading.current_thread() is threading.main_thread()].append((name, str(path)))
            return function(path, *arguments, **options)

        monkeypatch.setattr(owner, name, spying)

    for owner, name in [(io, "open"), (os, "stat"), (os, "access"), (sqlite3, "connect")]:
        spy_on(owner, name)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "beats"), ""))
    monkeypatch.setattr(work, "READ_WHOLE_VALUES", 0)
    window.session.open(header)
    settle(window)
    press(window, "V", "Del", "I", "Alt+Left", "Ctrl+Z")
    window.session.set_thresholds(window.session.thresholds.having({"pause_s": 4}))
    for view in VIEW_TITLES:
        window.views.show_view(view)
        settle(window)
    window.menus.actions["export_csv"].trigger()
    settle(window)
    window.close()
    assert touched[True] == []
    assert {name for name, _ in touched[False]} == {"open", "stat", "access", "connect"}
    assert saved_titles(header) == ["N to V", "Delete N", "Add N"]


def test_edits_and_findings_go_on_while_the_file_is_locked(steady, header, qtbot):
    press(steady, "V")
    with locked(steady):
        strike(steady, "S", "Del", "Del")
        qtbot.waitUntil(lambda: "pause" in [each.code for each in steady.findings.model.findings])
        assert (labels(steady), steady.status.saved.text()) == ("NVSNNN", "Saving…")
    follow_edits(steady)
    assert saved_titles(header) == ["N to V", "N to S", "Delete N", "Delete N"]
    assert steady.status.saved.text() == "4 edits saved beside the record"


def test_choices_are_made_while_the_settings_are_locked(steady, new_window, tmp_path, qtbot):
    lock = QLockFile(str(tmp_path / "settings.ini.lock"))
    assert lock.lock()
    press(steady, "2")
    qtbot.wait(50)  # for the writer to meet the lock
    assert (steady.view.options.debaselined, "debaselined=false" in (tmp_path / "settings.ini").read_text()) == (
        False,
        False,
    )
    lock.unlock()
    steady.close()
    assert not new_window().view.options.debaselined


def test_keys_keep_their_order_behind_a_gesture_that_reads_the_record(steady, header, monkeypatch):
    gate = held(monkeypatch, beat_gestures, "delete")
    strike(steady, "Del", "V", "Ctrl+Z", "Ctrl+Shift+Z", ".", "S", ",", ",", ",", "I", "F")
    QApplication.processEvents()
    assert (len(steady.session.beats), titles(steady), selected_s(steady)) == (58, [], [2.5])
    gate.set()
    follow_edits(steady)
    assert saved_titles(header) == titles(steady) == ["Delete N", "N to V", "N to S", "Add N", "N to F"]
    assert labels(steady) == "NFVSNN"


def test_a_key_for_the_findings_waits_for_them(steady):
    strike(steady, "Del", "Del", "J", "Y")
    follow_edits(steady)
    assert [(each.code, each.status) for each in steady.session.analysis.findings][:1] == [("pause", "confirmed")]


def test_an_export_has_the_findings_of_every_edit(steady, tmp_path, settle, monkeypatch):
    written = []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "strip.png"), ""))
    monkeypatch.setattr("ecgviewer.report.drawing.pdf.write_strip", lambda _, it, *a, **k: written.append(it))
    strike(steady, "V", "V", "V", "Ctrl+E")
    assert not steady.session.snapshot.derived
    settle(steady)
    assert written[0].findings == steady.session.analysis.findings != ()


def test_a_scripts_edit_merges_with_those_that_wait(steady, header, monkeypatch):
    press(steady, "V")
    with monkeypatch.context() as patch:
        gate = held(patch, steady.session.review.log, "change")
        strike(steady, "S")
        QApplication.processEvents()
        assert run("edit", header, "--label", "4.5=F") == 0
        gate.set()
        follow_edits(steady)
    assert (labels(steady), saved_titles(header)) == ("NVSNFN", ["N to V", "N to F", "N to S"])


def test_a_failed_save_takes_back_the_edits_made_on_top_of_it(steady, full_disk):
    strike(steady, "V", "S")
    assert labels(steady) == "NVSNNN"
    follow_edits(steady)
    assert (labels(steady), titles(steady), steady.session.analysis.findings) == ("NNNNNN", [], ())
    assert steady.banner.label.text().startswith("The last 2 edits were not saved, and taken back.")


def test_closing_waits_for_the_edits(steady, header):
    press(steady, "V")
    with locked(steady) as connection:
        strike(steady, "Del", "S")
        QTimer.singleShot(100, connection.rollback)
        assert steady.close()
    assert saved_titles(header) == ["N to V", "Delete N", "N to S"]


def test_a_window_whose_edit_cannot_be_saved_stays_open_to_say_so(steady, full_disk):
    strike(steady, "V")
    assert (steady.close(), "disk is full" in steady.banner.label.text(), steady.close()) == (False, True, True)


def test_another_record_waits_for_the_edits(steady, header, ecg_file, settle, qtbot):
    press(steady, "V")
    with locked(steady):
        strike(steady, "S")
        steady.session.open(ecg_file("other", duration_s=10))
        qtbot.waitUntil(lambda: not steady.session._opener.busy)
        assert (steady.session.record.name, steady.status.message.text()) == ("ecg", "Opening…")
    settle(steady)
    assert (steady.session.record.name, saved_titles(header)) == ("other", ["N to V", "N to S"])


def test_a_failed_save_is_still_told_of_under_the_next_record(steady, full_disk, ecg_file, settle):
    other = ecg_file("other", duration_s=10)
    strike(steady, "V")
    steady.session.open(other)
    settle(steady)
    assert (steady.session.record.name, "disk is full" in steady.banner.label.text()) == ("other", True)


def test_paging_is_read_ahead_and_a_jump_is_painted_when_it_arrives(window, ecg_file, settle, monkeypatch):
    monkeypatch.setattr(work, "READ_WHOLE_VALUES", 0)
    monkeypatch.setattr(read_ahead, "BLOCK_SAMPLES", 1024)
    window.session.open(ecg_file(duration_s=120))
    for _ in range(2):
        settle(window)
        QApplication.processEvents()
    window.session.read_ahead._reader.submit(lambda: None).result()
    gate, scene = held(monkeypatch, WfdbRecord, "_read"), window.signal_view.scene
    press(window, "PgDown")
    assert "raw" not in scene.messages
    press(window, "End")
    assert scene.messages["raw"] == "Reading the record…"
    gate.set()
    settle(window)
    assert scene.messages == {}


def test_a_long_record_is_analysed_in_a_process_that_ends_on_cancel(window, header, settle, qtbot, monkeypatch):
    children, start = [], growing._start_child
    monkeypatch.setattr(growing, "FEWEST_PROCESS_VALUES", 0)
    monkeypatch.setattr(growing, "_start_child", lambda: children.append(start()) or children[-1])
    window.session.open(header)
    qtbot.waitUntil(lambda: bool(children), timeout=PATIENCE_MS)
    window.session.cancel()
    qtbot.waitUntil(lambda: children[0].returncode is not None, timeout=PATIENCE_MS)
    window.session.analyse()
    settle(window)
    assert (len(children), children[1].returncode is not None) == (2, True)
    assert window.session.analysis.measurements == open_review(header).analysis.measurements
