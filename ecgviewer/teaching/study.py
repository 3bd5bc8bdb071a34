"""All that the lessons need to know about one signal."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.model.fits import Fits
from ecgviewer.beats.model.fitting import fit_beats, model_trace
from ecgviewer.cleaning.neighbours import slow_level
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import Decomposition
from ecgviewer.dsp.sifting_steps import SiftingHistory, SiftingRule, decompose_by, replay
from ecgviewer.records.formats.own_csv import TIME_COLUMN
from ecgviewer.teaching.specimens import Specimen


class Study(NamedTuple):
    """A specimen with its decomposition, every sifting on the way there, and its beat model."""

    specimen: Specimen
    rule: SiftingRule
    siftings: list[SiftingHistory]
    modes: Decomposition
    levelled: Floats  # without its wander
    fits: Fits
    rest_imfs: Floats  # of the signal less the beat model, as Lu's denoisers take them


def study_of(specimen: Specimen, rule: SiftingRule) -> Study:
    """Decompose the specimen by this stop rule, and fit the beat model if it has beats."""
    signal, fs = specimen.signal, specimen.fs
    levelled = signal - slow_level(signal, fs) if len(specimen.beats) else signal
    fits = fit_beats(levelled, fs, specimen.beats)
    rest_imfs = decompose_by(levelled - model_trace(fits, len(signal), fs), SiftingRule()).imfs
    return Study(specimen, rule, replay(signal, rule), decompose_by(signal, rule), levelled, fits, rest_imfs)


def write_imfs(study: Study, path: Path) -> None:
    """Write the time, the signal, each IMF and the residue as the columns of a CSV file."""
    imfs, residue = study.modes
    names = [TIME_COLUMN, "signal", *(f"IMF {number + 1}" for number in range(len(imfs))), "residue"]
    table = np.vstack([study.specimen.time_s, study.specimen.signal, imfs, residue]).T
    np.savetxt(path, table, "%.9f", ",", header=",".join(names), comments="")
