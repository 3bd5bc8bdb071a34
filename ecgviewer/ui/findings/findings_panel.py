"""The side panel's upper half: the main measurements, the findings with their evidence, and the suggestion."""

import textwrap
from functools import partial

from PySide6.QtCore import QEvent, QModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from ecgviewer.findings.finding import SEVERITIES, Finding, Status
from ecgviewer.report.wording import NO_FINDINGS
from ecgviewer.review.events import NOTE, Filter
from ecgviewer.ui.findings.findings_list import TEXT, FindingsList, FindingsModel
from ecgviewer.ui.findings.key_measurements import KeyMeasurements
from ecgviewer.ui.findings.resting_boxes import InterpretationBox, SuggestionBox
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.widgets import ROOT, plain_label, tool_button

LONGEST_EVIDENCE = 400
ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class _FilterField(QLineEdit):
    def event(self, event: QEvent) -> bool:
        """Keep the Return key for this field, since it would otherwise confirm a beat."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.key() in ENTER_KEYS:
            event.accept()
            return True
        return super().event(event)


class FindingsPanel(QWidget):
    """Lists the findings by kind, the most dangerous first, and lets the user filter, confirm and reject them."""

    filtered = Signal()  # the keys can go back to the traces

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        session, view = context.session, context.view
        self._context = context
        self._session = session
        self._view = view
        self._choice = context.events
        self.interpretation = InterpretationBox(context)
        self.figures = KeyMeasurements(session)
        self.model = FindingsModel(self, context)
        self.list = FindingsList(self.model)
        self.evidence = plain_label(muted=True, wrap=True)
        self.words = _FilterField(placeholderText="Filter ( / )", clearButtonEnabled=True)
        self.least = QComboBox()
        self.confirm = tool_button("Confirm")
        self.reject = tool_button("Reject")
        self.strips = tool_button("Strips")
        self.place = plain_label(muted=True)
        self.suggestion = SuggestionBox(context)
        self._assemble()
        self.confirm.clicked.connect(lambda: context.in_turn(partial(self.judge, "confirmed"), Needs.FINDINGS))
        self.reject.clicked.connect(lambda: context.in_turn(partial(self.judge, "rejected"), Needs.FINDINGS))
        self.list.pressed.connect(self._press)
        self.list.doubleClicked.connect(self._show_strips)
        self.strips.clicked.connect(self._show_strips)
        self.words.textChanged.connect(self._filter)
        self.words.returnPressed.connect(self.filtered)
        self.least.currentIndexChanged.connect(self._filter)
        session.opened.connect(self._clear_filter)
        self._choice.listed.connect(self._refresh)
        self._choice.changed.connect(self._follow_choice)

    @property
    def current(self) -> Finding | None:
        """The selected finding, or None if none is selected or the filter hides it."""
        return self._choice.finding

    @property
    def may_have_any(self) -> bool:
        """Whether there are findings to go to, or an edit may yet bring some."""
        return bool(self.model.kinds) or self._session.deriving

    def step(self, step: int) -> None:
        """Go to the next (+1) or previous (-1) finding in the list, wrapping round at its ends."""
        self._choice.step(step)

    def step_kind(self, step: int) -> None:
        """Go to the first event of the next (+1) or previous (-1) kind."""
        self._choice.step_kind(step)

    def begin_filter(self) -> None:
        """Show the side panel, and put the keyboard in the filter field."""
        self._view.set_options(side_panel=True)
        self.words.setFocus()
        self.words.selectAll()

    def judge(self, status: Status) -> None:
        """Confirm or reject the selected events and go to the next. The same verdict a second time takes it back."""
        self._context.judge.judge(status)
        self._explain()

    def _assemble(self) -> None:
        self.strips.setToolTip("Show every event of this kind")
        self.words.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.words.setAccessibleName("Filter the findings")
        self.least.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.least.setAccessibleName("Least severity")
        self.least.addItems(["All", *(f"{name.capitalize()} +" for name in SEVERITIES[1:-1]), "Urgent"])
        filters = QHBoxLayout()
        verdicts = QHBoxLayout()
        layout = QVBoxLayout(self)
        filters.addWidget(self.words, 1)
        filters.addWidget(self.least)
        for button, key in [(self.confirm, "Y"), (self.reject, "Shift+Y")]:
            button.setCheckable(True)
            button.setToolTip(key)
            verdicts.addWidget(button)
        verdicts.addWidget(self.strips)
        verdicts.addStretch()
        verdicts.addWidget(self.place)
        layout.setContentsMargins(10, 6, 10, 4)
        layout.setSpacing(4)
        layout.addWidget(self.interpretation)
        layout.addWidget(self.figures)
        layout.addLayout(filters)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.evidence)
        layout.addLayout(verdicts)
        layout.addWidget(self.suggestion)

    def _press(self, index: QModelIndex) -> None:
        self._choice.open(self.model.kinds[index.row()].key)

    def _show_strips(self) -> None:
        self._context.view_wanted.emit("events")

    def _clear_filter(self) -> None:
        self.words.clear()
        self.least.setCurrentIndex(0)

    def _filter(self) -> None:
        self._choice.set_filter(Filter(tuple(self.words.text().split()), SEVERITIES[self.least.currentIndex()]))

    def _refresh(self) -> None:
        scrolled = self.list.verticalScrollBar().value()
        self.model.set_kinds(self._choice.kinds)
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(scrolled)

    def _follow_choice(self) -> None:
        row = None if self._choice.place is None else self._choice.row
        self._explain()
        self.list.setCurrentIndex(ROOT if row is None else self.model.index(row, TEXT))

    def _explain(self) -> None:
        kind, place, finding = self._choice.kind, self._choice.place, self.current
        status = str(kind.events.status[place]) if kind and place is not None and kind.family != "sample" else ""
        self.confirm.setVisible(status not in ("", "added"))
        self.confirm.setChecked(status == "confirmed")
        self.reject.setVisible(bool(status))
        self.reject.setChecked(status == "rejected")
        self.reject.setText("Remove" if status == "added" else "Reject")
        self.strips.setVisible(bool(status))
        self.place.setVisible(bool(status) and len(self._choice.order) > 1)
        self.place.setText(f"{self._choice.position + 1:,} of {len(self._choice.order):,}")
        if finding:
            heading = "Note" if finding.code == NOTE else f"{finding.severity.capitalize()}: {finding.text}"
            self.evidence.setText(textwrap.shorten(f"{heading}. {finding.evidence}", LONGEST_EVIDENCE, placeholder="…"))
        else:
            self.evidence.setText(self._scope())

    def _scope(self) -> str:
        if (analysis := self._session.analysis) is None:
            return ""
        total = len(analysis.findings) + len(analysis.notes) + len(analysis.rejected)
        hidden = total - sum(each.subtype != "relabelled" for each in self.model.findings)
        unchecked = len(analysis.unchecked)
        not_checked = f"{unchecked} rule{'s were' if unchecked > 1 else ' was'} not checked; see the Summary."
        if unchecked and not analysis.is_ecg:
            not_checked = f"{analysis.unchecked[0].rule} is withheld, since {analysis.unchecked[0].reason}."
        remarks = {
            NO_FINDINGS: self._session.progress == 1 and not analysis.findings,
            f"The filter hides {hidden:,}.": hidden,
            not_checked: unchecked,
            "Some thresholds are your own.": analysis.thresholds.changed,
        }
        return " ".join(text for text, holds in remarks.items() if holds) or "J steps through them, Shift+J by kind."
