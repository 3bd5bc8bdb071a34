"""Editing a resting ECG's interpretation in the window, and how its 12-lead view fits the leads."""

import numpy as np
import pypdfium2 as pdfium
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel

from ecgviewer.ui.resting.statement_dialog import StatementDialog
from tests.builders import run
from tests.findings.hearts import heart, saved

LEFT_BUTTON, Key = Qt.MouseButton.LeftButton, Qt.Key


@pytest.fixture
def show(window, settle, tmp_path):
    def open_in(name, **recipe):
        window.session.open(saved(heart(**recipe), tmp_path / "resting"))
        settle(window)
        window.views.show_view(name)
        settle(window)
        return window.views.current

    return open_in


def test_a_bound_is_dragged_nudged_and_undone(show, window, settle, qtbot, tmp_path):
    view = show("interpretation")
    overlay, before = view.overlay, window.session.analysis.measurements
    start = QPoint(round(overlay.bound_x("t_off")), 150)
    end = start + QPoint(round(0.14 * overlay.tracks[0].px_per_s), 0)
    qtbot.mousePress(overlay, LEFT_BUTTON, pos=start)
    qtbot.mouseMove(overlay, end)
    qtbot.mouseRelease(overlay, LEFT_BUTTON, pos=end)
    settle(window)
    dragged_ms = window.session.analysis.measurements["qt_ms"]
    assert dragged_ms == pytest.approx(before["qt_ms"] + 140, abs=4)
    assert "Long QT" in view.statements.item(1).text()
    for _ in range(3):
        qtbot.keyClick(window, Key.Key_Left)
    settle(window)
    assert window.session.analysis.measurements["qt_ms"] == dragged_ms - 6

    assert run("report", tmp_path / "resting.hea", "--out", tmp_path / "out.pdf") == 0
    assert "The reader set T end." in pdfium.PdfDocument(tmp_path / "out.pdf")[0].get_textpage().get_text_range()
    window.context.editor.go_to_step(0)
    settle(window)
    assert (window.session.analysis.measurements, view.verdict.text()) == (before, "Normal ECG")


def test_a_statement_is_struck_brought_back_and_added(show, window, settle, qtbot):
    view = show("interpretation", pr_s=0.26)
    row = view.statements.visualItemRect(view.statements.item(1)).center()
    qtbot.mouseClick(view.statements.viewport(), LEFT_BUTTON, pos=row)
    assert view.evidence.text().startswith("PR 2")
    verdict = view.verdict.text()
    view.strike.click()
    settle(window)
    assert (view.verdict.text(), view.strike.text()) == ("Normal ECG", "Bring back")
    assert view.statements.item(1).font().strikeOut()
    view.strike.click()
    settle(window)
    assert view.verdict.text() == verdict != "Normal ECG"

    window.menus.actions["add_statement"].trigger()
    dialog = window.findChild(StatementDialog)
    qtbot.keyClicks(dialog.words, "lbbb")
    qtbot.keyClick(dialog.words, Key.Key_Down)
    qtbot.keyClick(dialog.words, Key.Key_Return)
    settle(window)
    assert "Incomplete left bundle branch block" in view.statements.item(2).text()


def test_a_clicked_statement_lights_its_leads(show, window, settle, qtbot):
    view = show("12-lead", t={"V2": -0.5, "V3": -0.5, "V4": -0.4})
    box = next(box for box, finding in view.statement_boxes if finding.code == "t_abnormal")
    for leads in [("V2", "V3", "V4"), ()]:
        qtbot.mouseClick(view, LEFT_BUTTON, pos=box.center())
        settle(window)
        assert view.lit_leads == leads


@pytest.mark.parametrize(
    ("recipe", "halved"),
    [({}, False), ({"r": {"V4": 2.6}}, False), ({"r": {"V4": 4.5, "V5": 3.5}, "s": {"V2": -3.5, "V3": -3}}, True)],
)
def test_no_lead_runs_off_the_paper_and_no_names_collide(show, recipe, halved):
    view = show("12-lead", **recipe)
    assert (view.fit.mm_per_mv, view.fit.halved) == (10, halved)
    top, bottom = view.tracks[0].rect.top(), view.tracks[-1].rect.bottom()
    for cell, track in zip(view.cells, view.tracks, strict=True):
        heights = track.lane.y(np.array_split(cell.lead.signal_mv, cell.columns)[cell.column])
        assert top <= heights.min() < heights.max() <= bottom
    assert not any(a.intersects(b) for a in view.name_boxes for b in view.name_boxes if a is not b)


def test_no_text_of_the_side_panel_is_crushed_under_a_warning(show, window, settle, qtbot):
    show("signal", pr_s=0.26, p={"II": 0.32}, st={"V2": 0.4, "V3": 0.4, "V4": 0.3})
    window.session.warned.emit("It ends in a calibration pulse, which is left out.")
    window.findings.step(1)
    settle(window)
    labels = [label for label in window.findings.findChildren(QLabel) if label.isVisible() and label.text()]
    assert window.findings.evidence in labels
    qtbot.waitUntil(lambda: all(label.height() >= label.heightForWidth(label.width()) for label in labels))
