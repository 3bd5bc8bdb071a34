"""The Events view, the Summary's way to it, and the selection that follows an event."""

import re
from html import unescape

import numpy as np
import pypdfium2
import pytest
from PySide6.QtCore import QPoint, QUrl
from PySide6.QtTest import QTest

from ecgviewer.report.drawing.pdf import write_report
from ecgviewer.report.tables import HOUR_COLUMNS
from ecgviewer.review.events import judged_counts
from ecgviewer.review.gestures import beat_gestures, range_gestures
from ecgviewer.ui.findings.summary_links import Link
from tests.ui.gestures import CONTROL, SHIFT, click, drag, follow_edits, point_on, press, titles

RUNS = ((20, 6), (40, 4), (60, 3))  # the first row and the length of each VT


@pytest.fixture
def eventful(window, settle, ecg_file, kept_cache):
    """Four minutes at 120 bpm, with three runs of VT and, in the next hour, fourteen pauses."""
    pauses_s = tuple((60.1 + 12 * n, 63.1 + 12 * n + 0.5 * (n % 3)) for n in range(14))
    window.session.open(
        ecg_file(duration_s=240, heart_rate_bpm=120, variability=0, pauses_s=pauses_s, start="09:59:02")
    )
    settle(window)
    rows = np.concatenate([np.arange(first, first + count) for first, count in RUNS])
    window.session.commit(beat_gestures.relabel(window.session.snapshot, rows, "V"))
    follow_edits(window)
    return window


def v_beats(window):
    return len(window.session.analysis.class_samples["V"])


def statuses(window):
    choice = window.context.events
    return "".join(status[0] for status in choice.kind.events.status[choice.order])


def summary(window, settle):
    press(window, "Ctrl+6")
    settle(window)
    return " ".join(window.views.summary.text.toPlainText().split())


def test_a_few_keys_judge_every_kind_and_the_figures_follow(eventful, settle, tmp_path):
    choice, grid = eventful.context.events, eventful.views.events.grid
    press(eventful, "F6")
    assert (choice.kind.key, len(grid.cells), v_beats(eventful)) == ("vt", 3, 13)
    press(eventful, "Shift+Y")
    assert (statuses(eventful), v_beats(eventful), choice.position) == ("raa", 7, 1)
    press(eventful, "Ctrl+Return")
    assert (choice.kind.key, len(grid.cells), len(grid.tracks)) == (
        "pause",
        12,
        12 * len(eventful.session.record.leads),
    )
    press(eventful, "Down", "Down", "Right", "Right", "Right", "Y")
    assert choice.position == 0  # the page is not left half judged
    press(eventful, "Ctrl+Return")
    assert (statuses(eventful), len(grid.cells)) == ("c" * 12 + "aa", 2)
    press(eventful, "Ctrl+Del", *["Ctrl+Shift+Return"] * (len(choice.kinds) - 2))
    assert all(progress.done for progress in judged_counts(eventful.session.analysis).values())
    assert [each.code for each in eventful.session.analysis.rejected] == ["pause"] * 2
    write_report(eventful.session.record, eventful.session.analysis, tmp_path / "out.pdf")
    printed = " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(tmp_path / "out.pdf"))
    for text in (summary(eventful, settle), printed):
        assert ("4 beats at 120 bpm" in text, "6 beats at" in text, "7 (" in text) == (True, False, True)


def test_a_whole_kind_is_rejected_by_one_key_and_restored_by_one_undo(eventful):
    press(eventful, "F6", "Ctrl+Shift+Del")
    assert (v_beats(eventful), titles(eventful)[-1]) == (0, "Reject Ventricular tachycardia ×3, 13 beats to N")
    assert eventful.findings.model.index(0, 2).data() == "✕"
    press(eventful, "Ctrl+Z")
    assert (v_beats(eventful), judged_counts(eventful.session.analysis)["vt"]) == (13, (0, 3))


