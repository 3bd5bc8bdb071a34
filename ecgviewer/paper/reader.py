"""From a picture or PDF of an ECG to a record."""

from pathlib import Path

from ecgviewer.paper.mends import load_mends
from ecgviewer.paper.plan import UnreadableError
from ecgviewer.records.record import DIGITISED, ArrayRecord, Lead, Record, RecordError

MENDED = "It was read as you mended it."


def open_page(path: Path) -> Record:
    """By the user's mends if there are any, else unaided. Raises RecordError for a page that cannot be read."""
    from ecgviewer.paper.digitising import FS, assemble
    from ecgviewer.paper.page import Page

    try:
        page, mends, warnings = Page.read(path), None, []
        try:
            mends = load_mends(page.digest)
        except RecordError as error:
            warnings.append(f"Your mends to this page were not applied. {error}.")
        plan, notes = (mends.plan, [MENDED, *mends.notes]) if mends else page.plan()
        names, signals_mv, faults = assemble(plan, page.traces(plan))
    except UnreadableError as error:
        raise RecordError(path, str(error)) from error
    warnings += [*notes, *faults, *page.notes]
    leads = [Lead(name) for name in names]
    return ArrayRecord(path.stem, FS, signals_mv, leads, files=[path], origins=[DIGITISED], warnings=warnings)
