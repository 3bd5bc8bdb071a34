"""What the classifier is told about when a beat comes."""

import numpy as np

from ecgviewer.beats.classing.kinship import Kinship
from ecgviewer.beats.classing.rhythm import FAR_BEATS, NEAR_BEATS, Rhythm, neighbour, running_quantile
from ecgviewer.dsp.arrays import Floats

SUDDEN = 0.17  # as a logarithm of the ratio of two intervals

Features = dict[str, Floats]


def interval_features(rhythm: Rhythm, kin: Kinship) -> Features:
    before, usual = rhythm.before, rhythm.usual
    recent = np.median([neighbour(before, -lag) for lag in range(1, 6)], axis=0)
    ratios = {
        "before": before - usual,
        "after": rhythm.after - usual,
        "shortening": before - neighbour(before, -1),
        "lengthening": rhythm.after - before,
        "second_before": neighbour(before, -2) - usual,
        "second_after": neighbour(before, 2) - usual,
        "of_recent": before - recent,
        "of_far": before - running_quantile(before, 50, FAR_BEATS),
        "of_near_long": before - running_quantile(before, 80, NEAR_BEATS),
        "of_far_long": before - running_quantile(before, 85, FAR_BEATS),
        "of_far_short": before - running_quantile(before, 20, FAR_BEATS),
    }
    spread = rhythm.irregularity + 0.015
    return {name: np.arcsinh(5 * ratio) for name, ratio in ratios.items()} | {
        "rate": usual,
        "irregularity": np.log(spread),
        "surprise": np.arcsinh(ratios["of_recent"] / spread / 2),
        "rebound": np.arcsinh(ratios["lengthening"] / spread / 2),
        "early_around": kin.around(rhythm.earliness, np.ones(len(before))),
    }


def sinus_features(rhythm: Rhythm, kin: Kinship) -> Features:
    """An atrial beat resets the sinus node. A ventricular one does not, so its two intervals add up to two."""
    steady = np.exp(-(((rhythm.after - rhythm.before) / 0.1) ** 2))
    sinus = kin.around(rhythm.before, kin.merit * neighbour(kin.merit, -1) * (steady + 1e-3))
    compensation = np.logaddexp(rhythm.before, rhythm.after) - np.log(2) - sinus
    return {
        "before_of_sinus": np.arcsinh(5 * (rhythm.before - sinus)),
        "after_of_sinus": np.arcsinh(10 * (rhythm.after - sinus)),
        "compensation": np.arcsinh(20 * compensation),
    }


def run_features(rhythm: Rhythm, measured: Features) -> Features:
    """The stretch of even intervals that a beat is in. Unlike sinus rhythm, an ectopic run starts and stops at once."""
    steps = np.diff(rhythm.before, prepend=rhythm.before[0], append=rhythm.before[-1])
    starts = np.union1d(0, np.flatnonzero(np.abs(steps[:-1]) > SUDDEN))
    run = np.searchsorted(starts, np.arange(len(rhythm.before)), "right") - 1
    lengths = np.bincount(run)
    shared = ("p_likeness", "p_excess", "pr_change", "p_chance")
    return {
        "run_opening": np.arcsinh(5 * steps[starts])[run],
        "run_closing": np.arcsinh(5 * steps[starts + lengths])[run],
        "run_length": np.log(np.minimum(lengths, FAR_BEATS))[run],
        **{f"run_{name}": (np.bincount(run, measured[name]) / lengths)[run] for name in shared},
    }
