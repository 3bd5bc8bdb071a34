"""The form of CSV that the program writes: a time_s column, then one column a lead, in mV."""

from ecgviewer.records.record import MILLIVOLT, UNCALIBRATED, Lead

TIME_COLUMN = "time_s"
FORMULA_STARTS = ("=", "+", "-", "@")


def column_heading(lead: Lead) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    name = f"'{lead.name}" if lead.name.startswith(FORMULA_STARTS) else lead.name
    return name if lead.unit == MILLIVOLT else f"{name} [{UNCALIBRATED}]"
