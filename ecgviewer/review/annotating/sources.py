"""From the names of two readings to their agreement."""

from pathlib import Path
from typing import TYPE_CHECKING

from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.annotating.agreement import USUAL_TOLERANCE_MS, Agreement, agree
from ecgviewer.review.annotating.mark_book import ALL_LEADS
from ecgviewer.review.annotating.reading_files import read_reading
from ecgviewer.review.annotating.readings import (
    AUTOMATIC,
    CORRECTED,
    Checkpoint,
    Reading,
    annotator_reading,
    automatic_reading,
    corrected_reading,
)

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

Source = str | Reading  # `AUTOMATIC`, `CORRECTED` or an annotator's name; or what a file holds


def source_named(snapshot: "Snapshot", text: str) -> Source:
    """Return the result or the annotator of this name, or else read the file. Raises RecordError."""
    names = [AUTOMATIC, CORRECTED, *snapshot.corrected.marks.annotators]
    if name := next((each for each in names if each.casefold() == text.strip().casefold()), None):
        return name
    try:
        if not Path(text).is_file():
            raise RecordError(snapshot.record.source, f"{text!r} is no file, and none of {', '.join(names)}")
    except OSError as error:
        raise RecordError(text, f"it cannot be read ({error.strerror})") from error
    return read_reading(snapshot.record, Path(text))


def lead_number(record: Record, name: str) -> int:
    """Return the number of the lead of this name, or `ALL_LEADS` for "all". Raises RecordError for another."""
    if name.casefold() == "all":
        return ALL_LEADS
    names = [lead.name for lead in record.leads]
    if name.casefold() not in (folded := [each.casefold() for each in names]):
        raise RecordError(record.source, f"it has no lead {name}; it has {', '.join(names)}")
    return folded.index(name.casefold())


def implied_lead(snapshot: "Snapshot", *sources: Source) -> int:
    """Return the lead of the first source whose landmarks are all of single leads, or else `ALL_LEADS`."""
    book = snapshot.corrected.marks
    for source in sources:
        if isinstance(source, Reading):
            if source.lead != ALL_LEADS:
                return source.lead
        elif (leads := book.leads_of(source)) and not book.of(source).delineated.any():
            return leads[0]
    return ALL_LEADS


def reading_of(
    snapshot: "Snapshot", source: Source, lead: int, within: Ints | None = None, checkpoint: Checkpoint = lambda: None
) -> Reading:
    """Return a source's reading for a lead. A file's is what it is, whatever the lead."""
    if isinstance(source, Reading):
        return source
    if source in (AUTOMATIC, CORRECTED):
        return (automatic_reading if source == AUTOMATIC else corrected_reading)(snapshot, lead, within, checkpoint)
    return annotator_reading(snapshot, source, lead)


def agreement_of(
    snapshot: "Snapshot",
    first: Source,
    second: Source,
    lead: int | None = None,
    tolerance_ms: float = USUAL_TOLERANCE_MS,
    checkpoint: Checkpoint = lambda: None,
) -> Agreement:
    """Compare two sources, in one lead or for `ALL_LEADS`. Without a lead, it is the one that they imply."""
    lead = implied_lead(snapshot, first, second) if lead is None else lead
    # Finding a lead's own landmarks is slow, so it is done only where the other side has marks.
    marked = [reading_of(snapshot, each, lead) for each in (first, second) if each not in (AUTOMATIC, CORRECTED)]
    within = marked[0].covered if marked else None
    one, other = (reading_of(snapshot, each, lead, within, checkpoint) for each in (first, second))
    return agree(one, other, snapshot.record.fs, tolerance_ms)
