"""The figures of the lessons on rebuilding, ensembles, spectra, denoising and the beat model."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import cast

import numpy as np
from scipy.ndimage import gaussian_filter

from ecgviewer.beats.model.fits import WAVE_NAMES, Fits
from ecgviewer.cleaning.emd_denoising import FREQUENCY_SMOOTHING_S, count_noise_imfs, kept_stretches, white_noise_line
from ecgviewer.cleaning.settings import Tuning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import Decomposition
from ecgviewer.dsp.hilbert import amplitude_and_frequency
from ecgviewer.teaching.figure import Colour, Curve, Figure, Panel, level, mode_rows, with_axis
from ecgviewer.teaching.study import Study

EXACT_DB = 120  # over this SNR, the error is only rounding
METHODS = ("EMD", "EEMD", "CEEMDAN")
MOST_ROWS = 8  # of IMFs; as many as fit on a screen

# The picture of the Hilbert spectrum. These are chosen for its looks alone.
LOWEST_HZ, FREQUENCY_BINS, TIME_BINS, SMOOTHING_S = 0.2, 220, 1200, 0.03
MOST_DENOISING_ROWS = 7
NO_IMFS = Figure("No IMFs", "This signal has too few turns to sift.")

NO_BEAT = Figure("The beat model", "There is no whole beat here. Choose the ECG example, or a record with beats.")


def snr_db(wanted: Floats, found: Floats) -> float:
    """Return the SNR of `found` as a copy of `wanted`. An offset is no error, since a recorder's zero means nothing."""
    return float(10 * np.log10((wanted.var() + 1e-30) / (np.var(found - wanted) + 1e-30)))


def rebuilt_figure(study: Study, left_out: Collection[int]) -> Figure:
    """Show the sum of the IMFs but for those `left_out`. They count from zero, and the residue is the last."""
    specimen = study.specimen
    time_s = study.specimen.time_s
    parts = np.vstack(study.modes)
    rebuilt = np.delete(parts, [row for row in left_out if row < len(parts)], axis=0).sum(axis=0)
    wanted = specimen.signal if specimen.wanted is None else specimen.wanted
    ratio_db = snr_db(wanted, rebuilt)
    title = "Rebuilt exactly" if ratio_db > EXACT_DB else f"Rebuilt: SNR {ratio_db:z.1f} dB"
    caption = f"The ticked parts are added up and held against {specimen.wanted_name}. "
    if specimen.wanted is None:
        caption += "A record's true ECG is unknown, so the SNR tells only how much was taken away."
    else:
        caption += f"All of them give {min(snr_db(wanted, specimen.signal), EXACT_DB):z.1f} dB. Can you do better?"
    aligned = wanted + (rebuilt - wanted).mean()
    sums = [
        Curve(time_s, aligned, "faint", specimen.wanted_name[4].upper() + specimen.wanted_name[5:], 2),
        Curve(time_s, rebuilt, "result", "Sum", 1.3),
    ]
    left = [
        Panel(specimen.title, [Curve(time_s, specimen.signal)], 2),
        Panel("Rebuilt", sums, 3),
        Panel("Left out", [Curve(time_s, (specimen.signal - rebuilt).round(9), "lower")], 1.5),
    ]
    rows = [
        panel._replace(curves=[panel.curves[0]._replace(colour="faint" if row in left_out else "result")])
        for row, panel in enumerate(mode_rows(time_s, *study.modes))
    ]
    return Figure(title, caption, [with_axis(left), with_axis(rows)], (1.5, 1))


