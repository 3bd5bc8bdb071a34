import threading
from pathlib import Path

import numpy as np
import pytest
import wfdb
from PySide6.QtCore import QMimeData, QPointF, Qt, QThread, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication, QSplitter

from ecgviewer.beats.finder import BeatFinder
from ecgviewer.ui.small_dialogs import SynthesisDialog
from ecgviewer.ui.state.options import Options
from ecgviewer.ui.theme import DARK
from tests.builders import synthetic, write_wfdb
from tests.ui.conftest import PATIENCE_MS

LEFT = Qt.MouseButton.LeftButton
FORMAT_1 = Path(__file__).with_name("settings_format_1.ini")


@pytest.fixture
def midway(window, qtbot, ecg_file, monkeypatch):
    """A window whose analysis is held after its first chunk, and the event that lets it go on."""
    gate, advance = threading.Event(), BeatFinder.advance

    def held(analyser):
        if analyser._covered_samples:
            gate.wait(60)
        return advance(analyser)

    monkeypatch.setattr(BeatFinder, "advance", held)
    window.session.open(ecg_file("long", duration_s=600, pauses_s=((50, 54),)))
    qtbot.waitUntil(lambda: window.session.analysis is not None and not window.details.busy, timeout=PATIENCE_MS)
    yield gate
    gate.set()


def test_the_empty_window_offers_the_demo(window, qtbot, settle):
    qtbot.mouseClick(window.welcome.demo_button, LEFT)
    settle(window)
    assert window.signal_view.isVisible()
    assert 490 < len(window.session.beats) < 515


def test_a_synthetic_ecg_is_made_to_order(window, settle):
    window.menus.actions["synthetic"].trigger()
    question = window.findChild(SynthesisDialog)
    question.entries["heart_rate_bpm"].setValue(45)
    question.accept()
    settle(window)
    assert window.findings.model.index(0, 1).data() == "Bradycardia, 45 bpm"


def test_dropped_files_open_and_become_recent(window, new_window, ecg_file, qtbot, settle):
    header, mime = ecg_file("a&b"), QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(header.with_suffix(suffix))) for suffix in (".atr", ".hea")])
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, LEFT, Qt.KeyboardModifier.NoModifier))
    settle(window)
    later = new_window()
    assert later.menus.recent.actions()[0].text().endswith("a&&b.hea")
    qtbot.mouseClick(later.welcome.recent_buttons[0], LEFT)
    settle(later)
    assert later.session.record.name == "a&b"


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), (b"", "empty"), (b"\x89PNG\x00\x1a", "header: it is not text")]
)
def test_a_bad_file_is_named_and_the_record_stays(opened, settle, qtbot, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "bad.hea").write_bytes(content)
    record, analysis = opened.session.record, opened.session.analysis
    opened.session.open(tmp_path / "bad.hea")
    settle(opened)
    assert opened.banner.isVisible()
    assert "bad.hea" in opened.banner.label.text()
    assert cause in opened.banner.label.text()
    assert (opened.session.record, opened.session.analysis) == (record, analysis)
    qtbot.keyClick(opened, Qt.Key.Key_PageDown)
    assert opened.view.start_s > 0


def test_damage_inside_a_compressed_file_is_placed_and_the_record_stays(opened, settle, tmp_path):
    counts = np.random.default_rng(0).integers(-999, 999, (600_000, 1))
    scale = {"fmt": ["516"], "adc_gain": [200], "baseline": [0]}
    wfdb.wrsamp("r", 250, ["mV"], ["I"], d_signal=counts, write_dir=str(tmp_path), **scale)
    with (tmp_path / "r.dat").open("r+b") as file:
        file.seek(30_000)
        file.write(bytes(500))
    record = opened.session.record
    opened.session.open(tmp_path / "r.hea")
    settle(opened)
    assert "r.dat is damaged between 0 and" in opened.banner.label.text()
    assert opened.session.record is record


def test_a_file_that_vanishes_is_a_message(opened, settle):
    opened.session.record.files[-1].unlink()
    opened.view.scroll_to(250)
    settle(opened)
    assert "ecg.dat cannot be read" in opened.banner.label.text()


def test_names_from_a_file_stay_text(window, settle, tmp_path):
    window.session.open(write_wfdb(tmp_path / "r", synthetic(duration_s=10).record.read(), 360, ["<b>ECG", "<i>RESP"]))
    settle(window)
    for label, text in [(window.banner.label, "<i>RESP"), (window.beat_panel.goodness, "<b>ECG")]:
        assert text in label.text()
        assert label.textFormat() == Qt.TextFormat.PlainText


