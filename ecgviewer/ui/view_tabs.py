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
from ecgviewer.ui.state.options import GAINS_MM_PER_MV, STANDARD_GAIN
from ecgviewer.ui.templates.templates_view import TemplatesView
from ecgviewer.ui.traces.trace_view import TraceView
from ecgviewer.ui.trends.trends_view import TrendsView
from ecgviewer.ui.view_names import VIEW_TITLES
from ecgviewer.ui.widgets import TAB_STYLE


class ViewTabs(QWidget):
    """Holds the nine views and shows one at a time, with that view's controls beside the tabs."""

    changed = Signal()  # another view is on show, or what the menus say of the views is out of date
    gain_changed = Signal()
    dismissed = Signal()  # the user pressed Esc

    def __init__(self, context: ViewContext, details: DetailSource) -> None:
        super().__init__()
        self._context = context
        self.signal = SignalView(context, details)
        self.twelve_lead = TwelveLeadView(context)
        self.disclosure = DisclosureView(context)
        self.templates = TemplatesView(context)
        self.trends = TrendsView(context)
        self.summary = SummaryView(context)
        self.lab = LabView(context)
        self.diagnosis = DiagnosisView(context)
        self.entropy = EntropyView(context)
        reviewing = self.signal, self.twelve_lead, self.disclosure, self.templates, self.trends, self.summary
        views = *reviewing, self.lab, self.diagnosis, self.entropy
        self.by_name: dict[str, BaseView] = dict(zip(VIEW_TITLES, views, strict=True))
        self.name = "signal"
        context.current_view = self.signal
        self.gain_mm_per_mv = STANDARD_GAIN  # the gain on screen, which may be an automatic one
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.setStyleSheet(TAB_STYLE)
        self._stack = QStackedWidget()
        self._controls: dict[str, QWidget] = {}
        self._head = QHBoxLayout()
        for name, view in self.by_name.items():
            self.tabs.addTab(VIEW_TITLES[name])
            self._stack.addWidget(view)
        self._head.addWidget(self.tabs)
        self._head.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(self._head)
        layout.addWidget(self._stack, 1)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.tabs.currentChanged.connect(lambda place: self.show_view(list(self.by_name)[place]))
        context.view_wanted.connect(self.show_view)
        context.gain_changed.connect(self._note_gain)

    @property
    def current(self) -> BaseView:
        """The view that is on show."""
        return self.by_name[self.name]

    @property
    def in_lab(self) -> bool:
        return self.current is self.lab

    def add_controls(self, name: str, controls: QWidget) -> None:
        """Put a widget beside the tabs, to be seen only while the named view is on show."""
        self._controls[name] = controls
        self._head.addWidget(controls)
        controls.setVisible(name == self.name)

    def show_view(self, name: str) -> None:
        """Show the view with this name, which is a key of `VIEW_TITLES`."""
        self.name = name
        self._context.current_view = self.by_name[name]
        self.tabs.setCurrentIndex(list(self.by_name).index(name))
        self._stack.setCurrentWidget(self.by_name[name])
        for owner, controls in self._controls.items():
            controls.setVisible(owner == name)
        self.by_name[name].update()
        self._context.view_switched.emit()
        self.changed.emit()

    def toggle_calipers(self) -> None:
        self._switch_calipers(not self._context.calipers.on)

    def toggle_marching(self) -> None:
        """Turn the calipers on, and start or stop repeating their interval across the trace."""
        self._switch_calipers(True, not self._context.calipers.marching)

    def step_gain(self, step: int) -> None:
        """Choose the next standard gain above (+1) or below (-1) the one on screen."""
        view = self._context.view
        now = view.options.gain_mm_per_mv or self.gain_mm_per_mv
        beyond = [gain for gain in GAINS_MM_PER_MV[::step] if (gain - now) * step > 0]
        if beyond:
            view.set_options(gain_mm_per_mv=beyond[0])

    def dismiss(self) -> None:
        """Take the keyboard back, end any drag, put the calipers away and clear the selection."""
        self.dismissed.emit()
        self.setFocus()
        for traces in self.findChildren(TraceView):
            traces.cancel_drag()
        self._switch_calipers(False)
        self._context.view.finding = None
        self._context.view.select_beat(None)

    def _switch_calipers(self, on: bool, marching: bool = False) -> None:
        self._context.calipers.switch(on, marching)
        if on:
            for traces in self.findChildren(TraceView):
                traces.open_calipers()

    def _note_gain(self, gain_mm_per_mv: float) -> None:
        if gain_mm_per_mv != self.gain_mm_per_mv:
            self.gain_mm_per_mv = gain_mm_per_mv
            self.gain_changed.emit()

    def resizeEvent(self, event: object) -> None:
        """Resize the Signal view even while it is hidden, since its width sets the span of time in `ViewState`."""
        if not self.signal.isVisible():
            self.signal.resize(self._stack.size())
            self.signal.redraw()
