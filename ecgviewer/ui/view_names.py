"""The views, by the names that `--view` takes. It needs no Qt."""

import re

VIEW_TITLES = {
    "signal": "Signal",
    "12-lead": "12-lead",
    "full-disclosure": "Full disclosure",
    "templates": "Templates",
    "trends": "Trends",
    "summary": "Summary",
    "emd-lab": "EMD lab",
    "diagnosis": "Diagnosis",
    "entropy": "Entropy",
}
_OTHER_NAMES = {"12lead": "12-lead", "twelve-lead": "12-lead", "disclosure": "full-disclosure", "lab": "emd-lab"}


def standard_view_name(text: str) -> str:
    """Return the key in `VIEW_TITLES` for a view's name, title or other spelling. Unknown text is only tidied."""
    name = re.sub(r"[\s_]+", "-", text.strip().casefold())
    return _OTHER_NAMES.get(name, name)
