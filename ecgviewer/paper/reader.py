"""From a picture or PDF of an ECG to a record."""

from pathlib import Path

from ecgviewer.paper.mends import load_mends
from ecgviewer.paper.plan import UnreadableError
from ecgviewer.records.record import DIGITISED, ArrayRecord, Lead, Record, RecordError

MENDED = "It was read as you mended it."


def open_page(path: Path) -> Record:
    """Digitise a picture or PDF, by the user's mends if there are any, and else unaided.

    The record is in mV at 500 Hz, with each lead at its own time and NaN where it was not printed. Its warnings say
    what was assumed. Raises RecordError for a page that cannot be read.

    The idea is Mandkan and Singla's. They choose a region by hand, use a fixed threshold and normalise the amplitude;
    here the regions are found, the grid is subtracted, and the result is calibrated.
    """
    from ecgviewer.paper.digitising import FS, assemble
    from ecgviewer.paper.page import Page

    try:
        page = Page.read(path)
        mends = None
        warnings = []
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
