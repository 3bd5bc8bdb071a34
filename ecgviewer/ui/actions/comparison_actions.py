"""The actions that compare a study with an earlier one."""

from ecgviewer.review.edits.comparison_edits import comparing_with
from ecgviewer.ui.actions.action import Action, all_of, dialog, is_analysed, is_editable, using
from ecgviewer.ui.serial.serial_view import SerialView, ask_comparison_pdf, ask_earlier
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.view_tabs import ViewTabs

MENU = "File/Earlier study"

_has_earlier = using(Session, lambda session: bool(session.analysis and session.analysis.earlier))
_has_earlier_ecg = using(
    Session, lambda session: bool(session.analysis and session.analysis.earlier and session.analysis.earlier.resting)
)


def _view(views: ViewTabs) -> SerialView:
    view = views.by_name["comparison"]
    assert isinstance(view, SerialView)
    return view


# fmt: off
COMPARISON_ACTIONS = (
    Action("choose_earlier", MENU, "Compare with an earlier study…", dialog(ViewContext, ask_earlier),
           enabled=all_of(is_editable, is_analysed), short="Earlier study…"),
    Action("earlier_beside", MENU, "Median beats side by side",
           using(ViewTabs, lambda views: _view(views).toggle_beside()),
           checked=using(ViewTabs, lambda views: _view(views).beats.beside), enabled=_has_earlier_ecg,
           short="Side by side"),
    Action("save_comparison", MENU, "Save the comparison as PDF…", dialog(ViewContext, ask_comparison_pdf),
           enabled=all_of(_has_earlier, is_analysed), short="PDF…"),
    Action("end_comparison", MENU, "End the comparison",
           using(Session, lambda session: session.commit(comparing_with(None))),
           enabled=all_of(_has_earlier, is_editable), short="End"),
)
# fmt: on
