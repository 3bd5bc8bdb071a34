"""File > Study > Hand over, and the writing of any other copy of the open study."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QWidget

from ecgviewer.records.formats.ecgstudy import ENDING
from ecgviewer.records.record import RecordError
from ecgviewer.review.convert_options import Export
from ecgviewer.ui.editing.edit_dialogs import FormDialog, Target, ask_path, beside
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint
from ecgviewer.ui.widgets import plain_label

if TYPE_CHECKING:
    from ecgviewer.review.study.copies import Copied

SUBJECT = (
    "One file holds the signal, the corrections with their history, the result and the reports. It opens in ecgviewer"
    " on any computer as the same study."
)
LEFT_OUT = (
    "Without identity it has no name, ID or other details, no dates, notes, diary text or conclusion, no authors, and"
    " no signatures or signed reports. An age over 90 becomes 90."
)
SUPERSEDED = (
    "▲ Version {} is open, so the file will lack every later amendment. To hand those over too, go back to the present"
    " study under File > Study > Signed versions."
)


class HandOverDialog(FormDialog):
    """Asks whether the study is to go without identity, and then where to write it."""

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        self.anonymous = QCheckBox("Leave identity out")
        super().__init__(parent, "Hand over the study", SUBJECT, {"": self.anonymous})
        self.body.addWidget(plain_label(LEFT_OUT, muted=True, wrap=True))
        review = context.session.review
        self.warning = plain_label(SUPERSEDED.format(review.version) if review and review.superseded else "", wrap=True)
        self.warning.setStyleSheet(f"color: {context.view.theme.severities['abnormal']}")
        self.body.addWidget(self.warning)
        self.warning.setVisible(bool(self.warning.text()))
        self.accepted.connect(partial(self._ask_path, parent, context))

    def _ask_path(self, parent: QWidget, context: ViewContext) -> None:
        anonymous, offered = self.anonymous.isChecked(), Path(beside(context, ENDING))
        record = context.session.record
        if anonymous:
            offered = offered.with_name(f"anonymous{ENDING}")
        elif record and offered in record.files:
            offered = offered.with_stem(f"{offered.stem}-reviewed")
        if target := ask_path(parent, context, "Hand over the study", str(offered), ENDING, f"ECG study (*{ENDING})"):
            save_copy(context, target, ENDING, Export(anonymous=anonymous))


def save_copy(context: ViewContext, target: Target, ending: str, export: Export) -> None:
    """Write a copy of the study in the background, and then say what it did not take along."""
    session, path, paper = context.session, target.path, context.view.options.paper
    review = session.review
    assert review
    history, patient, derive = review.history, review.patient, session.derivation()

    def write(checkpoint: Checkpoint) -> "Copied":
        from ecgviewer.report.study_documents import make_report
        from ecgviewer.review.study.copies import Original, write_copy

        if path.suffix.casefold() != ending:
            raise RecordError(path, f"its name must end in {ending}")
        if not target.may_replace and path.exists():
            raise RecordError(path, "it exists; give its whole name to replace it")
        original = Original(review.record, review.fingerprint, history, patient, derive)
        reporter = partial(make_report, paper=paper, anonymous=export.anonymous)
        return write_copy(original, path, export, reporter, lambda _: checkpoint())

    def tell(copied: "Copied") -> None:
        long_remark = copied.remark if ending == ENDING else ""
        session.said.emit(f"Exported {path.name}" if long_remark or not copied.remark else copied.remark)
        if sentences := " ".join([long_remark, *copied.warnings]).strip():
            session.warned.emit(f"{path.name}: {sentences}")

    if session.task:
        session.said.emit(f"Not done: wait for “{session.task}” to end.")
    else:
        session.start_task("Exporting", write, tell)
