"""Passes over a whole record in bounded memory: its envelope, its range, and its cleaned signal."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ecgviewer.beats.table import NO_BEATS, Beats
from ecgviewer.cleaning.settings import NONE, Cleaning
from ecgviewer.cleaning.tuning import Tuning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.envelope import FINEST_BIN, Pyramid, bin_extremes
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.record import Lead, Record

BLOCK_VALUES = 1 << 19
CLEANED_BLOCK_S = 60.0


def read_blocks(record: Record) -> Iterator[Floats]:
    length = BLOCK_VALUES // len(record.leads) // FINEST_BIN * FINEST_BIN
    for start in range(0, record.samples, length):
        yield record.read(start, min(start + length, record.samples))


def build_pyramid(record: Record, checkpoint: Callable[[], None] = lambda: None) -> Pyramid:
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


def cleaned_blocks(record: Record, cleaning: Cleaning, find_beats: Callable[[], Beats]) -> Iterator[Floats]:
    """Consecutive blocks of every lead, the same as the window's Denoised pane."""
    from ecgviewer.review.traces import Traces

    beats = NO_BEATS if cleaning.denoise == NONE else find_beats()
    traces, length = Traces(record, cleaning), round(CLEANED_BLOCK_S * record.fs)
    for start in range(0, record.samples, length):
        stop = min(start + length, record.samples)
        yield np.array([traces.denoised(lead, start, stop, beats) for lead in range(len(record.leads))])


def clean(
    record: Record,
    *,
    baseline: str = Cleaning.baseline,
    mains: str = Cleaning.mains,
    denoise: str = Cleaning.denoise,
    parameters: Mapping[str, float | str] | None = None,
) -> Floats:
    """The whole record cleaned, in mV, one row a lead. "none" skips a stage; gaps stay NaN."""
    from ecgviewer.review.analysis import analyse

    cleaning = Cleaning(baseline, mains, denoise, tuning=Tuning().having(parameters or {}))
    return np.concatenate(list(cleaned_blocks(record, cleaning, lambda: analyse(record).beats)), axis=1)
