"""The workspaces and their views, by the names that `--view` takes. It needs no Qt."""

import re
from typing import NamedTuple

REVIEW, SIGNAL_ANALYSIS, TEACHING = "review", "signal-analysis", "teaching"
WORKSPACE_TITLES = {REVIEW: "Review", SIGNAL_ANALYSIS: "Signal analysis", TEACHING: "Teaching"}


class ViewName(NamedTuple):
    """What a view is called, where it belongs, and the key that shows it."""

    title: str
    workspace: str
    key: str


# In the order of the tabs. The first view of a workspace is the one that it opens on.
VIEWS = {
    "ecg": ViewName("ECG", REVIEW, "Ctrl+0"),
    "12-lead": ViewName("12-lead", REVIEW, "Ctrl+2"),
    "events": ViewName("Events", REVIEW, "F6"),
    "interpretation": ViewName("Interpretation", REVIEW, "Ctrl+Shift+I"),
    "guided": ViewName("Guided review", REVIEW, "Ctrl+U"),
    "templates": ViewName("Templates", REVIEW, "Ctrl+4"),
    "trends": ViewName("Trends", REVIEW, "Ctrl+5"),
    "full-disclosure": ViewName("Full disclosure", REVIEW, "Ctrl+3"),
    "diary": ViewName("Diary", REVIEW, "Ctrl+Shift+D"),
    "summary": ViewName("Summary", REVIEW, "Ctrl+6"),
    "comparison": ViewName("Comparison", REVIEW, "Ctrl+Shift+C"),
    "report": ViewName("Report", REVIEW, "Ctrl+Shift+P"),
    "signal": ViewName("Signal", SIGNAL_ANALYSIS, "Ctrl+1"),
    "landmarks": ViewName("Landmarks", SIGNAL_ANALYSIS, "Ctrl+Shift+L"),
    "agreement": ViewName("Agreement", SIGNAL_ANALYSIS, "Ctrl+Shift+M"),
    "periods": ViewName("Periods", SIGNAL_ANALYSIS, "Ctrl+Shift+N"),
    "diagnosis": ViewName("Diagnosis", SIGNAL_ANALYSIS, "Ctrl+8"),
    "entropy": ViewName("Entropy", SIGNAL_ANALYSIS, "Ctrl+9"),
    "emd-lab": ViewName("EMD lab", TEACHING, "Ctrl+7"),
}
VIEW_TITLES = {name: view.title for name, view in VIEWS.items()}
_OTHER_NAMES = {"12lead": "12-lead", "twelve-lead": "12-lead", "disclosure": "full-disclosure", "lab": "emd-lab"}


def standard_view_name(text: str) -> str:
    """Return the key in `VIEWS` for a view's name, title or other spelling. Unknown text is only tidied."""
    name = re.sub(r"[\s_]+", "-", text.strip().casefold())
    by_title = {title.casefold().replace(" ", "-"): key for key, title in VIEW_TITLES.items()}
    return (by_title | _OTHER_NAMES).get(name, name)
