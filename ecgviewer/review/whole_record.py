"""Passes over a whole record in bounded memory: its envelope and its range."""

from collections.abc import Callable, Iterator

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.envelope import FINEST_BIN, Pyramid, bin_extremes
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.record import Lead, Record

BLOCK_VALUES = 1 << 19


def read_blocks(record: Record) -> Iterator[Floats]:
    """Yield the whole record in mV, lead by sample, in blocks of about `BLOCK_VALUES`."""
    length = BLOCK_VALUES // len(record.leads) // FINEST_BIN * FINEST_BIN
    for start in range(0, record.samples, length):
        yield record.read(start, min(start + length, record.samples))


def build_pyramid(record: Record, checkpoint: Callable[[], None] = lambda: None) -> Pyramid:
    """Return each lead's lowest and highest values at every zoom, for drawing long spans."""
    extremes = []
    for block in read_blocks(record):
        checkpoint()
        extremes.append(np.array(bin_extremes(block, block, FINEST_BIN), np.float32))
    return Pyramid(*np.concatenate(extremes, axis=-1))


def lead_ranges(record: Record) -> dict[Lead, tuple[float, float]]:
    """Lowest and highest value of the stored leads, then of the derived ones; NaN for a lead without samples."""
    ranges: dict[Lead, tuple[float, float]] = {}
    for block in read_blocks(record):
        derived = {Lead(name): signal for name, signal in derive_limb_leads(record.leads, block).items()}
        for lead, signal in (dict(zip(record.leads, block, strict=True)) | derived).items():
            low, high = ranges.get(lead, (np.nan, np.nan))
            ranges[lead] = float(np.fmin.reduce(signal, initial=low)), float(np.fmax.reduce(signal, initial=high))
    return ranges
