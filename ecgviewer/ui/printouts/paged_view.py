"""The base of the views that show a fixed length of time, as a printed page does."""

from PySide6.QtGui import QShowEvent

from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.traces.trace_view import TraceView


class PagedView(TraceView):
    """A view that shows `page_s` seconds from `first_s`.

    It turns to the page that holds the time of the other views, and moves them along when the user turns it.
    """

    def __init__(self, context: ViewContext, name: str) -> None:
        super().__init__(context, name)
        self.first_s = 0.0
        self._leading = False
        self.view.moved.connect(self._follow)
        self.view.selection_changed.connect(self._follow_selection)

    @property
    def page_s(self) -> float:
        """The length of time on one page."""
        raise NotImplementedError

    @property
    def step_s(self) -> float:
        """The step by which the page moves. A page always begins at a multiple of it."""
        raise NotImplementedError

    @property
    def shown_s(self) -> tuple[float, float]:
        return self.first_s, self.first_s + self.page_s

    def nudge(self, step: int) -> None:
        self._lead_to(self.first_s + step * self.step_s)

    def turn(self, step: int) -> None:
        self._lead_to(self.first_s + step * self.page_s)

    def jump(self, step: int) -> None:
        self._lead_to(step * self._duration_s)

    def choose(self, row: int | None) -> None:
        self._leading = True
        super().choose(row)
        self._leading = False

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    @property
    def _duration_s(self) -> float:
        return self.session.record.duration_s if self.session.record else 0.0

    def _follow_selection(self) -> None:
        if not self.view.range:  # the page must not turn under a drag
            self._follow()

    def _follow(self) -> None:
        record = self.session.record
        view = self.view
        sample = self.view.selected_sample
        if record is None or self._leading or not self.isVisible():
            return
        selected = sample is not None and view.start_s <= sample / record.fs <= view.end_s
        time_s = sample / record.fs if sample is not None and selected else view.start_s + min(view.span_s / 2, 5)
        inside = self.first_s <= time_s < self.first_s + self.page_s
        near_start = time_s - view.start_s < self.page_s - self.step_s
        self._turn_to(self.first_s if inside else view.start_s if near_start else time_s - self.page_s / 2)

    def _lead_to(self, time_s: float) -> None:
        self._turn_to(time_s)
        self._leading = True
        self.view.scroll_to(self.first_s)
        self._leading = False

    def _turn_to(self, time_s: float) -> None:
        last_s = -((self.page_s - self._duration_s) // self.step_s) * self.step_s
        self.first_s = max(min((time_s + 1e-6) // self.step_s * self.step_s, last_s), 0.0)
        self.redraw()
        self.context.view_switched.emit()
