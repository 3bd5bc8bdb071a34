"""The bounds of each beat's waves, from the chance that each sample lies inside a P wave, a QRS or a T wave."""

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel

INSIDE = 0.3  # chances above this join into one wave
ON, OFF, CHANCE = range(3)


@kernel
def _reach(chances: Floats, peak: int, limit: int, step: int, top: float) -> float:
    """The expected distance from the peak to the wave's edge, which varies less than a threshold's crossing."""
    share, distance = 1.0, 0.0
    for at in range(peak + step, limit + step, step):
        share = min(share, chances[at] / top)
        if share < 0.05:
            break
        distance += share
    return distance


@kernel
def find_edges(chances: Floats, windows: Ints, preferred: Floats, patience: float, found: Floats) -> None:
    """For each window of first and last sample, its weightiest wave: onset, end and chance, which is 0 for none.

    A wave counts half at `patience` samples from the preferred place.
    """
    for beat in range(len(windows)):
        first, last = windows[beat, 0], windows[beat, 1]
        best_weight, best_peak, weight, peak = 0.0, -1, 0.0, first
        for at in range(first, last + 1):
            if chances[at] > INSIDE:
                if weight == 0 or chances[at] > chances[peak]:
                    peak = at
                weight += chances[at] ** 2 / (1 + ((at - preferred[beat]) / patience) ** 2)
                if weight > best_weight:
                    best_weight, best_peak = weight, peak
            else:
                weight = 0.0
        found[beat, ON] = found[beat, OFF] = preferred[beat]
        found[beat, CHANCE] = 0.0
        if best_peak >= 0:
            top = chances[best_peak]
            found[beat, ON] = best_peak - _reach(chances, best_peak, first, -1, 0.95 * top)
            found[beat, OFF] = best_peak + _reach(chances, best_peak, last, 1, 0.95 * top)
            found[beat, CHANCE] = top
