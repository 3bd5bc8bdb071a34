"""The signal without its wander, quickly enough for half an hour at a time. For display, never for measurement."""

import numpy as np

from ecgviewer.dsp.arrays import Floats, bridge_gaps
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
        mean = np.pad(bridge_gaps(signal[before : len(signal) - after]), (before, after), "reflect")
        for _ in range(2):
            total = np.append(0, np.cumsum(mean))
            mean = (total[2 * half + 1 :] - total[: -2 * half - 1]) / (2 * half + 1)
        signal[2 * half : -2 * half] -= mean
    return signals[:, 2 * half : -2 * half]
