"""From signal to beats, one chunk of the record after another."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.activity import BeatSize, Cells, cell_samples
from ecgviewer.beats.classes import classify
from ecgviewer.beats.detection import REFRACTORY_S, detect_beats
from ecgviewer.beats.detectors import Detector
from ecgviewer.beats.kinship import find_kinship
from ecgviewer.beats.landmarks import find_landmarks
from ecgviewer.beats.strip import Strip, prepare_strip
from ecgviewer.beats.table import ABSENT, NO_BEATS, Beats
from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import MILLIVOLT, Record

CHUNK_CELLS = 1200  # two minutes
MARGIN_S = 10.0


class Chunk(NamedTuple):
    beats: Beats
    cells: Cells
    stop: int  # the first sample that no chunk has covered yet


def find_beats(record: Record, detector: Detector) -> Iterator[Chunk]:
    length, margin = CHUNK_CELLS * cell_samples(record.fs), round(MARGIN_S * record.fs)
    refractory = round(REFRACTORY_S * record.fs)
    size = BeatSize(np.array([lead.unit == MILLIVOLT for lead in record.leads]))
    earliest = 0
    for start in range(0, record.samples, length):
        stop, origin = min(start + length, record.samples), max(start - margin, 0)
        strip = prepare_strip(record.read(origin, min(stop + margin, record.samples)), record.fs)
        samples, cells = size.review(strip, detect_beats(strip, detector), slice(start - origin, stop - origin))
        beats = _describe(strip, samples).shifted(origin)
        # Two chunks may place the beat at their seam on different sides of it; it must come once.
        beats = beats[beats.rows_between(max(earliest, start - refractory), stop)]
        if len(beats):
            earliest = int(beats.sample[-1]) + refractory
        yield Chunk(beats, cells, stop)


def _describe(strip: Strip, samples: Ints) -> Beats:
    if len(samples) == 0:
        return NO_BEATS
    kin = find_kinship(strip, samples)
    landmarks = find_landmarks(strip, kin)
    labels = classify(kin, landmarks, strip.fs)
    for name in ("p_on", "p_peak", "p_off"):
        landmarks[name][labels == "V"] = ABSENT
    on, off = landmarks["qrs_on"], landmarks["qrs_off"]
    outside = (on != ABSENT) & (off != ABSENT) & ((samples <= on) | (samples >= off))
    beats = Beats(np.where(outside, (on + off) // 2, samples), labels, **landmarks)
    # Two detections may turn out to lie on one complex.
    latest = np.maximum.accumulate(np.append(-strip.fs, beats.sample[:-1]))
    return beats[beats.sample - latest >= 0.8 * REFRACTORY_S * strip.fs]
