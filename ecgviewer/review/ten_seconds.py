"""Any ten seconds of a record, read as a resting ECG with the beats as they have been corrected."""

from dataclasses import replace

import numpy as np

from ecgviewer.beats.detecting.quality import STEP_CELLS
from ecgviewer.beats.signs import Signs
from ecgviewer.beats.table import ABSENT, LANDMARKS, Beats
from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.excerpt import Excerpt
from ecgviewer.review.automatic import Automatic
from ecgviewer.review.edits.draft import Corrected, Note
from ecgviewer.review.lead_sheet import SHEET_S
from ecgviewer.review.result import Analysis
from ecgviewer.review.reviewing import Review
from ecgviewer.review.summary import summarise


def read_ten_seconds(review: Review, start_s: float) -> tuple[Excerpt, Analysis]:
    """They begin at the nearest step of the leads' quality. Times count from there."""
    record, automatic, corrected = review.record, review.automatic, review.corrected
    step, length = review.analysis.quality.step_samples, round(SHEET_S * record.fs)
    first = max(min(round(start_s * record.fs / step), -((length - automatic.analysed_samples) // step)), 0)
    start, stop = first * step, min(first * step + length, automatic.analysed_samples)

    def spans(rows: Ints) -> Ints:
        inside = np.clip(rows, start, stop) - start
        return inside[inside[:, 0] < inside[:, 1]]

    own = Corrected(
        _beats_between(corrected.beats, start, stop),
        frozenset(sample - start for sample in corrected.pinned),
        corrected.deleted[(corrected.deleted >= start) & (corrected.deleted < stop)] - start,
        spans(corrected.readable),
        spans(corrected.unreadable),
        tuple(Note(sample - start, text) for sample, text in corrected.notes if start <= sample < stop),
        tuple(
            replace(each, start_s=max(each.start_s - start / record.fs, 0), end_s=min(end_s, SHEET_S))
            for each in corrected.verdicts
            if (end_s := each.end_s - start / record.fs) > 0 and each.start_s < stop / record.fs
        ),
        corrected.patient,
    )
    excerpt = Excerpt(record, start, stop)
    return excerpt, summarise(excerpt, _automatic_between(automatic, start, stop, step), own, review.analysis.limits)


def _beats_between(beats: Beats, start: int, stop: int) -> Beats:
    own = beats[beats.rows_between(start, stop)]
    inside = {name: np.where(((at := getattr(own, name)) >= start) & (at < stop), at, ABSENT) for name in LANDMARKS}
    return replace(own, **inside).shifted(-start)


def _automatic_between(automatic: Automatic, start: int, stop: int, step: int) -> Automatic:
    signs, steps, cell = automatic.signs, slice(start // step, -(-stop // step)), step // STEP_CELLS
    waves, rows = slice(*np.searchsorted(signs.p_sample, [start, stop])), automatic.beats.rows_between(start, stop)
    own = Signs(
        signs.p_sample[waves] - start,
        signs.p_chance[waves],
        signs.fibrillation_odds[steps],
        signs.flutter_odds[steps],
        signs.flutter_bpm[steps],
        signs.st_mv[rows],
        signs.paced[rows],
    )
    beats, cells = _beats_between(automatic.beats, start, stop), automatic.cells[start // cell : -(-stop // cell)]
    return Automatic(beats, cells, automatic.quality[steps], own, automatic.methods, stop - start)
