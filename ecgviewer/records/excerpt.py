"""Part of a record, as a record."""

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record


class Excerpt(Record):
    """From `start` to `stop`, in one lead or in all."""

    def __init__(self, whole: Record, start: int, stop: int, lead: int | None = None) -> None:
        self.whole, self.start = whole, start
        self._rows = slice(None) if lead is None else slice(lead, lead + 1)
        super().__init__(
            whole.name,
            whole.fs,
            stop - start,
            whole.leads[self._rows],
            files=whole.files,
            patient=whole.patient,
            origins=whole.origins,
        )

    def _read(self, start: int, stop: int) -> Floats:
        return self.whole.read(self.start + start, self.start + stop)[self._rows]