def ensemble_figure(study: Study, results: Mapping[str, Decomposition], missing: str) -> Figure:
    """Show EMD, EEMD and CEEMDAN side by side. `missing` says why a method is not among the `results`."""
    specimen = study.specimen
    time_s = study.specimen.time_s
    columns = []
    rows = min(max(len(each.imfs) for each in results.values()), MOST_ROWS)
    for name in METHODS:
        title = f"{name}: {missing}"
        panels = list[Panel]()
        if name in results:
            error = np.std(np.vstack(results[name]).sum(axis=0) - specimen.signal) / (specimen.signal.std() + 1e-30)
            title = f"{name}: " + ("sums exactly" if error < 1e-9 else f"sum off by {100 * error:.1f} %")
            # One scale for all, or an IMF of leftover noise would look as large as a real one.
            half = max(float(np.abs(each.imfs).max(initial=1e-12)) for each in results.values()) * 1.05
            *panels, rest = mode_rows(time_s, *results[name], rows)
            panels = [panel._replace(y_range=(-half, half)) for panel in panels]
            panels += [*[Panel("", compact=True)] * (rows - len(panels)), rest]
        head = Panel(title, [Curve(time_s, specimen.signal, "result")], 1.8)
        columns.append(with_axis([head, *(panels or [Panel("", compact=True)] * (rows + 1))]))
    caption = (
        "Where a fast wave comes and goes, EMD fills its IMF with pieces of a slower one. EEMD averages many runs with "
        "added noise, which keeps each IMF to one band. CEEMDAN does so IMF by IMF, and leaves no noise in the sum."
    )
    return Figure("Mode mixing, and two cures", caption, columns)


def hilbert_spectrum(imfs: Floats, fs: float) -> tuple[Floats, Floats]:
    """Return log-spaced frequencies in Hz, and the mean amplitude as (frequencies, bins of time)."""
    amplitude, hz = amplitude_and_frequency(imfs, fs, SMOOTHING_S)
    edges_hz = np.geomspace(LOWEST_HZ, fs / 2, FREQUENCY_BINS + 1)
    length = imfs.shape[1]
    samples = np.tile(np.arange(length), len(imfs))
    time_edges = np.linspace(0, length, min(TIME_BINS, length) + 1)
    total = np.histogram2d(hz.ravel(), samples, (edges_hz, time_edges), weights=amplitude.ravel())[0]
    return np.sqrt(edges_hz[1:] * edges_hz[:-1]), total / np.histogram(np.arange(length), time_edges)[0]


def hilbert_figure(study: Study) -> Figure:
    """Show the signal over its Hilbert spectrum, with the marginal spectrum beside it."""
    specimen, time_s = study.specimen, study.specimen.time_s
    if len(study.modes.imfs) == 0:
        return NO_IMFS
    hz, spectrum = hilbert_spectrum(study.modes.imfs, specimen.fs)
    smooth = gaussian_filter(spectrum, 0.9)
    bounds = (LOWEST_HZ, specimen.fs / 2)
    image = np.minimum(smooth / (np.quantile(smooth, 0.998) + 1e-30), 1) ** 0.6
    left = [
        Panel(specimen.title, [Curve(time_s, specimen.signal)]),
        Panel("Hilbert spectrum, Hz", [level(time_s, np.nan, "faint")], 3, "s", log=True, y_range=bounds, image=image),
    ]
    marginal = [Curve(spectrum.mean(axis=1), hz, "upper", weight=1.4)]
    right = [Panel(""), Panel("Marginal", marginal, 3, "amplitude", False, log=True, y_range=bounds)]
    caption = (
        "The Hilbert transform gives each IMF an amplitude and a frequency at every moment; the stronger the colour, "
        "the larger the amplitude. The marginal spectrum is the mean over time."
    )
    return Figure("The Hilbert spectrum", caption, [left, right], (3.2, 1))


