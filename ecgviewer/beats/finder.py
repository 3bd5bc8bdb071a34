"""From signal to classed beats: the chunks of a record are analysed at once, and joined in time order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ecgviewer.beats.automatic import AtrialActivity, AutomaticResult, BeatDetails, Halves
from ecgviewer.beats.chunks import ChunkResult, analyse_chunk
from ecgviewer.beats.classing.classifier import CLASSIFIERS, NO_CLASSES, BlockwiseRunner
from ecgviewer.beats.classing.observations import BeatObservations
from ecgviewer.beats.classing.outlines import Outlines, compare_outlines, outline_beats
from ecgviewer.beats.classing.paced_beats import PacingFinder, with_pacing
from ecgviewer.beats.classing.spikes import SharpSpikes
from ecgviewer.beats.classing.templates import Templates
from ecgviewer.beats.detecting.activity import Activity, CellClues, Cells, QrsHeightTracker, cell_samples
from ecgviewer.beats.detecting.arrests import settle_arrests
from ecgviewer.beats.detecting.quality import STEP_CELLS, Percents, coarse_quality
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.p_waves import PWaves
from ecgviewer.beats.scale import sample_windows, without_false_unit
from ecgviewer.beats.table import P_LANDMARKS, SUREST_AUTOMATIC, Beats
from ecgviewer.beats.waves.atria import AtrialOutput
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.blas import one_blas_thread
from ecgviewer.dsp.columns import GrowingTable, join_columns
from ecgviewer.dsp.stack_size import enlarge_thread_stacks
from ecgviewer.records.record import MILLIVOLT, Record

FEWEST_CHUNK_STEPS, CHUNK_STEPS = 60, 480  # half a minute to four minutes
CHUNK_VALUES = 500_000  # many leads or a high rate make the chunks shorter
MOST_THREADS = 4  # each holds a chunk in memory
EXPECTED_BPM = 100  # the tables start with room for this mean rate
SAME_BEAT_S = 0.15  # detections closer than this are one beat
LARGEST_ST_MV = 99  # well within half precision


class JoinedChunk(NamedTuple):
    """A chunk once its seam with the last is settled: only its own beats, and each cell's activity."""

    beats: Beats
    observations: BeatObservations
    cells: Cells
    clues: CellClues
    quality: Floats  # cell by lead
    atria: AtrialOutput
    st_mv: Floats  # beat by lead
    spikes: SharpSpikes
    stop: int  # the first sample that no chunk has covered yet


def joined_chunks(record: Record, methods: Methods) -> Generator[JoinedChunk, None, None]:
    """Yield a record's chunks in time order, without doubled or faint beats. Closing it stops the threads."""
    with _thread_pool() as pool:
        yield from _joined_chunks(record, methods, pool)


def _thread_count() -> int:
    return min(os.cpu_count() or 1, MOST_THREADS)


@contextmanager
def _thread_pool() -> Iterator[Executor]:
    enlarge_thread_stacks()
    pool = ThreadPoolExecutor(_thread_count(), "chunk")
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _joined_chunks(record: Record, methods: Methods, pool: Executor) -> Iterator[JoinedChunk]:
    record = without_false_unit(record, sample_windows(record))
    size = QrsHeightTracker(np.array([lead.unit == MILLIVOLT for lead in record.leads]))
    apart, cell = round(SAME_BEAT_S * record.fs), cell_samples(record.fs)
    earliest = 0
    for chunk in _analysed_chunks(record, methods, pool):
        # Two chunks may place the beat at their seam on different sides of it; it must come once.
        rows = _spaced_rows(chunk.beats.sample, max(earliest, chunk.start - apart), chunk.stop, apart)
        samples = chunk.beats.sample[rows]
        if len(rows):
            earliest = int(samples[-1]) + apart
        beats_before = np.searchsorted(samples, np.arange(chunk.start, chunk.stop, cell))
        kept, cells, clues = size.judge(chunk.heights[rows], chunk.cells, chunk.clear, beats_before)
        cells[chunk.noise & (cells == Activity.ACTIVE)] = Activity.NOISE
        cells[chunk.vf] = Activity.VF
        cells[chunk.sure_vf] = Activity.SURE_VF
        rows, atria = rows[kept], chunk.atria
        atria = atria._replace(p_waves=atria.p_waves.between(chunk.start, chunk.stop))
        yield JoinedChunk(
            chunk.beats[rows],
            chunk.observations[rows],
            cells,
            clues,
            chunk.quality,
            atria,
            chunk.st_mv[rows],
            chunk.spikes,
            chunk.stop,
        )


def _spaced_rows(samples: Ints, start: int, stop: int, apart: int) -> Ints:
    """Return the rows from `start` up to `stop`, less any detection that lies on the same complex as the last."""
    latest = np.maximum.accumulate(np.append(-apart, samples))[:-1]
    return np.flatnonzero((samples - latest >= apart) & (samples >= start) & (samples < stop))