def test_traces_and_findings_show_while_the_analysis_runs(window, midway, qtbot, settle):
    assert window.status.message.text() == "Analysing… 40 %"
    assert window.findings.model.index(0, 1).data().startswith("Pause")
    assert "first 40 %" in window.findings.figures.coverage.text()
    window.view.scroll_to(400)
    window.grab()
    assert window.signal_view.scene.messages["denoised"].startswith("Waiting for the analysis")
    qtbot.waitUntil(lambda: not window.details.busy, timeout=PATIENCE_MS)
    window.grab()
    assert list(window.signal_view.scene.messages) == ["denoised"]
    midway.set()
    settle(window)
    assert window.signal_view.scene.messages == {}


def test_cancel_keeps_what_was_found_and_says_so(window, midway, qtbot, settle):
    qtbot.mouseClick(window.status.button, LEFT)
    midway.set()
    qtbot.waitUntil(lambda: not window.findChildren(QThread), timeout=PATIENCE_MS)
    assert window.status.message.text() == "Analysis stopped at 40 %"
    assert "first 40 %" in window.findings.figures.coverage.text()
    qtbot.mouseClick(window.status.button, LEFT)
    settle(window)
    assert window.session.progress == 1


def test_another_record_in_mid_analysis_shows_nothing_stale(window, midway, qtbot, settle, ecg_file):
    counts = []
    with qtbot.waitSignal(window.session.opened, timeout=PATIENCE_MS):
        window.session.open(ecg_file("short", duration_s=10))
    window.session.analysed.connect(lambda: counts.append(len(window.session.beats)))
    assert window.findings.model.rowCount() == 0
    assert window.findings.figures.headline.text() == "10 s"
    assert window.beat_panel.cells[2][0].text() == "–"
    midway.set()
    settle(window)
    assert counts == [11]
    qtbot.waitUntil(lambda: not window.findChildren(QThread))


def test_closing_in_mid_analysis_leaves_no_thread(window, midway):
    assert any(thread.isRunning() for thread in window.findChildren(QThread))
    threading.Timer(0.05, midway.set).start()
    window.close()
    QApplication.processEvents()
    assert not any(thread.isRunning() for thread in window.findChildren(QThread))
    assert window.session.progress < 1


def test_the_layout_and_choices_are_remembered(opened, new_window, qtbot):
    qtbot.keyClick(opened, Qt.Key.Key_D, Qt.KeyboardModifier.ControlModifier)
    qtbot.keyClick(opened, Qt.Key.Key_2)
    opened.menus.actions["engine=pyemd"].trigger()
    opened.close()
    later = new_window()
    assert later.view.options == Options(theme="dark", debaselined=False, engine="pyemd")
    assert later.palette().window().color().name() == DARK.window
    assert later.findChild(QSplitter).saveState() == opened.findChild(QSplitter).saveState()


def test_settings_of_format_1_open_whole(new_window, tmp_path):
    (tmp_path / "settings.ini").write_bytes(FORMAT_1.read_bytes())
    window = new_window()
    flipped = {name: not value for name, value in vars(Options()).items() if isinstance(value, bool)}
    del flipped["lead_landmarks"], flipped["projector"], flipped["ecg_landmarks"]  # the file has no such keys
    cleaning = {"baseline": "none", "mains": "notch", "denoise": "none", "engine": "pyemd"}
    assert window.view.options == Options(theme="dark", gain_mm_per_mv=20, imf_source="denoised", **flipped, **cleaning)
    assert [Path(action.text()).name for action in window.menus.recent.actions()[:2]] == ["100.hea", "a, b.csv"]


def test_senseless_settings_fall_back_and_a_newer_file_is_left_alone(new_window, tmp_path):
    text = "[General]\nformat=2\n\n[options]\ntheme=mauve\ngain_mm_per_mv=-1\nimfs=false\n\n[layout]\nwindow=7\n"
    (tmp_path / "settings.ini").write_text(text)
    window = new_window()
    assert window.view.options == Options(imfs=False)
    window.view.set_options(fit=False)
    window.close()
    assert (tmp_path / "settings.ini").read_text() == text


def test_a_reopened_record_shows_its_corrected_beats_before_its_findings(opened, new_window, qtbot, settle):
    opened.view.select_beat(3)
    opened.menus.actions["label=V"].trigger()
    settle(opened)
    later, early = new_window(), []
    session = later.session
    session.beats_changed.connect(lambda: session.analysis or early.append((session.early_beats, later.grab())))
    session.open(Path(opened.session.record.source))
    settle(later)
    assert early[0][0].label.tolist() == session.beats.label.tolist()
    assert session.beats.label[3] == "V"
    assert len(session.early_beats) == 0
