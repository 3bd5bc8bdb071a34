"""Heart rate variability, as the ESC and NASPE Task Force (1996) defines it."""

from collections.abc import Iterator

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.measurements import Measurements

NAMES = ("sdnn_ms", "sdann_ms", "rmssd_ms", "pnn50_percent", "lf_ms2", "hf_ms2", "lf_hf", "sd1_ms", "sd2_ms")
FEWEST_INTERVALS = 5
SEGMENT_S, SHORTEST_SPECTRUM_S = 300.0, 115.0
MEAN_SHARE, SPECTRUM_SHARE = 0.5, 0.8  # of a segment that normal intervals must fill
RESAMPLED_HZ = 4.0
BANDS_HZ = {"lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}


def heart_rate_variability(time_s: Floats, nn_ms: Floats) -> Measurements:
    """`nn_ms` has a row for every beat, and NaN unless the interval that it ends is a normal one."""
    known, figures = np.isfinite(nn_ms), dict[str, float]()
    pairs = np.column_stack([nn_ms[:-1], nn_ms[1:]])[known[:-1] & known[1:]]
    if len(pairs) >= FEWEST_INTERVALS:
        changes_ms = pairs[:, 1] - pairs[:, 0]
        figures = {
            "sdnn_ms": nn_ms[known].std(ddof=1),
            "rmssd_ms": np.sqrt(np.mean(changes_ms**2)),
            # At many sampling rates exactly 50 ms is a common change, and must not count by rounding error.
            "pnn50_percent": 100 * np.mean(np.abs(changes_ms).round(3) > 50),
            "sd1_ms": changes_ms.std(ddof=1) / np.sqrt(2),
            "sd2_ms": pairs.sum(axis=1).std(ddof=1) / np.sqrt(2),
        } | _by_segment(time_s[known], nn_ms[known])
    rounded = {name: round(float(figures[name]), 2) if name in figures else None for name in NAMES}
    return {"intervals": int(known.sum()), **rounded}


def mean_spectrum(time_s: Floats, nn_ms: Floats) -> tuple[Floats, Floats] | None:
    """Return frequencies in Hz and the power in ms² for each Hz, as the mean over the segments that LF and HF use.

    The arguments are those of `heart_rate_variability`. It is None where no segment has enough normal intervals.
    """
    known = np.isfinite(nn_ms)
    if known.sum() < FEWEST_INTERVALS:
        return None
    segments = _segments(time_s[known], nn_ms[known])
    spectra = [_spectrum(own_s, own_ms) for own_s, own_ms, share in segments if share >= SPECTRUM_SHARE]
    if not spectra:
        return None
    hz = spectra[0][0]
    return hz, np.mean([np.interp(hz, *spectrum) for spectrum in spectra], axis=0)


def _segments(time_s: Floats, nn_ms: Floats) -> Iterator[tuple[Floats, Floats, float]]:
    """Yield each segment's times and intervals, and the share of it that they fill."""
    length_s = min(SEGMENT_S, max(time_s[-1] - time_s[0], SHORTEST_SPECTRUM_S))
    bounds = np.searchsorted(time_s, np.arange(time_s[0] + length_s, time_s[-1], length_s), "right")
    for own_s, own_ms in zip(np.split(time_s, bounds), np.split(nn_ms, bounds), strict=True):
        yield own_s, own_ms, own_ms.sum() / 1000 / length_s


def _by_segment(time_s: Floats, nn_ms: Floats) -> dict[str, float]:
    means_ms, powers_ms2, figures = [], [], {}
    for own_s, own_ms, share in _segments(time_s, nn_ms):
        if share >= MEAN_SHARE:
            means_ms.append(own_ms.mean())
        if share >= SPECTRUM_SHARE:
            hz, density = _spectrum(own_s, own_ms)
            powers_ms2.append([density[(hz >= low) & (hz < high)].sum() * hz[1] for low, high in BANDS_HZ.values()])
    if len(means_ms) > 1:
        figures["sdann_ms"] = float(np.std(means_ms, ddof=1))
    if powers_ms2:
        figures |= dict(zip(BANDS_HZ, np.mean(powers_ms2, axis=0).tolist(), strict=True))
    if figures.get("hf_ms2", 0) >= 1:
        figures["lf_hf"] = figures["lf_ms2"] / figures["hf_ms2"]
    return figures


def _spectrum(time_s: Floats, nn_ms: Floats) -> tuple[Floats, Floats]:
    """A spline would swing where intervals are left out, so a line bridges those places."""
    from scipy.interpolate import CubicSpline  # the window imports this module before it needs SciPy
    from scipy.signal import periodogram

    grid_s = np.arange(time_s[0], time_s[-1], 1 / RESAMPLED_HZ)
    broken = (np.diff(time_s) > 1.5 * nn_ms[1:] / 1000)[np.searchsorted(time_s, grid_s, "right") - 1]
    even_ms = np.where(broken, np.interp(grid_s, time_s, nn_ms), CubicSpline(time_s, nn_ms)(grid_s))
    hz, density = periodogram(even_ms, RESAMPLED_HZ, ("tukey", 0.25), detrend="linear")
    return hz, density
