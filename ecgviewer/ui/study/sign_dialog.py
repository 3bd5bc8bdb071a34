"""File > Study > Sign."""

from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.patient import LONGEST_NAME
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.report_state import changes_since_conclusion
from ecgviewer.review.result import Analysis
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.widgets import Button, Dialog, plain_label

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

MOST_NAMED = 3
SMALL_PRINT = (
    "The result and the report are stored as they are now. A signature cannot be undone; a later edit makes an"
    " amendment. This is a record of who signed, and not a legal electronic signature."
)


def open_points(analysis: Analysis) -> list[str]:
    """Return sentences on what a reader would want to have settled before signing."""
    points = []
    if not (analysis.patient.name or analysis.patient.identifier):
        points.append("The patient has neither a name nor an ID.")
    unjudged = Counter(
        each.name for each in analysis.findings if each.severity == "urgent" and each.status == "automatic"
    )
    if unjudged:
        names = [name if count == 1 else f"{name} ×{count:,}" for name, count in unjudged.items()]
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        points.append(f"Urgent, and neither confirmed nor rejected: {', '.join(names[:MOST_NAMED])}{more}.")
    if changes_since_conclusion(analysis):
        points.append("The figures have changed since the conclusion was written.")
    return points


class SignDialog(Dialog):
    """Shows whose study is signed, its conclusion and what is still open, and asks for the reader's name.

    What is signed is what the dialog shows: if another window edits the study meanwhile, nothing is.
    """

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        session = context.session
        review, snapshot = session.review, session.snapshot
        assert review and snapshot
        analysis, earlier = snapshot.analysis, review.signing.signatures
        super().__init__(parent, "Sign the amendment" if earlier else "Sign the study", Button.Ok | Button.Cancel)
        self._context, self._snapshot, self._seen, self._fingerprint = (
            context,
            snapshot,
            review.history,
            review.fingerprint,
        )
        patient, record = analysis.patient, snapshot.record
        about = [
            patient.identifier and f"ID {patient.identifier}",
            patient.birth_date and f"born {patient.birth_date}",
            f"{format_duration(record.duration_s)}{f' on {record.start_date}' if record.start_date else ''}",
        ]
        self.body.addWidget(plain_label(patient.name or record.name, bold=True, wrap=True, grow=1.15))
        self.body.addWidget(plain_label("  ·  ".join(filter(None, about)), wrap=True))
        if earlier:
            kept = f"Version {len(earlier)}, signed by {earlier[-1].text}, stays as it is."
            self.body.addWidget(plain_label(kept, wrap=True))
        self.body.addSpacing(6)
        self.body.addWidget(plain_label("Conclusion" if analysis.conclusion else "Conclusion, as drafted", muted=True))
        self.conclusion = QPlainTextEdit(analysis.conclusion, readOnly=True, tabChangesFocus=True)
        self.conclusion.setPlaceholderText("Drafting…")
        self.conclusion.setAccessibleName("Conclusion")
        self.body.addWidget(self.conclusion, 1)
        self.points = plain_label("\n".join(f"▲ {point}" for point in open_points(analysis)), wrap=True)
        self.points.setStyleSheet(f"color: {context.view.theme.severities['abnormal']}")
        self.body.addWidget(self.points)
        self.points.setVisible(bool(self.points.text()))
        self.name = QLineEdit(
            session.signer, maxLength=LONGEST_NAME, placeholderText="Your name, as it is to be printed"
        )
        form = QFormLayout()
        form.addRow("Signed by", self.name)
        self.body.addSpacing(6)
        self.body.addLayout(form)
        self.body.addWidget(plain_label(SMALL_PRINT, muted=True, wrap=True))
        self.buttons.button(Button.Ok).setText("Sign")
        self.name.textChanged.connect(self._refresh)
        self.accepted.connect(self._sign)
        session.opened.connect(self.reject)
        self._drafter = Worker(self)
        self._drafter.failed.connect(session.report)
        self._drafter.idle.connect(self._refresh)
        if not analysis.conclusion:
            self._drafter.compute(lambda: _drafted(snapshot), self.conclusion.setPlainText)
        self.resize(560, 430)
        self.name.setFocus()
        self._refresh()

    def done(self, result: int) -> None:
        self._drafter.stop()
        super().done(result)

    def _refresh(self) -> None:
        named = any(letter.isalnum() for letter in self.name.text())
        self.buttons.button(Button.Ok).setEnabled(named and not self._drafter.busy)

    def _sign(self) -> None:
        session, name, paper = self._context.session, self.name.text(), self._context.view.options.paper
        snapshot, seen, fingerprint = self._snapshot, self._seen, self._fingerprint

        def make_step(_: Checkpoint) -> Step:
            from ecgviewer.report.study_documents import make_documents
            from ecgviewer.review.study.signing import sign

            return sign(snapshot, name, fingerprint, partial(make_documents, paper=paper))

        session.signer = name
        session.start_task("Signing", make_step, lambda step: session.commit_signature(step, seen))


def _drafted(snapshot: "Snapshot") -> str:
    from ecgviewer.report.holter.conclusion import draft_conclusion

    return draft_conclusion(snapshot.record, snapshot.analysis)
