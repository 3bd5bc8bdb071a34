"""Part of a record, resampled onto the networks' grid of 125 samples a second.

The grid's times are fixed to the record's start, so the networks see a beat the same way whichever chunk holds it.
"""

from dataclasses import dataclass

import numpy as np

from ecgviewer.beats.networks import NETWORK_FS, Inputs, lead_channels, without_wander
from ecgviewer.beats.strip import FilteredLeads, filter_leads
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.filters import sample_at
from ecgviewer.dsp.unet import STRIDE
from ecgviewer.records.record import MILLIVOLT, Record

TALL_SHARE = 0.995  # an uncalibrated lead is shown to the networks as if this quantile of it were 1 mV


@dataclass(frozen=True, eq=False)
class NetworkGrid:
    """Part of a record, at its own rate and at the networks'.

    A position is a fractional sample number on the grid, counted from this part's start. Arrays have one row a lead.
    """

    native: FilteredLeads  # at the record's rate
    origin: int  # the record's sample at which `native` begins
    first: int  # how many samples of the grid lie between the record's start and this part
    resampled: FilteredLeads  # at the networks' rate
    live: Bools  # where a lead has a signal
    highpassed_mv: Floats
    channels: Inputs  # lead by sample by channel, as the networks take them

    def __len__(self) -> int:
        return len(self.resampled)

    def to_record(self, positions: Floats) -> Floats:
        """Convert positions on the grid to fractional sample numbers of the record."""
        return (positions + self.first) * self.native.fs / NETWORK_FS

    def from_record(self, samples: Ints | Floats) -> Floats:
        """Convert sample numbers of the record to positions on the grid."""
        return samples * NETWORK_FS / self.native.fs - self.first


def read_grid(record: Record, start: int, stop: int, leads: slice = slice(None)) -> NetworkGrid:
    """Read the record from sample `start` up to `stop`, clipped to its ends, and prepare it for the networks."""
    start, stop = max(start, 0), min(stop, record.samples)
    native = filter_leads(record.read(start, stop)[leads], record.fs)
    step = record.fs / NETWORK_FS
    # An end of the record looks to the networks like the start of a gap.
    first, last = (int(start / step) // STRIDE - 1) * STRIDE, (int(stop / step) // STRIDE + 2) * STRIDE
    positions = np.arange(first, last) * step - start
    wave = sample_at(native.wave, positions)
    nearest = np.rint(positions).astype(np.int64)
    dead, still = (np.take(mask, nearest, axis=1, mode="clip") for mask in (native.dead, native.still))
    live = ~dead & (nearest >= 0) & (nearest < len(native))
    highpassed_mv = without_wander(wave)
    shown_mv = highpassed_mv.copy()
    for row, lead in enumerate(record.leads[leads]):
        if lead.unit != MILLIVOLT and live[row].any():
            shown_mv[row] /= np.quantile(np.abs(highpassed_mv[row, live[row]]), TALL_SHARE) + 1e-30
    resampled = FilteredLeads(NETWORK_FS, wave, wave, dead, still)
    return NetworkGrid(native, start, first, resampled, live, highpassed_mv, lead_channels(shown_mv, live))
