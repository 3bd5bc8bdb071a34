"""A whole record as the Denoised pane shows it, a part at a time."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ecgviewer.beats.table import NO_BEATS, Beats
from ecgviewer.cleaning.settings import NONE, Cleaning, Tuning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import ArrayRecord, Record
from ecgviewer.review.tiles import TILE_S

# Both are even, so that a part's tiles are the record's own, down to the rounding of the last.
PART_TILES, MARGIN_TILES = 40, 10
# A judgement: each process holds a part of the record, and its own copy of the libraries.
MOST_JOBS, PARTS_AHEAD = 6, 4


def cleaned_blocks(
    record: Record,
    cleaning: Cleaning,
    find_beats: Callable[[], Beats],
    jobs: int = 1,
    span: tuple[int, int] | None = None,
) -> Iterator[Floats]:
    """Yield the cleaned record, or the `span` of its samples, as consecutive blocks of (leads, samples) in mV.

    `find_beats` is called only if there is a denoiser. Only a few blocks for each job are held at a time.
    """
    from joblib import Parallel, delayed

    beats = NO_BEATS if cleaning.denoise == NONE else find_beats()
    first_wanted, stop_wanted = span or (0, record.samples)
    tile = round(TILE_S * record.fs)
    length, margin = PART_TILES * tile, MARGIN_TILES * tile
    starts = range(first_wanted - first_wanted % length, stop_wanted, length)
    jobs = min(jobs, MOST_JOBS, max(len(starts) // 2, 1))

    def task(start: int) -> object:
        stop = min(start + starts.step, record.samples)
        origin, end = max(start - margin, 0), min(stop + margin, record.samples)
        part = ArrayRecord(record.name, record.fs, record.read(origin, end), record.leads)
        own = beats[beats.rows_between(origin, end, beyond=1)].shifted(-origin)
        return delayed(_clean_part)(
            part, cleaning, own, max(start, first_wanted) - origin, min(stop, stop_wanted) - origin
        )

    # The processes work on while the caller writes a block.
    with Parallel(jobs, max_nbytes=None, return_as="generator", batch_size=1) as pool:
        for first in range(0, len(starts), PARTS_AHEAD * jobs):
            yield from pool([task(start) for start in starts[first : first + PARTS_AHEAD * jobs]])


def _clean_part(part: Record, cleaning: Cleaning, beats: Beats, start: int, stop: int) -> Floats:
    from ecgviewer.review.cleaned_traces import CleanedTraces

    traces = CleanedTraces(part, cleaning)
    return np.array([traces.denoised(lead, start, stop, beats) for lead in range(len(part.leads))])


def clean(
    record: Record,
    *,
    baseline: str = Cleaning.baseline,
    mains: str = Cleaning.mains,
    denoise: str = Cleaning.denoise,
    parameters: Mapping[str, float | str] | None = None,
) -> Floats:
    """Return the whole record cleaned, as (leads, samples) in mV. Gaps stay NaN.

    Each stage takes a method's name, or "none" to skip it, and `parameters` are the methods' own by name;
    docs/methods.md lists both. Raises ValueError for an unknown name or a value out of range.
    """
    from ecgviewer.review.analysis import analyse

    cleaning = Cleaning(baseline, mains, denoise, tuning=Tuning().having(parameters or {}))
    return np.concatenate(list(cleaned_blocks(record, cleaning, lambda: analyse(record).beats)), axis=1)
