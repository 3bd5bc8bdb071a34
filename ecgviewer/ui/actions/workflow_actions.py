"""The actions that lead through a day's work: the worklist, and the checklist of one review."""

from ecgviewer.ui.actions.action import Action, all_of, always, is_analysed, using
from ecgviewer.ui.frame.checklist_panel import NEXT_KEY, ChecklistPanel
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.worklist.worklist_dialog import WorklistDialog

# fmt: off
WORKLIST_ACTIONS = (
    Action("worklist", "File", "Worklist…", using(WorklistDialog, lambda worklist: worklist.bring_up()), ("Ctrl+W",),
           enabled=always, short="Worklist"),
    Action("next_study", "File", "Next study", using(WorklistDialog, lambda worklist: worklist.open_next()),
           ("Ctrl+Shift+W",), enabled=using(WorklistDialog, lambda worklist: worklist.folder is not None),
           repeats=False),
)
CHECKLIST_ACTIONS = (
    Action("next_check", "Go", "Next item of the checklist", using(ChecklistPanel, lambda panel: panel.advance()),
           (NEXT_KEY,), enabled=all_of(is_analysed, using(ChecklistPanel, lambda panel: panel.applies)),
           starts_group=True, repeats=False, needs=Needs.FINDINGS),
)
# fmt: on
