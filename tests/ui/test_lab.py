import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from ecgviewer import clean, decompose
from ecgviewer.ui.cleaning_dialog import CleaningDialog
from ecgviewer.ui.lab.knobs import SOURCES
from tests.builders import write_wfdb
from tests.ui.gestures import click, press


def push(button):
    click(button, QPoint(8, button.height() // 2))


@pytest.fixture
def lab(window, settle):
    push(window.welcome.lab_button)
    settle(window)
    return window.views.lab


def title(lab):
    return lab.board.figure.title


def test_the_keys_step_through_the_sifting_without_a_record(window, lab, qtbot):
    for keys, expected in [
        (["Right"], "IMF 1, sifting 1: the extrema"),
        (["Right", "Right", "Left"], "IMF 1, sifting 1: the envelopes"),
        (["Down", "Down"], "IMF 1, sifting 2: the criterion"),
        (["PgDown", "Right"], "The residue after IMF 1"),
        (["End"], "The decomposition"),
        (["Home"], "The signal"),
    ]:
        press(window, *keys)
        assert title(lab) == expected
    lab.sifting.pace.slider.setValue(0)
    press(window, "F9")
    qtbot.waitUntil(lambda: title(lab).endswith("the mean"))
    press(window, "Ctrl+1")
    assert (lab.sifting.play.text(), window.welcome.isVisible()) == ("Play", True)


def test_a_new_rule_keeps_the_step_and_a_new_signal_starts_again(window, lab, settle):
    press(window, "Right", "Right")
    lab.bench.ends.setCurrentIndex(1)
    settle(window)
    assert title(lab) == "IMF 1, sifting 1: the envelopes"
    lab.bench.choose("ecg")
    settle(window)
    assert title(lab) == "The signal"


def test_it_decomposes_the_stretch_on_screen_as_the_engine_does(opened, settle):
    lab, view = opened.views.lab, opened.view
    press(opened, "Ctrl+7")
    lab.bench.stop.setCurrentIndex(1)
    view.scroll_to(50)
    settle(opened)
    signal = opened.session.record.read(50 * 360, round(view.end_s * 360))[0]
    np.testing.assert_allclose([each.candidates[-1] for each in lab.study.siftings], decompose(signal).imfs, atol=1e-9)


@pytest.mark.parametrize("projector", [False, True])
def test_every_lesson_draws_every_signal_even_a_flat_one(window, lab, settle, tmp_path, projector):
    window.session.open(write_wfdb(tmp_path / "flat", np.zeros((1, 3600)), 360, ["II"]))
    window.view.set_options(projector=projector)
    settle(window)
    for source in SOURCES:
        lab.bench.choose(source)
        titles = set()
        for _ in lab.lessons:
            press(window, "Ctrl+PgDown")
            settle(window)
            press(window, "End", "+")
            titles.add(title(lab))
        assert len(titles) == len(lab.lessons) - (source == "record")


def test_ticks_sliders_and_cancel(window, lab, settle):
    press(window, "Ctrl+PgDown")
    push(lab.rebuilding.boxes[0])
    assert float(title(lab).split()[-2]) > 30
    lab.ensembles.trials.slider.setValue(6)
    press(window, "Ctrl+PgDown")
    push(lab.ensembles.switch)
    assert (lab.busy, lab.board.figure.columns[2][0].title) == (False, "CEEMDAN: cancelled")
    lab.bench.choose("ecg")
    lab.tabs.setCurrentIndex(5)
    settle(window)
    best, position = title(lab), lab.beat_model.knobs[1].slider
    position.setFocus()
    for _ in range(30):
        QTest.keyClick(position, Qt.Key.Key_Right)
    assert float(title(lab).split()[-1]) < 0.9 < 0.97 < float(best.split()[-1])


def test_exports(window, lab, settle, tmp_path, monkeypatch):
    press(window, "Right", "Right")
    size = lab.board.size()
    for action, name in [("figure", "a.png"), ("figure", "a.svg"), ("figure", "a.txt"), ("imfs", "a")]:
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (str(tmp_path / name), ""))
        window.menus.actions[f"export_{action}"].trigger()
        settle(window)
    assert QImage(str(tmp_path / "a.png")).size() == 2 * size
    assert QSvgRenderer(str(tmp_path / "a.svg")).isValid()
    assert "Upper envelope" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert (window.banner.isVisible(), (tmp_path / "a.txt").exists()) == (True, False)
    _, signal, *parts = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose([signal, sum(parts)], [lab.study.specimen.signal] * 2, atol=1e-8)


def test_the_cleaning_dialog_compares_shows_what_was_removed_and_is_remembered(window, new_window, ecg_file, settle):
    window.session.open(ecg_file(duration_s=20, noise_mv=0.05))
    settle(window)
    press(window, "Ctrl+L")
    dialog, record = window.findChild(CleaningDialog), window.session.record
    assert not dialog.fields["levels"].isVisible()
    for name in ("rival=denoise:wavelet", "removed=denoise"):
        window.menus.actions[name].trigger()
    dialog.fields["levels"].stepDown()
    settle(window)
    (rival, _), (removed, _) = (window.signal_view.scene.trace(pane, 0) for pane in ("rival", "removed"))
    np.testing.assert_allclose(rival[:3000], clean(record, denoise="wavelet", parameters={"levels": 3})[0, :3000])
    np.testing.assert_allclose(removed[:3000], (clean(record, denoise="none") - clean(record))[0, :3000], atol=1e-9)
    assert {("rival", 0), ("removed", 0)} < window.signal_view.scene.lanes.keys()
    assert new_window().view.options == window.view.options
