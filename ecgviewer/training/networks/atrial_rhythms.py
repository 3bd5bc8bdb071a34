"""The timing of rhythms that the databases seldom show: every kind of AV block, flutter, and no P waves at all."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecgviewer.dsp.arrays import Floats
from ecgviewer.training.networks.splicing import log_uniform

FIRST_S, LAST_S = -3.0, 11.0  # past both ends of an example
NONE = np.empty(0)


class RhythmTimes(NamedTuple):
    """When each wave of a made rhythm comes, in seconds. `conducted` and `ventricular` are the two kinds of beat."""

    conducted: Floats
    p_waves: Floats = NONE
    ectopic_p_waves: Floats = NONE
    ventricular: Floats = NONE
    af_waves_mv: float | None = None
    flutter_s: float | None = None  # its period


def _train(random: Generator, interval_s: float, spread: float) -> Floats:
    count = round((LAST_S - FIRST_S) / interval_s) + 2
    breathing = np.sin(np.arange(count) * interval_s * random.uniform(1, 2) + random.uniform(0, 7))
    intervals_s = interval_s * np.exp(spread * (breathing + 0.5 * random.standard_normal(count)))
    return FIRST_S - random.uniform(0, interval_s) + np.cumsum(intervals_s)


def _sinus_node(random: Generator, fastest_s: float, slowest_s: float) -> Floats:
    return _train(random, log_uniform(random, fastest_s, slowest_s), random.choice([0.003, 0.015, 0.03, 0.1]))


def _delay_s(random: Generator, p_waves: Floats) -> float:
    """Draw the time from the middle of the P wave to the beat."""
    return (
        random.uniform(0.11, 0.2)
        if random.random() < 0.7
        else random.uniform(0.1, min(0.45, np.diff(p_waves).min() / 2))
    )


def sinus(random: Generator) -> RhythmTimes:
    """Draw sinus rhythm: plain, with pauses, with early atrial beats that may be blocked, or with V beats."""
    due = _sinus_node(random, 0.38, 2.0)
    delay_s, intervals_s = _delay_s(random, due), np.diff(due, prepend=2 * due[0] - due[1])
    kind, share = random.integers(5), random.choice([0.1, 0.25, 0.5])
    odd = random.random(len(due)) < share
    if kind == 0:
        due = due[0] + np.cumsum(intervals_s * np.where(odd, random.uniform(1.4, 2.6, len(due)), 1))
    if kind == 1:
        early_s = np.maximum(intervals_s * random.uniform(0.45, 0.85, len(due)), 0.3)
        due = due[0] + np.cumsum(np.where(odd, early_s, intervals_s))
        blocked = odd & (early_s < 0.48) & (random.random() < 0.4)
        return RhythmTimes(due[~blocked] + delay_s, due[~odd], due[odd])
    if kind == 2:
        odd[1:] &= ~odd[:-1].copy()
        early_s = np.minimum(intervals_s * random.uniform(0.2, 0.45), intervals_s - 0.3)
        return RhythmTimes(due[~odd] + delay_s, due, ventricular=(due + delay_s - early_s)[odd])
    return RhythmTimes(due + delay_s, due)


def second_degree(random: Generator) -> RhythmTimes:
    """Draw second-degree AV block: Wenckebach, Mobitz II, 2:1 or high-grade."""
    due = _sinus_node(random, 0.42, 1.2)
    cycle = random.choice([2, 2, 2, 3, 3, 4, 5, 7])
    place = (np.arange(len(due)) + random.integers(cycle)) % cycle
    longer_s = random.choice([0, random.uniform(0.08, 0.22)]) * (1 - 0.5**place)  # Wenckebach
    passes = place == 0 if cycle in (3, 4) and random.random() < 0.25 else place < cycle - 1
    return RhythmTimes((due + random.uniform(0.11, 0.26) + longer_s)[passes], due)


def third_degree(random: Generator) -> RhythmTimes:
    """Draw complete AV block with a narrow or wide escape rhythm, which sometimes stops."""
    escape = _train(random, log_uniform(random, 0.85, 2.6), random.choice([0.002, 0.012]))
    due = _sinus_node(random, 0.45, 1.15)
    if random.random() < 0.12:  # standstill
        escape = escape[np.abs(escape - random.uniform(0, 8)) > random.uniform(1.5, 6)]
    return RhythmTimes(NONE, due, ventricular=escape) if random.random() < 0.4 else RhythmTimes(escape, due)


def without_p_waves(random: Generator) -> RhythmTimes:
    """Draw a junctional or ventricular rhythm, or a re-entrant tachycardia."""
    interval_s = log_uniform(random, 0.27, 0.44) if random.random() < 0.45 else log_uniform(random, 0.6, 1.9)
    beats = _train(random, interval_s, random.choice([0.003, 0.015]))
    return RhythmTimes(NONE, ventricular=beats) if random.random() < 0.2 else RhythmTimes(beats)


def af(random: Generator) -> RhythmTimes:
    """Draw AF, with irregular beats or with the regular ones of complete block."""
    if random.random() < 0.35:  # with complete block, where only the f waves tell
        return RhythmTimes(_train(random, random.uniform(0.9, 2), 0.008), af_waves_mv=log_uniform(random, 0.018, 0.07))
    intervals_s = log_uniform(random, 0.33, 1.5) * np.exp(random.uniform(0.1, 0.28) * random.standard_normal(60))
    return RhythmTimes(FIRST_S + np.cumsum(np.maximum(intervals_s, 0.25)), af_waves_mv=log_uniform(random, 0.004, 0.06))


def flutter(random: Generator) -> RhythmTimes:
    """Draw atrial flutter with fixed or varying conduction."""
    period_s = 60 / random.uniform(215, 345)
    ratios = [[2], [2], [2], [4], [3], [2, 4], [2, 2, 2, 3], [2, 3, 4], [3, 4, 5, 6]][random.integers(9)]
    late_s = random.uniform(0, 0.02 * len(ratios) - 0.017, 40)
    return RhythmTimes(FIRST_S + period_s * np.cumsum(random.choice(ratios, 40)) + late_s, flutter_s=period_s)


SHARES = {
    sinus: 0.27,
    second_degree: 0.17,
    third_degree: 0.19,
    without_p_waves: 0.13,
    af: 0.09,
    flutter: 0.15,
}
