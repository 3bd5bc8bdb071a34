"""The findings panel, the Summary view, the thresholds and the report."""

import pypdfium2
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from ecgviewer.findings.finding import Finding
from ecgviewer.findings.thresholds import load_thresholds
from ecgviewer.records.patient import Patient
from ecgviewer.ui.findings.report_dialogs import DetailsDialog
from ecgviewer.ui.findings.summary_view import TenSecondsDialog
from ecgviewer.ui.findings.thresholds_dialog import ThresholdsDialog
from tests.builders import write_wfdb
from tests.findings.hearts import FS, HEALTHY_MV, heart
from tests.ui.gestures import click, follow_edits, press


@pytest.fixture
def paused(window, settle, ecg_file, kept_cache):
    """Pauses of 3.2 s from 50 s, 4.8 s from 100 s, 4.0 s from 150 s and 2.4 s from 200 s."""
    pauses_s = ((50.5, 52.9), (100.1, 104.1), (150.5, 153.7), (200.1, 201.7))
    window.session.open(ecg_file(duration_s=240, heart_rate_bpm=75, variability=0, pauses_s=pauses_s))
    settle(window)
    return window


def rows(window):
    model = window.findings.model
    return [model.index(row, 1).data().strip() for row in range(model.rowCount())]


def saving_to(monkeypatch, path, kind=""):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), kind))


def test_a_kind_is_one_row_and_is_stepped_through_from_the_gravest(paused):
    listed, seen = rows(paused), []
    assert [row.split(",")[0] for row in listed] == ["Pause ×4", "Fastest rate", "Slowest rate", "Longest RR interval"]
    for key in ("J", "J", "J", "J", "K", "J", "J"):
        press(paused, key)
        finding = paused.findings.current
        assert paused.view.start_s < finding.start_s < paused.view.end_s
        seen.append(finding.text[7:10])
    assert (seen, rows(paused)) == (["4.8", "4.0", "3.2", "2.4", "3.2", "2.4", "4.8"], listed)
    assert "threshold 3 s" in paused.findings.evidence.text()
    press(paused, "Shift+J")
    assert paused.context.events.kind.key == "fastest"
    click(paused.findings.list.viewport(), QPoint(60, 6))
    assert paused.findings.current.text == "Pause, 4.8 s"


def test_the_filter_says_what_it_hides_and_gives_the_keys_back(paused):
    press(paused, "/")
    QTest.keyClicks(paused.focusWidget(), "pause bord\r")
    assert (rows(paused), paused.findings.evidence.text()[:19]) == (["Pause, 2.4 s"], "The filter hides 3.")
    assert (paused.focusWidget(), paused.session.history.steps) == (paused.views, ())
    paused.findings.words.clear()
    paused.findings.least.setCurrentIndex(2)
    assert rows(paused) == ["Pause ×3, longest 4.8 s"]


def test_ten_thousand_events_are_one_row(paused):
    many = tuple(
        Finding("couplet", "borderline", n / 50, n / 50 + 0.4, {"rate_bpm": n, "interval_ms": 400}, {"most_ms": 1000})
        for n in range(10_000)
    )
    vars(paused.session.snapshot.analysis)["findings"] = many
    del vars(paused.session.snapshot.analysis)["groups"]
    paused.session.analysed.emit()
    assert rows(paused)[:-3] == ["Couplet ×10,000, fastest 9999 bpm"]
    press(paused, "K")
    assert (paused.findings.current, paused.findings.place.text()) == (many[0], "10,000 of 10,000")


def test_a_finding_leads_to_a_lead_that_shows_it(window, settle, tmp_path):
    window.session.open(write_wfdb(tmp_path / "rest", heart(st={"V2": 0.4, "V3": 0.4}).read(), FS, list(HEALTHY_MV)))
    settle(window)
    press(window, "Ctrl+6")
    settle(window)
    assert "R grows from V1 to V4" in window.views.summary.text.toPlainText()
    press(window, "J")
    assert (window.views.name, window.session.record.leads[window.view.lead].name) == ("ecg", "V2")


def test_thresholds_apply_at_once_and_are_kept(paused, settle):
    paused.menus.actions["thresholds"].trigger()
    dialog = paused.findChild(ThresholdsDialog)
    dialog.fields["asystole_s"].setValue(4.5)
    dialog.accept()
    settle(paused)
    assert rows(paused)[0] == "Asystole or electrodes off, 4.8 s"
    assert load_thresholds()[0].changed == {"asystole_s": 4.5}


def test_the_report_has_the_panels_numbers_the_details_and_the_chosen_strip(paused, settle, monkeypatch, tmp_path):
    saving_to(monkeypatch, tmp_path / "out")
    press(paused, "Shift+T", "Ctrl+P")
    question = paused.findChild(DetailsDialog)
    question.name.setText("<i>Ann</i>")
    question.conclusion.setPlainText("x" * 2001)
    question.accept()
    assert question.isVisible()
    question.conclusion.setPlainText("Pauses.")
    question.accept()
    settle(paused)
    assert (paused.session.analysis.patient, paused.session.analysis.conclusion) == (Patient("<i>Ann</i>"), "Pauses.")
    pages = pypdfium2.PdfDocument(tmp_path / "out.pdf")
    printed = " ".join(" ".join(page.get_textpage().get_text_range() for page in pages).split())
    paused.views.show_view("summary")
    settle(paused)
    shown, figures = " ".join(paused.views.summary.text.toPlainText().split()), paused.findings.figures.values
    for part in ("<i>Ann</i>", f"Mean rate {figures['heart_rate_bpm'].text()} bpm", f"QT {figures['qt_ms'].text()} ms"):
        assert (part in printed, part in shown) == (True, True), part
    assert ("4.8 s" in rows(paused)[0], "4.8 s" in printed, "4.8 s" in shown) == (True, True, True)


def test_a_selected_range_exports_as_a_picture(paused, settle, monkeypatch, tmp_path):
    saving_to(monkeypatch, tmp_path / "strip", "PNG (*.png)")
    paused.view.select_range(360, 5 * 360)
    press(paused, "Ctrl+E")
    settle(paused)
    assert QImage(str(tmp_path / "strip.png")).width() == 12 * (4 * 25 + 16)


def test_ten_seconds_are_read_as_a_resting_ecg(paused, settle):
    paused.view.scroll_to(98)
    press(paused, "Ctrl+R")
    settle(paused)
    dialog = paused.findChild(TenSecondsDialog)
    assert (dialog.windowTitle(), "Pause, 4.8 s" in dialog.text.toPlainText()) == ("Ten seconds from 1:38.0", True)


def test_st_and_qtc_trends(paused):
    paused.view.set_options(trend_set="st")
    press(paused, "Ctrl+5")
    charts = paused.views.trends.charts.charts
    assert (charts["st"].y[50], charts["qtc"].y[50]) == (pytest.approx(0, abs=20), pytest.approx(410, abs=12))


def test_the_strip_under_the_trends_shows_the_finding_and_not_the_beat_left_behind(opened):
    press(opened, "Ctrl+5", "J")
    (track,) = opened.views.trends.context_strip.tracks
    assert track.start_s < opened.view.finding.start_s < track.end_s


def test_a_row_is_wrapped_and_never_shortened(paused):
    paused.context.editor.note(
        360, "A note that is far too long for one line of the list, however wide its letters are"
    )
    follow_edits(paused)
    rows, model = paused.findings.list, paused.findings.model
    first, last = (rows.visualRect(model.index(row, 1)) for row in (0, model.rowCount() - 1))
    assert (last.height() > 1.7 * first.height(), last.width() <= rows.viewport().width()) == (True, True)
