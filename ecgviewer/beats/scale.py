"""A record whose unit cannot be right, such as µV labelled mV, is analysed as one without a scale."""

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import MILLIVOLT, UNCALIBRATED, Lead, Record

WINDOW_S, MOST_WINDOWS = 10.0, 6
PART_S = 2.0  # holds a beat at any rate over 30 bpm
# From peak to peak. The tallest VF and VT in cudb and vfdb reach 11 mV. An amplifier's noise passes the second.
TALLEST_MV, SMALLEST_MV = 30.0, 0.008
FEWEST_LEVELS = 30  # a flat line that flickers between a few counts is no small ECG


class _Uncalibrated(Record):
    """Another record's samples, in leads that claim no unit."""

    def __init__(self, whole: Record) -> None:
        self._whole = whole
        leads = [Lead(lead.name, UNCALIBRATED) for lead in whole.leads]
        super().__init__(whole.name, whole.fs, whole.samples, leads, **whole.details)

    def is_gap(self, start: int, stop: int) -> bool:
        return self._whole.is_gap(start, stop)

    def _read(self, start: int, stop: int) -> Floats:
        return self._whole.read(start, stop)


def sample_windows(record: Record) -> Floats:
    """Read up to six windows of ten seconds, spread evenly over the record, as window by lead by sample."""
    length = min(round(WINDOW_S * record.fs), record.samples)
    starts = np.linspace(0, record.samples - length, min(-(-record.samples // length), MOST_WINDOWS)).astype(int)
    return np.array([record.read(start, start + length) for start in starts])


def lead_heights_mv(record: Record, windows_mv: Floats) -> Floats:
    """Return the usual height, from peak to peak within two seconds, of each lead that is in mV and has a signal."""
    part = min(round(PART_S * record.fs), windows_mv.shape[-1])
    calibrated_mv = windows_mv[:, [lead.unit == MILLIVOLT for lead in record.leads]]
    heights_mv = []
    for lead_mv in calibrated_mv[..., : windows_mv.shape[-1] // part * part].swapaxes(0, 1):
        parts_mv = lead_mv.reshape(-1, part)
        ranges_mv = np.fmax.reduce(parts_mv, axis=1) - np.fmin.reduce(parts_mv, axis=1)
        if (ranges_mv > 0).any():
            heights_mv.append(np.median(ranges_mv[ranges_mv > 0]))
    return np.array(heights_mv)


def without_false_unit(record: Record, windows_mv: Floats) -> Record:
    """Return the record itself, or if no ECG has the size of its `sample_windows`, the same with uncalibrated leads."""
    heights_mv = lead_heights_mv(record, windows_mv)
    if len(heights_mv) == 0:
        return record
    too_small = heights_mv.max() < SMALLEST_MV and len(np.unique(windows_mv)) >= FEWEST_LEVELS
    return _Uncalibrated(record) if too_small or np.median(heights_mv) > TALLEST_MV else record
