"""From a picture or PDF of an ECG to a record."""

from pathlib import Path

from ecgviewer.paper.plan import UnreadableError
from ecgviewer.records.record import DIGITISED, ArrayRecord, Lead, Record, RecordError

MENDED = "It was read as you mended it."


class PageRecord(ArrayRecord):
    """A record that was read from a picture or PDF. It knows from which, whatever samples the reading gave."""

    path: Path
    digest: str  # the SHA-256 of the file
    pages: tuple[int, ...]  # those that were read, from 0; the others may be another patient's

    @property
    def identity(self) -> str:
        return f"{self.digest} {','.join(str(page + 1) for page in self.pages)}"


def open_page(path: Path) -> Record:
    """Digitise a picture or PDF, by the user's mends if there are any, and else unaided.

    The record is in mV at 500 Hz, with each lead at its own time and NaN where it was not printed. Its warnings say
    what was assumed. Raises RecordError for a page that cannot be read.

    The idea is Mandkan and Singla's. They choose a region by hand, use a fixed threshold and normalise the amplitude;
    here the regions are found, the grid is subtracted, and the result is calibrated.
    """
    from ecgviewer.paper.digitising import FS
    from ecgviewer.paper.document import Document

    try:
        document = Document.read(path)
        mends = None
        warnings = []
        try:
            mends = document.stored_mends()
        except RecordError as error:
            warnings.append(f"Your mends to this page were not applied. {error}.")
        pages, notes = (mends.pages, [MENDED, *mends.notes]) if mends else document.plans().checked()
        names, signals_mv, faults = document.assemble(pages)
        details = document.details(pages)
    except UnreadableError as error:
        raise RecordError(path, str(error)) from error
    details |= {"files": [path], "origins": [DIGITISED], "warnings": [*warnings, *notes, *faults]}
    record = PageRecord(path.stem, FS, signals_mv, [Lead(name) for name in names], **details)
    record.path, record.digest = path, document.digest
    record.pages = tuple(sorted(page.page for page in pages if page.plan.regions))
    return record
