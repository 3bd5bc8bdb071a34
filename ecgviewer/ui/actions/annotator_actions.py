"""The actions of QT work and of annotators, and the list of those that work while the window is blind."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QWidget

from ecgviewer.review.annotating.mark_book import STUDY
from ecgviewer.review.edits.kinds import Step
from ecgviewer.ui.actions.action import Action, all_of, always, dialog, has_analysis, is_analysed, is_editable, using
from ecgviewer.ui.annotating.agreement_view import AgreementView
from ecgviewer.ui.annotating.annotator_dialog import AnnotatorDialog
from ecgviewer.ui.annotating.landmarks_view import LandmarksView
from ecgviewer.ui.annotating.marking import Marking
from ecgviewer.ui.editing.edit_dialogs import ask_annotation_file, ask_path, beside, export_snapshot
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint
from ecgviewer.ui.state.view_state import ViewState

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

LANDMARKS_MENU, ANNOTATORS_MENU = "Edit/Landmarks", "Analysis/Annotators"
# A new action stays off while the window is blind unless it is listed here, or the Landmarks view takes it over.
WHILE_BLIND = frozenset(
    {"open", "demo", "quit", "dark", "manual", "keys", "about", "dismiss", "cancel"}
    | {"workspace=signal-analysis", "view=landmarks"}
    | {"previous_lead", "next_lead", "zoom_in", "zoom_out", "previous_beat", "next_beat"}
    | {"back", "forward", "page_back", "page_forward", "start", "end"}
    | {"annotator", "blind", "export_marks"}
    | {"lead_only", "lead_before", "lead_after", "tangent", "landmarks_checked", "remove_marked"}
)

_in_landmarks = all_of(has_analysis, using(LandmarksView, lambda view: view.isVisible()))
_has_annotator = using(ViewContext, lambda context: context.annotating.annotator != STUDY)
_has_agreement = using(AgreementView, lambda view: view.isVisible() and view.agreement is not None)


def _ask_annotator(parent: QWidget, context: ViewContext) -> None:
    AnnotatorDialog(parent, context, context.annotating.blind).open()


def _toggle_blind(parent: QWidget, context: ViewContext) -> None:
    annotating = context.annotating
    if annotating.annotator == STUDY:
        annotating.changed.emit()  # the entry has ticked itself
        AnnotatorDialog(parent, context, blind=True).open()
    else:
        annotating.choose(annotating.annotator, not annotating.blind)


def _import_marks(parent: QWidget, context: ViewContext) -> None:
    """Keep a file's beats and landmarks as the present annotator's."""
    from ecgviewer.review.annotating.scripted import marking_gestures

    session, marker = context.session, context.annotating.marker

    def commit(step: Step) -> None:
        session.commit(step)
        session.said.emit(step.title)

    if (path := ask_annotation_file(parent, context, "Take a file as this annotator's marks")) and session.snapshot:
        adopt = marking_gestures(session.snapshot, marker)["adopt"]
        session.start_task("Adopting", lambda _: adopt(path), commit)


def _export_marks(parent: QWidget, context: ViewContext) -> None:
    """Write the marks that the Landmarks view is set to: the annotator's or the study's, for all leads or for one."""
    from ecgviewer.report.reading_export import write_reading
    from ecgviewer.review.annotating.readings import CORRECTED
    from ecgviewer.review.annotating.sources import reading_of

    annotator, lead, _ = context.annotating.marker

    def write(snapshot: "Snapshot", path: Path, checkpoint: Checkpoint) -> None:
        reading = reading_of(snapshot, annotator or CORRECTED, lead, None, checkpoint)
        write_reading(snapshot.record, snapshot.analysis, reading, path)

    kinds = "WFDB annotations (*.waves);;CSV (*.csv)"
    title = f"Export {annotator}'s marks" if annotator else "Export the study's landmarks"
    if target := ask_path(parent, context, title, beside(context, ".waves"), ".waves", kinds):
        export_snapshot(context, target, write)


def _marking(name: str, text: str, run: Callable[[Marking], object], key: str, **more: Any) -> Action:
    command = using(LandmarksView, lambda view: run(view.marking))
    return Action(
        name, LANDMARKS_MENU, text, command, (key,), enabled=all_of(_in_landmarks, is_editable), repeats=False, **more
    )


def _step_lead(step: int, view: ViewState) -> None:
    view.set_lead(view.lead + step)


# fmt: off
ANNOTATOR_ACTIONS = (
    _marking("tangent", "Tangent for the T end", Marking.toggle_tangent, "Shift+G", short="Tangent",
             checked=using(LandmarksView, lambda view: view.marking.with_tangent)),
    _marking("landmarks_checked", "Landmarks checked", Marking.toggle_checked, "Shift+C", short="Checked",
             checked=using(LandmarksView, lambda view: view.isVisible() and view.marking.is_checked)),
    _marking("remove_marked", "Remove the marked beat", Marking.remove_beat, "Shift+Del"),
    Action("lead_only", LANDMARKS_MENU, "Mark this lead alone",
           using(ViewContext, lambda context: context.annotating.toggle_lead_only()), ("Ctrl+Shift+O",),
           using(ViewContext, lambda context: context.annotating.lead_only), _in_landmarks, starts_group=True,
           short="This lead alone"),
    Action("lead_before", LANDMARKS_MENU, "Show the lead before", using(ViewState, partial(_step_lead, -1)),
           ("Ctrl+Up",)),
    Action("lead_after", LANDMARKS_MENU, "Show the lead after", using(ViewState, partial(_step_lead, +1)),
           ("Ctrl+Down",)),

    Action("annotator", ANNOTATORS_MENU, "Annotator…", dialog(ViewContext, _ask_annotator), ("Ctrl+Shift+U",),
           enabled=always),
    Action("blind", ANNOTATORS_MENU, "Blind", dialog(ViewContext, _toggle_blind),
           checked=using(ViewContext, lambda context: context.annotating.blind), enabled=always),
    Action("import_marks", ANNOTATORS_MENU, "Take a file as this annotator's marks…",
           dialog(ViewContext, _import_marks), enabled=all_of(is_editable, _has_annotator), starts_group=True),
    Action("export_marks", ANNOTATORS_MENU, "Export the marks with their landmarks…",
           dialog(ViewContext, _export_marks), enabled=is_analysed),
    Action("agreement_file", ANNOTATORS_MENU, "Add a file to the agreement…",
           dialog(AgreementView, lambda parent, view: view.ask_file(parent)), enabled=is_analysed, starts_group=True,
           short="Add a file…"),
    Action("swap_sides", ANNOTATORS_MENU, "Swap A and B", using(AgreementView, lambda view: view.swap()),
           enabled=_has_agreement),
    Action("export_agreement", ANNOTATORS_MENU, "Export the agreement…",
           dialog(AgreementView, lambda parent, view: view.ask_export(parent)), enabled=_has_agreement,
           short="Export…"),
)
# fmt: on
