import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QKeySequence, QWheelEvent
from PySide6.QtWidgets import QLabel

from ecgviewer import clean
from ecgviewer.beats.methods import Methods
from ecgviewer.ui.actions import ACTIONS
from ecgviewer.ui.small_dialogs import HelpDialog, TimeDialog
from tests.builders import synthetic, write_wfdb

Key, Modifier, LEFT = Qt.Key, Qt.KeyboardModifier, Qt.MouseButton.LeftButton


def pane(window, name):
    return next(each for each in window.signal_view.panes.panes if each.name == name)


def point_at(window, name, time_s, place=0):
    lane = pane(window, name).lane(place)
    return QPoint(round(lane.left() + (time_s - window.view.start_s) * window.view.px_per_s), lane.center().y())


def pixels_of(window, rect, colour, tolerance=40):
    """Rows and columns of the pixels of a colour."""
    image = window.signal_view.grab(rect).toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
    return np.nonzero(np.abs(pixels - QColor(colour).getRgb()[:3]).max(axis=-1) <= tolerance)


def turn_wheel(window, point, angle=(0, 0), pixels=(0, 0), modifier=Modifier.NoModifier):
    at, phase = QPointF(point), Qt.ScrollPhase.NoScrollPhase
    window.signal_view.wheelEvent(
        QWheelEvent(at, at, QPoint(*pixels), QPoint(*angle), Qt.MouseButton.NoButton, modifier, phase, False)
    )


def test_every_pane_is_drawn_and_shows_what_clean_gives(opened):
    scene = opened.signal_view.scene
    assert opened.windowTitle() == "ecg – ecgviewer"
    assert scene.messages == {}
    assert len(scene.lanes) == 3 + 9
    values, origin = scene.trace("denoised", 0)
    np.testing.assert_allclose(values, clean(opened.session.record)[0, origin : origin + len(values)], atol=1e-9)


@pytest.mark.parametrize("gain", [5.0, 10.0])
def test_the_paper_and_the_mark_are_true_to_speed_and_gain(window, settle, tmp_path, gain):
    step = np.where(np.arange(2500) % 500 < 250, 0.0, 1.0) + 1e-3 * (np.arange(2500) % 2)
    window.session.open(write_wfdb(tmp_path / "step", step[None], 500, ["II"]))
    window.view.set_options(gain_mm_per_mv=gain, baseline="none")
    settle(window)
    raw, theme = pane(window, "raw"), window.view.theme
    rows, _ = pixels_of(window, raw.rect, theme.trace, 110)
    assert np.ptp(rows) == pytest.approx(4 * gain, abs=2)
    mark, _ = pixels_of(window, raw.gutter.adjusted(raw.gutter.width() - 16, 20, 0, 0), theme.muted, 90)
    assert np.ptp(mark) == pytest.approx(4 * gain, abs=2)
    rows, columns = pixels_of(window, raw.rect.adjusted(600, 0, 0, 0), theme.bold_grid, 2)
    assert set(np.diff(np.flatnonzero(np.bincount(columns) > 60))) == {20}
    assert set(np.diff(np.flatnonzero(np.bincount(rows) > 200))) == {20}


def test_choosing_a_method_analyses_again_and_is_remembered(window, new_window, settle, ecg_file):
    window.session.open(header := ecg_file(atrial_share=0.2))
    settle(window)
    window.view.select_beat(window.session.beats.label.tolist().index("S"), reveal=True)
    settle(window)
    assert window.beat_panel.title.text().endswith("S, supraventricular")
    assert window.beat_panel.standing.text().endswith(f"template 1, {len(window.session.beats)} beats")
    for name in ("classifier=khandait", "detector=wavelet", "delineator=slope"):
        window.menus.actions[name].trigger()
    settle(window)
    assert window.beat_panel.title.text().endswith("Q, unknown")
    assert window.details.detail.request.beats is window.session.beats
    later = new_window()
    later.session.open(header)
    settle(later)
    assert later.session.analysis.methods == Methods("wavelet", "slope", "khandait")


def test_a_lost_lead_is_shaded_and_has_no_landmarks_of_its_own(window, settle, qtbot, tmp_path):
    signals = synthetic(duration_s=20).record.read()
    signals[1] = np.random.default_rng(0).normal(0, 0.03, signals.shape[1])
    window.session.open(write_wfdb(tmp_path / "r", signals, 360, ["II", "V1"]))
    window.view.set_options(all_leads=True, raw=False, debaselined=False, imfs=False)
    settle(window)

    def shown(colour, tolerance):
        return [len(pixels_of(window, pane(window, "denoised").lane(row), colour, tolerance)[0]) > 30 for row in (0, 1)]

    assert shown(window.view.theme.paper, 2) == [True, False]
    qtbot.keyClick(window, Key.Key_L, Modifier.ShiftModifier)
    settle(window)
    assert shown(window.view.theme.waves["P"], 10) == [True, False]


