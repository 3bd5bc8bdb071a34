"""How well two readings of a record agree: in their beats, their classes and their landmarks."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.marked import INTERVALS, LANDMARK_TITLES, MarkedBeats
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import ABSENT, CLASS_NAMES
from ecgviewer.dsp.arrays import Bools, Floats, Ints, intersect_spans, touches_spans
from ecgviewer.review.annotating.readings import Reading

USUAL_TOLERANCE_MS = 20.0
TOLERANCE_RANGE_MS = (0.0, 500.0)
LIMITS_SD = 1.96  # Bland and Altman's limits of agreement hold 95 % of the differences
ALL_BEATS = "All"


class Counts(NamedTuple):
    """How many beats of a kind each reading has, and how many of them both have."""

    first: int
    second: int
    both: int

    @property
    def sensitivity_percent(self) -> float | None:
        """The share of the first reading's beats that the second has."""
        return 100 * self.both / self.first if self.first else None

    @property
    def predictivity_percent(self) -> float | None:
        """The share of the second reading's beats that the first has."""
        return 100 * self.both / self.second if self.second else None


class Differences(NamedTuple):
    """One landmark or interval, as the second reading less the first, over the beats in which both have it."""

    pairs: int
    bias_ms: float | None
    sd_ms: float | None
    beyond: int  # pairs that differ by more than the tolerance
    only_first: int
    only_second: int

    @property
    def limits_ms(self) -> tuple[float, float] | None:
        if self.bias_ms is None or self.sd_ms is None:
            return None
        return self.bias_ms - LIMITS_SD * self.sd_ms, self.bias_ms + LIMITS_SD * self.sd_ms


@dataclass(frozen=True, eq=False)
class Agreement:
    """The second reading against the first, in the time that both cover."""

    first: Reading
    second: Reading
    fs: float
    tolerance_ms: float
    covered: Ints
    counts: dict[str, Counts]  # of `ALL_BEATS`, and of each class that either has
    kappa: float | None  # Cohen's, of the paired beats' classes; None if chance alone would make them agree
    landmarks: dict[str, Differences]  # of those that both readings mark
    intervals: dict[str, Differences]
    # A row for each disagreement, in time order.
    samples: Ints  # of the second reading's beat, if it has one
    first_rows: Ints  # -1 where that reading has no beat
    second_rows: Ints
    disputed: Bools  # by landmark; both ends of an interval, if only the interval is over the tolerance

    def describe(self, place: int) -> str:
        """Say in a few words what one of the disagreements is about."""
        one, other = int(self.first_rows[place]), int(self.second_rows[place])
        if ABSENT in (one, other):
            reading, row = (self.first, one) if other == ABSENT else (self.second, other)
            return f"{reading.beats.label[row]} beat only in {reading.name}"
        first, second = self.first.beats, self.second.beats
        parts = [f"{first.label[one]} against {second.label[other]}"] if first.label[one] != second.label[other] else []
        names = np.array(list(LANDMARK_TITLES))[self.disputed[place]].tolist()
        first_ms, second_ms = (
            {name: np.nan if (at := beats.at(name)[row]) == ABSENT else at * 1000 / self.fs for name in names}
            for beats, row in ((first, one), (second, other))
        )
        apart_ms = {name: second_ms[name] - first_ms[name] for name in names}
        shown_ms = {LANDMARK_TITLES[name]: ms for name, ms in apart_ms.items()}
        for title, (start, end) in INTERVALS.items():
            if all(name in apart_ms and not _beyond(apart_ms[name], self.tolerance_ms) for name in (start, end)):
                shown_ms[title] = apart_ms[end] - apart_ms[start]
        over = (f"{title} {ms:+.0f} ms" for title, ms in shown_ms.items() if _beyond(ms, self.tolerance_ms))
        parts += [text.replace("-", "−") for text in over]
        for reading, others_ms in ((self.first, second_ms), (self.second, first_ms)):
            if lone := [LANDMARK_TITLES[name] for name in names if np.isnan(others_ms[name])]:
                parts.append(f"{' and '.join(lone)} only in {reading.name}")
        return ", ".join(parts)


