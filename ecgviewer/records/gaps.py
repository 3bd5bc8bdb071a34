"""A record that was stored without its gaps, with the gaps put back."""

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.record import Annotation, Record, RecordError

LONGEST_GAPS_DAYS = 7


class GappedRecord(Record):
    def __init__(self, joined: Record, breaks: Ints, lost: Ints) -> None:
        """Before each of the `breaks`, which are samples of `joined`, that many samples are `lost`."""
        self._joined, self._firsts = joined, np.concatenate([[0], breaks, [joined.samples]])
        self._starts = self._firsts[:-1] + np.append(0, np.cumsum(lost))
        count, total = len(lost), int(lost.sum())
        warning = f"It has {count:,} gap{'s' * (count > 1)}, of {total / joined.fs:,.2f} s in all."
        details = joined.details
        details["warnings"] = [*joined.warnings, warning]
        super().__init__(joined.name, joined.fs, joined.samples + total, joined.leads, **details)
        self.annotated = joined.annotated

    def annotations(self) -> list[Annotation]:
        return self._joined.annotations()

    def _read(self, start: int, stop: int) -> Floats:
        places = np.arange(start, stop)
        runs = np.searchsorted(self._starts, places, "right") - 1
        sources = self._firsts[runs] + places - self._starts[runs]
        held, window = sources < self._firsts[runs + 1], np.full((len(self.leads), stop - start), np.nan)
        if held.any():
            window[:, held] = self._joined.read(sources[held][0], sources[held][-1] + 1)
        return window


def with_gaps(joined: Record, breaks: Ints, lost: Floats) -> Record:
    if not np.abs(lost).sum() <= LONGEST_GAPS_DAYS * 86_400 * joined.fs:
        raise RecordError(joined.source, f"its gaps are longer in all than the limit of {LONGEST_GAPS_DAYS} days")
    real = np.rint(lost) > 0
    return GappedRecord(joined, breaks[real], np.rint(lost[real]).astype(np.int64)) if real.any() else joined
