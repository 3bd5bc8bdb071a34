"""The one table of actions. The menus, the keys, the toolbar and the help dialog are all made from it."""

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMainWindow, QWidget

from ecgviewer.ui.actions.action import Action, always, using
from ecgviewer.ui.actions.annotator_actions import ANNOTATOR_ACTIONS
from ecgviewer.ui.actions.edit_actions import EDIT_ACTIONS
from ecgviewer.ui.actions.event_actions import EVENT_ACTIONS
from ecgviewer.ui.actions.file_actions import FILE_ACTIONS
from ecgviewer.ui.actions.lab_actions import LAB_ACTIONS
from ecgviewer.ui.actions.learning_actions import LEARNING_ACTIONS
from ecgviewer.ui.actions.period_actions import PERIOD_ACTIONS
from ecgviewer.ui.actions.resting_actions import RESTING_ACTIONS
from ecgviewer.ui.actions.rhythm_actions import RHYTHM_ACTIONS
from ecgviewer.ui.actions.view_actions import VIEW_ACTIONS
from ecgviewer.ui.actions.workflow_actions import CHECKLIST_ACTIONS, WORKLIST_ACTIONS
from ecgviewer.ui.manual import ManualDialog
from ecgviewer.ui.small_dialogs import AboutDialog, HelpDialog

MENUS = ("File", "Edit", "View", "Go", "Analysis", "Help")

OWN_HELP_SECTIONS = {"Edit/Rhythm": "Rhythm", "Edit/Episode": "Episode", "Edit/Diary": "Diary"}
# What the mouse does and how, for the help dialog.
MOUSE = (
    ("Scroll", "Drag, wheel or two fingers"),
    ("Zoom", "Ctrl + wheel, or pinch"),
    ("Select a beat and its lead", "Click"),
    ("Select a range", "Shift + drag, or Shift + click"),
    ("Add a beat on the QRS", "Ctrl + click"),
    ("Add a beat exactly there", "Ctrl + Shift + click"),
    ("Move the selected beat", "Drag its letter; Shift on release for exactly"),
    ("Move one of its landmarks", "Drag the ring"),
    ("Select an episode", "Click its band over the trace"),
    ("Move an episode's end", "Drag the end of its band"),
    ("Edit from a menu", "Right-click"),
    ("Select points, strips or shapes", "Drag a box"),
    ("See it in the Signal view", "Double-click"),
    ("Move through the record", "Click or drag in the overview"),
)
# The right-click menu, as names of actions and submenus, with "" for a separator.
CONTEXT_MENU = (
    *(f"label={label}" for label in "NSVFPQ"),
    *("confirm", "delete", "", "add", "add_exactly", "Edit/Waves", "Edit/Template", ""),
    *("Edit/Rhythm", "Edit/Episode", "unreadable", "readable", "detect", "", "note", "keep_strip", "add_finding"),
)


def _show_help(parent: QWidget) -> None:
    """Show the first two keys of every action, by menu, and what the mouse does."""
    sections: dict[str, list[tuple[str, str]]] = {"Mouse": list(MOUSE)}
    for action in ACTIONS:
        if action.keys:
            keys = [QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText) for key in action.keys[:2]]
            menu = OWN_HELP_SECTIONS.get(action.menu, action.menu.split("/")[0])
            sections.setdefault(menu, []).append((action.text.rstrip("…"), "  or  ".join(keys)))
    HelpDialog(parent, sections).open()


def _show_manual(parent: QWidget) -> None:
    manual = parent.findChild(ManualDialog) or ManualDialog(parent)
    manual.show()
    manual.activateWindow()


def _show_about(parent: QWidget) -> None:
    AboutDialog(parent).open()


ACTIONS: tuple[Action, ...] = (
    *WORKLIST_ACTIONS,
    *FILE_ACTIONS,
    *VIEW_ACTIONS,
    *EDIT_ACTIONS,
    *EVENT_ACTIONS,
    *RESTING_ACTIONS,
    *CHECKLIST_ACTIONS,
    *PERIOD_ACTIONS,
    *ANNOTATOR_ACTIONS,
    *LEARNING_ACTIONS,
    *RHYTHM_ACTIONS,
    *LAB_ACTIONS,
    Action("manual", "Help", "Manual", using(QMainWindow, _show_manual), ("Shift+F1",), enabled=always),
    Action("keys", "Help", "Keys and mouse", using(QMainWindow, _show_help), ("F1", "?"), enabled=always),
    Action("about", "Help", "About ecgviewer", using(QMainWindow, _show_about), enabled=always),
)
