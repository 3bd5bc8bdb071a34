import pytest
from PySide6.QtCore import QSettings, QThread

from ecgviewer.ui.main_window import MainWindow
from ecgviewer.ui.state.preferences import Preferences

PATIENCE_MS = 180_000  # the first analysis compiles the kernels


@pytest.fixture
def new_window(qtbot, tmp_path):
    """Makes windows that share one settings file, and fails the test if one leaves a thread running."""
    windows = []

    def make():
        window = MainWindow(Preferences(QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)))
        windows.append(window)
        qtbot.addWidget(window, before_close_func=close_and_check)
        window.resize(1366, 700)
        window.show()
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        return window

    def close_and_check(window):
        window.close()
        assert not any(thread.isRunning() for thread in window.findChildren(QThread))

    return make


@pytest.fixture
def window(new_window):
    return new_window()


@pytest.fixture
def settle(qtbot):
    """Waits until a window's work is done and painted."""

    def wait(window):
        qtbot.waitUntil(lambda: not window.busy, timeout=PATIENCE_MS)
        window.grab()

    return wait


@pytest.fixture
def kept_cache(user_folders, tmp_path_factory, monkeypatch):
    """So that a record which many tests open is analysed once. Corrections are not kept in it."""
    monkeypatch.setenv("ECGVIEWER_USER_CACHE", str(tmp_path_factory.getbasetemp() / "kept_cache"))


@pytest.fixture
def opened(window, settle, ecg_file, kept_cache):
    """Five minutes at 75 bpm, with a pause from 99.7 to 102.9 s and another at 200 s."""
    pauses_s = ((100.1, 102.5), (200.1, 201.7))
    window.session.open(ecg_file(duration_s=300, heart_rate_bpm=75, variability=0, wander_mv=0.1, pauses_s=pauses_s))
    settle(window)
    return window