def test_many_are_selected_sorted_relabelled_and_kept(eventful):
    choice, grid = eventful.context.events, eventful.views.events.grid
    press(eventful, "F6")
    click(grid, grid.cells[2].center(), CONTROL)
    press(eventful, "Shift+T")
    assert [choice.kind.is_kept(eventful.session.analysis, place) for place in range(3)] == [True, False, True]
    press(eventful, "S")
    assert (v_beats(eventful), judged_counts(eventful.session.analysis)["vt"]) == (4, (2, 3))
    choice.open("pause")
    press(eventful, "O", "Down", ">")
    assert (np.diff(choice.kind.events.start_s[choice.order]) > 0).all()
    assert choice.selected.tolist() == [4, 5]
    click(grid, grid.cells[1].center(), SHIFT)
    press(eventful, "Y")
    assert (statuses(eventful)[:6], choice.selected.tolist()) == ("acccca", [5])


def test_selected_events_take_a_rhythm_by_two_keys(eventful):
    press(eventful, "F6", ">", "Shift+R")
    QTest.keyClick(eventful.views.events.relabel_button.menu(), "u")
    follow_edits(eventful)
    assert (v_beats(eventful), eventful.findings.current.text[:11]) == (3, "VT, 3 beats")
    assert judged_counts(eventful.session.analysis)["svt"] == (2, 2)


def test_a_rejected_extreme_gives_way_in_the_summary(eventful, settle):
    assert "Longest 4.5 s" in summary(eventful, settle)
    press(eventful, "F6")
    eventful.context.events.open("longest")
    press(eventful, "Shift+Y", ">", ">", "Shift+Y")
    assert (statuses(eventful)[:5], eventful.context.events.position) == ("rrrra", 4)
    assert "Longest 4.0 s" in summary(eventful, settle)


def test_each_figure_and_hourly_cell_leads_to_its_strips(eventful, settle):
    summary(eventful, settle)
    text, choice = eventful.views.summary.text, eventful.context.events
    links = [(unescape(href), shown) for href, shown in re.findall(r'href="([^"]+)"><span[^>]*>([^<]*)', text.toHtml())]
    hourly = links[-3 * len(HOUR_COLUMNS) :]
    assert [Link.at(href).first_s for href, _ in hourly[:: len(HOUR_COLUMNS)]] == [0, 58, -np.inf]
    counts = {}
    for place, (href, shown) in enumerate(links):
        text.anchorClicked.emit(QUrl(href))
        assert eventful.views.name == "events"
        assert len(choice.kind) or shown.startswith("0"), shown
        if place >= len(links) - len(hourly) and choice.kind.family in ("finding", "beat"):
            assert len(choice.kind) == int(shown)
            counts.setdefault(choice.kind.key, []).append(len(choice.kind))
    assert (counts["V"], counts["vt"], counts["pause+asystole"]) == ([13, 0, 13], [3, 0, 3], [0, 14, 14])


def test_a_class_key_acts_on_the_finding_that_was_clicked(eventful):
    click(eventful.findings.list.viewport(), QPoint(60, 6))
    assert eventful.view.selected_rows.tolist() == list(range(20, 26))
    press(eventful, "N")
    assert (v_beats(eventful), eventful.view.selected_rows.tolist()) == (7, list(range(40, 44)))


def test_zoom_keeps_the_selected_beat(eventful):
    view = eventful.view
    view.scroll_to(20)
    view.select_beat(eventful.session.beats.nearest_row(21 * 360))
    press(eventful, "+", "+", "+")
    assert view.start_s < view.selected_sample / 360 < view.end_s


@pytest.mark.parametrize("name", ["rate", "tachogram"])
def test_a_drag_in_the_trends_gives_the_range_that_keys_work_on(eventful, name):
    press(eventful, "Ctrl+5")
    charts = eventful.views.trends.charts
    chart = charts.charts[name]
    left, right = np.rint(chart.to_x(np.array([40.0, 55.0]))).astype(int).tolist()
    drag(charts, QPoint(left, int(chart.rect.top()) + 1), QPoint(right, int(chart.rect.bottom())))
    assert np.array(eventful.view.stretch) / 360 == pytest.approx([40, 55], abs=0.6)
    press(eventful, "U")
    assert eventful.session.analysis.unreadable[0] / 360 == pytest.approx([40, 55], abs=1)


