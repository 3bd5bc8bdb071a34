"""The Hilbert spectrum, beside Fourier's, the spectrogram, and the scalogram of Munjal's (2013) continuous wavelets."""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.checked_decompositions import hilbert_spectrum
from ecgviewer.dsp.hilbert import amplitude_and_frequency
from ecgviewer.teaching.figure import Curve, Figure, Panel, level, with_axis
from ecgviewer.teaching.study import NO_IMFS, TINY, Demonstration, Study, short

# These are chosen for the pictures' looks alone.
FREQUENCY_BINS, TIME_BINS, SMOOTHING_S = 120, 600, 0.03


def demonstrate(study: Study) -> Demonstration:
    if len(study.modes.imfs) == 0:
        return NO_IMFS
    fs, settings = study.specimen.fs, study.settings
    signal = study.specimen.signal - study.specimen.signal.mean()
    top_hz, window_s, omega = min(settings["highest_hz"], fs / 2), settings["window_s"], settings["cycles"]
    hz, _, amplitude, density = hilbert_spectrum(
        study.modes.imfs, fs, frequency_bins=FREQUENCY_BINS, time_bins=TIME_BINS, highest_hz=top_hz
    )

    def picture(title: str, values: Floats) -> Panel:
        image = np.minimum(values / (np.quantile(values, 0.998) + TINY), 1) ** 0.7
        return Panel(f"{title}, Hz", [level(study.time_s, np.nan, "faint")], 3, "s", y_range=(0, top_hz), image=image)

    hilbert = picture("Hilbert spectrum", gaussian_filter(amplitude, 0.8))
    windowed = picture("Spectrogram", spectrogram(signal, fs, hz, window_s))
    scaled = picture("Scalogram", scalogram(signal, fs, hz, omega))
    density = gaussian_filter1d(density, 1)
    marginal = Panel("Marginal spectrum, amplitude per Hz", [Curve(hz, density, "upper", weight=1.5)], 3, "Hz", False)
    all_hz = fft.rfftfreq(len(signal), 1 / fs)
    lines = Curve(
        all_hz[all_hz <= top_hz], np.abs(fft.rfft(signal))[all_hz <= top_hz] * 2 / len(signal), "mean", "", 1.4
    )
    fourier = Panel("Fourier spectrum, amplitude", [lines], 3, "Hz", False)
    whole, reference_hz = study.signal_panel(1.2), top_hz / 2
    figures = {
        "analytic": _analytic(study, top_hz),
        "hilbert": Figure(
            "The Hilbert spectrum",
            "Each IMF draws its frequency over time, and the stronger the colour, the larger its amplitude. There is "
            "no window, so nothing is smeared.",
            [[whole, hilbert]],
            formula="H(f, t) = Σ_k a_k(t) δ(f − f_k(t))",
            numbers=f"Drawn in bins of {short(top_hz / FREQUENCY_BINS)} Hz",
        ),
        "fourier": Figure(
            "The marginal spectrum and Fourier's",
            "Neither says when. The marginal spectrum is the Hilbert spectrum's mean over time, for each Hz. Fourier's "
            "gives the endless sines that would add up to the signal.",
            [[marginal, fourier]],
            formula=r"h(f) = \frac{1}{T} ∫ H(f, t) dt,   X(f) = ∫ x(t) e^{−2π i f t} dt",
            numbers=f"Where it is not empty, h is about {short(np.median(density[density >= 0.2 * density.max()]))}",
        ),
        "spectrogram": Figure(
            "The spectrogram",
            "Fourier's transform is taken in a sliding window w. A short window is sharp in time and a long one in "
            "frequency, and one length must serve for all.",
            [[whole, windowed]],
            formula="S(f, τ) = |∫ x(t) w(t − τ) e^{−2π i f t} dt|",
            numbers=f"A window of {window_s:g} s spreads a tone over {short(2 / window_s)} Hz",
        ),
        "scalogram": Figure(
            "The continuous wavelet transform",
            "One wavelet ψ, here Morlet's, is stretched to each scale s and slid along. It is sharp in time at high "
            "frequencies, and sharp in frequency at low ones. The colour is |W| / √s.",
            [[whole, scaled]],
            formula=r"W(τ, s) = \frac{1}{\sqrt{s}} ∫ x(t) ψ^*(\frac{t − τ}{s}) dt",
            numbers=f"It spreads a tone of {reference_hz:g} Hz over {short(2.355 * reference_hz / omega)} Hz",
        ),
        "all": Figure(
            "Four spectra of one signal",
            "Three of them use waves that were chosen beforehand. EMD takes its own from the signal.",
            [[hilbert, windowed], [fourier, scaled]],
        ),
    }
    return Demonstration(figures)


def spectrogram(signal: Floats, fs: float, hz: Floats, window_s: float) -> Floats:
    """Return the amplitude under a sliding Hann window, frequency by time."""
    window = np.hanning(round(window_s * fs) // 2 * 2 + 3)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(signal, len(window) // 2), len(window))
    waves = window[:, np.newaxis] * np.exp(-2j * np.pi * np.outer(np.arange(len(window)), hz) / fs)
    return np.abs(frames[_columns(len(signal))] @ waves).T * 2 / window.sum()


def scalogram(signal: Floats, fs: float, hz: Floats, omega: float) -> Floats:
    """Return the size of the transform by Morlet's wavelet, frequency by time, scaled to a tone's amplitude."""
    length = fft.next_fast_len(2 * len(signal))  # the transform is circular
    spectrum, all_hz, columns = fft.fft(signal, length), fft.fftfreq(length, 1 / fs), _columns(len(signal))
    wavelets = (2 * np.exp(-0.5 * (omega * (all_hz / middle_hz - 1)) ** 2) for middle_hz in hz)
    return np.abs([fft.ifft(spectrum * wavelet)[columns] for wavelet in wavelets])


def _columns(length: int) -> list[int]:
    return np.linspace(0, length - 1, min(TIME_BINS, length)).astype(int).tolist()


def _analytic(study: Study, top_hz: float) -> Figure:
    row = int(study.modes.imfs.var(axis=1).argmax())
    imf = study.modes.imfs[row]
    amplitude, hz = amplitude_and_frequency(imf, study.specimen.fs, SMOOTHING_S)
    curves = [study.line(imf, "result"), study.line(amplitude, "mean", "Amplitude a", 1.8)]
    panels = [
        Panel(study.specimen.with_unit(f"IMF {row + 1}, the strongest"), curves),
        Panel("Instantaneous frequency f, Hz", [study.line(hz, "upper", weight=1.6)], y_range=(0, top_hz)),
    ]
    caption = (
        "The Hilbert transform H shifts a wave by a quarter turn. The two together make a point that circles: its "
        "radius is the amplitude, and its speed the frequency."
    )
    formula = r"c + i H[c] = a e^{i φ},   f = \frac{1}{2π} \frac{dφ}{dt}"
    middle = len(imf) // 2
    numbers = f"Halfway along, a = {short(amplitude[middle])} and f = {short(hz[middle])} Hz"
    return Figure("A frequency at every moment", caption, [with_axis(panels)], formula=formula, numbers=numbers)