def test_keys_scroll_and_zoom(opened, qtbot):
    view = opened.view
    page_s = view.span_s
    for key, start_s in [
        (Key.Key_PageDown, page_s),
        (Key.Key_Left, 0.9 * page_s),
        (Key.Key_End, 300 - page_s),
        (Key.Key_Home, 0),
    ]:
        qtbot.keyClick(opened, key)
        assert view.start_s == pytest.approx(start_s)
    for key, mm_per_s in [(Key.Key_Plus, 50), (Key.Key_Minus, 25), (Key.Key_Minus, 12.5), (Key.Key_0, 25)]:
        qtbot.keyClick(opened, key)
        assert view.mm_per_s == mm_per_s
    qtbot.keyClick(opened, Key.Key_Up, Modifier.ShiftModifier)
    opened.grab()
    assert opened.menus.buttons["gain"][0].text().startswith("20 mm/mV")


def test_wheel_trackpad_and_drag(opened, qtbot):
    view, widget = opened.view, opened.signal_view
    point = point_at(opened, "raw", 5)
    turn_wheel(opened, point, angle=(0, -120))
    assert view.start_s == pytest.approx(view.span_s / 10)
    view.scroll_to(0)
    turn_wheel(opened, point, angle=(-30, 2), pixels=(-150, 4))
    assert view.start_s == pytest.approx(1.5)
    qtbot.mousePress(widget, LEFT, pos=point)
    qtbot.mouseMove(widget, point - QPoint(200, 0))
    qtbot.mouseRelease(widget, LEFT, pos=point - QPoint(200, 0))
    assert view.start_s == pytest.approx(3.5)
    turn_wheel(opened, point, angle=(0, 240), modifier=Modifier.ControlModifier)
    assert (view.mm_per_s, view.start_s) == pytest.approx((50, 6))


def test_the_crosshair_reads_time_and_voltage(opened, qtbot):
    qtbot.mouseMove(opened.signal_view, point_at(opened, "debaselined", 2.9))
    text = opened.status.readout.text()
    assert text.startswith(f"0:02.900    II    Raw {opened.session.record.read(1044, 1045)[0, 0]:+.3f} mV")
    assert "Denoised +1.1" in text


def test_a_click_on_a_beat_shows_its_model(opened, qtbot, settle):
    qtbot.mouseClick(opened.signal_view, LEFT, pos=point_at(opened, "denoised", 4.7))
    panel = opened.beat_panel
    assert panel.title.text() == "0:04.50 · N, normal"
    assert panel.intervals.text().replace("\N{NBSP}", " ").startswith("RR 800  PR 15")
    table = np.array([[float(cell.text()) for cell in row] for row in panel.cells])
    assert table.shape == (5, 4)
    assert table[4, 0] == pytest.approx(0.32, abs=0.05)
    assert panel.goodness.text().startswith("R² 0.99")
    assert all(len(curve.getData()[0]) for curve in panel.wave_curves)
    qtbot.keyClick(opened, Key.Key_Period)
    qtbot.keyClick(opened, Key.Key_Down)
    settle(opened)
    assert panel.title.text().startswith("0:05.30")
    assert panel.goodness.text().endswith("in V1")


def test_overlays_and_panes_switch_off(opened, qtbot):
    theme = opened.view.theme
    for key, colour in [(Key.Key_L, theme.waves["P"]), (Key.Key_G, theme.fit)]:
        assert len(pixels_of(opened, pane(opened, "denoised").rect, colour)[0]) > 50
        qtbot.keyClick(opened, key)
        assert len(pixels_of(opened, pane(opened, "denoised").rect, colour)[0]) == 0
    for left, key in enumerate([Key.Key_1, Key.Key_2, Key.Key_3, Key.Key_4]):
        qtbot.keyClick(opened, key)
        opened.grab()
        assert len(opened.signal_view.panes.panes) == 3 - left


def test_twelve_leads_together(window, settle, qtbot, tmp_path):
    names = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
    window.session.open(write_wfdb(tmp_path / "r", np.tile(synthetic(duration_s=10).record.read(), (6, 1)), 360, names))
    settle(window)
    qtbot.keyClick(window, Key.Key_A)
    settle(window)
    assert len(window.signal_view.scene.lanes) == 3 * 12 + 9
    assert len({each.rect.width() for each in window.signal_view.panes.panes}) == 1
    qtbot.mouseClick(window.signal_view, LEFT, pos=point_at(window, "denoised", window.view.start_s + 1, place=8))
    settle(window)
    assert window.beat_panel.goodness.text().endswith("in V3")


