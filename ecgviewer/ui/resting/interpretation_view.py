"""The view in which a resting ECG's reading is edited: its bounds, its statements and each lead's figures."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHBoxLayout,
    QHeaderView,
    QListWidget,
    QListWidgetItem,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.catalogue.statement_list import leads_showing
from ecgviewer.findings.finding import Finding, Severity, group_findings
from ecgviewer.report.tables import waves_table
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.resting.choosing import chosen_finding, has_interpretation, strike_chosen
from ecgviewer.ui.resting.median_overlay import MedianOverlay
from ecgviewer.ui.resting.statement_dialog import StatementDialog
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import SEVERITY_MARKS, pixel_font, translucent
from ecgviewer.ui.widgets import plain_label, tool_button

NUDGE_S, LEAP_S = 0.002, 0.01
ROW_PX = 16
ONLY_RESTING = "Only a resting ECG, of up to two minutes, has an interpretation."
CHOOSING = "Choose a statement to see its measurements and its leads."


class InterpretationView(BaseView):
    """Shows the superimposed median beats beside the statements, above the table of amplitudes and durations.

    Up and Down choose a bound, and Left and Right move it.
    """

    controls = ("automatic_bounds", "report")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.overlay = MedianOverlay(context)
        self.statements = QListWidget()
        self.verdict = plain_label(bold=True, wrap=True, grow=1.15)
        self.evidence = plain_label(muted=True, wrap=True, grow=0.92)
        self.add, self.strike = tool_button("Add…"), tool_button("Strike")
        self.table = QTableWidget()
        self.sources: list[list[Finding]] = []  # the findings of each row of `statements`
        self._lead = ""  # whose column was clicked
        self._assemble()
        self.statements.itemPressed.connect(lambda item: self._choose_row(self.statements.row(item)))
        self.table.cellPressed.connect(lambda _, column: self._choose_column(column))
        self.table.horizontalHeader().sectionPressed.connect(self._choose_column)
        self.add.clicked.connect(lambda: StatementDialog(self, context).open())
        self.strike.clicked.connect(lambda: strike_chosen(context))
        for signal in (self.session.opened, self.session.analysed, self.view.options_changed):
            signal.connect(self._refresh)
        self.view.selection_changed.connect(self._follow_selection)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def nudge(self, step: int) -> None:
        self.overlay.move_chosen(step * NUDGE_S)

    def turn(self, step: int) -> None:
        self.overlay.move_chosen(step * LEAP_S)

    def step_vertically(self, step: int) -> None:
        self.overlay.step_bound(step)

    def zoom(self, step: int) -> None:
        self.overlay.zoom(step)

    def shows(self, samples: Ints) -> bool:
        return False

    def _assemble(self) -> None:
        self.statements.setWordWrap(True)
        self.statements.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setShowGrid(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.table.horizontalHeader().setFixedHeight(ROW_PX + 4)
        self.table.verticalHeader().setMinimumSectionSize(ROW_PX)
        self.table.verticalHeader().setDefaultSectionSize(ROW_PX)
        self.table.setFont(pixel_font(12))
        for part, name in [(self.statements, "Statements"), (self.table, "Amplitudes and durations")]:
            part.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the arrow keys stay with the bounds
            part.setAccessibleName(name)
        buttons = QHBoxLayout()
        buttons.addWidget(self.verdict, 1)
        buttons.addWidget(self.add)
        buttons.addWidget(self.strike)
        reading = QWidget()
        column = QVBoxLayout(reading)
        column.setContentsMargins(4, 4, 6, 4)
        column.setSpacing(4)
        column.addWidget(self.statements, 1)
        column.addLayout(buttons)
        column.addWidget(self.evidence)
        across = QSplitter(childrenCollapsible=False)
        across.addWidget(self.overlay)
        across.addWidget(reading)
        across.setSizes([6400, 3600])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(across, 1)
        layout.addWidget(self.table)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        analysis, theme = self.session.analysis, self.view.theme
        reading = analysis.interpretation if analysis and has_interpretation(self.context) else None
        scrolled = self.statements.verticalScrollBar().value()
        self.statements.clear()
        self.sources = []
        self.verdict.clear()
        if analysis and reading:
            for (text, severity), findings in reading.sourced_statements:
                self._add_row(text, severity, findings)
            for group in group_findings(analysis.rejected):
                self._add_row(group.text, group.worst.severity, group.findings)
            text, severity = reading.verdict_statement
            self.verdict.setText(text)
            self.verdict.setStyleSheet(f"color: {theme.text if severity == 'info' else theme.severities[severity]}")
        self.statements.verticalScrollBar().setValue(scrolled)
        self._fill_table()
        self._follow_selection()

    def _add_row(self, text: str, severity: Severity, findings: list[Finding]) -> None:
        theme, status = self.view.theme, findings[0].status if findings else "automatic"
        row = QListWidgetItem(f"{SEVERITY_MARKS[severity]}  {text}{'  ✎' * (status == 'added')}", self.statements)
        font = row.font()
        font.setStrikeOut(status == "rejected")
        font.setBold(severity == "urgent" and status != "rejected")
        row.setFont(font)
        colour = theme.severities[severity] if severity == "urgent" else theme.text
        row.setForeground(QColor(theme.muted if status == "rejected" else colour))
        self.sources.append(findings)

    def _fill_table(self) -> None:
        result = self.overlay.result
        table = waves_table(result, self.overlay.fs) if result else None
        self.table.setVisible(bool(table and table.rows))
        self.table.setColumnCount(len(table.heading) - 1 if table else 0)
        if not table:
            return
        self.table.setRowCount(len(table.rows))
        self.table.setHorizontalHeaderLabels(table.heading[1:])
        self.table.setVerticalHeaderLabels([row[0] for row in table.rows])
        self.table.setToolTip(table.note)
        self.table.setFixedHeight(ROW_PX * (len(table.rows) + 1) + 8)
        for row, texts in enumerate(table.rows):
            for column, text in enumerate(texts[1:]):
                cell = QTableWidgetItem(text)
                cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(row, column, cell)

    @property
    def _lead_names(self) -> list[str]:
        return list(self.overlay.result.waves)[: self.table.columnCount()] if self.overlay.result else []

    def _choose_row(self, row: int) -> None:
        if findings := self.sources[row]:
            self.view.show_finding(findings[0])
        else:
            self.view.finding = None
            self.view.select_beat(None)

    def _choose_column(self, column: int) -> None:
        name = self._lead_names[column]
        self._light(() if self.overlay.lit_leads == (name,) else (name,))

    def _follow_selection(self) -> None:
        if not self.isVisible():
            return
        finding, resting = chosen_finding(self.context), has_interpretation(self.context)
        rows = [row for row, own in enumerate(self.sources) if any(each is finding for each in own)]
        self.statements.setCurrentRow(rows[0] if rows else -1)
        hint = CHOOSING if resting else "" if self.session.analysing else ONLY_RESTING
        self.evidence.setText(finding.evidence if finding else hint)
        self.add.setEnabled(resting)
        self.strike.setEnabled(finding is not None)
        verbs = {"rejected": "Bring back", "added": "Remove"}
        self.strike.setText(verbs.get(finding.status, "Strike") if finding else "Strike")
        self._light(leads_showing(finding) if finding else ())

    def _light(self, leads: tuple[str, ...]) -> None:
        """Make these leads stand out, among the median beats and in the table."""
        theme = self.view.theme
        self.overlay.lit_leads = leads
        self.overlay.redraw()
        for column, name in enumerate(self._lead_names):
            for row in range(self.table.rowCount()):
                if cell := self.table.item(row, column):
                    plain = QColor(theme.window if row % 2 else theme.panel)
                    cell.setBackground(translucent(theme.accent, 44) if name in leads else plain)
