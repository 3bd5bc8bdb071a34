"""The lesson on Lu's beat model: one beat, and five Gaussians that can be moved."""

from dataclasses import replace
from typing import cast

import numpy as np

from ecgviewer.beats.model.fits import WAVE_NAMES, Fits
from ecgviewer.dsp.arrays import Floats
from ecgviewer.teaching.figure import Colour, Curve, Figure, Panel, level
from ecgviewer.teaching.study import Study

NO_BEAT = Figure("The beat model", "There is no whole beat here. Choose the ECG example, or a record with beats.")


def chosen_fit(study: Study, near_s: float | None) -> Fits:
    """That of the beat nearest to the time, or to the middle. Empty if there is none."""
    time_s = study.specimen.time_s
    distances_s = np.abs(time_s[study.fits.sample] - (time_s.mean() if near_s is None else near_s))
    return study.fits[np.argsort(distances_s)[:1]]


def beat_figure(study: Study, fit: Fits, waves: Floats, chosen: int) -> Figure:
    """`waves` stand in for the fit's own."""
    fs, samples = study.specimen.fs, np.arange(fit.start[0], fit.stop[0])
    time_ms, beat = 1000 * (samples - fit.sample[0]) / fs, study.levelled[samples] - fit.level_mv[0]
    gaussians = replace(fit, waves=waves[np.newaxis]).curves(0, fs)
    residual = beat - gaussians.sum(axis=0)
    r_squared, reach = 1 - np.mean(residual**2) / beat.var(), float(np.ptp(beat))
    bounds = float(beat.min()) - 0.2 * reach, float(beat.max()) + 0.2 * reach
    sums = [Curve(time_ms, gaussians.sum(axis=0), "mean", "Model", 2.6), Curve(time_ms, beat, "trace", "Beat", 1.2)]
    parts = [
        Curve(time_ms, curve, cast(Colour, name), name, 2.6 if row == chosen else 1.1)
        for row, (name, curve) in enumerate(zip(WAVE_NAMES, gaussians, strict=True))
    ]
    rest, half = (
        [level(time_ms, 0, "faint"), Curve(time_ms, residual, "lower", weight=1.3)],
        max(0.2 * reach, np.abs(residual).max()),
    )
    panels = [
        Panel("The beat and its model", sums, 3, timed=False, y_range=bounds),
        Panel("The five Gaussians", parts, 2.4, timed=False, y_range=bounds),
        Panel("The residual", rest, 1.5, "ms", False, y_range=(-half, half)),
    ]
    caption = (
        "Each wave is a Gaussian with a height, a position, and a width on each side. Move one and watch the residual. "
        f"The best fit had {fit.r_squared[0]:.3f}."
    )
    return Figure(f"The beat model: R² {r_squared:.3f}", caption, [panels])
