import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ecgviewer.dsp.arrays import merge_spans, subtract_spans, touches_spans
from ecgviewer.dsp.crossings import mean_frequency_hz
from ecgviewer.dsp.filters import find_mains_hz, lowpass, remove_mains
from ecgviewer.dsp.hilbert import amplitude_and_frequency
from ecgviewer.review.whole_record import build_pyramid
from tests.builders import record_of, rms, synthetic


def test_a_tone_has_its_amplitude_and_frequency():
    tone = 3 * np.sin(2 * np.pi * 7 * np.arange(3600) / 360 + 0.1)
    amplitude, frequency_hz = amplitude_and_frequency(tone, 360, 0.1)
    np.testing.assert_allclose(amplitude, 3, atol=0.01)
    np.testing.assert_allclose(frequency_hz, 7, atol=0.01)
    assert mean_frequency_hz(tone, 360) == pytest.approx(7, abs=0.06)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_is_found_and_removed(mains_hz):
    ecg = synthetic(duration_s=20).record.read()[0]
    hum = 0.3 * np.sin(2 * np.pi * mains_hz * np.arange(len(ecg)) / 360)
    assert find_mains_hz(ecg, 360) is None
    assert find_mains_hz(ecg + hum, 360) == mains_hz
    assert rms(remove_mains(ecg + hum, 360) - ecg) < 0.03 * rms(hum)


def test_spans():
    spans = merge_spans(np.array([[20, 30], [0, 10], [2, 5], [10, 12]]))
    assert spans.tolist() == [[0, 12], [20, 30]]
    assert touches_spans(np.array([12, 11, 15, 30]), np.array([20, 13, 40, 50]), spans).tolist() == [0, 1, 1, 0]


@given(st.integers(0, 299_999), st.floats(64, 100_000), st.integers(0, 300_000))
def test_the_pyramid_loses_no_peak(position, samples_per_bin, before):
    signal = np.zeros(300_000)
    signal[position] = 5
    signal[position + 1 : position + 50] = np.nan
    first, size, low, high = build_pyramid(record_of(signal)).window(
        max(position - before, 0), position + 1, samples_per_bin
    )
    assert size <= samples_per_bin
    assert high[0, (position - first) // size] == 5
    assert np.nanmin(low) >= 0


def test_spans_are_subtracted():
    left = subtract_spans(np.array([[0, 10], [20, 30], [40, 50]]), np.array([[3, 5], [18, 30], [48, 60]]))
    assert left.tolist() == [[0, 3], [5, 10], [40, 48]]


@pytest.mark.parametrize("shape", [(2,), (40,), (3, 900), (2, 2, 4000)])
@pytest.mark.parametrize(("cutoff_hz", "order"), [(0.5, 1), (0.3, 4), (22, 5), (40, 2)])
def test_the_low_pass_is_scipy_s_with_mirrored_ends(shape, cutoff_hz, order):
    samples = 5 + np.random.default_rng(1).normal(size=shape)
    padding = min(round(3 * 500 / cutoff_hz), shape[-1] - 1)
    sections = signal.butter(order, cutoff_hz, fs=500, output="sos")
    expected = signal.sosfiltfilt(sections, samples, padtype="even", padlen=padding)
    np.testing.assert_allclose(lowpass(samples, 500, cutoff_hz, order), expected, atol=1e-7)
