"""The record's findings, the most dangerous first, with the evidence for the chosen one."""

import textwrap

from PySide6.QtCore import QEvent, QModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from ecgviewer.findings.finding import SEVERITIES, Finding, Status
from ecgviewer.report.wording import NO_FINDINGS
from ecgviewer.ui.reading.figures import Figures
from ecgviewer.ui.reading.finding_rows import FindingRows
from ecgviewer.ui.reading.findings_list import NOTE, FindingsModel, listed_groups
from ecgviewer.ui.reading.suggestion_box import SuggestionBox
from ecgviewer.ui.state.desk import Desk
from ecgviewer.ui.widgets import ROOT, plain_label, plain_list, tool_button

LONGEST_EVIDENCE = 400
ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class _FilterField(QLineEdit):
    def event(self, event: QEvent) -> bool:
        """Return would otherwise confirm a beat."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.key() in ENTER_KEYS:
            event.accept()
            return True
        return super().event(event)


class FindingsPanel(QWidget):
    filtered = Signal()  # the keys can go back to the traces

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        session, view = desk.session, desk.view
        self._desk, self._session, self._view = desk, session, view
        self.figures, self.model = Figures(session), FindingsModel(self, desk)
        self.list, self.evidence = plain_list(self.model, "Findings"), plain_label(muted=True, wrap=True)
        self.words, self.least = _FilterField(placeholderText="Filter ( / )", clearButtonEnabled=True), QComboBox()
        self.confirm, self.reject, self.place = tool_button("Confirm"), tool_button("Reject"), plain_label(muted=True)
        self.suggestion = SuggestionBox(desk)
        self._assemble()
        self.confirm.clicked.connect(lambda: self.judge("confirmed"))
        self.reject.clicked.connect(lambda: self.judge("rejected"))
        self.list.pressed.connect(self._press)
        self.words.textChanged.connect(self._refresh)
        self.words.returnPressed.connect(self.filtered)
        self.least.currentIndexChanged.connect(self._refresh)
        session.opened.connect(self._clear_filter)
        session.analysed.connect(self._refresh)
        view.selection_changed.connect(self._follow_selection)

    @property
    def current(self) -> Finding | None:
        place = self.model.place_of(self._view.finding)
        return self.model.groups[place[0]].findings[place[1]] if place else None

    def step(self, step: int) -> None:
        if finding := self._neighbour(step):
            self._view.show_finding(finding)

    def step_kind(self, step: int) -> None:
        if groups := self.model.groups:
            place = self.model.place_of(self._view.finding)
            self._view.show_finding(groups[(place[0] + step) % len(groups) if place else min(step, 0)].worst)

    def begin_filter(self) -> None:
        self._view.set_options(side_panel=True)
        self.words.setFocus()
        self.words.selectAll()

    def judge(self, status: Status) -> None:
        """The same verdict again takes it back. A new one moves on to the next finding."""
        finding, following, record = self.current, self._neighbour(+1), self._session.record
        if finding and record and self._session.editable:
            editor, last = self._desk.editor, finding is self.model.findings[-1]
            if finding.end_s < self._view.start_s or finding.start_s > self._view.end_s:
                self._view.show_finding(finding)
                self._session.said.emit("The finding was out of sight. Press again to judge it.")
            elif finding.code == NOTE and status == "rejected":
                editor.note(round(finding.start_s * record.fs), "")
            elif finding.status == status:
                editor.judge(finding, "automatic")
            elif finding.code != NOTE and editor.judge(finding, status) and following and not last:
                self._view.show_finding(following)
        self._explain()

    def _assemble(self) -> None:
        FindingRows(self.list)
        self.words.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.words.setAccessibleName("Filter the findings")
        self.least.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.least.setAccessibleName("Least severity")
        self.least.addItems(["All", *(f"{name.capitalize()} +" for name in SEVERITIES[1:-1]), "Urgent"])
        filters, verdicts, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        filters.addWidget(self.words, 1)
        filters.addWidget(self.least)
        for button, key in [(self.confirm, "Y"), (self.reject, "Shift+Y")]:
            button.setCheckable(True)
            button.setToolTip(key)
            verdicts.addWidget(button)
        verdicts.addStretch()
        verdicts.addWidget(self.place)
        layout.setContentsMargins(10, 6, 10, 4)
        layout.setSpacing(4)
        layout.addWidget(self.figures)
        layout.addLayout(filters)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.evidence)
        layout.addLayout(verdicts)
        layout.addWidget(self.suggestion)

    def _neighbour(self, step: int) -> Finding | None:
        findings, place = self.model.findings, self.model.place_of(self._view.finding)
        if place is None:
            return findings[min(step, 0)] if findings else None
        before = sum(len(group.findings) for group in self.model.groups[: place[0]])
        return findings[(before + place[1] + step) % len(findings)]

    def _press(self, index: QModelIndex) -> None:
        """A group's own row opens or closes it."""
        group, member = self.model.place_at(index.row())
        own = self.model.groups[group].findings
        if member is None:
            self.model.set_open(group if len(own) > 1 and group != self.model.open else None)
        self._view.show_finding(own[member or 0])

    def _clear_filter(self) -> None:
        self.words.clear()
        self.least.setCurrentIndex(0)
        self._refresh()

    def _refresh(self) -> None:
        record, analysis, least = self._session.record, self._session.analysis, SEVERITIES[self.least.currentIndex()]
        scrolled = self.list.verticalScrollBar().value()
        self.model.set_groups(
            listed_groups(analysis, record.fs, self.words.text(), least) if analysis and record else []
        )
        self.list.doItemsLayout()
        self._follow_selection()
        self.list.verticalScrollBar().setValue(scrolled)

    def _follow_selection(self) -> None:
        """A group opens once the selection goes past its worst."""
        if (place := self.model.place_of(self._view.finding)) and (place[1] or place[0] != self.model.open):
            self.model.set_open(place[0] if place[1] else None)
        self.list.setCurrentIndex(self.model.index(self.model.row_of(*place), 0) if place else ROOT)
        self._explain()

    def _explain(self) -> None:
        finding, place = self.current, self.model.place_of(self._view.finding)
        own = finding is not None and (finding.code == NOTE or finding.status == "added")
        self.confirm.setVisible(finding is not None and not own)
        self.reject.setVisible(finding is not None)
        self.reject.setText("Remove" if own else "Reject")
        count = len(self.model.groups[place[0]].findings) if place else 0
        self.place.setText(f"{place[1] + 1:,} of {count:,}" if place and count > 1 else "")
        self.place.setVisible(count > 1)
        if finding:
            self.confirm.setChecked(finding.status == "confirmed")
            self.reject.setChecked(finding.status == "rejected")
            heading = "Note" if finding.code == NOTE else finding.severity.capitalize()
            self.evidence.setText(textwrap.shorten(f"{heading}. {finding.evidence}", LONGEST_EVIDENCE, placeholder="…"))
        else:
            self.evidence.setText(self._scope())

    def _scope(self) -> str:
        if (analysis := self._session.analysis) is None:
            return ""
        total = len(analysis.findings) + len(analysis.notes) + len(analysis.rejected)
        hidden, unchecked = total - len(self.model.findings), len(analysis.unchecked)
        remarks = {
            NO_FINDINGS: self._session.progress == 1 and not analysis.findings,
            f"The filter hides {hidden:,}.": hidden,
            f"{unchecked} rule{'s were' if unchecked > 1 else ' was'} not checked; see the Summary.": unchecked,
            "Some thresholds are your own.": analysis.limits.changed,
        }
        return " ".join(text for text, holds in remarks.items() if holds) or "J steps through them, Shift+J by kind."
