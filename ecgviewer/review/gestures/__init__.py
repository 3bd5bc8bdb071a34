"""From what a user asks for to the step that does it. The window and `ecgviewer edit` both come here."""

from ecgviewer.records.record import Record

LONGEST_TEXT = 2000


class GestureError(Exception):
    """The edit makes no sense here. The message says why."""


def count_beats(count: int) -> str:
    return f"{count:,} beat{'' if count == 1 else 's'}"


def check_inside(record: Record, analysed_samples: int, first: int, last: int) -> None:
    """Raise GestureError unless the samples `first` to `last` are in the record, and have been analysed."""
    if first < 0 or last >= record.samples:
        raise GestureError(f"that is outside the record, which ends at {record.duration_s:g} s")
    if last >= analysed_samples:
        raise GestureError("the analysis has not reached that time")
