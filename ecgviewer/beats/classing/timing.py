"""The timing of beats, and the test for an irregular rhythm without P waves."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.special import expit

from ecgviewer.beats.classing.observations import BeatObservations
from ecgviewer.dsp.arrays import Bools, Floats, Ints

RR_LIMITS_S = (0.15, 3.0)  # 400 to 20 bpm, so that a gap or a double detection cannot dominate
NEAR_BEATS, FAR_BEATS = 17, 65  # the widths of the running windows: about 15 s and a minute
PLAINLY_EARLY = 0.25  # as a logarithm of the usual interval over the beat's
# For the classes, AF is a rhythm whose intervals vary by more than about 4.5 % in no repeating pattern, with P waves in
# few of the beats around. The findings decide on AF by themselves.
AF_WINDOW_BEATS = 25
IRREGULAR = 0.045
MOST_P_SHARE = 0.35
MOST_LED_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class BeatTiming:
    """Each beat's RR intervals and the rhythm around it. Intervals are logarithms of seconds."""

    before: Floats
    after: Floats
    usual: Floats
    earliness: Floats  # from 0 for a beat on time to 1 for one that is plainly early
    irregularity: Floats  # that no repeating pattern, such as bigeminy, accounts for
    p_share: Floats  # of the beats around that have a P wave
    led_share: Floats  # the same by the atrial network, which also finds P waves that lie on a T wave

    @property
    def in_af(self) -> Bools:
        """Whether each beat lies in an irregular rhythm with few P waves."""
        return (self.irregularity > IRREGULAR) & (self.p_share < MOST_P_SHARE) & (self.led_share < MOST_LED_SHARE)


def running_quantile(values: Floats, percent: float, beats: int) -> Floats:
    """Return a percentile over a centred window of beats, or over all of them if they are few."""
    if len(values) <= beats // 2 + 1:
        return np.full(len(values), np.percentile(values, percent))
    return ndimage.percentile_filter(values, percent, beats, mode="reflect")


def running_mean(values: Floats, weights: Floats, beats: int) -> Floats:
    """Return the weighted mean over a centred window of beats."""
    sums = ndimage.uniform_filter1d(np.array([values * weights, weights]), beats, mode="constant")
    return sums[0] / (sums[1] + 1e-9)


def neighbour(values: NDArray[Any], step: int) -> NDArray[Any]:
    """Return for each beat the value of the beat `step` later. Past an end the rhythm is mirrored."""
    return values[_mirrored_rows(len(values), step)]


@lru_cache(maxsize=64)
def _mirrored_rows(count: int, step: int) -> Ints:
    return np.pad(np.arange(count), abs(step), "reflect")[abs(step) + step :][:count]


def measure_timing(observations: BeatObservations) -> BeatTiming:
    """Measure the intervals of consecutive beats. The first and last beats borrow a median for the missing one."""
    rr = np.log(np.clip(np.diff(observations.time_s), *RR_LIMITS_S))
    first, last = (np.median(rr[:8]), np.median(rr[-8:])) if len(rr) else (0.0, 0.0)
    before, after = np.append(first, rr), np.append(rr, last)
    usual = running_quantile(np.logaddexp(before, after) - np.log(2), 50, NEAR_BEATS)
    changes = [running_quantile(np.abs(before - neighbour(before, -lag)), 40, AF_WINDOW_BEATS) for lag in (1, 2, 3)]
    conducted = 1.01 - expit(observations.ventricular_logit)
    p_share = running_mean(observations.p_probability, conducted, AF_WINDOW_BEATS)
    led_share = running_mean(observations.atrial[:, 0], conducted, FAR_BEATS)
    earliness = np.clip((usual - before) / PLAINLY_EARLY, 0, 1)
    return BeatTiming(before, after, usual, earliness, np.min(changes, axis=0), p_share, led_share)
