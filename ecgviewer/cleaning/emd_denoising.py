"""Lu's (2010) three ways to denoise by EMD.

`inf_emd` and `st_emd` take away the beat model, drop the noise from the rest's IMFs, and add the model back. `win_emd`
is his benchmark, from Blanco-Velasco (2008).

Departures: in the first two, a stretch that stands far above its IMF's noise is kept in any case. Without that, a notch
that five Gaussians cannot follow, or a whole beat that was not detected, would be erased. `st_emd` follows Lu's figure,
which his text contradicts; its tolerance is for mV and is 0.08, not 0.05, and an IMF under the line is noise too.
`win_emd` drops the fast IMFs outside the windows, and weakens what else it keeps by its share of noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ecgviewer.beats.model.fitting import fit_beats, model_trace
from ecgviewer.beats.table import ABSENT
from ecgviewer.cleaning.settings import CleaningInput
from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.dsp.crossings import mean_frequency_hz
from ecgviewer.dsp.emd import Decomposition, decompose
from ecgviewer.dsp.hilbert import amplitude_and_frequency

FREQUENCY_SMOOTHING_S = 0.1  # the moving average of the instantaneous frequency; a judgement, one cycle at 10 Hz
ABOVE_NOISE = 4.5  # times the median envelope; a judgement, which Gaussian noise hardly ever reaches
MOST_IMFS = 8  # at 360 Hz; slower ones would be kept whole
WHITE_SHARE = 0.719  # Flandrin (2004): white noise gives IMF k the energy of the first / 0.719 / 2.01**k
WHITE_RATIO = 2.01
# The windows of `win_emd`. These are judgements.
QRS_HALF_S = 0.04  # for a complex without landmarks
FLAT_SHARE = 0.8  # of the QRS, over which the window is flat
TAPER_CYCLES = 1.2  # the SD of its taper, in cycles of the IMF
NOISE_TIMES = 1.3  # a margin on the energy that white noise would have


class LuStages(NamedTuple):
    """The signals on the way through `inf_emd` or `st_emd`, in mV."""

    model_mv: Floats
    modes: Decomposition  # of the residual, which is the signal less the model
    kept: Bools  # IMF by sample

    @property
    def cleaned_mv(self) -> Floats:
        """The residual without its noise."""
        return self.modes.residue + (self.modes.imfs * self.kept).sum(axis=0)

    @property
    def denoised_mv(self) -> Floats:
        return self.model_mv + self.cleaned_mv


def inf_emd(stretch: CleaningInput) -> Floats:
    """Denoise by instantaneous frequency: beside the beat model, keep the half-waves of each IMF under `kept_hz`."""
    return inf_emd_stages(stretch).denoised_mv


def inf_emd_stages(stretch: CleaningInput) -> LuStages:
    """Do the work of `inf_emd`, and return each stage."""
    model_mv, modes = _beside_model(stretch)
    kept = np.ones(modes.imfs.shape, bool)
    for row, imf in enumerate(modes.imfs):
        kept[row] = kept_stretches(imf, stretch.fs, stretch.tuning.kept_hz)
    return LuStages(model_mv, modes, kept)


def st_emd(stretch: CleaningInput) -> Floats:
    """Denoise by a statistical test: beside the beat model, drop the leading IMFs with white noise's energy."""
    return st_emd_stages(stretch).denoised_mv


def st_emd_stages(stretch: CleaningInput) -> LuStages:
    """Do the work of `st_emd`, and return each stage."""
    model_mv, modes = _beside_model(stretch)
    kept = np.ones(modes.imfs.shape, bool)
    for row in range(count_noise_imfs(modes.imfs, stretch.tuning.noise_tolerance)):
        kept[row] = kept_stretches(modes.imfs[row], stretch.fs, 0)
    return LuStages(model_mv, modes, kept)


def win_emd(stretch: CleaningInput) -> Floats:
    """Denoise by windows: drop the IMFs over `noisy_hz`, but for a tapered window on each QRS."""
    fs = stretch.fs
    beats = stretch.beats
    denoised_mv = stretch.signal_mv.copy()
    half, complexes = round(QRS_HALF_S * fs), np.zeros(len(denoised_mv))
    starts = np.where(beats.qrs_on == ABSENT, beats.sample - half, beats.qrs_on)
    stops = np.where(beats.qrs_off == ABSENT, beats.sample + half, beats.qrs_off)
    bounds = beats.sample + FLAT_SHARE * (np.array([starts, stops]) - beats.sample)
    for start, stop in np.rint(bounds.T).clip(0).astype(np.int64).tolist():
        complexes[start:stop] = 1
    imfs = _decompose(stretch, stretch.signal_mv).imfs
    for number, imf in enumerate(imfs):
        hz = np.nan_to_num(mean_frequency_hz(imf, fs)) + 1
        # A slower IMF spreads the QRS further.
        outside = 1 - np.minimum(2 * gaussian_filter1d(complexes, TAPER_CYCLES * fs / hz), 1)
        first = np.average(imfs[0] ** 2, weights=outside + 1e-9)
        white = NOISE_TIMES * first / WHITE_SHARE / WHITE_RATIO ** (number + 1)
        noise = np.average(imf**2, weights=outside + 1e-9) if hz > stretch.tuning.noisy_hz else white
        for part in (outside, 1 - outside):
            denoised_mv -= imf * part * min(noise / (np.average(imf**2, weights=part + 1e-9) + 1e-30), 1)
    return denoised_mv


def kept_stretches(imf: Floats, fs: float, highest_hz: float) -> Bools:
    """Flag the samples of an IMF that are slower than `highest_hz`, or far above its noise.

    Whole half-waves are kept or dropped, so every cut falls on a zero crossing.
    """
    amplitude, frequency_hz = amplitude_and_frequency(imf, fs, FREQUENCY_SMOOTHING_S)
    wanted = (frequency_hz < highest_hz) | (amplitude > ABOVE_NOISE * np.median(amplitude))
    half_wave = np.cumsum(np.diff(imf > 0, prepend=False))
    return (np.bincount(half_wave, wanted) > 0)[half_wave]


def white_noise_line(imfs: Floats, tolerance: float) -> tuple[Floats, Floats, float]:
    """Return, in log₂, each IMF's energy, what white noise would give it, and how far above that is still noise."""
    energies = np.log2(np.mean(imfs**2, axis=1) + 1e-30)
    line = energies[0] - np.log2(WHITE_SHARE) - np.arange(1, len(imfs) + 1) * np.log2(WHITE_RATIO)
    line[0] = energies[0]
    return energies, line, abs(tolerance * float(energies[0]))


def count_noise_imfs(imfs: Floats, tolerance: float) -> int:
    """Count the leading IMFs that have no more energy than white noise would give them."""
    if len(imfs) == 0:
        return 0
    energies, line, leeway = white_noise_line(imfs, tolerance)
    return int(np.append(energies - line > leeway, True).argmax())


def _decompose(stretch: CleaningInput, signal_mv: Floats) -> Decomposition:
    return decompose(signal_mv, engine=stretch.engine, max_imfs=MOST_IMFS + max(round(np.log2(stretch.fs / 360)), 0))


def _beside_model(stretch: CleaningInput) -> tuple[Floats, Decomposition]:
    """Return the fitted beat model in mV, and the decomposition of what it leaves."""
    signal_mv, fs = stretch.signal_mv, stretch.fs
    model_mv = model_trace(fit_beats(signal_mv, fs, stretch.beats, named=False), len(signal_mv), fs)
    return model_mv, _decompose(stretch, signal_mv - model_mv)
