"""The Diagnosis and Entropy views, and the choice of models."""

from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QLabel

from ecgviewer.findings.diagnosis import model_files
from ecgviewer.ui.diagnosis.models_dialog import ModelsDialog
from ecgviewer.ui.entropy import entropy_view as entropy_view
from ecgviewer.ui.theme import DARK
from tests.builders import synthetic, write_wfdb
from tests.findings.hearts import LEFT_BLOCK, heart, saved
from tests.ui.gestures import click, drag, point_on, press

OWN_MODEL = Path(__file__).parents[1] / "diagnosis/format_1.diagnosis.npz"


@pytest.fixture
def blocked(window, settle, tmp_path):
    window.session.open(saved(heart(**LEFT_BLOCK), tmp_path / "block"))
    settle(window)
    return window


def test_the_suggestion_stands_apart_and_leads_to_its_reasons(blocked, settle):
    box, view = blocked.findings.suggestion, blocked.views.diagnosis
    assert box.headline.text().startswith("Suggestion: Conduction disturbance")
    assert "In unseen patients: finds" in box.accuracy.text()
    click(box, QPoint(9, 9))
    settle(blocked)
    assert (blocked.views.name, view.chosen, len(view.bars.bars)) == ("diagnosis", "CD", 5)
    picture, reasons = view.picture.grab().toImage(), view.reasons.text()
    press(blocked, "Up")
    assert (view.chosen, view.reasons.text() != reasons, view.picture.grab().toImage() != picture) == (
        "NORM",
        True,
        True,
    )
    click(view.bars, QPoint(20, 10))
    assert view.chosen == "CD"

    press(blocked, "Ctrl+PgDown")
    assert view.headline.text().startswith("Most beats")
    assert sum("not validated" in bar.accuracy for bar in view.bars.bars) == 2
    picture = view.picture.grab().toImage()
    press(blocked, "Right")
    assert view.picture.grab().toImage() != picture


def test_a_holter_record_gets_no_diagnosis_and_nothing_stays_from_the_last_one(blocked, settle, ecg_file):
    press(blocked, "Ctrl+8")
    settle(blocked)
    blocked.session.open(ecg_file(duration_s=150))
    settle(blocked)
    press(blocked, "Ctrl+8")
    settle(blocked)
    view = blocked.views.diagnosis
    assert (view.picture.message, view.bars.bars) == ("It does not apply: it is not a 12-lead ECG.", [])
    assert not blocked.findings.suggestion.isVisible()


def test_a_long_12_lead_record_is_judged_by_the_ten_seconds_on_screen(window, settle, tmp_path):
    signals_mv = np.hstack([heart(duration_s=100).read(), heart(duration_s=40, **LEFT_BLOCK).read()])
    window.session.open(write_wfdb(tmp_path / "r", signals_mv, 500, [lead.name for lead in heart().leads]))
    settle(window)
    press(window, "Ctrl+8")
    settle(window)
    assert window.views.diagnosis.headline.text().startswith("Normal")
    window.view.scroll_to(120)
    settle(window)
    assert not window.views.diagnosis.headline.text().startswith("Normal")
    assert "from 2:00.0" in window.views.diagnosis.reasons.text()


def test_a_loaded_model_takes_over_and_is_set_aside_but_never_lost(blocked, qtbot, tmp_path):
    blocked.menus.actions["models"].trigger()
    dialog, box = blocked.findChild(ModelsDialog), blocked.findings.suggestion
    before = box.headline.text()

    def follow():
        qtbot.waitUntil(lambda: not (dialog.worker.busy or blocked.busy), timeout=60_000)

    (tmp_path / "notes.npz").write_text("no model")
    dialog.load(tmp_path / "notes.npz")
    follow()
    assert ("notes.npz" in dialog.outcome.text(), box.headline.text()) == (True, before)
    dialog.load(OWN_MODEL)
    dialog.load(model_files.own_path("diagnosis"))
    follow()
    assert ("Your own model" in dialog.cards["diagnosis"].text(), "Conduction" in box.headline.text()) == (True, False)
    dialog.restorers["diagnosis"].click()
    follow()
    assert box.headline.text() == before
    kept = sorted(model_files.own_path("lu").parent.iterdir())
    assert [path.read_bytes() for path in kept] == [OWN_MODEL.read_bytes()] * 2


