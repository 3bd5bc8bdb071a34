"""The actions that name periods and export their figures."""

from ecgviewer.ui.actions.action import Action, all_of, dialog, is_analysed, is_editable, using
from ecgviewer.ui.periods.periods_view import PeriodsView

MENU = "Analysis/Periods"

# fmt: off
PERIOD_ACTIONS = (
    Action("name_period", MENU, "Name a period…", dialog(PeriodsView, lambda parent, view: view.ask_name(parent)),
           ("Ctrl+N",), enabled=is_editable, repeats=False, short="Name a period…"),
    Action("remove_period", MENU, "Remove the chosen period", using(PeriodsView, lambda view: view.remove_chosen()),
           enabled=all_of(is_editable, using(PeriodsView, lambda view: view.isVisible())), short="Remove"),
    Action("export_periods", MENU, "Export their figures…",
           dialog(PeriodsView, lambda parent, view: view.ask_export(parent)), enabled=is_analysed, short="Export…"),
)
# fmt: on
