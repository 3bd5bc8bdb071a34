import pytest
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

from ecgviewer.review.edits.kinds import SetPatient, Step
from ecgviewer.ui.actions import ACTIONS, MENUS
from ecgviewer.ui.view_names import VIEWS

SCREEN_ROOM_PX = 660  # of 768, under a title bar and the menu bar, and above a task bar


def press(window, key):
    QTest.keySequence(window, QKeySequence(key))


def tab_titles(window):
    return [window.views.tabs.tabText(place) for place in range(window.views.tabs.count())]


def test_review_shows_every_lead_once_and_signal_analysis_keeps_its_panes(opened, settle):
    leads = tuple(range(len(opened.session.record.leads)))
    panes = [pane.name for pane in opened.signal_view.panes.panes]
    assert panes == ["raw", "debaselined", "denoised", "imfs"]
    assert tab_titles(opened) == ["Signal", "Landmarks", "Agreement", "Periods", "Diagnosis", "Entropy"]
    press(opened, "F2")
    press(opened, "4")  # the IMFs are no tool of this workspace
    settle(opened)
    assert [(pane.name, pane.rows) for pane in opened.signal_view.panes.panes] == [("raw", leads)]
    assert tab_titles(opened)[0] == "ECG" and "Signal" not in tab_titles(opened)
    press(opened, "Ctrl+5")
    press(opened, "F3")
    assert [pane.name for pane in opened.signal_view.panes.panes] == panes
    press(opened, "F2")
    assert opened.views.name == "trends"
    opened.context.show_traces()
    assert opened.views.name == "ecg"


def test_a_record_reopens_where_it_was_left(opened, new_window, settle):
    file = opened.session.record.files[0]
    press(opened, "F2")
    opened.view.set_speed(50)
    opened.view.scroll_to(123)
    opened.close()
    again = new_window()
    assert again.views.workspace == "review"
    again.session.open(file)
    settle(again)
    assert (again.views.name, again.view.start_s, again.view.mm_per_s) == ("ecg", pytest.approx(123), 50)
    again.session.open(None)
    settle(again)
    assert (again.views.name, again.view.start_s) == ("signal", 0)
    again.session.open(file, at_s=40)
    settle(again)
    assert (again.views.name, again.view.start_s) == ("ecg", 40)


def test_the_patient_is_named_in_every_workspace(opened, settle):
    opened.session.commit(Step("Patient", 0, (SetPatient("<b>Test Patient</b>", "77", 67, "female"),)))
    settle(opened)
    for key in ("F2", "F3", "F4"):
        press(opened, key)
        line = opened.menus.patient_line
        assert line.isVisible() and line.name == "<b>Test Patient</b>" and "67 y" in line.details


def test_every_menu_fits_a_small_screen(window):
    heights = {path: menu.sizeHint().height() for path, menu in window.menus.menus.items()}
    assert set(MENUS) <= set(heights)
    assert {path: height for path, height in heights.items() if height > SCREEN_ROOM_PX} == {}


def test_every_view_has_a_menu_entry():
    assert {f"view={name}" for name in VIEWS} <= {action.name for action in ACTIONS}


def test_one_key_leads_through_the_checklist_and_the_ticks_are_kept(opened, new_window, settle):
    press(opened, "F2")
    visited = []
    for _ in range(6):
        press(opened, "F10")
        settle(opened)
        visited.append((opened.checklist.current, opened.views.name))
    assert [item for item, _ in visited] == ["quality", "beats", "rhythms", "extremes", "diary", "report"]
    assert [view for _, view in visited[1:]] == ["guided", "events", "events", "diary", "report"]
    again = new_window()
    again.session.open(opened.session.record.files[0])
    settle(again)
    assert [box.isChecked() for box in again.checklist.boxes.values()] == [True] * 5 + [False]
