"""The actions of the File menu."""

from PySide6.QtWidgets import QMainWindow, QWidget

from ecgviewer.records.record import DIGITISED
from ecgviewer.report.exports import EXTENSION, write_annotations, write_beats_csv
from ecgviewer.review.convert_options import FORMATS
from ecgviewer.ui.actions.action import Action, all_of, always, dialog, is_analysed, is_editable, using
from ecgviewer.ui.actions.comparison_actions import COMPARISON_ACTIONS
from ecgviewer.ui.actions.report_actions import REPORT_ACTIONS
from ecgviewer.ui.actions.study_actions import STUDY_ACTIONS
from ecgviewer.ui.editing import edit_dialogs
from ecgviewer.ui.editing.comparing import Comparing
from ecgviewer.ui.editing.editor import Editor
from ecgviewer.ui.files.exporting import ExportDialog
from ecgviewer.ui.files.opener import Opener
from ecgviewer.ui.findings import report_dialogs
from ecgviewer.ui.small_dialogs import SynthesisDialog
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.session import Session

_can_compare = using(Session, lambda session: session.analysis is not None and not session.task)
_has_annotations = using(Session, lambda session: bool(session.record and session.record.annotated))
_is_comparing = using(Comparing, lambda comparing: comparing.comparison is not None)


def _is_from_paper(session: Session) -> bool:
    """Tell whether the open file is itself a picture or a PDF of a paper ECG, and not an export of one."""
    record = session.record
    wrapped = (*FORMATS, ".dcm", ".zip", ".gz")
    return bool(record and DIGITISED in record.origins and record.files[0].suffix.casefold() not in wrapped)


def _show_own_annotations(context: ViewContext) -> None:
    if context.session.record:
        context.comparing.open(context.session.record.files[-1])


def _ask_synthesis(parent: QWidget, session: Session) -> None:
    SynthesisDialog(parent, session.open).open()


def _export_wfdb(parent: QWidget, context: ViewContext) -> None:
    edit_dialogs.ask_export(parent, context, f".{EXTENSION}", write_annotations)


def _export_csv(parent: QWidget, context: ViewContext) -> None:
    edit_dialogs.ask_export(parent, context, ".beats.csv", write_beats_csv)


# fmt: off
FILE_ACTIONS = (
    Action("open", "File", "Open…", using(Opener, lambda opener: opener.browse()), ("Ctrl+O",), enabled=always),
    Action("physionet", "File", "Open from PhysioNet…", using(Opener, lambda opener: opener.download()),
           enabled=always),
    Action("demo", "File", "Open the demo", using(Session, lambda session: session.open(None)), enabled=always),
    Action("synthetic", "File", "Synthetic ECG…", dialog(Session, _ask_synthesis), enabled=always),
    Action("channels", "File", "Channels, rate and unit…", using(Opener, lambda opener: opener.choose_channels()),
           enabled=using(Session, lambda session: bool(session.record and session.record.opened_as))),
    Action("mend_page", "File", "Mend the page…", using(Opener, lambda opener: opener.mend_page()),
           enabled=using(Session, _is_from_paper)),
    Action("own_annotations", "File/Annotations", "Show the record's own", using(ViewContext, _show_own_annotations),
           enabled=all_of(_can_compare, _has_annotations)),
    Action("compare", "File/Annotations", "Show a file's beside ours…",
           dialog(ViewContext, edit_dialogs.ask_annotations), enabled=_can_compare),
    Action("adopt", "File/Annotations", "Adopt them as the starting point",
           using(Editor, lambda editor: editor.adopt()), enabled=all_of(_is_comparing, is_analysed, is_editable)),
    Action("stop_comparing", "File/Annotations", "Hide them", using(Comparing, lambda comparing: comparing.close()),
           enabled=_is_comparing),
    Action("export_signal", "File", "Export the signal…",
           dialog(ViewContext, lambda parent, context: ExportDialog(parent, context).open()), ("Ctrl+Shift+E",),
           enabled=is_analysed, starts_group=True),
    Action("export_wfdb", "File/Export the beats", "WFDB annotations…", dialog(ViewContext, _export_wfdb),
           enabled=is_analysed),
    Action("export_csv", "File/Export the beats", "CSV…", dialog(ViewContext, _export_csv), enabled=is_analysed),
    Action("export_strip", "File", "Export the strip…", dialog(ViewContext, report_dialogs.ask_strip), ("Ctrl+E",),
           enabled=is_analysed),
    Action("patient", "File", "Patient and conclusion…", dialog(ViewContext, report_dialogs.ask_details), ("Ctrl+I",),
           enabled=is_editable, starts_group=True, short="Patient…"),
    *REPORT_ACTIONS,
    *STUDY_ACTIONS,
    *COMPARISON_ACTIONS,
    Action("quit", "File", "Quit", using(QMainWindow, lambda window: window.close()), ("Ctrl+Q",), enabled=always,
           starts_group=True),
)
# fmt: on
