"""The Periods view: the figures of the selection, of each named period and of the whole record, side by side."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_figure, format_time
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.named_periods import WHOLE, Period, name_period, periods_of, remove_period
from ecgviewer.review.gestures import GestureError
from ecgviewer.review.result import Analysis
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.editing.edit_dialogs import ask_export
from ecgviewer.ui.lab.figure_widget import FigureWidget
from ecgviewer.ui.periods.period_dialog import PeriodDialog
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Worker

if TYPE_CHECKING:
    from ecgviewer.report.period_tables import PeriodFigures
    from ecgviewer.teaching.figure import Figure

SELECTION = "Selection"
ROW_PX, COLUMN_PX = 19, 104
TABLE_STYLE = """
QTableView { selection-background-color: rgba(90, 150, 210, 60); selection-color: palette(text); }
QHeaderView::section:vertical { border: none; padding: 0 8px; background: palette(base); }
"""

Span = tuple[int, int]
Measured = dict[Period, tuple["PeriodFigures", "Figure"]]


class PeriodsView(BaseView):
    """A table with a column for each period, beside the chosen period's intervals and their spectrum."""

    controls = ("name_period", "remove_period", "export_periods")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._worker = Worker(self)
        self._asked: tuple[Analysis | None, list[Period]] = (None, [])
        self.measured: Measured = {}
        self.chosen: Period | None = None
        # The range that choosing a column has selected, and the reader's own, whose column stays meanwhile.
        self._lent: tuple[Span | None, Span | None] | None = None
        self.table = QTableWidget()
        self.table.setAlternatingRowColors(True)
        self.table.setShowGrid(False)
        self.table.setStyleSheet(TABLE_STYLE)
        self.table.verticalHeader().setHighlightSections(False)
        self.table.setAccessibleName("Figures by period")
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectColumns)
        self.table.horizontalHeader().setDefaultSectionSize(COLUMN_PX)
        self.table.verticalHeader().setMinimumSectionSize(ROW_PX)
        self.table.verticalHeader().setDefaultSectionSize(ROW_PX)
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.figure = FigureWidget(self.view)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 4, 0, 4)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.figure, 1)
        self.table.currentCellChanged.connect(lambda _row, column, *_: self._pick(column))
        self.table.cellPressed.connect(lambda _row, column: self._pick(column))
        self.table.horizontalHeader().sectionPressed.connect(self._pick)
        self.session.opened.connect(self._forget)
        self._worker.failed.connect(self.session.report)
        for signal in (self.session.analysed, self.session.history_changed, self.view.selection_changed):
            signal.connect(self._refresh)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def named(self) -> list[Period]:
        """The periods that the reader has named."""
        return periods_of(self.session.history.done)

    def nudge(self, step: int) -> None:
        """Choose the next or the previous period."""
        if self.chosen in self.measured:
            self.table.selectColumn((list(self.measured).index(self.chosen) + step) % len(self.measured))

    def step_vertically(self, step: int) -> None:
        bar = self.table.verticalScrollBar()
        bar.setValue(bar.value() + 3 * step)

    def ask_name(self, parent: QWidget) -> None:
        """Ask for a period's name and times, starting from the selected range or else from the whole record."""
        if record := self.session.record:
            span = self.view.stretch or (0, record.samples)
            offered = next((period for period in self.named if period[1:] == span), Period("", *span))
            PeriodDialog(parent, record, offered, self._name).open()

    def remove_chosen(self) -> None:
        """Take the chosen period's name away."""
        if self.chosen in self.named and self.chosen:
            self._commit(remove_period(self.chosen))
        else:
            self.session.said.emit("Choose a named period first, by its column in the Periods view.")

    def ask_export(self, parent: QWidget) -> None:
        """Ask where to write the figures of every period as a CSV."""
        from ecgviewer.report.period_tables import write_periods

        periods = self._periods()

        def write(record: Record, analysis: Analysis, path: Path) -> None:
            write_periods(record, analysis, periods, path)

        ask_export(parent, self.context, ".periods.csv", write, "Export the periods")

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _name(self, period: Period) -> None:
        if not period.name.strip():
            raise GestureError("a period needs a name")
        self._commit(name_period(self.session.history.done, *period))
        self._forget()
        self.view.select_range(period.start, period.stop)

    def _commit(self, step: Step) -> None:
        self.session.commit(step)
        self.session.said.emit(step.title)

    def _forget(self) -> None:
        self._lent = None

    def _own_span(self) -> Span | None:
        if self._lent and self._lent[0] != self.view.range:
            self._forget()
        return self._lent[1] if self._lent else self.view.stretch

    def _periods(self) -> list[Period]:
        record, span, named = self.session.record, self._own_span(), self.named
        unnamed = [Period(SELECTION, *span)] if span and all(span != period[1:] for period in named) else []
        return [*unnamed, *named, Period(WHOLE, 0, record.samples)] if record else []

    def _refresh(self) -> None:
        snapshot, periods = self.session.snapshot, self._periods()
        if not (self.isVisible() and snapshot and snapshot.derived) or self._asked == (snapshot.analysis, periods):
            return
        known = self.measured if self._asked[0] is snapshot.analysis and not self._worker.busy else {}
        self._asked = snapshot.analysis, periods
        self._worker.compute(partial(_measure, snapshot.analysis, periods, known), self._show)

    def _show(self, measured: Measured) -> None:
        from ecgviewer.report.period_tables import ROWS

        record = self.session.record
        assert record
        new = [period for period in measured if period not in self.measured]
        selected = [period for period in measured if period[1:] == self.view.range]
        chosen = (selected or new or [period for period in measured if period == self.chosen] or list(measured))[0]
        self.measured = {}
        self.table.clearContents()
        self.table.setColumnCount(len(measured))
        self.table.setRowCount(len(ROWS) + 2)
        self.table.setVerticalHeaderLabels(["From", "Length", *(title for title, _ in ROWS.values())])
        self.table.setHorizontalHeaderLabels([period.name for period in measured])
        for column, (period, (own, _)) in enumerate(measured.items()):
            figures = own.figures
            span = (
                format_time(record, period.start / record.fs),
                format_duration((period.stop - period.start) / record.fs),
            )
            cells = (format_figure(figures[name], decimals) for name, (_, decimals) in ROWS.items())
            for row, text in enumerate([*span, *cells]):
                item = QTableWidgetItem(text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(row, column, item)
        self.table.selectColumn(list(measured).index(chosen))  # while `measured` is empty, so that it is no pick
        self.measured = measured
        self._choose(chosen)

    def _choose(self, period: Period) -> None:
        self.chosen = period
        self.figure.show_figure(self.measured[period][1])

    def _pick(self, column: int) -> None:
        """Choose a column and select its time, so that the overview shows it and an export takes it."""
        if 0 <= column < len(self.measured):
            period = list(self.measured)[column]
            self._choose(period)
            span = None if column == len(self.measured) - 1 else (period.start, period.stop)
            self._lent = span, self._own_span()
            self.view.select_range(*span or (0, 0))


def _measure(analysis: Analysis, periods: list[Period], known: Measured) -> Measured:
    from ecgviewer.report.period_tables import measure_period
    from ecgviewer.ui.periods.variability_figure import variability_figure

    def measure(period: Period) -> tuple["PeriodFigures", "Figure"]:
        figures = measure_period(analysis, period)
        return figures, variability_figure(figures)

    return {period: known.get(period) or measure(period) for period in periods}
