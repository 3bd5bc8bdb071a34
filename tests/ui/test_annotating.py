"""QT work, annotators, blind mode and the agreement table, in the window."""

import shutil
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QApplication, QFileDialog, QLabel

from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.review.annotating.mark_book import STUDY
from ecgviewer.ui.actions import ACTIONS
from ecgviewer.ui.actions.annotator_actions import WHILE_BLIND
from ecgviewer.ui.annotating.annotator_dialog import AnnotatorDialog
from ecgviewer.ui.annotating.magnified_beat import lay_out_tags
from ecgviewer.ui.view_names import VIEWS
from tests.ui.gestures import LEFT, click, drag, point_on, press, titles


@pytest.fixture
def short(window, settle, ecg_file, kept_cache):
    window.session.open(ecg_file(duration_s=70, heart_rate_bpm=60, variability=0))
    settle(window)
    press(window, "Ctrl+Shift+L")
    return window


def become(window, qtbot, name, blind):
    window.menus.actions["annotator"].trigger()
    dialog = next(each for each in window.findChildren(AnnotatorDialog) if each.isVisible())
    dialog.name.setCurrentText(name)
    dialog.blind.setChecked(blind)
    dialog.accept()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    press(window)


def put(window, name, sample):
    """Clicks a landmark's tag, and then the paper."""
    beat = window.views.landmarks.beat
    click(beat, (beat.spare_tags.get(name) or beat.tags[False, name]).center())
    click(beat, QPoint(round(beat.x_of(sample)), beat.height() // 2))


def cells(table):
    rows = [
        [table.item(row, column).text() for column in range(table.columnCount())] for row in range(table.rowCount())
    ]
    return {row[0]: row[1:] for row in rows}


def test_landmarks_are_chosen_moved_and_checked_by_key(short):
    press(short, "PgDown")
    view, row = short.views.landmarks, short.view.selected_row
    before = short.session.beats[row : row + 1]
    press(short, *["Right"] * 9)
    qt_ms = (before.t_off[0] + 9 - before.qrs_on[0]) * 1000 / 360
    assert f"QT {qt_ms:.0f}    QTc {qt_ms:.0f} ms" in view.figures.text()
    assert "mean RR of 1,000" in view.basis.text().replace("\N{NBSP}", " ")
    assert "mean RR of 1,000" in short.beat_panel.intervals.text().replace("\N{NBSP}", " ")
    press(short, "Up", "Left", "Return")
    assert (short.session.beats.t_peak[row], short.view.selected_row) == (before.t_peak[0] - 1, row + 1)
    press(short, ",")
    assert short.menus.actions["landmarks_checked"].isChecked()
    press(short, "Del")
    assert (short.session.beats.t_peak[row], view.marking.is_checked) == (ABSENT, False)
    assert titles(short)[-3:] == ["Move T peak", "Landmarks checked", "No T peak"]


def test_a_tag_is_dragged_with_the_figures_live_and_the_tangent_sets_the_t_end(short):
    view, row = short.views.landmarks, short.view.selected_row
    beat, end, figures = view.beat, short.session.beats.t_off[row], view.figures.text()
    start = beat.tags[False, "t_off"].center()
    to = start + QPoint(round(beat.x_of(end + 10) - beat.x_of(end)), 0)
    QTest.mousePress(beat, LEFT, pos=start)
    QTest.mouseMove(beat, to)
    assert (view.figures.text() != figures, titles(short)) == (True, [])
    QTest.mouseRelease(beat, LEFT, pos=to)
    assert short.session.beats.t_off[row] == end + 10
    press(short, "Shift+G")
    tangent = view.marking.tangent
    level = QPoint(30, round(beat.tracks[0].lane.y(tangent.level_mv)))
    drag(beat, level, level - QPoint(0, 12))
    assert short.session.beats.t_peak[row] < view.marking.tangent.crossing < tangent.crossing < end + 10
    press(short, "Return")
    assert short.session.beats.t_off[row] == round(view.marking.tangent.crossing)


def test_tags_never_overlap():
    tags = lay_out_tags(dict.fromkeys(LANDMARKS, 300.0) | {"p_on": -50.0}, dict.fromkeys(LANDMARKS, 60), 320)
    assert all(0 <= left <= 260 for left, _ in tags.values())
    assert all(a[1] != b[1] or abs(a[0] - b[0]) >= 60 for a, b in combinations(tags.values(), 2))


def test_an_edit_for_one_lead_leaves_the_others(short, settle):
    view, ends = short.views.landmarks, short.session.beats.t_off
    press(short, "Ctrl+Down", "Ctrl+Shift+O")
    settle(short)
    own = view.marking.marks["t_off"]
    press(short, "Right", "Right")
    assert short.session.snapshot.corrected.marks.of(STUDY, 1).at("t_off").tolist() == [own + 2]
    assert (np.array_equal(short.session.beats.t_off, ends), titles(short)[-1]) == (True, "Move T end, lead V1")


def test_blind_looks_the_same_whatever_the_study_says(short, qtbot, settle, new_window):
    def picture():
        settle(short)
        short.views.landmarks.marking.cursor.put(3780)
        for _ in range(5):  # a layout follows its neighbour's one event later
            QApplication.processEvents()
        return short.centralWidget().grab().toImage(), [
            label.text()
            for label in short.findChildren(QLabel)
            if label.isVisible() and label is not short.status.saved
        ]

    become(short, qtbot, "Ann", blind=True)
    first = picture()
    become(short, qtbot, "", blind=False)
    short.views.landmarks.marking.cursor.put_near(3780)
    press(short, "Right", "V", "Shift+Del")
    become(short, qtbot, "Ben", blind=False)
    press(short, "Return", "S")
    become(short, qtbot, "Ann", blind=True)
    assert picture() == first
    assert not any(each.isVisible() for each in short.findChildren(QAbstractItemView))

    done = titles(short)
    enabled = {name for name, action in short.menus.actions.items() if action.isEnabled()}
    assert {name for name in enabled - WHILE_BLIND if not short.views.current.own_command(name)} == set()
    assert {action.name for action in ACTIONS} >= WHILE_BLIND
    press(short, *(view.key for view in VIEWS.values()), "F2", "F4", "J", "Shift+V", "Ctrl+B", "C", "Ctrl+A", "Ctrl+Z")
    short.context.view_wanted.emit("summary")
    assert (picture(), titles(short), short.views.name) == (first, done, "landmarks")

    press(short, "V", "Ctrl+Z")
    assert (titles(short), short.views.landmarks.marking.cursor.sample) == (done, 3780)
    short.close()
    again = new_window()
    assert (again.context.annotating.marker, again.views.name) == (("Ann", -1, True), "landmarks")


def test_blind_a_time_leads_to_the_nearest_beat_and_the_tangent_returns_with_the_t_end(short, qtbot):
    become(short, qtbot, "Ann", blind=True)
    view, beat = short.views.landmarks, short.session.beats.sample[20]
    for off in (-140, -30, 0, 30, 140):
        view.marking.cursor.put_near(int(beat + off))
        assert abs(view.marking.cursor.sample - beat) <= 4
    press(short, "Shift+G", *["Up"] * 4, "Left")
    assert (view.marking.tangent, list(view.marking.marks)) == (None, ["qrs_on"])
    press(short, *["Down"] * 4)
    assert view.keys.text().endswith("at the crossing")
    press(short, "Return")
    assert list(view.marking.marks) == ["qrs_on", "t_off"] and view.keys.text().endswith("goes on")


def test_the_records_own_annotation_file_is_offered(short, monkeypatch):
    offered, own = [], short.session.record.files[0].with_suffix(".q1c")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *given: offered.append(given[2]) or ("", ""))
    short.views.agreement.ask_file(short)
    own.touch()
    short.views.agreement.ask_file(short)
    assert offered == [str(own.parent), str(own)]


def take_through_two_annotators(window, qtbot, settle, beats):
    """Ann marks QT blind where `beats` has it, and Ben 8 samples later, with one V beat. Returns the Agreement view."""
    view = window.views.landmarks
    for name, later in (("Ann", 0), ("Ben", 8)):
        become(window, qtbot, name, blind=True)
        view.marking.cursor.put(beats[0][0] + 200)
        press(window)
        click(view.strip, point_on(view.strip, beats[0][0] / window.session.record.fs))
        for number, (_, onset, end) in enumerate(beats):
            assert view.marking.marks == {}
            put(window, "qrs_on", onset)
            put(window, "t_off", end + later * (number != 1))
            press(window, "V" if (name, number) == ("Ben", 1) else "Return")
    window.menus.actions["blind"].trigger()
    press(window, "Ctrl+Shift+M")
    settle(window)
    return window.views.agreement


def test_two_blind_annotators_reach_an_agreement_table(short, qtbot, settle):
    ours = short.session.beats[10:14]
    marks = list(zip(ours.sample.tolist(), ours.qrs_on.tolist(), ours.t_off.tolist(), strict=True))
    view = take_through_two_annotators(short, qtbot, settle, marks)
    assert view.summary.text().startswith("A is Ann (blind) and B is Ben (blind)")
    assert cells(view.beat_table)["N"] == ["4", "3", "3", "75.00", "100.00"]
    assert cells(view.landmark_table)["QT"][:3] == ["4", "+16.7", "11.1"]
    press(short, "X")
    assert (view.agreement.describe(view.place), short.view.selected_sample) == ("N against V", ours.sample[1])
    assert view.beat.tracks[0].start_s < ours.sample[0] / 360 and [row.caption for row in view.beat.rows] == ["N", "V"]
    press(short, "Return")
    assert (short.views.name, short.views.landmarks.marking.cursor.sample) == ("landmarks", ours.sample[1])
    press(short, "N", "Ctrl+Shift+M")
    settle(short)
    assert view.count.text() == "3 disagreements"
    assert not short.session.beats.corrected.any()


def test_a_qt_database_record_goes_through_two_annotators(window, qtbot, settle, data, tmp_path):
    for file in (data / "qtdb").glob("sel100.*"):
        shutil.copy(file, tmp_path)
    window.session.open(tmp_path / "sel100.hea")
    settle(window)
    window.context.comparing.open(tmp_path / "sel100.q1c")
    settle(window)
    assert "in landmarks" in window.status.remark.text()
    theirs = window.context.comparing.comparison.reference.beats[:5]
    marks = np.column_stack([theirs.sample, theirs.at("qrs_on"), theirs.at("t_off")]).tolist()
    view = take_through_two_annotators(window, qtbot, settle, marks)
    for first, second, figures in [("Ann", "Ben", ["5", "+25.6", "14.3"]), ("sel100.q1c", "Ann", ["5", "+0.0", "0.0"])]:
        view.compare(first, second)
        settle(window)
        assert cells(view.beat_table)["All"] == ["5", "5", "5", "100.00", "100.00"]
        assert cells(view.landmark_table)["T end"][:3] == figures
