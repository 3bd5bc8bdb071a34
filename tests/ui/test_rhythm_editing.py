"""Rhythms and the diary, edited in the window by key and by mouse."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from ecgviewer.cli.main import main
from ecgviewer.review.episodes import list_episodes
from tests.ui.gestures import CONTROL, SHIFT, click, drag, follow_edits, press, titles


def episodes_s(window):
    timeline = window.session.analysis.timeline
    return [
        (each.code, round(each.start / timeline.fs), round(each.stop / timeline.fs)) for each in list_episodes(timeline)
    ]


def state(window, start_s, end_s, key):
    window.view.select_range(start_s * 360, end_s * 360)
    press(window, key)


def on_band(widget, time_s):
    band = next(band for band in widget.rhythm_bands() if band.start_s <= time_s < band.end_s)
    return QPoint(round(band.x(time_s)), band.rect.center().y())


def on_overview(window, time_s):
    plot = window.overview.plot
    return QPoint(plot.left() + round(plot.width() * time_s / 300), plot.center().y())


def test_episodes_are_walked_changed_moved_and_merged_by_key(opened):
    for start_s in (20, 60, 140):
        state(opened, start_s, start_s + 20, "Alt+2")
    # Keys that come before the timeline has followed wait their turn.
    press(opened, "Home", "]", "Alt+3", "Alt+1")
    assert episodes_s(opened) == [("atrial_flutter", 20, 40), ("af", 140, 160)]
    press(opened, "Alt+3", "Home", "]", "Alt+M")
    assert episodes_s(opened) == [("atrial_flutter", 20, 160)]
    press(opened, *5 * ["Alt+."], *5 * ["Alt+Shift+Right"])
    assert episodes_s(opened) == [("atrial_flutter", pytest.approx(24, abs=1), pytest.approx(164, abs=1))]
    opened.view.go_to(50)
    press(opened, ".", "Alt+End")
    assert episodes_s(opened)[0][2] == pytest.approx(50, abs=1)
    state(opened, 240, 250, "Alt+3")
    press(opened, "Home", "]", "Alt+L", "Alt+2")
    assert [code for code, *_ in episodes_s(opened)] == ["af", "af"]
    press(opened, "Ctrl+Z")
    assert [code for code, *_ in episodes_s(opened)] == ["atrial_flutter", "atrial_flutter"]
    press(opened, "Home", "]", "Alt+]", "Alt+]", "Alt+1")
    assert episodes_s(opened) == []


def test_the_events_that_are_selected_take_one_rhythm(opened, settle):
    for start_s in (20, 140):
        state(opened, start_s, start_s + 40, "Alt+2")
    press(opened, "F6")
    opened.context.events.open("af")
    press(opened, "Ctrl+A", "Alt+3")
    assert episodes_s(opened) == [("atrial_flutter", 20, 60), ("atrial_flutter", 140, 180)]
    opened.context.events.open("atrial_flutter")
    press(opened, "Ctrl+A", "Shift+Y")
    assert episodes_s(opened) == []


def test_a_verdict_is_on_the_episode_that_was_selected_last(opened):
    for start_s in (20, 140):
        state(opened, start_s, start_s + 40, "Alt+2")
    opened.context.events.open("slowest")
    press(opened, "Home", "]", "]", "Shift+Y")
    assert episodes_s(opened) == [("af", 20, 60)]


def test_an_episode_that_is_dragged_into_the_next_gives_their_joint_length(opened):
    for start_s in (20, 80):
        state(opened, start_s, start_s + 40, "Alt+2")
    said = []
    opened.session.said.connect(said.append)
    press(opened, "Home", "]")
    opened.view.go_to(100)
    press(opened, "Alt+End")
    assert episodes_s(opened) == [("af", 20, 120)]
    assert said[-1].endswith("and 1 min 40 s with the episode that it has joined")


def test_a_key_without_a_selection_changes_nothing(opened):
    press(opened, "Alt+2", "Alt+M", "Alt+End", "Alt+O", "]", "Alt+L")
    assert titles(opened) == []


def test_the_mouse_selects_and_drags_in_the_overview_the_traces_and_full_disclosure(opened, settle):
    drag(opened.overview, on_overview(opened, 120), on_overview(opened, 160), SHIFT)
    press(opened, "Alt+2")
    assert episodes_s(opened) == [("af", 120, 160)]
    QTest.mouseDClick(opened.overview, Qt.MouseButton.LeftButton, pos=on_overview(opened, 140))
    drag(opened.overview, on_overview(opened, 160), on_overview(opened, 180))
    assert episodes_s(opened) == [("af", 120, pytest.approx(180, abs=1))]

    press(opened, "Esc")
    opened.view.go_to(121)
    settle(opened)
    traces = opened.signal_view
    drag(traces, on_band(traces, opened.session.analysis.rhythms[1].start_s), on_band(traces, 123))
    assert episodes_s(opened)[0][1] == pytest.approx(123, abs=0.6)

    press(opened, "Esc", "Ctrl+3")
    settle(opened)
    page = opened.views.disclosure
    image, (inside, outside) = page.grab().toImage(), (on_band(page, time_s) for time_s in (135, 75))
    assert image.pixelColor(inside).blue() - image.pixelColor(inside).green() > 8
    assert image.pixelColor(outside).blue() - image.pixelColor(outside).green() < 4
    click(page, inside)
    assert opened.menus.menus["Edit/Rhythm"].menuAction() in opened.menus.context_menu.actions()
    opened.menus.actions["rhythm=atrial_flutter"].trigger()
    follow_edits(opened)
    assert [code for code, *_ in episodes_s(opened)] == ["atrial_flutter"]


def type_in(window, *texts):
    for text in texts:
        if isinstance(text, str):
            QTest.keyClicks(QApplication.focusWidget(), text)
        else:
            QTest.keyClick(window.windowHandle(), text)
    follow_edits(window)


def test_the_diary_is_typed_pasted_changed_and_removed_by_key(opened, settle):
    diary, key = opened.views.by_name["diary"], Qt.Key
    opened.view.go_to(60)
    press(opened, "Alt+D")
    type_in(opened, "Fainted", key.Key_Tab, "Standing", key.Key_Return)
    settle(opened)
    row = [diary.table.topLevelItem(0).text(column) for column in range(1, 6)]
    assert row == ["Fainted", "Standing", "Sinus rhythm", "75 bpm", "● Pause, 3.2 s · 40 s later"]
    assert diary.strip.tracks[0].start_s < 99.7 < 102.9 < diary.strip.tracks[0].end_s

    QApplication.clipboard().setText("4:00\t<b>Tired</b>\tWalking\nsoon after\tDizzy")
    QTest.keyClick(opened.windowHandle(), key.Key_V, CONTROL)
    follow_edits(opened)
    assert [entry.symptom for entry in diary.entries] == ["Fainted", "<b>Tired</b>"]
    assert "soon after Dizzy" in diary.message.text()
    type_in(opened, key.Key_Escape, key.Key_Return, " again", key.Key_Return, key.Key_Up, key.Key_Delete)
    assert opened.session.analysis.diary == ((240, "<b>Tired</b> again", "Walking"),)
    assert all("iary" in title for title in titles(opened))


def test_the_diary_takes_the_event_marks_of_an_edf_file(window, settle, ecg_file, tmp_path):
    header, edf = str(ecg_file()), tmp_path / "marked.edf"
    assert main(["edit", header, "--note", "12=Patient button"]) == main(["convert", header, str(edf)]) == 0
    window.session.open(edf)
    settle(window)
    window.menus.actions["diary_from_marks"].trigger()
    follow_edits(window)
    assert window.views.by_name["diary"].entries == ((12, "Patient button", ""),)
