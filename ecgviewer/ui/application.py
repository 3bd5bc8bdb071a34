"""Starting the window: for a person, or to save a picture of it."""

import signal
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from PySide6.QtCore import QEventLoop, QSettings, Qt, QThread, QTimer, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from ecgviewer.folders import resource_path
from ecgviewer.records.hints import Hints
from ecgviewer.records.output import whole_file
from ecgviewer.records.record import RecordError
from ecgviewer.report.drawing.qt_start import prepare_qt
from ecgviewer.report.wording import summary_text
from ecgviewer.ui.error_dialog import ErrorCatcher
from ecgviewer.ui.main_window import MainWindow
from ecgviewer.ui.state.preferences import Preferences

SCREENSHOT_SIZE = (1366, 768)
LAYOUT_PASSES = 5
HARMLESS_MESSAGES = ("This plugin does not support", "EnableNonClientDpiScaling")  # off screen, and under Wine


class Start(NamedTuple):
    """What the command line asks the window to show first."""

    file: Path | None
    demo: bool
    at_s: float
    view: str | None  # None for the one that the record, or else the window, was left in
    hints: Hints
    annotator: str | None = None  # None for whoever was annotating when the window was last used
    blind: bool = False

    def show_in(self, window: MainWindow) -> None:
        if self.annotator is not None:
            window.context.annotating.choose(self.annotator, self.blind)
        may_list = window.session.asks and not window.context.annotating.blind
        if self.view or self.demo:
            window.views.show_view(self.view or "signal")
        window.resuming.wanted_view = self.view if self.file or self.demo else None
        window.show()
        if self.file and self.file.is_dir() and not Path(f"{self.file}.hea").is_file() and may_list:
            window.resuming.wanted_view = None
            window.worklist.open_folder(self.file)
        elif self.file or self.demo:
            window.session.open(self.file, self.at_s, self.hints)


def run_window(start: Start) -> int:
    """Show the window until the user closes it, and return the exit status."""
    application = _application([])
    settings = QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "ecgviewer", "ecgviewer")
    window = MainWindow(Preferences(settings))
    window.session.failed.connect(lambda message: print(f"ecgviewer: {message}", file=sys.stderr))
    window.closed.connect(application.quit)
    catcher = ErrorCatcher(window)
    window.session.surprised.connect(catcher.catch)
    sys.excepthook = lambda _kind, error, _trace: catcher.catch(error)
    start.show_in(window)
    if not (start.file or start.demo):
        window.session.warm_up()
    # Python sees Ctrl+C only while it runs, so something must wake it.
    signal.signal(signal.SIGINT, lambda *_: window.close())
    heartbeat = QTimer(window, interval=250)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    return application.exec()


def save_screenshot(start: Start, out: Path) -> str:
    """Save the window once all its work is done, and return the findings as text. The user's settings play no part."""
    application = _application(["-platform", "offscreen"] if sys.platform == "linux" else [])
    qInstallMessageHandler(_quieten_offscreen)
    with TemporaryDirectory() as folder:
        window = MainWindow(Preferences(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat)))
        errors: list[Exception] = []
        window.session.raised.connect(errors.append)
        window.session.warned.connect(lambda message: print(f"ecgviewer: warning: {message}", file=sys.stderr))
        try:
            # On a real screen it would flash up, and be shrunk to fit.
            window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen, sys.platform != "linux")
            window.resize(*SCREENSHOT_SIZE)
            window.session.asks = False
            start.show_in(window)
            while True:
                application.processEvents(QEventLoop.ProcessEventsFlag.AllEvents)
                if errors:
                    raise errors[0]
                if not window.busy:
                    break
                QThread.msleep(10)
            record, analysis = window.session.record, window.session.analysis
            for warning in record.warnings if record else ():
                print(f"ecgviewer: warning: {start.file}: {warning}", file=sys.stderr)
            if record and start.at_s > record.duration_s:
                raise RecordError(record.source, f"--at {start.at_s:g} is past its end, at {record.duration_s:g} s")
            # A label's new text resizes its panel one event later, and that panel's neighbours one after.
            for _ in range(LAYOUT_PASSES):
                application.processEvents()
            with whole_file(out, record) as scratch:
                if not window.grab().save(str(scratch), "PNG"):
                    raise OSError("the picture could not be saved")
        finally:
            window.close()
    return summary_text(record, analysis) + "\n" if record and analysis and not start.blind else ""


def _quieten_offscreen(_kind: object, _context: object, message: str) -> None:
    if not message.startswith(HARMLESS_MESSAGES):
        print(message, file=sys.stderr)


def _application(qt_arguments: list[str]) -> QApplication:
    prepare_qt()
    application = QApplication.instance() or QApplication(["ecgviewer", *qt_arguments])
    assert isinstance(application, QApplication)
    application.setApplicationName("ecgviewer")
    application.setDesktopFileName("ecgviewer")
    application.setWindowIcon(QIcon(str(resource_path("icon.svg"))))
    return application
