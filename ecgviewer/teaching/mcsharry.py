"""The dynamical model of McSharry, Clifford, Tarassenko and Smith (2003).

A point circles once a beat, and five events on the circle push it up or down; its height is the ECG. Departures: the
point starts on the circle, where it stays, so only its angle and height are integrated. The intervals swing with one
sine, of breathing, and not with a random spectrum.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ecgviewer.dsp.arrays import Floats, Ints

# For P, Q, R, S and T: the angle and the width in radians, and the strength.
ANGLES = np.pi * np.array([-1 / 3, -1 / 12, 0, 1 / 12, 1 / 2])
WIDTHS = np.array([0.25, 0.1, 0.1, 0.1, 0.4])
STRENGTHS = np.array([1.2, -5.0, 30.0, -7.5, 0.75])
BREATHING_HZ = 0.25
HEIGHT_MV = 1.5  # from the lowest point to the highest; the model's own unit is arbitrary
SETTLING_S = 6.0  # the height forgets its start with a time constant of a second
QRS_HALF = 0.48  # radians


class Trajectory(NamedTuple):
    """The model's course. The angle is unwrapped, with an R peak at each whole turn."""

    angle: Floats
    height_mv: Floats

    def landmarks(self) -> dict[str, Ints]:
        """Return the samples of each beat's R peak and other landmarks. Some may lie outside the signal."""
        first, last = np.ceil(self.angle[[0, -1]] / (2 * np.pi))
        turns = 2 * np.pi * np.arange(first, last)
        at = {"p_peak": ANGLES[0], "qrs_on": -QRS_HALF, "r_peak": 0.0, "qrs_off": QRS_HALF, "t_peak": ANGLES[4]}
        return {name: np.searchsorted(self.angle, turns + angle) for name, angle in at.items()}


def trajectory(duration_s: float, fs: float, rate_bpm: float, swing: float) -> Trajectory:
    """Integrate the model. `swing` is the share by which breathing moves the rate."""
    settling = round(SETTLING_S * fs)
    time_s = np.arange(-settling, round(duration_s * fs)) / fs
    angle = np.cumsum(2 * np.pi * rate_bpm / 60 * (1 + swing * np.sin(2 * np.pi * BREATHING_HZ * time_s))) / fs
    angle -= angle[settling] + np.pi
    apart = (angle[:, np.newaxis] - ANGLES + np.pi) % (2 * np.pi) - np.pi
    push = -(STRENGTHS * apart * np.exp(-0.5 * (apart / WIDTHS) ** 2)).sum(axis=1)
    # dz/dt = push − z, by the trapezoidal rule.
    half = 0.5 / fs
    height = lfilter([half, half], [1 + half, half - 1], push)[settling:]
    return Trajectory(angle[settling:], HEIGHT_MV * (height - np.median(height)) / np.ptp(height))
