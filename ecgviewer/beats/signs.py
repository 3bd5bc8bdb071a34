"""What the pass reads from the signal for the findings, beside the beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Bools, Ints

Halves = NDArray[np.float16]


@dataclass(frozen=True, eq=False)
class Signs:
    """Odds are logarithms, and steps are those of the leads' quality."""

    p_sample: Ints  # of every P wave, whether or not a beat follows
    p_chance: Halves
    fibrillation_odds: Halves  # of the atria, in each step
    flutter_odds: Halves
    flutter_bpm: Halves  # NaN where there is no sign of flutter
    st_mv: Halves  # automatic beat by lead; NaN where it cannot be measured
    paced: Bools  # for each automatic beat