def _analysed_chunks(record: Record, methods: Methods, pool: Executor) -> Iterator[ChunkResult]:
    step = STEP_CELLS * cell_samples(record.fs)
    length = step * min(max(CHUNK_VALUES // (step * len(record.leads)), FEWEST_CHUNK_STEPS), CHUNK_STEPS)
    pending: deque[Future[ChunkResult]] = deque()
    empty: ChunkResult | None = None
    for start in range(0, record.samples, length):
        stop = min(start + length, record.samples)
        # Every whole chunk that lies deep in a gap gives the same result, which is computed once.
        if stop - start == length and record.is_gap(start - length, stop + length):
            empty = empty or analyse_chunk(record, start, stop, methods)
            pending.append(pool.submit(replace, empty, start=start, stop=stop))
        else:
            pending.append(pool.submit(analyse_chunk, record, start, stop, methods))
        if len(pending) > 2 * _thread_count():
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


class BeatFinder:
    """The one pass over a record. It advances a chunk at a time, so that its caller can show progress or stop.

    Use it in a `with` block, whose end stops its threads and gives BLAS its own back.
    """

    def __init__(self, record: Record, methods: Methods) -> None:
        self._record, self._methods = record, methods
        self._covered_samples = 0
        self._held = ExitStack()
        # Chunks and the classifier's blocks share one queue, so that neither runs far ahead of the other.
        pool = self._held.enter_context(_thread_pool())
        self._chunks = _joined_chunks(record, methods, pool)
        self._templates = Templates(len(record.leads))
        expected_beats = round(record.duration_s * EXPECTED_BPM / 60)
        self._blocks = BlockwiseRunner(CLASSIFIERS[methods.classifier], pool, expected_beats)
        self._beats = GrowingTable[Beats](expected_beats)
        self._shapes: list[Ints] = []
        self._pacing = PacingFinder(record.fs)
        self._outlines = GrowingTable[Outlines](expected_beats)
        self._st_mv: list[Halves] = []
        self._p_waves: list[PWaves] = []
        self._atria: list[AtrialActivity] = []
        self._cells: list[Cells] = []
        self._clues: list[CellClues] = []
        self._quality: list[Percents] = []

    def __enter__(self) -> Self:
        self._held.enter_context(one_blas_thread())
        return self

    def __exit__(self, *_error: object) -> None:
        self._held.close()

    def advance(self) -> bool:
        """Take in the next chunk. Return whether any of the record is left."""
        chunk = next(self._chunks)
        membership = self._templates.add(chunk.observations)
        self._blocks.add(chunk.observations, membership.history)
        self._beats.add(chunk.beats)
        self._shapes.append(membership.shape)
        self._pacing.add(chunk.observations, chunk.spikes)
        self._outlines.add(outline_beats(chunk.observations))
        self._st_mv.append(chunk.st_mv.clip(-LARGEST_ST_MV, LARGEST_ST_MV).astype(np.float16))
        p_waves, *activity = chunk.atria
        self._p_waves.append(p_waves)
        self._atria.append(AtrialActivity(*(values.astype(np.float16) for values in activity)))
        self._cells.append(chunk.cells)
        self._clues.append(chunk.clues)
        self._quality.append(coarse_quality(chunk.quality))
        self._covered_samples = chunk.stop
        return self._covered_samples < self._record.samples

    def result(self) -> AutomaticResult:
        """Return what has been found so far. Before the record's end, the latest beats' classes may still change.

        At the end it can be called once.
        """
        beats = self._beats.rows
        classes = self._blocks.result(final=self._covered_samples == self._record.samples) if len(beats) else NO_CLASSES
        if len(beats):
            template = self._templates.number(np.concatenate(self._shapes), classes.label)
            confidence = SUREST_AUTOMATIC * classes.confidence.astype(float)
            beats = replace(beats, label=classes.label, confidence=confidence, template=template)
            # An f wave would pass for a P or a U wave.
            beats = beats.without((*P_LANDMARKS, "u_peak"), classes.in_af)
        beats, spikes, alternatives = self._pacing.judge(beats, classes.paced_probability)
        if beats.paced.any():
            beats = replace(beats, template=self._templates.number(np.concatenate(self._shapes), beats.label))
        found = AutomaticResult(
            beats,
            BeatDetails(classes.features, with_pacing(classes.probability, beats), np.concatenate(self._st_mv)),
            compare_outlines(self._outlines.rows, beats, self._record.fs),
            join_columns(self._p_waves),
            spikes,
            alternatives,
            join_columns(self._atria),
            np.concatenate(self._cells),
            np.concatenate(self._quality),
            self._methods,
            self._covered_samples,
        )
        return settle_arrests(found, join_columns(self._clues), self._record.fs)


def find_beats(record: Record, methods: Methods, checkpoint: Callable[[], None] = lambda: None) -> AutomaticResult:
    """Detect, delineate and class every beat of a record, from its stored signal in any number of leads.

    Positions in the result are sample numbers at the record's rate. `checkpoint` is called between chunks, and may
    raise to stop the pass. docs/methods.md describes each step.
    """
    with BeatFinder(record, methods) as finder:
        while finder.advance():
            checkpoint()
        return finder.result()