def noise_figure(study: Study, tuning: Tuning) -> Figure:
    """Show what Lu's denoisers `inf-emd` and `st-emd` would each take for noise."""
    imfs = study.rest_imfs
    fs = study.specimen.fs
    time_s = study.specimen.time_s
    rows = []
    if len(imfs) == 0:
        return NO_IMFS
    for number, imf in enumerate(imfs[:MOST_DENOISING_ROWS], 1):
        hz = amplitude_and_frequency(imf, fs, FREQUENCY_SMOOTHING_S)[1]
        kept = kept_stretches(imf, fs, tuning.kept_hz)
        curves = [level(time_s, tuning.kept_hz, "lower"), Curve(time_s, hz, "faint", weight=1.2)]
        curves.append(Curve(time_s, np.where(kept, hz, np.nan), "result", weight=1.8))
        bounds = min(tuning.kept_hz, float(np.quantile(hz, 0.05))) / 1.8 + 1e-3, max(tuning.kept_hz, hz.max()) * 1.6
        rows.append(Panel(f"IMF {number}", curves, compact=True, log=True, y_range=bounds))
    key = [level(time_s, np.nan, "result", "Kept"), level(time_s, np.nan, "faint", "Dropped")]
    head = Panel("inf-emd: frequency", [*key, level(time_s, np.nan, "lower", f"{tuning.kept_hz:g} Hz")], 0)
    energies, line, leeway = white_noise_line(imfs, tuning.noise_tolerance)
    numbers = np.arange(1.0, len(imfs) + 1)
    noisy = count_noise_imfs(imfs, tuning.noise_tolerance)
    curves = [
        Curve(numbers, line, "lower", "White noise", 1.4),
        Curve(numbers, line + leeway, "mean", "Tolerance", 0.8),
        Curve(numbers[:noisy], energies[:noisy], "faint", weight=1.6, dots=True),
        Curve(numbers[noisy:], energies[noisy:], "result", weight=1.6, dots=True),
    ]
    caption = "The beat model is first taken away. " if len(study.fits) else ""
    caption += (
        f"inf-emd keeps each half-wave that falls under {tuning.kept_hz:g} Hz, or stands far above the rest. st-emd "
        f"drops the leading IMFs with no more energy than white noise would give them: {noisy} of {len(imfs)}."
    )
    if len(imfs) > MOST_DENOISING_ROWS:
        caption += f" The first {MOST_DENOISING_ROWS} are drawn."
    energy = Panel("st-emd: log₂ energy", curves, 1, "IMF", False)
    return Figure("Which of it is noise?", caption, [[head, *with_axis(rows)], [energy]], (1.7, 1))


def chosen_fit(study: Study, near_s: float | None) -> Fits:
    """Return the fit of the beat nearest to `near_s`, or to the middle for None. It is empty without beats."""
    time_s = study.specimen.time_s
    distances_s = np.abs(time_s[study.fits.sample] - (time_s.mean() if near_s is None else near_s))
    return study.fits[np.argsort(distances_s)[:1]]


def beat_figure(study: Study, fit: Fits, waves: Floats, chosen: int) -> Figure:
    """Show one beat against five Gaussians. `waves` stand in for the fit's own, and the `chosen` one is bold."""
    fs = study.specimen.fs
    samples = np.arange(fit.start[0], fit.stop[0])
    time_ms = 1000 * (samples - fit.sample[0]) / fs
    beat = study.levelled[samples] - fit.level_mv[0]
    gaussians = replace(fit, waves=waves[np.newaxis]).curves(0, fs)
    residual = beat - gaussians.sum(axis=0)
    r_squared = 1 - np.mean(residual**2) / beat.var()
    reach = float(np.ptp(beat))
    bounds = float(beat.min()) - 0.2 * reach, float(beat.max()) + 0.2 * reach
    sums = [Curve(time_ms, gaussians.sum(axis=0), "mean", "Model", 2.6), Curve(time_ms, beat, "trace", "Beat", 1.2)]
    parts = [
        Curve(time_ms, curve, cast(Colour, name), name, 2.6 if row == chosen else 1.1)
        for row, (name, curve) in enumerate(zip(WAVE_NAMES, gaussians, strict=True))
    ]
    rest = [level(time_ms, 0, "faint"), Curve(time_ms, residual, "lower", weight=1.3)]
    half = max(0.2 * reach, np.abs(residual).max())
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
