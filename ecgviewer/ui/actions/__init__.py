"""The one table of actions. The menus, the keys, the toolbar and the help sheet are all made from it."""

from ecgviewer.ui.actions.edit_actions import CORRECTING
from ecgviewer.ui.actions.file_actions import FILING
from ecgviewer.ui.actions.lab_actions import DIAGNOSING, TEACHING
from ecgviewer.ui.actions.view_actions import VIEWING

ACTIONS = (*FILING, *VIEWING, *CORRECTING, *TEACHING, *DIAGNOSING)
MENUS = ("File", "Edit", "View", "Go", "Analysis", "Help")

MOUSE = (
    ("Scroll", "Drag, wheel or two fingers"),
    ("Zoom", "Ctrl + wheel, or pinch"),
    ("Select a beat and its lead", "Click"),
    ("Select a range", "Shift + drag, or Shift + click"),
    ("Add a beat on the QRS", "Ctrl + click"),
    ("Add a beat exactly there", "Ctrl + Shift + click"),
    ("Move the selected beat", "Drag its letter; Shift on release for exactly"),
    ("Move one of its landmarks", "Drag the ring"),
    ("Edit from a menu", "Right-click"),
    ("Select points, strips or shapes", "Drag a box"),
    ("See it in the Signal view", "Double-click"),
    ("Move through the record", "Click or drag in the overview"),
)
# The right-click menu, with "" for a line.
CONTEXT = (
    *(f"label={label}" for label in "NSVFQ"),
    *("confirm", "delete", "", "add", "add_exactly", "Edit/Waves", "Edit/Template", ""),
    *("unreadable", "readable", "detect", "", "note", "keep_strip", "add_finding"),
)
