"""The signal without its wander, quickly enough for half an hour at a time. For display, never for measurement."""

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record

MEAN_S = 1.5  # the width of the running mean, which sets the cut-off that the name below states
FILTER_NAME = "0.4 Hz high-pass, zero phase"


def read_highpassed(record: Record, start: int, stop: int, leads: slice = slice(None)) -> Floats:
    """Read (leads, samples) in mV, less a running mean that is taken twice.

    Gaps, and anything outside the record, are NaN.
    """
    half = round(MEAN_S * record.fs / 2)
    first, last = start - 2 * half, stop + 2 * half
    signals = record.read(first, last)[leads]
    before, after = max(-first, 0), max(last - record.samples, 0)
    if before + after >= last - first:  # the window lies wholly outside the record
        return signals[:, 2 * half : -2 * half]
    for signal in signals:
        padded = np.pad(signal[before : len(signal) - after], (before, after), "reflect")
        missing = np.isnan(padded)
        mean = _mean_twice(np.where(missing, 0, padded), 2 * half + 1)
        # A gap is left out and not bridged: a printed lead that starts within a QRS would get a false ST shift.
        if missing.any():
            mean /= np.maximum(_mean_twice(1.0 - missing, 2 * half + 1), 1e-9)
        signal[2 * half : -2 * half] -= mean
    return signals[:, 2 * half : -2 * half]


def _mean_twice(signal: Floats, width: int) -> Floats:
    for _ in range(2):
        total = np.append(0, np.cumsum(signal))
        signal = (total[width:] - total[:-width]) / width
    return signal
