"""Keeps every beat's shape ready, and what each template's members have in common."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.record import Record
from ecgviewer.review.shapes import TIMES_S, Shapes, ShapeStatistics, compare, mean_shapes, read_shapes
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker


@dataclass(frozen=True, eq=False)
class BeatShapes:
    """Every beat's waveform in one lead, with the mean and spread of each template."""

    record: Record
    lead: int
    samples: Ints
    template: Ints
    shapes: Shapes
    likeness: dict[int, ShapeStatistics]
    distance_mv: Floats  # of each beat from its template's mean
    means_mv: dict[int, Floats] = field(default_factory=dict)  # each template's in every lead, once they are read

    def is_of(self, beats: Beats) -> bool:
        """Tell whether these are the same beats, in the same templates, as the shapes were read for."""
        return np.array_equal(self.samples, beats.sample) and np.array_equal(self.template, beats.template)

    def rows_of(self, samples: Ints) -> Ints:
        """Return the rows of the beats at these samples, leaving out any whose shape has not been read yet."""
        rows = np.searchsorted(self.samples, samples)
        return rows[np.append(self.samples, -1)[rows] == samples]


class ShapeSource(QObject):
    """Reads the beats' shapes in the background, and brings them up to date after each edit."""

    changed = Signal()

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._session = context.session
        self._view = context.view
        self._latest: BeatShapes | None = None
        self._wanted = False
        self.all_leads = False  # whether the means in every lead are wanted too
        self.worker = Worker(self)
        self.worker.failed.connect(self._fail)
        self.worker.idle.connect(self._refresh)
        for signal in (context.session.analysed, context.view.options_changed):
            signal.connect(self._refresh)

    @property
    def gallery(self) -> BeatShapes | None:
        """The latest shapes for this record and lead, or None. They may be an edit behind."""
        latest = self._latest
        return latest if latest and (latest.record, latest.lead) == (self._session.record, self._view.lead) else None

    def set_wanted(self, wanted: bool) -> None:
        """Start or stop keeping the shapes up to date, as the Templates view is shown or hidden."""
        self._wanted = wanted
        if wanted:
            self._refresh()
        else:
            self.worker.cancel()

    def _refresh(self) -> None:
        record = self._session.record
        beats = self._session.beats
        known = self.gallery
        if not (record and self._wanted) or self.worker.busy:
            return
        if not (known and known.is_of(beats)):
            self.worker.start(partial(_read_beat_shapes, record, self._view.lead, beats, known), self._take)
        elif self.all_leads and len(known.means_mv) < len(known.likeness):
            self.worker.start(partial(_read_means, known), self._take)

    def _take(self, gallery: BeatShapes) -> None:
        self._latest = gallery
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self._wanted = False
        self._session.report(error)


def _read_beat_shapes(
    record: Record, lead: int, beats: Beats, known: BeatShapes | None, checkpoint: Checkpoint
) -> Iterator[BeatShapes]:
    shapes = np.empty((len(beats), len(TIMES_S)), np.float16)
    new = np.ones(len(beats), bool)
    if known:
        kept = beats.rows_at(known.samples)
        shapes[kept] = known.shapes[known.rows_of(beats.sample)]
        new[kept] = False
    shapes[new] = read_shapes(record, lead, beats.sample[new], checkpoint)
    likeness, means_mv, distance_mv = {}, {}, np.zeros(len(beats))
    for number in np.unique(beats.template).tolist():
        checkpoint()
        own = beats.template == number
        same = known and np.array_equal(known.samples[known.template == number], beats.sample[own])
        likeness[number] = known.likeness[number] if known and same else compare(shapes[own])
        if known and same and number in known.means_mv:
            means_mv[number] = known.means_mv[number]
        distance_mv[own] = likeness[number].distance_mv
    yield BeatShapes(record, lead, beats.sample, beats.template, shapes, likeness, distance_mv, means_mv)


def _read_means(known: BeatShapes, checkpoint: Checkpoint) -> Iterator[BeatShapes]:
    numbers = [number for number in known.likeness if number not in known.means_mv]
    means_mv = mean_shapes(known.record, [known.samples[known.template == number] for number in numbers], checkpoint)
    yield replace(known, means_mv=known.means_mv | dict(zip(numbers, means_mv, strict=True)))