@pytest.fixture
def changing(window, settle, tmp_path):
    """Six minutes, with fibrillatory waves from 250 to 260 s and a gap at 300 s."""
    signals_mv = synthetic(duration_s=360).record.read().copy()
    signals_mv[:, 90_000:93_600] += 0.25 * np.sin(np.arange(3600) / 3)
    signals_mv[:, 108_500:110_000] = np.nan
    window.session.open(write_wfdb(tmp_path / "r", signals_mv, 360, ["II", "V1"]))
    settle(window)
    return window


def test_a_stretch_sets_the_limit_and_a_point_beyond_it_shows_its_strip(changing, settle):
    view = changing.views.entropy
    assert view.watch.watched is None
    press(changing, "Ctrl+9")
    settle(changing)
    assert ("separates poorly" in view.caveat.text(), np.isnan(view.watch.watched.t_squared[30])) == (True, True)
    drag(view.chart, point_on(view.chart, 5), point_on(view.chart, 65))
    press(changing, "Shift+F8")
    assert ("2 minutes" in changing.status.remark.text(), view.watch.stretch) == (True, None)
    drag(view.chart, point_on(view.chart, 5), point_on(view.chart, 225))
    press(changing, "Shift+F8")
    watched, chart = view.watch.watched, view.chart.chart
    assert (watched.reference.sum(), watched.beyond[25], np.nanargmax(watched.t_squared)) == (21, True, 25)
    click(view.chart, QPoint(round(chart.to_x(chart.x)[25]), round(chart.to_y(chart.y)[25])))
    assert (view.context_strip.tracks[0].start_s + view.context_strip.tracks[0].end_s) / 2 == pytest.approx(
        255, abs=0.1
    )
    assert view.curve.accessibleDescription().startswith("II from 4:10")
    assert "beyond the limit" in view.curve.accessibleDescription()
    press(changing, "Right", "PgUp")
    assert view.chart.segment == 25
    view.choose(30)
    assert view.curve.message == "II from 5:00 cannot be read."
    changing.menus.actions["trained_limit"].trigger()
    assert not view.watch.watched.reference.any()


def test_a_long_record_waits_to_be_asked_and_goes_on_after_cancel(changing, settle, ecg_file, monkeypatch):
    monkeypatch.setattr(entropy_view, "UNASKED_UP_TO_S", 60)
    view = changing.views.entropy
    press(changing, "Ctrl+9")
    settle(changing)
    assert (view.watch.watched, view.runner.text()) == (None, "Run")

    def cancel_once():
        if view.watch.watched:
            view.watch.changed.disconnect(cancel_once)
            view.runner.click()

    view.watch.changed.connect(cancel_once)
    press(changing, "F8")
    settle(changing)
    assert (len(view.watch.watched.curves), view.runner.text()) == (12, "Go on")
    press(changing, "F8")
    settle(changing)
    assert (len(view.watch.watched.curves), view.runner.isVisible()) == (36, False)
    press(changing, "Down")
    assert view.watch.watched is None
    changing.session.open(ecg_file(duration_s=30))
    settle(changing)
    press(changing, "Ctrl+9")
    settle(changing)
    assert len(view.watch.watched.curves) == 3


def test_every_text_follows_the_theme(blocked):
    press(blocked, "Ctrl+9", "Ctrl+D")
    labels = blocked.findChildren(QLabel)
    colours = {label.palette().color(label.foregroundRole()).name() for label in labels if not label.styleSheet()}
    assert colours <= {DARK.text, DARK.muted, *DARK.waves.values()}
