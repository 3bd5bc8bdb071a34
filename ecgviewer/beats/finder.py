"""From signal to classed beats, a stretch at a time."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.classing.blocks import Blocks
from ecgviewer.beats.classing.classes import CLASSIFIERS
from ecgviewer.beats.classing.templates import Templates
from ecgviewer.beats.detecting.activity import Cells
from ecgviewer.beats.detecting.quality import Percents, coarse_quality
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.signs import Signs
from ecgviewer.beats.stretches import find_stretches
from ecgviewer.beats.table import P_LANDMARKS, SUREST_AUTOMATIC, Beats, join_beats
from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import Record


class Found(NamedTuple):
    beats: Beats
    cells: Cells
    quality: Percents
    signs: Signs


class BeatFinder:
    def __init__(self, record: Record, methods: Methods) -> None:
        self.covered_samples = 0
        self._stretches = find_stretches(record, methods)
        self._templates = Templates(len(record.leads))
        self._blocks = Blocks(CLASSIFIERS[methods.classifier])
        self._beats: list[Beats] = []
        self._shapes: list[Ints] = []
        self._cells: list[Cells] = []
        self._quality: list[Percents] = []
        self._signs: list[list[NDArray[Any]]] = []

    def advance(self) -> None:
        stretch = next(self._stretches)
        membership = self._templates.add(stretch.evidence)
        self._blocks.add(stretch.evidence, membership.history)
        self._beats.append(stretch.beats)
        self._shapes.append(membership.shape)
        self._cells.append(stretch.cells)
        self._quality.append(coarse_quality(stretch.quality))
        p_sample, *rest = stretch.atria
        self._signs.append([p_sample, *(values.astype(np.float16) for values in (*rest, stretch.st_mv.clip(-99, 99)))])
        self.covered_samples = stretch.stop

    def result(self) -> Found:
        """Before the record's end, the classes of the latest beats may still change."""
        beats, paced = join_beats(self._beats), np.empty(0, bool)
        if len(beats):
            classes = self._blocks.result()
            template = self._templates.number(np.concatenate(self._shapes), classes.label)
            confidence = SUREST_AUTOMATIC * classes.confidence.astype(float)
            beats = replace(beats, label=classes.label, confidence=confidence, template=template)
            # An f wave would pass for a P or a U wave.
            beats = beats.without((*P_LANDMARKS, "u_peak"), classes.fibrillating)
            paced = classes.paced
        columns = [*map(np.concatenate, zip(*self._signs, strict=True)), paced]
        return Found(beats, np.concatenate(self._cells), np.concatenate(self._quality), Signs(*columns))


def find_beats(record: Record, methods: Methods) -> Found:
    finder = BeatFinder(record, methods)
    while finder.covered_samples < record.samples:
        finder.advance()
    return finder.result()
