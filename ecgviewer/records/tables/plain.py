"""The form of CSV that the program writes: a time_s column, then one column a lead, in mV."""

from ecgviewer.records.record import MILLIVOLT, UNCALIBRATED, Lead

TIME_COLUMN = "time_s"
FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(FORMULA_STARTS) else cell


def column_heading(lead: Lead) -> str:
    return as_text(lead.name) + f" [{UNCALIBRATED}]" * (lead.unit != MILLIVOLT)
