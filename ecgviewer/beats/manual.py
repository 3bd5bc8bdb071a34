"""Beats that a person places: where the QRS is, where its waves are, and what it is like."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.chunks import MARGIN_S
from ecgviewer.beats.classing.observations import QRS_PART, BeatObservations, observe_beats, weigh_leads
from ecgviewer.beats.detecting.network_detection import NO_BEAT_PROBABILITY, centre_beats, pick_beats, run_detector
from ecgviewer.beats.grid import read_grid
from ecgviewer.beats.methods import NETWORK
from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.beats.waves.delineators import main_leads, main_peaks, paper_landmarks
from ecgviewer.beats.waves.landmarks import delineate
from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import Record

QRS_SHARE, QRS_PROMINENCE = 0.2, 4.0  # of the tallest QRS around, and of the usual level between them
SHARED_S = 8.0  # requests are rounded out to this, so that near ones share an analysis
ALIKE = 0.2  # about one minus the correlation; looser than a template, as a missed beat is often noisy
LARGEST_SHIFT = 2  # samples of the grid


class DelineatedBeats(NamedTuple):
    """The peaks and landmarks, in samples of the record, and the observations, with a row for each beat."""

    peaks: Ints
    landmarks: Ints  # in the order of LANDMARKS
    observations: BeatObservations


class LocalAnalysis:
    """The networks' view of a short span of a record and of the seconds around it."""

    def __init__(self, record: Record, start: int, stop: int) -> None:
        margin = round(MARGIN_S * record.fs)
        self.start, self.stop = max(start - margin, 0), min(stop + margin, record.samples)
        self._grid = read_grid(record, self.start, self.stop)
        self._detector_output = run_detector(self._grid)

    def find_qrs(self, start: int, stop: int) -> int | None:
        """Return a sample within the likeliest QRS between two samples, or None if there is none.

        The network may be the one that missed the beat, so a wave that stands out by its size counts too.
        """
        grid = self._grid
        first, last = self._nearest(np.clip([start, stop], self.start, self.stop - 1)).tolist()
        probability = self._detector_output.beat_probability[first : last + 1]
        if probability.max() > NO_BEAT_PROBABILITY:
            return self._to_samples(np.array([first + probability.argmax()])).item()
        size = np.linalg.norm(grid.resampled.qrs_band * grid.live * self._detector_output.quality, axis=0)
        at = first + size[first : last + 1].argmax(keepdims=True)
        stands_out = size[at] > max(QRS_SHARE * np.quantile(size, 0.99), QRS_PROMINENCE * np.median(size))
        return self._to_samples(at).item() if stands_out and first < at < last else None

    def find_beats(self) -> Ints:
        """Return the samples of all beats that the detector sees, even where the pass would take them for noise."""
        near = self._to_samples(pick_beats(self._detector_output))
        return np.unique(self.mark(near, NETWORK).peaks) if len(near) else near

    def mark(self, samples: Ints, delineator: str) -> DelineatedBeats:
        """Delineate and measure beats. `samples` are all the beats of the surroundings, and at least one."""
        grid, detector_output = self._grid, self._detector_output
        centres = centre_beats(detector_output, self._nearest(samples))
        weights = weigh_leads(grid, detector_output, centres)
        waves, leads = delineate(grid, centres, weights), main_leads(weights)
        marks = waves.landmarks if delineator == NETWORK else paper_landmarks(grid, samples, leads, delineator)
        return DelineatedBeats(
            main_peaks(grid, centres, leads, waves.landmarks),
            np.column_stack([marks.get(name, np.full(len(samples), ABSENT)) for name in LANDMARKS]),
            observe_beats(grid, detector_output, centres, weights, waves),
        )

    def _nearest(self, samples: Ints) -> Ints:
        return np.rint(self._grid.from_record(samples)).astype(np.int64)

    def _to_samples(self, positions: Ints) -> Ints:
        samples = np.rint(self._grid.to_record(positions.astype(float))).astype(np.int64)
        return np.clip(samples, self.start, self.stop - 1)


def local_analysis(record: Record, start: int, stop: int) -> LocalAnalysis:
    """Return an analysis that covers these samples. The last two are kept, as an edit's steps look at one place."""
    step = round(SHARED_S * record.fs)
    return _recent(record, start // step * step, (stop // step + 1) * step)


# Any thread and any review may share it: the key has the record, and a `LocalAnalysis` never changes.
_recent = lru_cache(maxsize=2)(LocalAnalysis)


def most_alike(observations: BeatObservations, row: int) -> int | None:
    """Return the row of the other beat whose QRS is most like this one's, or None if none is alike."""
    shapes = observations.shapes_mv * np.sqrt(observations.lead_weights[row])[:, np.newaxis]
    others = shapes[..., QRS_PART] - shapes[..., QRS_PART].mean(axis=-1, keepdims=True)
    distances = np.full(len(observations), np.inf)
    for shift in range(-LARGEST_SHIFT, LARGEST_SHIFT + 1):
        own = np.roll(shapes[row], shift, axis=-1)[:, QRS_PART]
        own -= own.mean(axis=-1, keepdims=True)
        apart, size = ((others - own) ** 2).sum(axis=(1, 2)), (others**2 + own**2).sum(axis=(1, 2))
        distances = np.minimum(distances, (apart + 1e-12) / (size + 1e-12))
    distances[row] = np.inf
    return int(distances.argmin()) if distances.min() < ALIKE else None


def guess_label(observations: BeatObservations, row: int, twin_label: str | None) -> str:
    """Propose a class for an added beat, from the label of a like beat if there is one, and from the detector."""
    if twin_label is None and observations.beat_probability[row] < NO_BEAT_PROBABILITY:
        return "Q"
    label = twin_label or ("V" if observations.ventricular_logit[row] > 0 else "N")
    if label not in "NS":
        return label
    return "S" if observations.early_logit[row] > 0 else "N"
