"""The actions that edit a resting ECG's statements and bounds."""

from collections.abc import Callable

from ecgviewer.ui.actions.action import Action, Command, all_of, dialog, is_editable, using
from ecgviewer.ui.resting.choosing import chosen_finding, edit_in_turn, has_interpretation, strike_chosen
from ecgviewer.ui.resting.interpretation_view import InterpretationView
from ecgviewer.ui.resting.statement_dialog import StatementDialog
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.view_tabs import ViewTabs

MENU = "Edit/Interpretation"

_is_resting = all_of(is_editable, using(ViewContext, has_interpretation))
_has_statement = all_of(is_editable, using(ViewContext, lambda context: chosen_finding(context) is not None))
_has_own_bounds = using(Session, lambda session: bool(session.snapshot and session.snapshot.corrected.bounds.offsets))


def _on_bounds(command: Callable[[InterpretationView], None]) -> Command:
    """Make a command that first shows the view with the bounds."""

    def run(views: ViewTabs) -> None:
        views.show_view("interpretation")
        assert isinstance(views.current, InterpretationView)
        command(views.current)

    return using(ViewTabs, run)


def _reset_bounds(context: ViewContext) -> None:
    from ecgviewer.review.gestures.resting_gestures import reset_bounds

    edit_in_turn(context, reset_bounds)


# fmt: off
RESTING_ACTIONS = (
    Action("add_statement", MENU, "Add a statement…",
           dialog(ViewContext, lambda parent, context: StatementDialog(parent, context).open()), ("Ctrl+Shift+A",),
           enabled=_is_resting, short="Add…", repeats=False),
    Action("strike_statement", MENU, "Strike the statement, or bring it back", using(ViewContext, strike_chosen),
           ("Ctrl+Shift+X",), enabled=_has_statement, short="Strike", repeats=False, needs=Needs.FINDINGS),
    Action("next_bound", MENU, "Choose the next bound", _on_bounds(lambda view: view.step_vertically(+1)),
           enabled=_is_resting, starts_group=True),
    Action("bound_earlier", MENU, "Move the bound earlier", _on_bounds(lambda view: view.nudge(-1)),
           enabled=_is_resting),
    Action("bound_later", MENU, "Move the bound later", _on_bounds(lambda view: view.nudge(+1)), enabled=_is_resting),
    Action("automatic_bounds", MENU, "Automatic bounds", using(ViewContext, _reset_bounds),
           enabled=all_of(is_editable, _has_own_bounds), repeats=False),
)
# fmt: on
