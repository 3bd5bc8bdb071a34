"""The window: it holds the models and the views, and wires them together."""

from pathlib import Path

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from ecgviewer.ui.cleaning_dialog import CleaningDialog
from ecgviewer.ui.editing.history_panel import HistoryPanel
from ecgviewer.ui.files.opener import Opener
from ecgviewer.ui.findings.findings_panel import FindingsPanel
from ecgviewer.ui.frame.beat_panel import BeatPanel
from ecgviewer.ui.frame.menus import Menus
from ecgviewer.ui.frame.overview import Overview
from ecgviewer.ui.frame.status_bar import Banner, StatusBar
from ecgviewer.ui.frame.welcome import Welcome
from ecgviewer.ui.lab.knobs import RECORD
from ecgviewer.ui.small_dialogs import AboutDialog, HelpDialog, SynthesisDialog, TimeDialog
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.detail_source import DetailSource
from ecgviewer.ui.state.options import GAINS_MM_PER_MV
from ecgviewer.ui.state.preferences import Preferences
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.theme import apply_theme, restyle
from ecgviewer.ui.view_tabs import ViewTabs
from ecgviewer.ui.widgets import TAB_STYLE

FIRST_SIZE = (1500, 900)
SIDE_PANEL_PX = 320


class MainWindow(QMainWindow):
    closed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self.session: Session = Session(self, preferences.options().methods)
        self.view: ViewState = ViewState(self.session, preferences.options())
        self.details = DetailSource(self.session, self.view)
        self._applied_theme = self.view.theme
        apply_theme(self.view.theme)

        self.banner, self.welcome = Banner(), Welcome()
        self.context: ViewContext = ViewContext(self.session, self.view)
        self.opener: Opener = Opener(self, self.context)
        self.views: ViewTabs = ViewTabs(self.context, self.details)
        self.signal_view = self.views.signal
        self.overview = Overview(self.context)
        self.findings: FindingsPanel = FindingsPanel(self.context)
        self.beat_panel = BeatPanel(self.session, self.view, self.details)
        self.history: HistoryPanel = HistoryPanel(self.context)
        self.status = StatusBar(self.session, self.view)
        self._assemble()
        self.menus = Menus(self)

        self.welcome.browse.connect(self.browse)
        self.welcome.chosen.connect(self.session.open)
        self.welcome.lab_button.clicked.connect(lambda: self.views.show_view("emd-lab"))
        self.views.changed.connect(self._arrange)
        self.views.lab.bench.changed.connect(self._arrange)
        self.session.opened.connect(self._show_record)
        self.session.analysed.connect(self._select_first_beat)
        self.session.failed.connect(lambda message: self.banner.say(message, self.view.theme.severities["urgent"]))
        self.view.options_changed.connect(self._apply_options)
        self.session.warned.connect(lambda message: self.banner.say(message, self.view.theme.severities["abnormal"]))
        self._lower.currentChanged.connect(self.menus.refresh)
        self.findings.filtered.connect(self.views.setFocus)
        self.context.readout_changed.connect(self.status.readout.setText)
        self.context.gain_changed.connect(self.menus.show_gain)
        self._wants_first_beat = False
        self.setWindowTitle("ecgviewer")
        self.setAcceptDrops(True)
        self._restore_layout()
        self._show_recent()

    @property
    def busy(self) -> bool:
        return self.session.busy or self.details.busy or self.context.current_view.busy

    @property
    def in_lab(self) -> bool:
        return self.context.current_view is self.views.lab

    def browse(self) -> None:
        recent = self._preferences.recent_files()
        self.opener.browse(str(recent[0].parent) if recent else "")

    def ask_time(self) -> None:
        if self.session.record:
            TimeDialog(self, self.session.record, self.view.start_s, self.view.go_to).open()

    def ask_synthesis(self) -> None:
        SynthesisDialog(self, self.session.open).open()

    def ask_cleaning(self) -> None:
        """It leaves the traces to be used."""
        dialog = self.findChild(CleaningDialog) or CleaningDialog(self, self.view)
        dialog.show()
        dialog.move(self.mapToGlobal(self.rect().topRight()) + QPoint(-dialog.width() - 8, 60))
        dialog.activateWindow()

    def show_help(self) -> None:
        HelpDialog(self).open()

    def show_about(self) -> None:
        AboutDialog(self).open()

    def dismiss(self) -> None:
        self.banner.hide()
        self.views.setFocus()
        self.views.cancel_drags()
        self.views.switch_calipers(False)
        self.view.finding = None
        self.view.select_beat(None)

    def step_gain(self, step: int) -> None:
        """From the gain on screen, which may be an automatic one."""
        now = self.view.options.gain_mm_per_mv or self.menus.gain_mm_per_mv
        beyond = [gain for gain in GAINS_MM_PER_MV[::step] if (gain - now) * step > 0]
        if beyond:
            self.view.set_options(gain_mm_per_mv=beyond[0])

    def toggle_history(self) -> None:
        self._lower.setCurrentWidget(self.beat_panel if self.history.isVisible() else self.history)
        self.view.set_options(side_panel=True)

    def clear_recent(self) -> None:
        self._preferences.clear_recent_files()
        self._show_recent()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        """Of a record's files dropped together, the header opens it."""
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:
            self.session.open(min(paths, key=lambda path: path.suffix.casefold() != ".hea"))
            event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        parts = {name: splitter.saveState() for name, splitter in self._splitters.items()}
        self._preferences.store_layout(window=self.saveGeometry(), **parts)
        # A first-time compilation cannot be interrupted, and the window should not linger through it.
        self.hide()
        self.session.stop()
        self.details.stop()
        self.opener.stop()
        for page in self.views.pages.values():
            page.stop()
        self.closed.emit()

    def _assemble(self) -> None:
        self._side = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._side.addWidget(self.findings)
        self._lower = QTabWidget(documentMode=True)
        self._lower.setStyleSheet(TAB_STYLE)
        self._lower.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._lower.tabBar().setDrawBase(False)
        self._lower.addTab(self.beat_panel, "Selected beat")
        self._lower.addTab(self.history, "History")
        self._side.addWidget(self._lower)
        self._side.setSizes([1700, 1000])
        across = QSplitter(childrenCollapsible=False)
        across.addWidget(_column(self.views, self.overview))
        across.addWidget(self._side)
        across.setStretchFactor(0, 1)
        across.setSizes([SIDE_PANEL_PX, SIDE_PANEL_PX])
        self._splitters = {"across": across, "side": self._side}
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(across)
        self.setCentralWidget(_column(self.banner, self._pages))
        self.setStatusBar(self.status)

    def _restore_layout(self) -> None:
        if not self.restoreGeometry(self._preferences.layout("window")):
            room = self.screen().availableSize()
            self.resize(min(FIRST_SIZE[0], room.width() - 16), min(FIRST_SIZE[1], room.height() - 40))
        for name, splitter in self._splitters.items():
            splitter.restoreState(self._preferences.layout(name))
        self._arrange()

    def _arrange(self) -> None:
        """The lab needs the room, and no record."""
        has_record = self.session.record is not None
        self._side.setVisible(self.view.options.side_panel and not self.in_lab)
        self.overview.setVisible(has_record and not (self.in_lab and self.views.lab.bench.source != RECORD))
        self._pages.setCurrentIndex(int(has_record or self.in_lab))

    def _apply_options(self) -> None:
        if self.view.theme is not self._applied_theme:
            self._applied_theme = self.view.theme
            apply_theme(self.view.theme)
            restyle(self)
        self._arrange()
        self.session.set_methods(self.view.options.methods)
        self._preferences.store_options(self.view.options)

    def _show_record(self) -> None:
        record = self.session.record
        assert record is not None
        self.setWindowTitle(f"{record.name} – ecgviewer")
        self.banner.say(" ".join(record.warnings), self.view.theme.severities["borderline"])
        self._arrange()
        self.views.setFocus()
        self._wants_first_beat = True
        if record.files:
            self._preferences.add_recent_file(record.files[0])
            self._show_recent()

    def _select_first_beat(self) -> None:
        """So that the beat panel is never a blank to puzzle over."""
        record, view, beats = self.session.record, self.view, self.session.beats
        if self._wants_first_beat and record and view.selected_sample is None and not view.many:
            row = beats.nearest_row((view.start_s + 1.0) * record.fs)
            if row == 0 and len(beats) > 1:
                row = 1  # the first has no interval before it
            if row is not None and view.start_s < beats.sample[row] / record.fs < view.end_s:
                self._wants_first_beat = False
                view.select_beat(row)

    def _show_recent(self) -> None:
        paths = self._preferences.recent_files()
        self.welcome.set_recent(paths)
        self.menus.set_recent(paths)


def _column(*widgets: QWidget) -> QWidget:
    column = QWidget()
    layout = QVBoxLayout(column)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for widget in widgets:
        layout.addWidget(widget, int(isinstance(widget, (ViewTabs, QStackedWidget))))
    return column
