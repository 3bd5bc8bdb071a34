"""The views and their tabs."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.ui.annotating.agreement_view import AgreementView
from ecgviewer.ui.annotating.landmarks_view import LandmarksView
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.diagnosis.diagnosis_view import DiagnosisView
from ecgviewer.ui.diary.diary_view import DiaryView
from ecgviewer.ui.entropy.entropy_view import EntropyView
from ecgviewer.ui.events.events_view import EventsView
from ecgviewer.ui.findings.summary_view import SummaryView
from ecgviewer.ui.guided.guided_view import GuidedView
from ecgviewer.ui.lab.lab_view import LabView
from ecgviewer.ui.periods.periods_view import PeriodsView
from ecgviewer.ui.printouts.disclosure_view import DisclosureView
from ecgviewer.ui.printouts.twelve_lead_view import TwelveLeadView
from ecgviewer.ui.report.report_view import ReportView
from ecgviewer.ui.resting.interpretation_view import InterpretationView
from ecgviewer.ui.serial.serial_view import SerialView
from ecgviewer.ui.signal.signal_view import SignalView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.detail_source import DetailSource
from ecgviewer.ui.state.options import GAINS_MM_PER_MV, STANDARD_GAIN
from ecgviewer.ui.templates.templates_view import TemplatesView
from ecgviewer.ui.traces.trace_view import TraceView
from ecgviewer.ui.trends.trends_view import TrendsView
from ecgviewer.ui.view_names import REVIEW, VIEWS
from ecgviewer.ui.widgets import TAB_STYLE

FEWEST_TWELVE_LEAD_LEADS = 4
LONG_RECORD_VIEWS = ("events", "guided", "templates", "trends", "full-disclosure", "diary")


class ViewTabs(QWidget):
    """Holds the views and shows one at a time, under the tabs of its workspace, with its controls beside them."""

    changed = Signal()  # another view is on show, or what the menus say of the views is out of date
    gain_changed = Signal()
    dismissed = Signal()  # the user pressed Esc

    def __init__(self, context: ViewContext, details: DetailSource) -> None:
        super().__init__()
        self._context = context
        self.signal = SignalView(context, details)
        self.twelve_lead = TwelveLeadView(context)
        self.disclosure = DisclosureView(context)
        self.events = EventsView(context)
        self.guided = GuidedView(context)
        self.templates = TemplatesView(context)
        self.trends = TrendsView(context)
        self.summary = SummaryView(context)
        self.report = ReportView(context)
        self.lab = LabView(context)
        self.landmarks = LandmarksView(context)
        self.agreement = AgreementView(context)
        self.periods = PeriodsView(context)
        self.diagnosis = DiagnosisView(context)
        self.entropy = EntropyView(context)
        self.by_name: dict[str, BaseView] = {
            "ecg": self.signal,
            "12-lead": self.twelve_lead,
            "events": self.events,
            "interpretation": InterpretationView(context),
            "guided": self.guided,
            "templates": self.templates,
            "trends": self.trends,
            "full-disclosure": self.disclosure,
            "diary": DiaryView(context),
            "summary": self.summary,
            "comparison": SerialView(context),
            "report": self.report,
            "signal": self.signal,
            "landmarks": self.landmarks,
            "agreement": self.agreement,
            "periods": self.periods,
            "diagnosis": self.diagnosis,
            "entropy": self.entropy,
            "emd-lab": self.lab,
        }
        self.name = "signal"
        self._last_shown: dict[str, str] = {}  # in each workspace, of this record
        context.current_view = self.signal
        self.gain_mm_per_mv = STANDARD_GAIN  # the gain on screen, which may be an automatic one
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.setStyleSheet(TAB_STYLE)
        self._stack = QStackedWidget()
        self._controls: dict[str, QWidget] = {}
        self._tab_names: list[str] = []
        for view in dict.fromkeys([self.signal, *self.by_name.values()]):
            self._stack.addWidget(view)
        self.head = QWidget()  # the window places it, since it reaches over the side panel too
        self.head.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)  # it never widens the window
        self._head = QHBoxLayout(self.head)
        self._head.setContentsMargins(0, 0, 0, 0)
        self._head.addWidget(self.tabs)
        self._head.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._stack)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.tabs.currentChanged.connect(lambda place: self.show_view(self._tab_names[place]))
        context.view_wanted.connect(self._show_wanted)
        context.workspace_wanted.connect(self.show_workspace)
        context.session.opened.connect(self._last_shown.clear)
        context.gain_changed.connect(self._note_gain)
        self._show_tabs()

    @property
    def current(self) -> BaseView:
        """The view that is on show."""
        return self.by_name[self.name]

    @property
    def workspace(self) -> str:
        """The workspace that the view on show belongs to."""
        return VIEWS[self.name].workspace

    @property
    def offered(self) -> list[str]:
        """The views that have a tab: those of this workspace that suit the record, and the one on show."""
        here = (name for name, named in VIEWS.items() if named.workspace == self.workspace)
        return [name for name in here if name == self.name or self._suits(name)]

    @property
    def in_lab(self) -> bool:
        return self.current is self.lab

    def add_controls(self, name: str, controls: QWidget) -> None:
        """Put a widget beside the tabs, to be seen only while the named view is on show."""
        self._controls[name] = controls
        self._head.addWidget(controls)
        controls.setVisible(name == self.name)

    def show_view(self, name: str) -> None:
        """Show the view with this name, which is a key of `VIEWS`. While the window is blind, there is only one."""
        self.name = name = "landmarks" if self._context.annotating.blind else name
        self._context.current_view = self.by_name[name]
        self._last_shown[self.workspace] = name
        if self._context.view.options.workspace != self.workspace:
            self._context.view.set_options(workspace=self.workspace)
        self._show_tabs()
        self._stack.setCurrentWidget(self.by_name[name])
        # Two rows of controls at once, however briefly, would widen the window for good.
        for owner in sorted(self._controls, key=lambda owner: owner == name):
            self._controls[owner].setVisible(owner == name)
        self.by_name[name].update()
        self._context.view_switched.emit()
        self.changed.emit()

    def show_workspace(self, workspace: str) -> None:
        """Show the view that was last used there. At first, Review shows a resting ECG's twelve leads."""
        record = self._context.session.record
        first = next(name for name, named in VIEWS.items() if named.workspace == workspace)
        if workspace == REVIEW and record and record.duration_s <= LONGEST_RESTING_S and self._suits("12-lead"):
            first = "12-lead"
        self.show_view(self._last_shown.get(workspace, first))

    def step_view(self, step: int) -> None:
        """Show the next (+1) or the previous (-1) tab of this workspace."""
        offered = self.offered
        self.show_view(offered[(offered.index(self.name) + step) % len(offered)])

    def controls_of(self, name: str) -> tuple[str, ...]:
        """Return the actions and menus to offer beside the tabs while the named view is on show."""
        return self.signal.review_controls if name == "ecg" else self.by_name[name].controls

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

    def _show_wanted(self, name: str) -> None:
        """A view that asks for the traces gets those of its own workspace."""
        self.show_view("ecg" if name == "signal" and self.workspace == REVIEW else name)

    def _suits(self, name: str) -> bool:
        """Tell whether a view deserves a tab for this record. The View menu has them all."""
        record = self._context.session.record
        if self._context.annotating.blind or record is None:
            return not self._context.annotating.blind
        if name == "interpretation":
            return record.duration_s <= LONGEST_RESTING_S
        if name == "12-lead":
            return len(record.leads) >= FEWEST_TWELVE_LEAD_LEADS
        return name not in LONG_RECORD_VIEWS or record.duration_s > LONGEST_RESTING_S

    def _show_tabs(self) -> None:
        offered = self.offered
        with QSignalBlocker(self.tabs):
            if offered != self._tab_names:
                self._tab_names = offered
                while self.tabs.count():
                    self.tabs.removeTab(0)
                for name in offered:
                    self.tabs.setTabToolTip(self.tabs.addTab(VIEWS[name].title), VIEWS[name].key)
            self.tabs.setCurrentIndex(offered.index(self.name))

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
