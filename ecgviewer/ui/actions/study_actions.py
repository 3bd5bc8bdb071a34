"""The actions of File > Study."""

from PySide6.QtWidgets import QWidget

from ecgviewer.ui.actions.action import Action, all_of, dialog, is_analysed, is_editable, using
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.study.copying import HandOverDialog
from ecgviewer.ui.study.sign_dialog import SignDialog
from ecgviewer.ui.study.versions_dialog import VersionsDialog
from ecgviewer.ui.view_tabs import ViewTabs

MENU = "File/Study"

_has_versions = using(Session, lambda session: session.history.signed_count > 0 and not session.task)
_has_stranded = using(Session, lambda session: bool(session.log_state and session.log_state.stranded))
_has_file = using(Session, lambda session: bool(session.record and session.record.files))


def _is_unsigned(views: ViewTabs) -> bool:
    """Words that are still being typed amend a signed study, since they are saved before the dialog opens."""
    review = views.report.session.review
    return bool(review and (not review.signing.signed or views.report.conclusion.typed))


def _ask_signature(parent: QWidget, context: ViewContext) -> None:
    SignDialog(parent, context).open()


def _ask_version(parent: QWidget, session: Session) -> None:
    VersionsDialog(parent, session).open()


def _ask_hand_over(parent: QWidget, context: ViewContext) -> None:
    HandOverDialog(parent, context).open()


# fmt: off
STUDY_ACTIONS = (
    Action("sign", MENU, "Sign…", dialog(ViewContext, _ask_signature), ("Ctrl+Shift+G",),
           enabled=all_of(is_analysed, is_editable, using(ViewTabs, _is_unsigned)), repeats=False,
           needs=Needs.FINDINGS),
    Action("signed_versions", MENU, "Signed versions…", dialog(Session, _ask_version),
           enabled=all_of(is_analysed, _has_versions), needs=Needs.SAVED),
    Action("hand_over", MENU, "Hand over as one file…", dialog(ViewContext, _ask_hand_over), enabled=is_analysed,
           starts_group=True),
    Action("reopen", MENU, "Open it again", using(Session, lambda session: session.reopen()), enabled=_has_file,
           starts_group=True),
    Action("carry_over", MENU, "Carry over the earlier corrections",
           using(Session, lambda session: session.carry_over()), enabled=all_of(is_editable, _has_stranded)),
)
# fmt: on
