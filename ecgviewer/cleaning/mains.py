"""The methods that estimate mains interference, after Munjal (2013).

Each returns the interference, in mV, for the caller to subtract. It is zero for a lead without a mains line.
"""

import warnings
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d
from scipy.signal import hilbert, savgol_filter

from ecgviewer.cleaning.settings import CleaningInput
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.compiled import kernel
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.filters import find_mains_hz, lowpass

Phasors = NDArray[Any]  # complex

# Munjal gives none of these. They are judgements, made with synthetic drifting mains in view.
SHORTEST_S = 2.0
ECG_HZ = 22.0  # what is slower is taken for ECG; at 128 Hz, harmonics can fold down that far
QRS_S = 0.08
QRS_TIMES, QRS_SHARE = 4.0, 0.25  # of the usual slope and of the steepest, where the weight is a half
WIDE_S = 0.15  # the SD of the window that first measures the phase, short enough to follow a drift
PHASE_S, PHASE_FS = 2.5, 20.0  # the phase is then smoothed over this time, at this rate
BESIDE_HZ, PROMINENCE = 3.0, 4.0  # a harmonic counts if it has this many times the power this far beside it
PASSES, BINS_PER_SD = 3, 10

SD_PER_WIDTH = 0.375  # seconds of Gaussian for a notch 1 Hz wide at half depth

# For `emd_lms`: the IMFs that are searched, the reference's half band, and the rate at which `lms_step` applies as it
# is given. The first two are judgements, and the last is MIT-BIH's rate.
MOST_IMFS, HALF_BAND_HZ, STEP_FS = 8, 1.5, 360.0

DISTINCT = 0.05  # of a reference's size; at half the sampling rate its sine is nothing


class MainsLine(NamedTuple):
    """The mains line in one lead: its nominal frequency, and its phase in radians at each sample."""

    hz: float
    phase: Floats
    ripple: Floats  # the signal without its slow waves
    weights: Floats  # near zero in each QRS


def find_line(stretch: CleaningInput) -> MainsLine | None:
    """Find the mains line and follow its phase between the complexes. Return None if there is none to remove."""
    signal_mv, fs = stretch.signal_mv, stretch.fs
    if len(signal_mv) < SHORTEST_S * fs:
        return None
    slow = lowpass(signal_mv, fs, ECG_HZ, order=5)
    steepness = maximum_filter1d(np.abs(np.gradient(slow)), round(QRS_S * fs))
    steep = (np.quantile(steepness, [0.25, 0.97]) * [QRS_TIMES, QRS_SHARE]).max()
    weights = 1 / (1 + np.square(np.square(steepness / (steep + 1e-12))))
    ripple = signal_mv - slow
    weights = uniform_filter1d(weights, round(QRS_S * fs / 3) | 1) + 1e-4
    chosen = stretch.tuning.mains_hz
    hz = find_mains_hz(ripple * weights, fs) if chosen == "auto" else float(chosen)
    if hz is None or _folded_hz(hz, fs) < ECG_HZ:
        return None
    phase = 2 * np.pi * hz * np.arange(len(ripple)) / fs
    step = int(fs / PHASE_FS)
    for _ in range(2):
        drift = np.unwrap(np.angle(_local_mean(ripple * np.exp(-1j * phase), weights, WIDE_S * fs)[::step]))
        drift = savgol_filter(drift, min(round(PHASE_S * PHASE_FS), len(drift) - 1) | 1, 2)
        drift = np.append(drift, 2 * drift[-1] - drift[-2])
        phase += np.interp(np.arange(len(ripple)) / step, np.arange(len(drift)), drift)
    return MainsLine(hz, phase, ripple, weights)


def carriers(line: MainsLine, stretch: CleaningInput) -> Iterator[Phasors]:
    """Yield a unit phasor for the line, and for each harmonic that stands out from the spectrum, aliased or not."""
    fs = stretch.fs
    taken_hz = list[float]()
    spread = SD_PER_WIDTH * stretch.fs
    beside = np.exp(2j * np.pi * BESIDE_HZ * np.arange(len(line.phase)) / fs)
    powers = accumulate([np.exp(1j * line.phase)] * stretch.tuning.harmonics, np.multiply)
    for harmonic, carrier in enumerate(powers, 1):
        hz = _folded_hz(harmonic * line.hz, fs)
        if hz < ECG_HZ or any(abs(hz - other_hz) < BESIDE_HZ for other_hz in taken_hz):
            continue
        on, off = (
            np.abs(_local_mean(line.ripple * c.conj(), line.weights, spread)) for c in (carrier, carrier * beside)
        )
        if harmonic == 1 or np.mean(on**2) > PROMINENCE * np.mean(off**2):
            taken_hz.append(hz)
            yield carrier


def notch(stretch: CleaningInput) -> Floats:
    """Estimate the mains by a notch that follows its phase and size, and those of its harmonics.

    Departure: a recursive notch rings after each QRS, and a narrow one loses a drifting line. This one fits the line
    between the complexes.
    """
    hum_mv = np.zeros_like(stretch.signal_mv)
    fs = stretch.fs
    if line := find_line(stretch):
        found = list(carriers(line, stretch))
        spread = SD_PER_WIDTH * fs / stretch.tuning.notch_width_hz
        # Near half the sampling rate a line overlaps its own mirror image, and would be counted twice.
        scaled = [carrier * 2 / (1 + np.abs(_local_mean(carrier**2, line.weights, spread))) for carrier in found]
        for carrier, wave in list(zip(found, scaled, strict=True)) * PASSES:
            hum_mv += (_local_mean((line.ripple - hum_mv) * carrier.conj(), line.weights, spread) * wave).real
    return hum_mv


