"""The geometric and nonlinear measures of heart rate variability, each from the normal intervals joined end to end."""

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.measurements import Measurements

HISTOGRAM_BIN_MS = 1000 / 128
DFA_SCALES = {"dfa_alpha1": range(4, 17), "dfa_alpha2": range(16, 65, 4)}  # in beats
ENTROPY_TOLERANCE_SD = 0.2
# The rest are judgements.
FEWEST_INTERVALS = 100
FEWEST_BOXES = 4  # at DFA's largest scale
ENTROPY_BLOCK = 2000  # intervals, since the cost grows with the square of their count


def nonlinear_variability(nn_ms: Floats) -> Measurements:
    """Return the triangular index, DFA's two exponents and the sample entropy. NaN in `nn_ms` is left out."""
    known_ms = nn_ms[np.isfinite(nn_ms)]
    figures = dict.fromkeys(("triangular_index", *DFA_SCALES, "sample_entropy"), np.nan)
    if len(known_ms) >= FEWEST_INTERVALS:
        figures["triangular_index"] = triangular_index(known_ms)
        figures |= {name: dfa_exponent(known_ms, scales) for name, scales in DFA_SCALES.items()}
        figures["sample_entropy"] = interval_entropy(known_ms)
    return {name: round(value, 3) if np.isfinite(value) else None for name, value in figures.items()}


def triangular_index(nn_ms: Floats) -> float:
    """Return the count of intervals over the height of their histogram, in bins of 1/128 s (Task Force 1996)."""
    return len(nn_ms) / int(np.bincount(np.rint(nn_ms / HISTOGRAM_BIN_MS).astype(np.int64)).max())


def dfa_exponent(nn_ms: Floats, scales: range) -> float:
    """Return the slope of detrended fluctuation analysis (Peng et al. 1995), or NaN for too few or constant intervals.

    The running sum of the intervals is cut into boxes of each size in `scales`, and a line is taken out of each box.
    """
    if len(nn_ms) < FEWEST_BOXES * scales[-1] or np.ptp(nn_ms) < 1e-6:
        return np.nan
    profile, fluctuations = np.cumsum(nn_ms - nn_ms.mean()), []
    for size in scales:
        boxes = profile[: len(profile) // size * size].reshape(-1, size)
        boxes = boxes - boxes.mean(axis=1, keepdims=True)
        ramp = np.arange(size) - (size - 1) / 2
        fluctuations.append(np.sqrt(np.mean((boxes - np.outer(boxes @ ramp / (ramp @ ramp), ramp)) ** 2)))
    return float(np.polyfit(np.log(scales), np.log(fluctuations), 1)[0]) if min(fluctuations) > 0 else np.nan


def interval_entropy(nn_ms: Floats) -> float:
    """Return the sample entropy with m = 2 and r = 0.2 SD. For a long series it is the mean over equal blocks."""
    from ecgviewer.dsp.entropy import sample_entropy

    blocks = np.array_split(nn_ms, -(-len(nn_ms) // ENTROPY_BLOCK))
    entropies = np.array([sample_entropy(block, ENTROPY_TOLERANCE_SD * block.std()) for block in blocks])
    return float(np.nanmean(entropies)) if np.isfinite(entropies).any() else np.nan
