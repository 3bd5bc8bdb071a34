"""The views and their tabs."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.diagnosis.diagnosis_view import DiagnosisView
from ecgviewer.ui.entropy.entropy_view import EntropyView
from ecgviewer.ui.findings.summary_view import SummaryView
from ecgviewer.ui.lab.lab_view import LabView
from ecgviewer.ui.printouts.disclosure_view import DisclosureView
from ecgviewer.ui.printouts.twelve_lead_view import TwelveLeadView
from ecgviewer.ui.signal.signal_view import SignalView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.detail_source import DetailSource
from ecgviewer.ui.templates.templates_view import TemplatesView
from ecgviewer.ui.traces.trace_view import TraceView
from ecgviewer.ui.trends.trends_view import TrendsView
from ecgviewer.ui.view_names import VIEW_TITLES
from ecgviewer.ui.widgets import TAB_STYLE


class ViewTabs(QWidget):
    changed = Signal()

    def __init__(self, context: ViewContext, details: DetailSource) -> None:
        super().__init__()
        self._context = context
        self.signal, self.twelve_lead, self.disclosure = (
            SignalView(context, details),
            TwelveLeadView(context),
            DisclosureView(context),
        )
        self.templates, self.trends, self.summary = TemplatesView(context), TrendsView(context), SummaryView(context)
        self.lab, self.diagnosis, self.entropy = LabView(context), DiagnosisView(context), EntropyView(context)
        reviewing = self.signal, self.twelve_lead, self.disclosure, self.templates, self.trends, self.summary
        pages = *reviewing, self.lab, self.diagnosis, self.entropy
        self.pages: dict[str, BaseView] = dict(zip(VIEW_TITLES, pages, strict=True))
        self.name, context.current_view = "signal", self.signal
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
        context.view_wanted.connect(self.show_view)

    def add_controls(self, name: str, controls: QWidget) -> None:
        self._controls[name] = controls
        self._head.addWidget(controls)
        controls.setVisible(name == self.name)

    def show_view(self, name: str) -> None:
        self.name, self._context.current_view = name, self.pages[name]
        self.tabs.setCurrentIndex(list(self.pages).index(name))
        self._stack.setCurrentWidget(self.pages[name])
        for owner, controls in self._controls.items():
            controls.setVisible(owner == name)
        self.pages[name].update()
        self._context.view_switched.emit()
        self.changed.emit()

    def switch_calipers(self, on: bool, marching: bool = False) -> None:
        self._context.calipers.switch(on, marching)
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
