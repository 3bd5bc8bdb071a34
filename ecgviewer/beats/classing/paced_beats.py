"""Which beats are paced in the ventricle. This step follows the classifier, and overrules it.

There are four signs, from the plainest to the faintest: a sharp spike at the onset (`spikes`), a blurred one
(`pacing`), a wide shape that comes at a pacemaker's fixed rate, and an opening like that of the beats which the other
signs have found. The last finds fusion beats, whose shapes are all different. All limits are judgements, checked on
vfdb and on the training records of the other databases.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ecgviewer.beats.automatic import Detections, Halves
from ecgviewer.beats.classing.observations import QRS_PART, BeatObservations, shape_part
from ecgviewer.beats.classing.pacing import opening_distances
from ecgviewer.beats.classing.spikes import SharpSpikes, select_spikes
from ecgviewer.beats.pacemaker import PacingAlternatives, qrs_onsets
from ecgviewer.beats.pairing import has_neighbour
from ecgviewer.beats.table import ABSENT, CLASS_NAMES, SUREST_AUTOMATIC, UNGROUPED, Beats
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.columns import join_columns

RACING_RR_S = 0.4  # a beat between two intervals this short is in a tachycardia, and is never called paced
SHARP_PROBABILITY, INFERRED_PROBABILITY = 0.99, 0.85
# A pacemaker goes on firing in VF, and its spikes can pass for beats. True paced beats have a baseline or a T wave that
# is the same from one to the next, to within this share of their size.
AROUND_QRS = shape_part(-0.32, -0.12), shape_part(0.16, 0.4)
MOST_UNREST, UNREST_BEATS = 0.2, 15
DOUBTFUL_CONFIDENCE = 0.5

WIDE_QRS_MS = 120
# A pacemaker's lower rate. A slower steady rhythm is more often an escape, and a faster one may be VT.
PACING_INTERVAL_S = (0.595, 1.25)
VT_RR_S = 0.58  # a beat this early is never paced by its rate alone
STEADY_SHARE = 0.01  # of the interval, and one sample more: the flutter of a tape and the jitter of the marks
PREMATURE_SHARE, MOST_PREMATURE = 0.85, 0.2  # a demand pacemaker waits its interval, and an ectopic focus does not
# The share of intervals that must be steady, and how many there must be: where there is known to be a pacemaker, where
# the rhythm comes back at the same rate run after run, and where it goes on without a break.
KNOWN, RETURNING, UNBROKEN = (0.5, 4), (0.7, 10), (0.85, 200)
FEWEST_RUNS = 5
DRIFT_BEATS, MOST_DRIFT = 16, 0.003  # a heart's own rate wanders more than this, however steady from beat to beat
FEWEST_WITH_P = 60  # steady intervals, before a wide beat with a P wave is not taken for bundle branch block

FEWEST_MODELS = 10  # paced beats, to learn their opening from
SAME_OPENING, LIKE_OPENING = 0.15, 0.4  # distances; the looser is for a beat that comes when the pacemaker was due
DUE_S = 0.035
NEAR_PACING_S = 10.0


class PacedBeats(NamedTuple):
    """The beats with the paced ones labelled Q, and the spikes of either chamber."""

    beats: Beats
    spikes: Detections
    alternatives: PacingAlternatives


class PacingFinder:
    """Gathers the signs of pacing chunk by chunk, and judges them over the whole record."""

    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._turns: list[Ints] = []
        self._openings: list[Halves] = []
        self._unrest: list[Floats] = []
        self._spikes: list[SharpSpikes] = []

    def add(self, observations: BeatObservations, spikes: SharpSpikes) -> None:
        """Take in the next chunk's beats and brief deflections."""
        self._turns.append(observations.spike_sample)
        self._openings.append(observations.opening_mv)
        self._unrest.append(_unrest(observations))
        self._spikes.append(spikes)

    def judge(self, beats: Beats, blurred_probability: Floats) -> PacedBeats:
        """Relabel the paced ones among all the beats so far, which have their classes and templates.

        `blurred_probability` is that of `pacing.paced_probability`.
        """
        fs, turns = self._fs, np.concatenate(self._turns)
        rr_s = np.diff(beats.sample, prepend=-np.inf, append=np.inf) / fs
        calm = np.maximum(rr_s[:-1], rr_s[1:]) >= RACING_RR_S
        blurred = (blurred_probability > 0.5) & calm
        sharp = select_spikes(join_columns(self._spikes), qrs_onsets(beats), beats.qrs_off, blurred, fs)
        steady, steady_if_known = fixed_rate_beats(beats, blurred | sharp.opened, fs)
        paced = (blurred | sharp.opened | steady) & calm
        alike = _opening_alike(np.concatenate(self._openings), turns, paced, fs) & calm
        paced |= alike
        unrest = np.concatenate(self._unrest)
        doubtful = _restless(unrest, paced)
        paced &= ~doubtful
        doubtful &= beats.label != "V"

        probability = np.maximum(blurred_probability, np.where(sharp.opened, SHARP_PROBABILITY, INFERRED_PROBABILITY))
        # Where a beat is known by its rate alone, its sharpest turn need not be a spike.
        shown = (blurred | (alike & blurred.any())) & ~sharp.opened
        spikes = Detections(
            np.append(sharp.sample, turns[shown]),
            np.append(np.full(len(sharp.sample), SHARP_PROBABILITY), probability[shown]).astype(np.float16),
        )
        # A beat that an atrial spike leads is no premature atrial beat, whatever its P wave looks like.
        relabelled = replace(
            beats,
            label=np.select([paced | doubtful, sharp.led & (beats.label == "S")], ["Q", "N"], beats.label),
            confidence=np.select(
                [paced, doubtful], [SUREST_AUTOMATIC * probability, DOUBTFUL_CONFIDENCE], beats.confidence
            ),
            paced=paced,
        )
        alternatives = PacingAlternatives.of(beats, steady_if_known & calm & ~_restless(unrest, steady_if_known))
        return PacedBeats(relabelled, spikes[np.argsort(spikes.sample, kind="stable")], alternatives)