def agree(first: Reading, second: Reading, fs: float, tolerance_ms: float = USUAL_TOLERANCE_MS) -> Agreement:
    """Pair two readings' beats as EC57 does, and compare them. The first is the reference for Se and +P.

    Landmarks are compared in the pairs in which both readings have some, and only those kinds that both mark at all.
    """
    covered = intersect_spans(first.covered, second.covered)
    one, other = pair_beats(first.beats.sample, second.beats.sample, fs)
    missed, extra = _unpaired(first.beats, one, covered), _unpaired(second.beats, other, covered)
    ours, theirs = first.beats[one], second.beats[other]
    first_labels = np.append(ours.label, first.beats.label[missed])
    second_labels = np.append(theirs.label, second.beats.label[extra])
    counts = {ALL_BEATS: Counts(len(first_labels), len(second_labels), len(one))}
    for label in CLASS_NAMES:
        masks = first_labels == label, second_labels == label, (ours.label == label) & (theirs.label == label)
        if any(own := Counts(*(int(mask.sum()) for mask in masks))):
            counts[label] = own

    both = ours.delineated & theirs.delineated
    disputed, landmarks, intervals = np.zeros(ours.landmarks.shape, bool), {}, {}
    for place, name in enumerate(LANDMARK_TITLES):
        if both.any() and all((reading.beats.at(name) != ABSENT).any() for reading in (first, second)):
            a_ms, b_ms = (
                np.where(at == ABSENT, np.nan, at * 1000 / fs)[both] for at in (ours.at(name), theirs.at(name))
            )
            landmarks[name] = _differences(a_ms, b_ms, tolerance_ms)
            disputed[both, place] = _beyond(b_ms - a_ms, tolerance_ms) | (np.isnan(a_ms) != np.isnan(b_ms))
    by_itself = disputed.copy()
    for title, ends in INTERVALS.items():
        if landmarks.keys() >= set(ends):
            a_ms, b_ms = (beats.interval_ms(*ends, fs)[both] for beats in (ours, theirs))
            intervals[title] = _differences(a_ms, b_ms, tolerance_ms)
            # Two ends that are each within the tolerance can still add up to more.
            places = np.flatnonzero(np.isin(list(LANDMARK_TITLES), ends))
            summed = _beyond(b_ms - a_ms, tolerance_ms) & ~by_itself[both][:, places].any(axis=1)
            disputed[np.ix_(np.flatnonzero(both)[summed], places)] = True

    differ = (ours.label != theirs.label) | disputed.any(axis=1)
    samples = np.concatenate([theirs.sample[differ], first.beats.sample[missed], second.beats.sample[extra]])
    order = np.argsort(samples, kind="stable")
    return Agreement(
        first,
        second,
        fs,
        tolerance_ms,
        covered,
        counts,
        _kappa(ours, theirs),
        landmarks,
        intervals,
        samples[order],
        np.concatenate([one[differ], missed, np.full(len(extra), ABSENT)])[order],
        np.concatenate([other[differ], np.full(len(missed), ABSENT), extra])[order],
        np.pad(disputed[differ], ((0, len(missed) + len(extra)), (0, 0)))[order],
    )


def _unpaired(beats: MarkedBeats, paired: Ints, covered: Ints) -> Ints:
    rows = np.delete(np.arange(len(beats)), paired)
    return rows[touches_spans(beats.sample[rows], beats.sample[rows] + 1, covered)]


def _beyond(apart_ms: Floats | float, tolerance_ms: float) -> Bools:
    return np.abs(apart_ms).round(3) > tolerance_ms


def _differences(first_ms: Floats, second_ms: Floats, tolerance_ms: float) -> Differences:
    apart_ms = second_ms - first_ms
    known = apart_ms[np.isfinite(apart_ms)]
    return Differences(
        len(known),
        float(known.mean()) if len(known) else None,
        float(known.std(ddof=1)) if len(known) > 1 else None,
        int(_beyond(known, tolerance_ms).sum()),
        int(np.isfinite(first_ms).sum()) - len(known),
        int(np.isfinite(second_ms).sum()) - len(known),
    )


def _kappa(first: MarkedBeats, second: MarkedBeats) -> float | None:
    if len(first) == 0:
        return None
    chance = sum((first.label == label).mean() * (second.label == label).mean() for label in CLASS_NAMES)
    return None if math.isclose(chance, 1) else float(((first.label == second.label).mean() - chance) / (1 - chance))