def test_a_finding_leads_to_its_strip(opened, qtbot):
    panel, view = opened.findings, opened.view
    assert panel.figures.headline.text() == "5 min 00 s · 369 beats"
    assert panel.model.findings[0].text == "Pause, 3.2 s"
    qtbot.keyClick(opened, Key.Key_W)
    qtbot.mouseClick(panel.list.viewport(), LEFT, pos=panel.list.visualRect(panel.model.index(0, 1)).center())
    assert view.start_s < 99.7 < 102.9 < view.end_s < 110
    assert "threshold 3 s" in panel.evidence.text()
    qtbot.keyClick(opened, Key.Key_J)
    assert view.start_s < 200 < view.end_s
    assert (panel.list.currentIndex().row(), round(view.finding.start_s)) == (0, 200)  # both pauses have one row


def test_the_overview_and_go_to_move_the_view(opened, qtbot):
    view = opened.view
    qtbot.mouseClick(opened.overview, LEFT, pos=opened.overview.plot.center())
    assert view.start_s + view.span_s / 2 == pytest.approx(150, abs=0.5)
    qtbot.keyClick(opened, Key.Key_G, Modifier.ControlModifier)
    question = opened.findChild(TimeDialog)
    for text in ("9:00", "4:10"):
        assert question.isVisible()
        qtbot.keyClicks(question.entry, text)
        qtbot.keyClick(question.entry, Key.Key_Return)
    assert view.start_s + view.span_s / 2 == pytest.approx(250)


@pytest.mark.parametrize("span_s", [20, 100, 600, 3600])
def test_zooming_out_loses_no_peak(window, settle, tmp_path, span_s):
    signal = np.random.default_rng(0).normal(0, 0.01, (1, 3600 * 250))
    signal[0, 2501] = 1.0
    window.view.set_options(gain_mm_per_mv=10.0, debaselined=False, denoised=False, imfs=False, baseline="none")
    window.session.open(write_wfdb(tmp_path / "spike", signal, 250, ["II"]))
    settle(window)
    window.view.set_speed(25 * window.view.span_s / span_s, 0)
    window.grab()
    lane = window.signal_view.scene.lanes["raw", 0]
    rows, _ = pixels_of(window, lane.rect.adjusted(0, 30, 0, 0), window.view.theme.trace, 130)
    assert lane.rect.top() + 30 + rows.min() == pytest.approx(lane.y(1.0), abs=2)


def test_far_out_the_computed_panes_say_zoom_in(opened, qtbot, settle):
    qtbot.keyClick(opened, Key.Key_W)
    settle(opened)
    assert opened.view.span_s == pytest.approx(300)
    assert opened.signal_view.scene.messages == dict.fromkeys(
        ["debaselined", "denoised", "imfs"], "Zoom in to see this"
    )


def test_no_key_is_used_twice_and_each_is_on_the_help_sheet(window, qtbot):
    keys = [QKeySequence(key).toString() for action in ACTIONS for key in action.keys]
    assert len(set(keys) - {""}) == len(keys)
    qtbot.keyClick(window, Key.Key_F1)
    dialog = window.findChild(HelpDialog)
    assert {action.text.rstrip("…") for action in ACTIONS if action.keys} <= {
        label.text() for label in dialog.findChildren(QLabel)
    }
    assert dialog.height() < 700


def test_the_window_fits_a_small_screen(opened):
    assert opened.minimumSizeHint().width() < 1000
    assert opened.minimumSizeHint().height() < 680


def test_automatic_gain_follows_the_beats_and_not_an_artefact(window, settle, tmp_path):
    signal = synthetic(duration_s=120).record.read()[:1].copy()
    signal *= 1.2 / np.ptp(signal)
    signal[0, 30 * 360 : 60 * 360] *= 4
    signal[0, 95 * 360] = 20
    window.session.open(write_wfdb(tmp_path / "growing", signal, 360, ["II"]))
    settle(window)
    for start_s, gain in [(0, 10), (40, 5), (70, 10), (90, 10)]:
        window.view.scroll_to(start_s)
        settle(window)
        assert window.signal_view.scene.gain_mm_per_mv == gain


def test_a_beat_out_of_sight_is_not_said_to_be_fitting(opened, settle):
    opened.view.select_beat(3, reveal=True)
    opened.view.scroll_to(250)
    settle(opened)
    opened.view.select_beat(5)
    opened.view.set_options(landmarks=False)
    settle(opened)
    assert opened.beat_panel.goodness.text().startswith("The model shows when")
