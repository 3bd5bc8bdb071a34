"""The views and their tabs."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from ecgviewer.ui.diagnosis.view import DiagnosisView
from ecgviewer.ui.entropy.view import EntropyView
from ecgviewer.ui.lab.view import LabView
from ecgviewer.ui.page import Page
from ecgviewer.ui.reading.summary_view import SummaryView
from ecgviewer.ui.sheets.disclosure import DisclosureView
from ecgviewer.ui.sheets.twelve_lead import TwelveLeadView
from ecgviewer.ui.signal.view import SignalView
from ecgviewer.ui.state.desk import Desk
from ecgviewer.ui.state.detail_source import DetailSource
from ecgviewer.ui.templates.view import TemplatesView
from ecgviewer.ui.traces.trace_view import TraceView
from ecgviewer.ui.trends.view import TrendsView
from ecgviewer.ui.view_names import VIEW_TITLES
from ecgviewer.ui.widgets import TAB_STYLE


class Views(QWidget):
    changed = Signal()

    def __init__(self, desk: Desk, details: DetailSource) -> None:
        super().__init__()
        self._desk = desk
        self.signal, self.twelve_lead, self.disclosure = (
            SignalView(desk, details),
            TwelveLeadView(desk),
            DisclosureView(desk),
        )
        self.templates, self.trends, self.summary = TemplatesView(desk), TrendsView(desk), SummaryView(desk)
        self.lab, self.diagnosis, self.entropy = LabView(desk), DiagnosisView(desk), EntropyView(desk)
        reviewing = self.signal, self.twelve_lead, self.disclosure, self.templates, self.trends, self.summary
        pages = *reviewing, self.lab, self.diagnosis, self.entropy
        self.pages: dict[str, Page] = dict(zip(VIEW_TITLES, pages, strict=True))
        self.name, desk.page = "signal", self.signal
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.setStyleSheet(TAB_STYLE)
        self._stack, self._controls, self._head = QStackedWidget(), dict[str, QWidget](), QHBoxLayout()
        for name, page in self.pages.items():
            self.tabs.addTab(VIEW_TITLES[name])
            self._stack.addWidget(page)
        self._head.addWidget(self.tabs)
        self._head.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(self._head)
        layout.addWidget(self._stack, 1)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.tabs.currentChanged.connect(lambda place: self.show_view(list(self.pages)[place]))
        desk.view_wanted.connect(self.show_view)

    def add_controls(self, name: str, controls: QWidget) -> None:
        self._controls[name] = controls
        self._head.addWidget(controls)
        controls.setVisible(name == self.name)

    def show_view(self, name: str) -> None:
        self.name, self._desk.page = name, self.pages[name]
        self.tabs.setCurrentIndex(list(self.pages).index(name))
        self._stack.setCurrentWidget(self.pages[name])
        for owner, controls in self._controls.items():
            controls.setVisible(owner == name)
        self.pages[name].update()
        self._desk.page_turned.emit()
        self.changed.emit()

    def switch_calipers(self, on: bool, marching: bool = False) -> None:
        self._desk.calipers.switch(on, marching)
        for each in self.findChildren(TraceView) if on else ():
            each.open_calipers()

    def cancel_drags(self) -> None:
        for each in self.findChildren(TraceView):
            each.cancel_drag()

    def resizeEvent(self, event: object) -> None:
        """The Signal view's width sets how much time the window's place spans, even while it is hidden."""
        if not self.signal.isVisible():
            self.signal.resize(self._stack.size())
            self.signal.redraw()
