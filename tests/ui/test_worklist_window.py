from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

from tests.builders import run
from tests.ui.conftest import PATIENCE_MS


def test_a_folder_is_read_urgent_first_by_keyboard(window, settle, qtbot, ecg_file, tmp_path, kept_cache):
    folder = tmp_path / "ward"
    folder.mkdir()
    for name, recipe in {"calm": {}, "quick": {"heart_rate_bpm": 140}, "stopped": {"pauses_s": ((5, 12),)}}.items():
        run("convert", ecg_file(duration_s=20, **recipe), folder / f"{name}.edf")
    (folder / "broken.edf").write_bytes(b"\x00\x01" * 300)
    worklist = window.worklist
    worklist.open_folder(folder)
    qtbot.waitUntil(lambda: not worklist.busy, timeout=PATIENCE_MS)
    listed = [(Path(row.file).name, row.state) for row in worklist.model.shown]
    assert listed == [
        ("stopped.edf", "analysed"),
        ("quick.edf", "analysed"),
        ("broken.edf", "cannot be read"),
        ("calm.edf", "analysed"),
    ]
    assert "1 urgent and unsigned" in worklist.status.text()

    QTest.keyClicks(worklist.search, "CALM")
    assert worklist.model.rowCount() == 1
    worklist.search.clear()
    QTest.keyClick(worklist.search, Qt.Key.Key_Return)
    settle(window)
    assert (window.session.record.name, window.views.workspace, worklist.isVisible()) == ("stopped", "review", False)
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    names = []
    for _ in range(3):
        QTest.keySequence(window, QKeySequence("Ctrl+Shift+W"))
        settle(window)
        names.append(window.session.record.name)
    assert names == ["quick", "calm", "calm"]