def _unrest(observations: BeatObservations) -> Floats:
    """Return how much the time around each beat differs from that around a neighbour, where it differs least."""
    shapes_mv = observations.shapes_mv
    changes_mv = np.full((len(shapes_mv) + 1, shapes_mv.shape[1]), np.inf)
    changes_mv[1:-1] = np.minimum(*(np.diff(shapes_mv[..., part], axis=0).std(axis=-1) for part in AROUND_QRS))
    shares = np.minimum(changes_mv[:-1], changes_mv[1:]) / (shapes_mv[..., QRS_PART].std(axis=-1) + 1e-9)
    return np.where(observations.lead_weights > 0, shares, np.inf).min(axis=1)


def _restless(unrest: Floats, marked: Bools) -> Bools:
    """Tell which of the `marked` beats lie among others whose surroundings never repeat."""
    restless = np.zeros(len(marked), bool)
    restless[marked] = median_filter(unrest[marked], UNREST_BEATS) > MOST_UNREST
    return restless


def with_pacing(class_probability: Halves, beats: Beats) -> Halves:
    """Return the classifier's probabilities, beat by class, with those of each relabelled beat moved to its class."""
    own = beats.label[:, np.newaxis] == np.array(list(CLASS_NAMES))
    rows = np.flatnonzero(beats.paced | (class_probability.argmax(axis=1) != own.argmax(axis=1)) & (beats.label != "Q"))
    result, moved = class_probability.copy(), (beats.confidence[rows] / SUREST_AUTOMATIC)[:, np.newaxis]
    result[rows] = class_probability[rows] * (1 - moved) + moved * own[rows]
    return result


