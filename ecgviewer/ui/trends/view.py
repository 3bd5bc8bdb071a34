"""The Trends view: the charts, over a strip of whichever beat is selected in them."""

from PySide6.QtWidgets import QVBoxLayout

from ecgviewer.dsp.arrays import Ints
from ecgviewer.ui.page import Page
from ecgviewer.ui.state.desk import Desk
from ecgviewer.ui.traces.context_strip import ContextStrip
from ecgviewer.ui.trends.charts import Charts


class TrendsView(Page):
    controls = ("previous_chosen", "next_chosen", "View/Trends")

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.charts, self.context = Charts(desk), ContextStrip(desk)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.charts, 3)
        layout.addWidget(self.context, 1)

    def nudge(self, step: int) -> None:
        """Through the selected points, if there are several."""
        if self.view.chosen is not None or self.view.walk == "chosen":
            self.desk.walks.step("chosen", step)
        else:
            super().nudge(step)

    def zoom(self, step: int) -> None:
        self.charts.zoom(step)

    def shows(self, samples: Ints) -> bool:
        return self.view.chosen is not None or super().shows(samples)