def test_a_rejected_event_offers_the_beats_like_it(window, settle, ecg_file, kept_cache):
    window.session.open(ecg_file(duration_s=130, ventricular_share=0.2, atrial_share=0.1))
    settle(window)
    press(window, "F6", "Shift+O")
    QTest.keyClick(window.views.events.kind_button.menu(), "v")
    window.activateWindow()
    settle(window)
    before = v_beats(window)
    press(window, "Ctrl+A", "Shift+Y")
    settle(window)
    assert before - 12 == v_beats(window) > 5
    press(window, "Shift+A")
    assert v_beats(window) == 0


def test_rejected_unreadable_time_counts_again_but_never_as_a_pause(eventful, settle):
    session, choice, said = eventful.session, eventful.context.events, []
    session.said.connect(said.append)
    beats = session.analysis.measurements["beats"]
    for start_s, end_s in ((40, 50), (60.5, 62.5)):  # the second lies in a pause
        session.commit(range_gestures.mark_unreadable(session.snapshot, round(start_s * 360), round(end_s * 360)))
        follow_edits(eventful)
    assert session.analysis.measurements["beats"] <= beats - 20
    press(eventful, "F6")
    for _ in range(2):
        choice.open("unreadable")
        press(eventful, "Shift+Y")
        settle(eventful)
    assert session.analysis.unreadable / 360 == pytest.approx(np.array([[60.5, 63]]), abs=0.6)
    assert session.analysis.measurements["beats"] == beats
    assert "no beats were found there" in said[-1]


def test_an_s_couplet_is_one_strip_and_takes_one_verdict(eventful):
    session, choice = eventful.session, eventful.context.events
    session.commit(beat_gestures.relabel(session.snapshot, np.array([80, 81, 90, 91, 100]), "S"))
    follow_edits(eventful)
    press(eventful, "F6")
    choice.open("paired_S")
    assert (len(choice.kind), choice.kind.describe(0), eventful.view.selected_rows.tolist()) == (2, "120 bpm", [80, 81])
    press(eventful, "Shift+Y")
    assert np.flatnonzero(session.beats.label[:110] == "S").tolist() == [90, 91, 100]


def test_a_review_that_is_taken_up_again_opens_where_verdicts_are_missing(eventful, settle, tmp_path):
    press(eventful, "F6", "Ctrl+Return")
    eventful.session.open(tmp_path / "ecg.hea")
    settle(eventful)
    press(eventful, "F6")
    assert eventful.context.events.kind.key == "pause"


def test_the_lower_strip_shows_the_current_event_after_a_visit_elsewhere(eventful):
    press(eventful, "J", "End", ".", "F6")
    track = eventful.views.events.context_strip.tracks[0]
    assert track.start_s < eventful.context.events.finding.start_s < track.end_s < 30


def test_a_few_strips_fill_the_page_and_the_findings_fill_the_panel(eventful, qtbot):
    press(eventful, "F6")
    grid, findings = eventful.views.events.grid, eventful.findings.list
    assert [cell.width() > 0.9 * grid.width() for cell in grid.cells] == [True] * 3
    assert not eventful.beat_panel.plot.isVisible()
    qtbot.waitUntil(lambda: findings.height() > 150)
    press(eventful, "F3")
    assert eventful.beat_panel.plot.isVisible()


@pytest.mark.parametrize("name", ["ecg", "12-lead", "full-disclosure"])
def test_a_view_shows_the_selected_range_and_takes_another(eventful, settle, name):
    eventful.view.set_options(row_s=15)
    eventful.view.go_to(200)
    eventful.view.select_range(199 * 360, 201 * 360)
    eventful.views.show_view(name)
    settle(eventful)
    shown = eventful.views.current
    assert shown.shown_s[0] < 200 < shown.shown_s[1]
    start = point_on(shown, 200)
    drag(shown, start, start + QPoint(20, 0), SHIFT)
    assert eventful.view.range[0] / 360 == pytest.approx(200, abs=0.1)
