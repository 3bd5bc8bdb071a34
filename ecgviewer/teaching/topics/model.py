"""The beat model: McSharry's dynamics, Lu's five asymmetric Gaussians, and the symmetric fit beside them."""

from dataclasses import replace
from typing import cast

import numpy as np

from ecgviewer.beats.model.fits import AMPLITUDE, LEFT_WIDTH, POSITION, WAVE_NAMES, Fits
from ecgviewer.beats.model.fitting import fit_beats
from ecgviewer.beats.model.symmetric import fit_symmetric
from ecgviewer.dsp.arrays import Floats
from ecgviewer.teaching.figure import Colour, Curve, Figure, Panel, level
from ecgviewer.teaching.mcsharry import ANGLES, trajectory
from ecgviewer.teaching.settings import WAVE_KNOBS
from ecgviewer.teaching.specimens import ECG_S
from ecgviewer.teaching.study import Demonstration, Study, notice, rms

NO_BEAT = notice("The beat model", "There is no whole beat here. Choose an ECG, or a record with beats.")
COLOURS = [cast(Colour, name) for name in WAVE_NAMES]


def demonstrate(study: Study) -> Demonstration:
    specimen = study.specimen
    fits = fit_beats(study.levelled, specimen.fs, specimen.beats)
    if len(fits) == 0:
        return NO_BEAT
    near = len(specimen.signal) // 2 if specimen.chosen_beat is None else specimen.chosen_beat
    fit = fits[
        np.clip(np.abs(fits.sample - near).argmin(0, keepdims=True) + int(study.settings["beat"]), 0, len(fits) - 1)
    ]
    figures = {"dynamics": _dynamics(study)} if study.settings["source"] == "mcsharry" else {}
    return Demonstration(figures | {"waves": _waves(study, fit), "symmetry": _symmetry(study, fit)})


def _dynamics(study: Study) -> Figure:
    settings = study.settings
    angle, height_mv = trajectory(ECG_S, study.specimen.fs, settings["rate_bpm"], settings["arrhythmia_percent"] / 100)
    circle = [Curve(np.cos(angle), np.sin(angle), "faint", weight=1.3)]
    degrees = np.degrees((angle + np.pi) % (2 * np.pi) - np.pi)
    turns = [Curve(degrees, np.where(np.diff(degrees, prepend=degrees[0]) < 0, np.nan, height_mv))]
    for name, colour, at in zip(WAVE_NAMES, COLOURS, ANGLES[:, np.newaxis], strict=True):
        circle.append(Curve(np.cos(at), np.sin(at), colour, "", 2, True))
        nearest = np.abs(degrees - np.degrees(at)).argmin(keepdims=True)
        turns.append(Curve(np.degrees(at), height_mv[nearest], colour, name, 2, True))
    circle.append(level(np.array([-1.1, 1.1]), np.nan, "faint"))  # room for the dots, as much across as up
    left = [Panel("From above: y over x", circle, 1, "x", False, y_range=(-1.166, 1.166), square=True)]
    right = [
        Panel("Height z, mV", turns, 1, "θ, degrees", False),
        Panel("The ECG is z over time", [study.line(height_mv)], 1, "s"),
    ]
    caption = (
        "A point goes round a circle once a beat. Five events at fixed angles push it up or down as it passes, and it "
        "sinks back between them. Its height is the ECG."
    )
    formula = r"\frac{dz}{dt} = −Σ_i a_i Δθ_i exp(−\frac{Δθ_i^2}{2 b_i^2}) − z"
    turn_ms = 60_000 / settings["rate_bpm"]
    numbers = f"A turn takes {turn_ms:,.0f} ms, so T at 90° comes {turn_ms / 4:.0f} ms after R"
    return Figure("McSharry's dynamical model", caption, [left, right], (1, 1.9), formula, numbers)


def _beat(study: Study, fit: Fits) -> tuple[Floats, Floats, tuple[float, float]]:
    """Return the times in ms, the beat above its fitted level, and a range that holds it."""
    samples = np.arange(fit.start[0], fit.stop[0])
    beat_mv = study.levelled[samples] - fit.level_mv[0]
    spare = 0.12 * float(np.ptp(beat_mv))
    bounds = float(beat_mv.min()) - spare, float(beat_mv.max()) + spare
    return 1000 * (samples - fit.sample[0]) / study.specimen.fs, beat_mv, bounds