def fixed_rate_beats(beats: Beats, spiked: Bools, fs: float) -> tuple[Bools, Bools]:
    """Tell which beats are paced by their shape and rate, and which are if the patient has a pacemaker.

    A template most of whose beats are `spiked` needs only the fainter evidence. A beat of a paced template that comes
    early is left as it is, so a run of VT keeps its class even if it has the paced shape.
    """
    paced, paced_if_known = np.zeros((2, len(beats)), bool)
    qrs_ms, rr_s = beats.interval_ms("qrs_on", "qrs_off", fs), np.diff(beats.sample, prepend=-np.inf) / fs
    wide = np.bincount(beats.template, qrs_ms >= WIDE_QRS_MS) > np.bincount(beats.template) / 2
    for template in np.flatnonzero(wide).tolist():
        own = beats.template == template
        paired = own & np.append(False, own[:-1])
        intervals_s = rr_s[paired]
        if template == UNGROUPED or len(intervals_s) < KNOWN[1]:
            continue
        interval_s = float(np.median(intervals_s))
        premature = rr_s < max(PREMATURE_SHARE * interval_s, VT_RR_S)
        if not PACING_INTERVAL_S[0] <= interval_s <= PACING_INTERVAL_S[1] or premature[own].mean() > MOST_PREMATURE:
            continue
        steady = paired & (np.abs(rr_s - interval_s) <= STEADY_SHARE * interval_s + 1 / fs)
        known, returning, unbroken = (
            steady.sum() >= max(share * len(intervals_s), fewest) for share, fewest in (KNOWN, RETURNING, UNBROKEN)
        )
        unbroken = unbroken and _drift(rr_s[steady]) <= MOST_DRIFT
        ventricular = np.mean(beats.label[own] == "V") > 0.5
        conducted = not ventricular and np.mean(beats.p_peak[own] != ABSENT) > 0.5
        if conducted:
            known = returning and steady.sum() >= FEWEST_WITH_P and _drift(rr_s[steady]) <= MOST_DRIFT
        returning = returning and ventricular and _returns(own, steady)
        if returning or (unbroken and not conducted) or (known and spiked[own].mean() > 0.5):
            paced |= own & ~premature
        if known:
            paced_if_known |= own & ~premature
    return paced, paced_if_known


def _returns(own: Bools, steady: Bools) -> bool:
    """Tell whether the steady intervals lie in several separate runs of the shape."""
    return len(np.unique(np.cumsum(~own)[steady])) >= FEWEST_RUNS


def _drift(intervals_s: Floats) -> float:
    """Return the spread of the intervals' running mean, as a share of it."""
    means_s = intervals_s[: len(intervals_s) // DRIFT_BEATS * DRIFT_BEATS].reshape(-1, DRIFT_BEATS).mean(axis=1)
    return float(np.diff(np.quantile(means_s, [0.1, 0.9]))[0] / means_s.mean())


def _opening_alike(openings_mv: Halves, turns: Ints, paced: Bools, fs: float) -> Bools:
    """Tell which beats open as the `paced` ones do. It needs a pacemaker that has shown its fixed interval.

    `turns` are the samples on which the openings are centred.
    """
    alike, intervals_s = np.zeros(len(paced), bool), np.diff(turns, prepend=-np.inf) / fs
    paced_s = intervals_s[1:][paced[1:] & paced[:-1]]
    if len(paced_s) < FEWEST_MODELS:
        return alike
    due = np.abs(intervals_s - np.median(paced_s)) <= DUE_S
    if due[1:][paced[1:] & paced[:-1]].mean() < 0.5:
        return alike
    near = has_neighbour(np.sort(turns[paced]), turns, NEAR_PACING_S * fs)
    distances = opening_distances(openings_mv[near], paced[near])
    alike[near] = distances <= np.where(due[near], LIKE_OPENING, SAME_OPENING)
    return alike & (intervals_s >= PREMATURE_SHARE * np.median(paced_s))
