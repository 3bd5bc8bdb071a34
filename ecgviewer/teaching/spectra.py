"""The lessons on the IMFs' frequencies: the Hilbert spectrum, and how Lu's denoisers tell noise."""

import numpy as np
from scipy.ndimage import gaussian_filter

from ecgviewer.cleaning.emd_denoising import FREQUENCY_SMOOTHING_S, count_noise_imfs, kept_stretches, white_noise_line
from ecgviewer.cleaning.tuning import Tuning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.hilbert import amplitude_and_frequency
from ecgviewer.teaching.figure import Curve, Figure, Panel, level, with_axis
from ecgviewer.teaching.study import Study

LOWEST_HZ, FREQUENCY_BINS, TIME_BINS, SMOOTHING_S = 0.2, 220, 1200, 0.03
MOST_ROWS = 7
NO_IMFS = Figure("No IMFs", "This signal has too few turns to sift.")


def hilbert_spectrum(imfs: Floats, fs: float) -> tuple[Floats, Floats]:
    """Frequencies in even ratios, and the mean amplitude at each of them in each bin of time."""
    amplitude, hz = amplitude_and_frequency(imfs, fs, SMOOTHING_S)
    edges_hz, length = np.geomspace(LOWEST_HZ, fs / 2, FREQUENCY_BINS + 1), imfs.shape[1]
    samples, time_edges = np.tile(np.arange(length), len(imfs)), np.linspace(0, length, min(TIME_BINS, length) + 1)
    total = np.histogram2d(hz.ravel(), samples, (edges_hz, time_edges), weights=amplitude.ravel())[0]
    return np.sqrt(edges_hz[1:] * edges_hz[:-1]), total / np.histogram(np.arange(length), time_edges)[0]


def hilbert_figure(study: Study) -> Figure:
    specimen, time_s = study.specimen, study.specimen.time_s
    if len(study.modes.imfs) == 0:
        return NO_IMFS
    hz, spectrum = hilbert_spectrum(study.modes.imfs, specimen.fs)
    smooth, bounds = gaussian_filter(spectrum, 0.9), (LOWEST_HZ, specimen.fs / 2)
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
    imfs, fs, time_s, rows = study.rest_imfs, study.specimen.fs, study.specimen.time_s, []
    if len(imfs) == 0:
        return NO_IMFS
    for number, imf in enumerate(imfs[:MOST_ROWS], 1):
        hz, kept = amplitude_and_frequency(imf, fs, FREQUENCY_SMOOTHING_S)[1], kept_stretches(imf, fs, tuning.kept_hz)
        curves = [level(time_s, tuning.kept_hz, "lower"), Curve(time_s, hz, "faint", weight=1.2)]
        curves.append(Curve(time_s, np.where(kept, hz, np.nan), "result", weight=1.8))
        bounds = min(tuning.kept_hz, float(np.quantile(hz, 0.05))) / 1.8 + 1e-3, max(tuning.kept_hz, hz.max()) * 1.6
        rows.append(Panel(f"IMF {number}", curves, compact=True, log=True, y_range=bounds))
    key = [level(time_s, np.nan, "result", "Kept"), level(time_s, np.nan, "faint", "Dropped")]
    head = Panel("inf-emd: frequency", [*key, level(time_s, np.nan, "lower", f"{tuning.kept_hz:g} Hz")], 0)
    energies, line, leeway = white_noise_line(imfs, tuning.noise_tolerance)
    numbers, noisy = np.arange(1.0, len(imfs) + 1), count_noise_imfs(imfs, tuning.noise_tolerance)
    curves = [
        Curve(numbers, line, "lower", "White noise", 1.4),
        Curve(numbers, line + leeway, "mean", "Tolerance", 0.8),
        Curve(numbers[:noisy], energies[:noisy], "faint", weight=1.6, dots=True),
        Curve(numbers[noisy:], energies[noisy:], "result", weight=1.6, dots=True),
    ]
    caption = "The beat model is first taken away. " * bool(len(study.fits)) + (
        f"inf-emd keeps each half-wave that falls under {tuning.kept_hz:g} Hz, or stands far above the rest. st-emd "
        f"drops the leading IMFs with no more energy than white noise would give them: {noisy} of {len(imfs)}."
    )
    caption += f" The first {MOST_ROWS} are drawn." * (len(imfs) > MOST_ROWS)
    energy = Panel("st-emd: log₂ energy", curves, 1, "IMF", False)
    return Figure("Which of it is noise?", caption, [[head, *with_axis(rows)], [energy]], (1.7, 1))