def _overlay(title: str, time_ms: Floats, beat_mv: Floats, model_mv: Floats, bounds: tuple[float, float]) -> Panel:
    curves = [Curve(time_ms, model_mv, "mean", "Model", 2.4), Curve(time_ms, beat_mv, "trace", "Beat", 1.1)]
    return Panel(title, curves, 2.2, timed=False, y_range=bounds)


def _residual(time_ms: Floats, residual_mv: Floats, half_mv: float) -> Panel:
    curves = [level(time_ms, 0, "faint"), Curve(time_ms, residual_mv, "lower", weight=1.3)]
    title = f"Residual: {1000 * rms(residual_mv):.0f} µV RMS"
    return Panel(title, curves, 1, "ms", False, y_range=(-half_mv, half_mv))


def _waves(study: Study, fit: Fits) -> Figure:
    waves, chosen = fit.waves[0].copy(), study.settings["wave"]
    for wave, names in zip(waves, WAVE_KNOBS.values(), strict=True):
        height, shift_ms, *widths = (study.settings[name] for name in names)
        wave[AMPLITUDE] *= height / 100
        wave[POSITION] += shift_ms / 1000
        wave[LEFT_WIDTH:] *= np.array(widths) / 100
    time_ms, beat_mv, bounds = _beat(study, fit)
    gaussians = replace(fit, waves=waves[np.newaxis]).curves(0, study.specimen.fs)
    residual_mv = beat_mv - gaussians.sum(axis=0)
    parts = [
        Curve(time_ms, curve, colour, colour, 2.4 if colour == chosen else 1.2)
        for colour, curve in zip(COLOURS, gaussians, strict=True)
    ]
    half_mv = max(0.1 * np.ptp(beat_mv), 1.05 * np.abs(residual_mv).max())
    left = [
        _overlay("The fit, mV", time_ms, beat_mv, gaussians.sum(axis=0), bounds),
        _residual(time_ms, residual_mv, half_mv),
    ]
    right = [Panel("The Gaussians", parts, 1, "ms", False, y_range=bounds)]
    caption = (
        "Each wave is a Gaussian with a height a, a position μ, and a width σ on each side. Q and S point down, and R "
        f"up. Move one and watch the residual. The best fit has an R² of {fit.r_squared[0]:.3f}."
    )
    height_mv, (at_ms, left_ms, right_ms) = (
        waves[WAVE_NAMES.index(chosen), 0],
        1000 * waves[WAVE_NAMES.index(chosen), 1:],
    )
    numbers = f"{chosen}: a = {height_mv:z.2f} mV, μ = {at_ms:z.0f} ms, σ = {left_ms:.0f} and {right_ms:.0f} ms"
    title = f"The beat model: R² {1 - np.mean(residual_mv**2) / beat_mv.var():.3f}"
    formula = r"z(t) = Σ_i a_i exp(−\frac{(t − μ_i)^2}{2 σ_i^2})"
    return Figure(title.replace("-", "−"), caption, [left, right], (1, 1), formula, numbers.replace("-", "−"))


def _symmetry(study: Study, fit: Fits) -> Figure:
    fs = study.specimen.fs
    both = {"Symmetric": fit_symmetric(study.levelled, fs, fit), "Asymmetric": fit}
    time_ms, beat_mv, bounds = _beat(study, fit)
    models = {name: own.curves(0, fs).sum(axis=0) + own.level_mv[0] - fit.level_mv[0] for name, own in both.items()}
    half_mv = 1.05 * max(float(np.abs(beat_mv - model_mv).max()) for model_mv in models.values()) + 1e-9
    columns = [
        [_overlay(f"{name}, mV", time_ms, beat_mv, model_mv, bounds), _residual(time_ms, beat_mv - model_mv, half_mv)]
        for name, model_mv in models.items()
    ]
    caption = (
        "McSharry's waves have one width, which makes 15 parameters. Lu gives each side its own, which makes 20, "
        "because a real T wave rises more slowly than it falls."
    )
    numbers = "R²: " + ", ".join(f"{name.lower()} {own.r_squared[0]:.3f}" for name, own in both.items())
    formula = "σ = σ_{left} for t < μ,   σ = σ_{right} for t ≥ μ"
    return Figure("One width or two", caption, columns, formula=formula, numbers=numbers)
