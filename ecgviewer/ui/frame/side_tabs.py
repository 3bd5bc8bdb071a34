"""The lower half of the side panel."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.view_names import REVIEW
from ecgviewer.ui.widgets import TAB_STYLE

BRIEF_LINES, ANY_HEIGHT_PX = 7, 2**24 - 1


class SideTabs(QTabWidget):
    """Two tabs under the findings: the selected beat, and the history of edits."""

    def __init__(self, view: ViewState, beat_panel: QWidget, history: QWidget) -> None:
        super().__init__(documentMode=True)
        self._view = view
        self._beat_panel = beat_panel
        self._history = history
        self.setStyleSheet(TAB_STYLE)
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabBar().setDrawBase(False)
        self.addTab(beat_panel, "Selected beat")
        self.addTab(history, "History")
        view.options_changed.connect(self._fit)
        self.currentChanged.connect(self._fit)
        self._fit()

    @property
    def shows_history(self) -> bool:
        return self._history.isVisible()

    def toggle_history(self) -> None:
        """Change between the history and the selected beat, and show the side panel if it is hidden."""
        self.setCurrentWidget(self._beat_panel if self.shows_history else self._history)
        self._view.set_options(side_panel=True)

    def _fit(self) -> None:
        """In Review the selected beat needs only a few lines, and the findings get the rest of the panel."""
        brief = self._view.options.workspace == REVIEW and self.currentWidget() is self._beat_panel
        self.setMaximumHeight(BRIEF_LINES * self.fontMetrics().height() + 14 if brief else ANY_HEIGHT_PX)
