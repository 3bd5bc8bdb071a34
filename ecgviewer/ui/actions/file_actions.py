"""The actions of the File menu."""

from typing import TYPE_CHECKING

from ecgviewer.records.record import DIGITISED
from ecgviewer.report.exports import EXTENSION, write_annotations, write_beats_csv
from ecgviewer.review.convert_options import FORMATS
from ecgviewer.ui.actions.action import Action, always, is_analysed
from ecgviewer.ui.editing import edit_dialogs
from ecgviewer.ui.files.exporting import ExportDialog
from ecgviewer.ui.findings import report_dialogs

if TYPE_CHECKING:
    from ecgviewer.ui.main_window import MainWindow


def _can_compare(w: "MainWindow") -> bool:
    return w.session.analysis is not None and not w.session.task


def _is_comparing(w: "MainWindow") -> bool:
    return w.context.comparing.comparison is not None


def _is_page(w: "MainWindow") -> bool:
    record = w.session.record
    return bool(record and DIGITISED in record.origins and record.files[0].suffix.casefold() not in FORMATS)


def _show_own_annotations(w: "MainWindow") -> None:
    if w.session.record:
        w.context.comparing.open(w.session.record.files[-1])


# fmt: off
FILING = (
    Action("open", "File", "Open…", lambda w: w.browse(), ("Ctrl+O",), enabled=always),
    Action("physionet", "File", "Open from PhysioNet…", lambda w: w.opener.download(), enabled=always),
    Action("demo", "File", "Open the demo", lambda w: w.session.open(None), enabled=always),
    Action("synthetic", "File", "Synthetic ECG…", lambda w: w.ask_synthesis(), enabled=always),
    Action("mend_page", "File", "Mend the page…", lambda w: w.opener.mend_page(), enabled=_is_page),
    Action("own_annotations", "File/Annotations", "Show the record's own", _show_own_annotations,
           enabled=lambda w: _can_compare(w) and bool(w.session.record and w.session.record.annotated)),
    Action("compare", "File/Annotations", "Show a file's beside ours…", lambda w: edit_dialogs.ask_annotations(w, w.context),
           enabled=_can_compare),
    Action("adopt", "File/Annotations", "Adopt them as the starting point", lambda w: w.context.editor.adopt(),
           enabled=lambda w: _is_comparing(w) and is_analysed(w) and w.session.editable),
    Action("stop_comparing", "File/Annotations", "Hide them", lambda w: w.context.comparing.close(),
           enabled=_is_comparing),
    Action("export_signal", "File", "Export the signal…", lambda w: ExportDialog(w, w.context).open(), ("Ctrl+Shift+E",),
           enabled=is_analysed, starts_group=True),
    Action("export_wfdb", "File/Export the beats", "WFDB annotations…",
           lambda w: edit_dialogs.ask_export(w, w.context, f".{EXTENSION}", write_annotations), enabled=is_analysed),
    Action("export_csv", "File/Export the beats", "CSV…",
           lambda w: edit_dialogs.ask_export(w, w.context, ".beats.csv", write_beats_csv), enabled=is_analysed),
    Action("export_strip", "File", "Export the strip…", lambda w: report_dialogs.ask_strip(w, w.context), ("Ctrl+E",),
           enabled=is_analysed),
    Action("patient", "File", "Patient and conclusion…", lambda w: report_dialogs.ask_details(w, w.context), ("Ctrl+I",),
           enabled=lambda w: w.session.editable, starts_group=True, short="Patient…"),
    Action("report", "File", "Report…", lambda w: report_dialogs.ask_report(w, w.context), ("Ctrl+P",), enabled=is_analysed),
    Action("quit", "File", "Quit", lambda w: w.close(), ("Ctrl+Q",), enabled=always, starts_group=True),
)
# fmt: on
