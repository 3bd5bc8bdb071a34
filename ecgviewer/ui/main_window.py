"""The window: it holds the models and the views, and wires them together."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QEvent, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QFrame, QMainWindow, QScrollArea, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from ecgviewer.review.gestures import GestureError
from ecgviewer.ui.actions.action import Providers
from ecgviewer.ui.annotating.agreement_view import AgreementView
from ecgviewer.ui.annotating.annotator_dialog import AnnotatorDialog
from ecgviewer.ui.annotating.landmarks_view import LandmarksView
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.editing.comparing import Comparing
from ecgviewer.ui.editing.editor import Editor
from ecgviewer.ui.editing.history_panel import HistoryPanel
from ecgviewer.ui.editing.offer_bar import OfferBar
from ecgviewer.ui.editing.walks import Walks
from ecgviewer.ui.entropy.entropy_view import EntropyView
from ecgviewer.ui.files.opener import Opener
from ecgviewer.ui.findings.findings_panel import FindingsPanel
from ecgviewer.ui.frame.beat_panel import BeatPanel
from ecgviewer.ui.frame.checklist_panel import ChecklistPanel
from ecgviewer.ui.frame.menus import Menus
from ecgviewer.ui.frame.overview import Overview
from ecgviewer.ui.frame.resuming import Resuming
from ecgviewer.ui.frame.side_tabs import SideTabs
from ecgviewer.ui.frame.status_bar import Banner, StatusBar
from ecgviewer.ui.frame.welcome import Welcome
from ecgviewer.ui.lab.authoring import open_lessons
from ecgviewer.ui.lab.lab_view import LabView
from ecgviewer.ui.periods.periods_view import PeriodsView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.detail_source import DetailSource
from ecgviewer.ui.state.jobs import Worker
from ecgviewer.ui.state.preferences import Preferences
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.study.replaced_dialog import ReplacedDialog
from ecgviewer.ui.theme import apply_theme, restyle
from ecgviewer.ui.view_tabs import ViewTabs
from ecgviewer.ui.worklist.worklist_dialog import WorklistDialog

FIRST_SIZE = (1500, 900)
SIDE_PANEL_PX = 320


class MainWindow(QMainWindow):
    """One window on one record: the views, the side panel, the menus and the state that they share."""

    closed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self.session: Session = Session(self, preferences.options().methods)
        self.view: ViewState = ViewState(self.session, preferences.options())
        self.details = DetailSource(self.session, self.view)
        self._applied_theme = self.view.theme
        apply_theme(self.view.theme)

        self.banner = Banner()
        self.welcome = Welcome()
        self.context: ViewContext = ViewContext(self.session, self.view)
        self.opener: Opener = Opener(self, self.context, preferences)
        self.views: ViewTabs = ViewTabs(self.context, self.details)
        self.resuming = Resuming(self.context, self.views, preferences)
        self.signal_view = self.views.signal
        self.overview = Overview(self.context)
        self.findings: FindingsPanel = FindingsPanel(self.context)
        self.checklist = ChecklistPanel(self.context)
        self.worklist = WorklistDialog(self, self.context, preferences)
        self.beat_panel = BeatPanel(self.session, self.view, self.details)
        self.history: HistoryPanel = HistoryPanel(self.context)
        self._side_tabs = SideTabs(self.view, self.beat_panel, self.history)
        self.status = StatusBar(self.session, self.view)
        self.offer_bar = OfferBar(self.context.editor, self.context.annotating)
        self.status.insertPermanentWidget(5, self.offer_bar)  # after the remark
        self.offer_bar.hide()
        self._assemble()
        self.menus = Menus(self, self.context, self.views, self._providers())

        self.welcome.browse.connect(self.opener.browse)
        self.welcome.worklist_button.clicked.connect(self.worklist.browse)
        self.worklist.folder_changed.connect(self.menus.refresh)
        self.welcome.chosen.connect(self.session.open)
        self.welcome.lab_button.clicked.connect(lambda: self.views.show_view("emd-lab"))
        self.views.changed.connect(self._arrange)
        self.views.lab.state.changed.connect(self._arrange)
        self.views.lab.remember(preferences.lab_state())
        self.session.lesson_given.connect(lambda path: open_lessons(self.views.lab, path))
        self.session.opened.connect(self._show_record)
        self.session.replaced.connect(lambda: ReplacedDialog(self, self.session).open())
        self.session.analysed.connect(self._select_first_beat)
        self.session.failed.connect(lambda message: self.banner.say(message, self.view.theme.severities["urgent"]))
        self.view.options_changed.connect(self._apply_options)
        self.session.warned.connect(lambda message: self.banner.say(message, self.view.theme.severities["abnormal"]))
        self._side_tabs.currentChanged.connect(self.menus.refresh)
        self.findings.filtered.connect(self.views.setFocus)
        self.context.readout_changed.connect(self.status.readout.setText)
        self.views.dismissed.connect(self.banner.hide)
        self.session.withdrawn.connect(self.banner.withdraw)
        self.menus.recent_cleared.connect(self._clear_recent)
        self._wants_first_beat = False
        self.setWindowTitle("ecgviewer")
        self.setAcceptDrops(True)
        self._restore_layout()
        self.views.show_workspace(self.view.options.workspace)
        self._show_recent()
        self.context.annotating.changed.connect(self._follow_annotator)
        with suppress(GestureError):
            self.context.annotating.choose(*preferences.annotator())

    @property
    def busy(self) -> bool:
        """Whether any background work that will change what is on screen is still going on."""
        parts = self.session, self.details, self.views.current, self.overview, self.findings.suggestion
        return any(part.busy for part in (*parts, self.context.editor.learning)) or self._preferences.busy

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        """Open a dropped file, or a folder's worklist. If several are dropped together, a WFDB header is preferred."""
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) == 1 and paths[0].is_dir() and not self.context.annotating.blind:
            self.worklist.open_folder(paths[0])
            event.acceptProposedAction()
        elif paths:
            self.session.open(min(paths, key=lambda path: path.suffix.casefold() != ".hea"))
            event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        """Wait for the edits to be saved. If one cannot be, the window stays open once, with the banner saying so."""
        if not self.session.finish_saving():
            event.ignore()
            return
        self.resuming.store()
        if lab_state := self.views.lab.stored():
            self._preferences.store_lab_state(lab_state)
        parts = {name: splitter.saveState() for name, splitter in self._splitters.items()}
        self._preferences.store_layout(window=self.saveGeometry(), **parts)
        # A first-time compilation cannot be interrupted, and the window should not linger through it.
        self.hide()
        self.worklist.hide()
        self.session.stop()
        self.details.stop()
        self.opener.stop()
        for view in self.views.by_name.values():
            view.stop()
        for worker in self.findChildren(Worker):  # those of the panels and of any open dialog
            worker.stop()
        self._preferences.finish_writing()
        self.closed.emit()

    def _providers(self) -> Providers:
        """List the objects that actions may ask for."""
        providers = Providers()
        providers.add(QMainWindow, lambda: self)
        providers.add(Session, lambda: self.session)
        providers.add(ViewState, lambda: self.view)
        providers.add(ViewContext, lambda: self.context)
        providers.add(Editor, lambda: self.context.editor)
        providers.add(Comparing, lambda: self.context.comparing)
        providers.add(Walks, lambda: self.context.walks)
        providers.add(Opener, lambda: self.opener)
        providers.add(FindingsPanel, lambda: self.findings)
        providers.add(ChecklistPanel, lambda: self.checklist)
        providers.add(WorklistDialog, lambda: self.worklist)
        providers.add(SideTabs, lambda: self._side_tabs)
        providers.add(ViewTabs, lambda: self.views)
        providers.add(BaseView, lambda: self.views.current)
        providers.add(LandmarksView, lambda: self.views.landmarks)
        providers.add(AgreementView, lambda: self.views.agreement)
        providers.add(PeriodsView, lambda: self.views.periods)
        providers.add(LabView, lambda: self.views.lab)
        providers.add(EntropyView, lambda: self.views.entropy)
        return providers

    def _assemble(self) -> None:
        self._side = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._side.addWidget(_column(_scrolling(self.findings), self.checklist))
        self._side.addWidget(self._side_tabs)
        self._side.setSizes([1000, 1000])
        across = QSplitter(childrenCollapsible=False)
        across.addWidget(_column(self.views, self.overview))
        across.addWidget(self._side)
        across.setStretchFactor(0, 1)
        across.setSizes([SIDE_PANEL_PX, SIDE_PANEL_PX])
        self._splitters = {"across": across, "side": self._side}
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self._stack.addWidget(_column(self.views.head, across))
        self.setCentralWidget(_column(self.banner, self._stack))
        self.setStatusBar(self.status)

    def _restore_layout(self) -> None:
        if not self.restoreGeometry(self._preferences.layout("window")):
            room = self.screen().availableSize()
            self.resize(min(FIRST_SIZE[0], room.width() - 16), min(FIRST_SIZE[1], room.height() - 40))
        for name, splitter in self._splitters.items():
            splitter.restoreState(self._preferences.layout(name))
        self._arrange()

    def _arrange(self) -> None:
        """Show or hide the side panel, the overview and the welcome screen. The lab takes the panel's room."""
        has_record, sighted = self.session.record is not None, not self.context.annotating.blind
        for button in (self.welcome.worklist_button, self.welcome.lab_button):
            button.setEnabled(sighted)
        self._side.setVisible(sighted and self.view.options.side_panel and not self.views.in_lab)
        self.overview.setVisible(sighted and has_record and not (self.views.in_lab and not self.views.lab.shows_record))
        self._stack.setCurrentIndex(1 if has_record or self.views.in_lab else 0)

    def _follow_annotator(self) -> None:
        """When the window turns blind, whatever tells of the analysis or of anyone's edits goes out of sight."""
        annotating = self.context.annotating
        self._preferences.store_annotator(annotating.annotator, annotating.blind)
        if annotating.blind:
            for dialog in self.findChildren(QDialog):
                if dialog.isVisible() and not isinstance(dialog, AnnotatorDialog):
                    dialog.reject()
            self.views.dismiss()
            self.status.remark.clear()
        self.views.show_view(self.views.name)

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
        # The first trace is painted now, since the workers are about to load SciPy and would hold it up.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        self.repaint()

    def _select_first_beat(self) -> None:
        """Select a beat near the start of the screen, once for each record, so that the beat panel is not blank."""
        record = self.session.record
        view = self.view
        beats = self.session.beats
        if self._wants_first_beat and record and view.selected_sample is None and not view.many:
            row = beats.nearest_row((view.start_s + 1.0) * record.fs)
            if row == 0 and len(beats) > 1:
                row = 1  # the first has no interval before it
            if row is not None and view.start_s < beats.sample[row] / record.fs < view.end_s:
                self._wants_first_beat = False
                view.select_beat(row)

    def _clear_recent(self) -> None:
        self._preferences.clear_recent_files()
        self._show_recent()

    def _show_recent(self) -> None:
        paths = self._preferences.recent_files()
        self.welcome.set_recent(paths)
        self.menus.set_recent(paths)


def _scrolling(panel: QWidget) -> QScrollArea:
    """A splitter takes no heed of wrapped text, and would crush it. This scrolls where the panel lacks room."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(panel)
    area.setMinimumWidth(panel.minimumSizeHint().width() + area.verticalScrollBar().sizeHint().width())
    return area


def _column(*widgets: QWidget) -> QWidget:
    column = QWidget()
    layout = QVBoxLayout(column)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for widget in widgets:
        stretch = 1 if isinstance(widget, (ViewTabs, QStackedWidget, QSplitter, QScrollArea)) else 0
        layout.addWidget(widget, stretch)
    return column
