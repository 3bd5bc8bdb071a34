"""What the word that a patient has a pacemaker, or has none, does to the automatic beats. Light to import."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.table import ABSENT, Beats
from ecgviewer.dsp.arrays import Bools, Ints
from ecgviewer.dsp.columns import Columns

# How long before the onset of a QRS each chamber's spike comes. A ventricular one may fall just inside the complex,
# when that had begun by itself. Both are judgements.
VENTRICULAR_LEAD_S, ATRIAL_LEAD_S = (-0.07, 0.07), (0.07, 0.4)
# A pacemaker's intervals are this long, and at a fixed rate agree this closely.
INTERVAL_S, SAME_INTERVAL_S = (0.45, 2.0), 0.008
LIKELY_CONFIDENCE = 0.75  # of a beat that is paced only because the patient is said to have a pacemaker


@dataclass(frozen=True, eq=False)
class PacingAlternatives(Columns):
    """What each automatic beat would be if it were known whether the patient has a pacemaker."""

    paced_if_present: Bools
    label_if_absent: NDArray[np.str_]
    confidence_if_absent: NDArray[np.float16]

    @classmethod
    def of(cls, unpaced: Beats, paced_if_present: Bools) -> "PacingAlternatives":
        """Make the table from the beats as they were classed without any thought of pacing."""
        return cls(paced_if_present, unpaced.label, unpaced.confidence.astype(np.float16))


def beats_given(beats: Beats, alternatives: PacingAlternatives, pacemaker: str) -> Beats:
    """Return the automatic beats of a patient whose `pacemaker` is "yes", "no", or empty for unknown."""
    if pacemaker == "yes":
        new = alternatives.paced_if_present & ~beats.paced
        label, confidence = np.where(new, "Q", beats.label), np.where(new, LIKELY_CONFIDENCE, beats.confidence)
        return replace(beats, label=label, confidence=confidence, paced=beats.paced | new)
    if pacemaker == "no":
        confidence = np.where(beats.label == "Q", alternatives.confidence_if_absent, beats.confidence)
        return replace(
            beats, label=alternatives.label_if_absent, confidence=confidence, paced=np.zeros(len(beats), bool)
        )
    return beats


def qrs_onsets(beats: Beats) -> Ints:
    """Return the sample at which each QRS begins, or the beat's mark where that is not known, in time order."""
    return np.maximum.accumulate(np.where(beats.qrs_on == ABSENT, beats.sample, beats.qrs_on))


def paced_kinds(atrial: Bools, ventricular: Bools) -> dict[str, Bools]:
    """Part the paced beats into those paced in the atrium alone, in the ventricle alone, and in both."""
    return {"atrial": atrial & ~ventricular, "ventricular": ventricular & ~atrial, "dual": atrial & ventricular}
