"""A record's beats before they are classed, one stretch after another."""

import os
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from ecgviewer.beats.classing.evidence import Evidence
from ecgviewer.beats.detecting.activity import Activity, BeatSize, Cells, cell_samples
from ecgviewer.beats.detecting.quality import STEP_CELLS
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.survey import Survey, survey_chunk
from ecgviewer.beats.table import Beats
from ecgviewer.beats.waves.atria import Atria
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.record import MILLIVOLT, Record

FEWEST_CHUNK_STEPS, CHUNK_STEPS = 60, 480  # half a minute to four minutes
CHUNK_VALUES = 500_000  # many leads or a high rate make the chunks shorter
MOST_THREADS = 4
SAME_BEAT_S = 0.15


class Stretch(NamedTuple):
    beats: Beats
    evidence: Evidence
    cells: Cells
    quality: Floats  # cell by lead
    atria: Atria
    st_mv: Floats  # beat by lead
    stop: int  # the first sample that no stretch has covered yet


def find_stretches(record: Record, methods: Methods) -> Iterator[Stretch]:
    size = BeatSize(np.array([lead.unit == MILLIVOLT for lead in record.leads]))
    apart, cell, earliest = round(SAME_BEAT_S * record.fs), cell_samples(record.fs), 0
    # The matrices are small, and BLAS's own threads would only fight ours.
    with _blas().limit(limits=1, user_api="blas"), closing(_surveys(record, methods)) as surveys:
        for survey in surveys:
            # Two chunks may place the beat at their seam on different sides of it; it must come once.
            rows = _spaced_rows(survey.beats.sample, max(earliest, survey.start - apart), survey.stop, apart)
            samples = survey.beats.sample[rows]
            earliest = int(samples[-1]) + apart if len(rows) else earliest
            beats_before = np.searchsorted(samples, np.arange(survey.start, survey.stop, cell))
            kept, cells = size.review(survey.heights[rows], survey.cells, survey.clear, beats_before)
            cells[survey.noise & (cells == Activity.ACTIVE)] = Activity.NOISE
            cells[survey.fibrillation] = Activity.FIBRILLATION
            rows, atria = rows[kept], survey.atria
            own = (atria.p_sample >= survey.start) & (atria.p_sample < survey.stop)
            atria = atria._replace(p_sample=atria.p_sample[own], p_chance=atria.p_chance[own])
            yield Stretch(
                survey.beats[rows], survey.evidence[rows], cells, survey.quality, atria, survey.st_mv[rows], survey.stop
            )


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def _spaced_rows(samples: Ints, start: int, stop: int, apart: int) -> Ints:
    """Two detections may turn out to lie on one complex."""
    latest = np.maximum.accumulate(np.append(-apart, samples))[:-1]
    return np.flatnonzero((samples - latest >= apart) & (samples >= start) & (samples < stop))


def _surveys(record: Record, methods: Methods) -> Generator[Survey, None, None]:
    step = STEP_CELLS * cell_samples(record.fs)
    length = step * min(max(CHUNK_VALUES // (step * len(record.leads)), FEWEST_CHUNK_STEPS), CHUNK_STEPS)
    threads, pending = min(os.cpu_count() or 1, MOST_THREADS), deque[Future[Survey]]()
    pool = ThreadPoolExecutor(threads, "survey")
    try:
        for start in range(0, record.samples, length):
            pending.append(pool.submit(survey_chunk, record, start, min(start + length, record.samples), methods))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