def _folded_hz(hz: float, fs: float) -> float:
    """Return the frequency at which a tone appears after aliasing."""
    return abs(hz - fs * round(hz / fs))


def _local_mean(values: Phasors, weights: Floats, spread: float) -> Phasors:
    """Return the weighted mean under a Gaussian of SD `spread` samples. It changes slowly, so it is taken in bins."""
    step = max(int(spread / BINS_PER_SD), 1)
    sums, result = np.zeros((3, -(-len(values) // step))), np.empty(len(values), complex)
    _sum_bins(values, weights, step, sums)
    real, imaginary, weight = gaussian_filter1d(sums, spread / step, mode="constant")
    _join_bins((real + 1j * imaginary) / weight, step, result)
    return result


@kernel
def _sum_bins(values: Phasors, weights: Floats, step: int, sums: Floats) -> None:
    """Fill three rows with each bin's weighted real parts, its weighted imaginary parts, and its weights."""
    for at in range(sums.shape[1]):
        real = imaginary = weight = 0.0
        for sample in range(at * step, min((at + 1) * step, len(values))):
            real += values[sample].real * weights[sample]
            imaginary += values[sample].imag * weights[sample]
            weight += weights[sample]
        sums[0, at], sums[1, at], sums[2, at] = real, imaginary, weight


@kernel
def _join_bins(means: Phasors, step: int, result: Phasors) -> None:
    """Fill `result` with straight lines between the middles of the bins."""
    for sample in range(len(result)):
        place = min(max((sample - (step - 1) / 2) / step, 0.0), len(means) - 1.0)
        before = int(place)
        result[sample] = means[before] + (place - before) * (means[min(before + 1, len(means) - 1)] - means[before])


@kernel
def _run_lms(signal: Floats, reference: Floats, step: float, weights: Floats) -> Floats:
    """Run a two-weight LMS filter and return its output. `weights` is updated in place."""
    estimate = np.empty(len(signal))
    for i in range(len(signal)):
        estimate[i] = weights[0] * reference[i, 0] + weights[1] * reference[i, 1]
        for tap in range(2):
            weights[tap] += step * (signal[i] - estimate[i]) * reference[i, tap]
    return estimate


def emd_lms(stretch: CleaningInput) -> Floats:
    """Estimate the mains by an LMS filter whose reference comes from the IMFs.

    Departures: Munjal takes the first IMF as it is, and one weight. The mains is in the first only at some sampling
    rates, and shares it with the QRS. We take the leading IMFs as far as the one that holds most of it, narrowed to its
    band, with a second weight for the phase. The step is normalised, and the weights are first settled backwards.
    """
    line, fs = find_line(stretch), stretch.fs
    if line is None:
        return np.zeros_like(stretch.signal_mv)
    imfs = decompose(stretch.signal_mv, engine=stretch.engine, max_imfs=MOST_IMFS).imfs
    if len(imfs) == 0:
        return np.zeros_like(stretch.signal_mv)
    carrier = np.exp(1j * line.phase)
    chosen = hilbert(imfs[: np.abs(imfs @ carrier).argmax() + 1].sum(axis=0)) / carrier
    narrow = (np.array([1, 1j]) @ lowpass(np.array([chosen.real, chosen.imag]), fs, HALF_BAND_HZ)) * carrier
    reference = np.column_stack([narrow.real, narrow.imag]) / (np.sqrt(np.mean(np.abs(narrow) ** 2)) + 1e-12)
    step = stretch.tuning.lms_step * min(STEP_FS / fs, 2)
    weights = np.zeros(2)
    _run_lms(line.ripple[::-1].copy(), reference[::-1].copy(), step, weights)
    return _run_lms(line.ripple, reference, step, weights)


def ica(stretch: CleaningInput) -> Floats:
    """Estimate the mains by FastICA of the lead against a reference.

    Departures: Munjal measures the reference, and ours is made from the phase of the line in the lead itself. ICA
    leaves the order and size of its components open, so the one that is least like the reference is taken for the ECG,
    and the others are mixed back as the mains.
    """
    from sklearn.decomposition import FastICA  # slow to import, and no other method needs it
    from sklearn.exceptions import ConvergenceWarning

    line = find_line(stretch)
    if line is None or np.ptp(line.ripple) < 1e-9:
        return np.zeros_like(stretch.signal_mv)
    waves = np.column_stack([part for each in carriers(line, stretch) for part in (each.real, each.imag)])
    basis, sizes, _ = np.linalg.svd(waves, full_matrices=False)
    references = basis[:, sizes > DISTINCT * sizes[0]]
    separation = FastICA(whiten="unit-variance", whiten_solver="eigh", max_iter=60, random_state=0)
    with warnings.catch_warnings():
        # A sine and its cosine can turn into one another for ever, which does not affect the ECG's component.
        warnings.simplefilter("ignore", ConvergenceWarning)
        sources = separation.fit_transform(np.column_stack([line.ripple / np.linalg.norm(line.ripple), references]))
    sources[:, np.linalg.norm(references.T @ sources, axis=0).argmin()] = 0
    return references @ (references.T @ (sources @ separation.mixing_[0])) * np.linalg.norm(line.ripple)
