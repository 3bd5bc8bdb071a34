"""What the network that weighs a trace against its neighbouring beats is shown."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d

from ecgviewer.beats.network_input import Inputs
from ecgviewer.cleaning.likeness import Likeness
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.filters import lowpass
from ecgviewer.dsp.resampling import sample_at
from ecgviewer.dsp.unet import FOLD, STRIDE

BLEND_FS = 360.0
FRAME_FS = BLEND_FS / FOLD
EDGES_HZ = (1.2, 2.6, 5.5, 11.0, 22.0, 42.0, 80.0)
BANDS = len(EDGES_HZ) + 1
CHOICES = 4  # the trace, the broad mean, the close mean, and nothing
CHANNELS = 9
LEVEL_S, LEVEL_FS = 2.5, 30.0
POWER_S = (0.5, 0.3, 0.15, 0.08, 0.05, 0.04, 0.03, 0.03)
FLOOR_S, FLOOR_FRAMES = 5.0, 9
FAINTEST = 0.001  # of the complexes' height
FLUTTER_BANDS, FLUTTER_CYCLES_S, FLUTTER_S = slice(2, 4), (0.16, 0.33), 4.0


def slow_level(signal: Floats, fs: float) -> Floats:
    """The level between the beats. It is set aside while the rest is denoised."""
    step = max(int(fs / LEVEL_FS), 1)
    width = round(LEVEL_S * fs / step) | 1
    coarse = np.pad(uniform_filter1d(signal, step | 1)[::step], width, "symmetric")
    level = gaussian_filter1d(median_filter(coarse, width), width / 5)[width:-width]
    return np.interp(np.arange(len(signal)) / step, np.arange(len(level)), level)


def complex_height(signal: Floats) -> float:
    return float(np.quantile(np.abs(signal), 0.995)) + 1e-9


def blend_input(signal: Floats, likeness: Likeness, rest_bands: Floats, fs: float, height: float) -> Inputs:
    """Samples at `BLEND_FS` by channel. `rest_bands` are those of the signal less the broad mean."""
    length = -(-int(np.ceil(len(signal) * BLEND_FS / fs)) // STRIDE) * STRIDE
    positions = np.arange(length) * fs / BLEND_FS
    last = max(len(signal) - 1, 1)
    positions = last - np.abs(positions % (2 * last) - last)  # mirrored past the end
    frames = np.minimum(np.rint(positions[FOLD // 2 :: FOLD]).astype(np.int64), len(signal) - 1)
    rest_bands = rest_bands / height
    power = np.array(
        [
            uniform_filter1d(band**2, round(time_s * fs) | 1)[frames]
            for band, time_s in zip(rest_bands, POWER_S, strict=True)
        ]
    )
    power = power.clip(0) + FAINTEST**2
    floor = np.array([_floor(band) for band in power])
    waves = np.array([signal, likeness.broad, signal - likeness.broad, likeness.close - likeness.broad]) / height
    waves = sample_at(lowpass(waves, fs, 0.45 * BLEND_FS) if fs > BLEND_FS else waves, positions)
    waves[:2] /= 0.15
    waves[2:] /= np.repeat(np.sqrt(floor.sum(axis=0)), FOLD)
    atrial = rest_bands[FLUTTER_BANDS].sum(axis=0)[frames] / np.sqrt(power[FLUTTER_BANDS].sum(axis=0))
    features = [*np.log(power / floor) / 2, *(np.log(floor) / 4 + 2), np.log1p(likeness.support[frames]) - 2]
    packed = np.array([*features, *_periodicity(atrial)]).T.reshape(length, -1)
    return np.column_stack([np.arcsinh(waves.T), packed]).astype(np.float32)


def _floor(power: Floats) -> Floats:
    """The power that is usual over the seconds around."""
    width = round(FLOOR_S * FRAME_FS / FLOOR_FRAMES) | 1
    coarse = median_filter(np.pad(power[::FLOOR_FRAMES], width, "symmetric"), width)[width:-width]
    return np.interp(np.arange(len(power)) / FLOOR_FRAMES, np.arange(len(coarse)), coarse)


def _periodicity(values: Floats) -> Floats:
    """How well it repeats after one, two and three cycles of flutter. Noise does not, however strong it is."""
    lags, width = np.arange(*(round(time_s * FRAME_FS) for time_s in FLUTTER_CYCLES_S)), round(FLUTTER_S * FRAME_FS)
    reach = 3 * lags[-1]
    later = np.lib.stride_tricks.sliding_window_view(np.pad(values, (0, reach)), len(values))
    alike = uniform_filter1d(later[np.outer([1, 2, 3], lags)] * values, width, axis=-1)
    return 3 * alike.max(axis=1) / (uniform_filter1d(values**2, width).clip(0) + 1e-6) - 0.5
