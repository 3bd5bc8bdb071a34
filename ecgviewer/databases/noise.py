"""What the training and scoring of cleaning share: their split of records and of nstdb's noise, and the pipeline."""

from functools import cache
from pathlib import Path

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import NO_BEATS
from ecgviewer.cleaning.settings import NONE, Cleaning
from ecgviewer.databases.catalogue import Entry, Split
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import ArrayRecord, Lead
from ecgviewer.review.analysis import analyse_with
from ecgviewer.review.cleaned_traces import CleanedTraces

NOISE_FS = 360.0
NOISE_MINUTES: dict[Split, tuple[int, int]] = {"train": (0, 17), "validation": (17, 20), "test": (20, 30)}
THESIS_RECORDS = ("100", "106", "123", "220", "230")  # those on which Lu (2010) scores denoising
ECTOPIC_RECORDS = ("208", "233")


def cleaning_split(entry: Entry) -> Split:
    """Return a record's side of the split for cleaning, whose test records include four of DS1."""
    return "test" if entry.database == "mitdb" and entry.name in (*THESIS_RECORDS, *ECTOPIC_RECORDS) else entry.split


@cache
def recorded_noise(folder: Path, kind: str, split: Split) -> Floats:
    """Return both channels of nstdb's "bw", "em" or "ma" in mV, from the minutes on this side of the split."""
    return open_record(folder / f"{kind}.hea").read(*(round(60 * NOISE_FS * at) for at in NOISE_MINUTES[split]))


def cleaned(signal_mv: Floats, fs: float, choices: dict[str, Cleaning], methods: Methods) -> dict[str, Floats]:
    """Clean one lead through the window's own pipeline, once for each of the named choices."""
    record = ArrayRecord("", fs, signal_mv[np.newaxis], [Lead("II")])
    beats = analyse_with(record, methods).beats if any(each.denoise != NONE for each in choices.values()) else NO_BEATS
    return {name: CleanedTraces(record, each).denoised(0, 0, record.samples, beats) for name, each in choices.items()}
