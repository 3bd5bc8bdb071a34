"""Beats paired with a database's own, as ANSI/AAMI EC57 pairs them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.annotations import ReferenceBeats
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Bools, Ints, merge_spans, touches_spans

LEARNING_S = 300
NO_BEAT = "-"

Confusion = Counter[tuple[str, str]]  # of the reference's class and ours


class Match(NamedTuple):
    confusion: Confusion
    true_rows: Ints  # the pairs that are scored
    found_rows: Ints


def is_scored(starts: Ints, stops: Ints, truth: ReferenceBeats, fs: float) -> Bools:
    """The first five minutes are skipped, and so are ventricular flutter and fibrillation."""
    skipped = merge_spans(np.vstack([[[-1, round(LEARNING_S * fs)]], truth.ventricular_fibrillation]))
    return ~touches_spans(starts, stops, skipped)


def match_beats(truth: ReferenceBeats, beats: Beats, fs: float) -> Match:
    true_rows, found_rows = pair_beats(truth.samples, beats.sample, fs)
    missed, extra = (is_scored(samples, samples, truth, fs) for samples in (truth.samples, beats.sample))
    scored = missed[true_rows]
    missed[true_rows] = extra[found_rows] = False
    true_rows, found_rows = true_rows[scored], found_rows[scored]
    confusion = Counter(zip(truth.labels[true_rows].tolist(), beats.label[found_rows].tolist(), strict=True))
    confusion.update((label, NO_BEAT) for label in truth.labels[missed].tolist())
    confusion.update((NO_BEAT, label) for label in beats.label[extra].tolist())
    return Match(confusion, true_rows, found_rows)


def count(confusion: Confusion, true: str, found: str) -> int:
    """Beats whose reference class is one of the letters of `true`, and whose own is one of `found`."""
    return sum(number for (one, other), number in confusion.items() if one in true and other in found)
