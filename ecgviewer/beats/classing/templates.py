"""Beats grouped by the shape of their QRS. Each template follows its beats as the record goes on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ecgviewer.beats.classing.observations import QRS_PART, BeatObservations
from ecgviewer.beats.table import UNGROUPED
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel

SLOTS = 96  # shapes followed at once; a new one replaces the one with the fewest recent beats
# A beat joins a shape, and two shapes merge at the end, within these distances. A distance is about one minus the
# correlation, for beats of one size.
JOINING, MERGING = 0.09, 0.1
LARGEST_SHIFT = 1.0  # samples
NOISE_ALLOWANCE = 0.45  # added for a beat of no quality at all
FOUNDING_QUALITY = 0.6  # a noisier beat may join a shape, but not start one
SLOWEST_ADAPTATION = 0.02  # so that a shape follows about its last 50 beats
MEMORY_BEATS = 5000  # about an hour, over which a shape's count of recent beats fades
FEWEST_BEATS, LEAST_SHARE = 3, 0.0002  # a smaller group gets no template
MOST_TEMPLATES = 30  # about as many as a person will look through
NO_SHAPE = -1
_NUMBER, _COUNT, _RECENT, _VENTRICULAR = range(4)  # the columns of a slot


class Membership(NamedTuple):
    """The shape that each beat joined, as things stood when it came.

    `history` has four columns: the shape's share of recent beats, how ventricular its beats have looked, the
    beat's distance from the usual shape, and the shape's number.
    """

    shape: Ints  # the number of its shape, or -1
    history: Floats


@kernel
def _distance(one: Floats, other: Floats, weights: Floats) -> float:
    """Return the distance between two shapes, after the small shift in time that brings them closest."""
    apart, size, along, steepness = 0.0, 1e-18, 0.0, 1e-18
    for lead in range(len(one)):
        # Indices that count up from zero, and one weight for the whole lead, let the loop be vectorised.
        own, others, weight = one[lead], other[lead], weights[lead]
        for at in range(len(own) - 2):
            change = own[at + 1] - others[at + 1]
            slope = (own[at + 2] - own[at] + others[at + 2] - others[at]) / 4
            apart += weight * change * change
            size += weight * (own[at + 1] * own[at + 1] + others[at + 1] * others[at + 1])
            along += weight * change * slope
            steepness += weight * slope * slope
    shift = min(max(along / steepness, -LARGEST_SHIFT), LARGEST_SHIFT)
    return max(apart - 2 * shift * along + shift**2 * steepness, 0.0) / size


@kernel
def _assign(
    shapes: Floats, weights: Floats, traits: Floats, means: Floats, slots: Floats, numbers: Ints, history: Floats
) -> None:
    """Put each beat in a slot, filling `numbers` and `history` and updating `means` and `slots`.

    `traits` are each beat's quality and its probability of being ventricular.
    """
    for beat in range(len(shapes)):
        best, nearest = -1, 9.0  # the closest slot, and its distance
        usual, usual_typicality = -1, 0.0  # the slot of the patient's usual beat
        weakest = 0  # the slot to give up for a new shape
        newest = -1.0  # the highest number given to a shape
        total = 1.0  # of the recent beats
        for slot in range(len(slots)):
            slots[slot, _RECENT] *= 1 - 1 / MEMORY_BEATS
            total += slots[slot, _RECENT]
            if slots[slot, _RECENT] < slots[weakest, _RECENT]:
                weakest = slot
            if slots[slot, _COUNT] > 0:
                newest = max(newest, slots[slot, _NUMBER])
                # An established shape wins a near tie, or noise would split it without end.
                distance = _distance(shapes[beat], means[slot], weights[beat]) + 0.03 / slots[slot, _COUNT] ** 0.5
                if distance < nearest:
                    best, nearest = slot, distance
                typicality = slots[slot, _RECENT] * (1 - slots[slot, _VENTRICULAR]) ** 3
                if typicality > usual_typicality:
                    usual, usual_typicality = slot, typicality
        quality, ventricular = traits[beat, 0], traits[beat, 1]
        history[beat, 0], history[beat, 1] = 0.0, ventricular
        history[beat, 2] = _distance(shapes[beat], means[usual], weights[beat]) if usual >= 0 else 0.0
        numbers[beat] = NO_SHAPE
        if nearest > JOINING + NOISE_ALLOWANCE * (1 - quality):
            if quality < FOUNDING_QUALITY:
                continue
            best = weakest
            slots[best, :] = 0.0
            slots[best, _NUMBER] = newest + 1
        slots[best, _COUNT] += 1
        slots[best, _RECENT] += 1
        rate = max(1 / slots[best, _COUNT], SLOWEST_ADAPTATION)
        slots[best, _VENTRICULAR] += rate * (ventricular - slots[best, _VENTRICULAR])
        for lead in range(shapes.shape[1]):
            share = 1.0 if rate == 1 else rate * weights[beat, lead]
            for at in range(shapes.shape[2]):
                means[best, lead, at] += share * (shapes[beat, lead, at] - means[best, lead, at])
        numbers[beat] = int(slots[best, _NUMBER])
        history[beat, 0], history[beat, 1] = slots[best, _RECENT] / total, slots[best, _VENTRICULAR]


class Templates:
    """Groups beats by QRS shape. It takes them in time order, so it does not matter how many come at once."""

    def __init__(self, leads: int) -> None:
        self._means = np.zeros((SLOTS, leads, QRS_PART.stop - QRS_PART.start))
        self._slots = np.zeros((SLOTS, 4))
        self._sums: dict[int, Floats] = {}

    def add(self, observations: BeatObservations) -> Membership:
        """Give each of the next beats the nearest shape, or a new one."""
        shapes = observations.shapes_mv[..., QRS_PART].astype(float)
        shapes -= shapes.mean(axis=-1, keepdims=True)
        traits = np.column_stack([observations.quality, expit(observations.ventricular_logit)])
        weights = np.ascontiguousarray(observations.lead_weights)
        numbers, history = np.empty(len(shapes), np.int64), np.empty((len(shapes), 3))
        _assign(shapes, weights, traits, self._means, self._slots, numbers, history)
        for number in np.unique(numbers[numbers != NO_SHAPE]).tolist():
            self._sums[number] = self._sums.get(number, 0) + shapes[numbers == number].sum(axis=0)
        return Membership(numbers, np.column_stack([history, numbers]))

    def number(self, shapes: Ints, labels: NDArray[np.str_]) -> Ints:
        """Return each beat's template, counted from 1 by size, or `UNGROUPED`.

        `shapes` are the numbers that `add` gave. Shapes that are alike and mostly of one class become one template.
        """
        counts = np.bincount(shapes + 1, minlength=1)
        # N and S differ in timing and not in shape.
        kinds = [np.isin(labels, list(kind)) for kind in ("NS", "V", "F", "Q")]
        kind_of = np.argmax([np.bincount(shapes + 1, kind, len(counts)) for kind in kinds], axis=0)
        group_of = np.full(len(counts), NO_SHAPE)
        founders: list[tuple[int, Floats]] = []
        weights = np.ones(self._means.shape[1])
        for row in (1 + np.argsort(-counts[1:], kind="stable")).tolist():
            mean = self._sums[row - 1] / counts[row]
            distances = [_distance(mean, other, weights) if kind == kind_of[row] else 9 for kind, other in founders]
            if min(distances, default=9) < MERGING:
                group_of[row] = np.argmin(distances)
            elif len(founders) < SLOTS:
                group_of[row] = len(founders)
                founders.append((kind_of[row], mean))
        sizes = np.bincount(group_of + 1, counts, len(founders) + 1)[1:]
        kept = np.argsort(-sizes, kind="stable")[:MOST_TEMPLATES]
        kept = kept[sizes[kept] >= min(max(FEWEST_BEATS, LEAST_SHARE * len(shapes)), len(shapes) / 10)]
        template_of = np.full(len(founders) + 1, UNGROUPED)
        template_of[kept + 1] = np.arange(len(kept)) + 1
        return template_of[group_of[shapes + 1] + 1]
