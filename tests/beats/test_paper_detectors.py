import subprocess
import sys

import numpy as np
import pytest
import pywt

from ecgviewer.beats.detecting.lead_fusion import DETECTORS, detect_beats
from ecgviewer.beats.papers.working_rate import approximation
from ecgviewer.beats.strip import filter_leads
from ecgviewer.records.built_in import Synthesis, synthesise

pytestmark = pytest.mark.filterwarnings("error")

RECIPES = [
    *({"heart_rate_bpm": bpm} for bpm in (25, 40, 120, 200, 250)),
    *({"fs": fs} for fs in (50, 62.5, 128, 513.625, 2000)),
    {"duration_s": 2.6},
    {"noise_mv": 0},
    {"noise_mv": 0.05, "wander_mv": 0.5, "mains_mv": 0.2},
    {"ventricular_share": 0.3, "atrial_share": 0.1},
    {"pauses_s": ((10, 20),)},
]


@pytest.fixture(params=["wavelet", "emd", "hilbert"])
def detector(request):
    return DETECTORS[request.param]


def synthetic(**recipe):
    return synthesise(Synthesis(**{"duration_s": 30, **recipe}))


def assert_beats_of(ecg, samples):
    assert samples.dtype == np.int64
    np.testing.assert_allclose(samples / ecg.record.fs, ecg.landmarks_s["r_peak"], atol=0.04)


@pytest.mark.parametrize("recipe", RECIPES, ids=str)
def test_every_beat_is_found_once_in_one_lead(detector, recipe):
    ecg = synthetic(**recipe)
    assert_beats_of(ecg, detector(ecg.record.read()[0], ecg.record.fs))


@pytest.mark.parametrize("recipe", RECIPES, ids=str)
def test_every_beat_is_found_once_in_all_leads(detector, recipe):
    ecg = synthetic(**recipe)
    assert_beats_of(ecg, detect_beats(filter_leads(ecg.record.read(), ecg.record.fs), detector))


@pytest.mark.parametrize(("gain", "offset_mv"), [(-1, 0), (1e-3, 0), (1e3, 0), (1, 300)])
def test_polarity_size_and_offset_do_not_matter(detector, gain, offset_mv):
    ecg = synthetic()
    assert_beats_of(ecg, detector(gain * ecg.record.read()[0] + offset_mv, 360))


def test_the_threshold_follows_a_fading_signal(detector):
    ecg = synthetic(duration_s=60)
    signal = ecg.record.read()[0]
    assert_beats_of(ecg, detector(signal * np.geomspace(1, 0.1, len(signal)), 360))


def test_a_small_beat_is_found_by_searching_its_interval_again(detector):
    ecg = synthetic()
    signal, r = ecg.record.read()[0].copy(), round(ecg.landmarks_s["r_peak"][10] * 360)
    signal[r - 100 : r + 150] *= 0.24
    assert_beats_of(ecg, detector(signal, 360))


@pytest.mark.parametrize("length", [0, 1, 2, 5000])
def test_a_flat_signal_has_no_beats(detector, length):
    found = detector(np.full(length, 0.7), 360)
    assert (len(found), found.dtype) == (0, np.int64)


@pytest.mark.parametrize("fs", [50, 360, 1999.5])
def test_any_signal_gives_rising_sample_numbers_inside_it(detector, fs):
    random = np.random.default_rng(0)
    for length in (2, 5, 6, 36, 37, 200, 1801, 4000):
        ramp = np.arange(length, dtype=float)
        for signal in (random.standard_normal(length), ramp, 1.0 * (ramp == length // 2), 1.0 * (ramp > 0), ramp % 2):
            assert (np.diff([-1, *detector(signal, fs), length]) > 0).all()


@pytest.mark.parametrize("level", [1, 3, 5])
def test_an_approximation_is_that_of_the_stationary_transform(level):
    signal = np.random.default_rng(0).standard_normal(1024)
    expected = pywt.mra(signal, "db4", level, transform="swt")[0]
    np.testing.assert_allclose(approximation(signal, level)[256:-256], expected[256:-256], atol=1e-9)


def test_listing_the_detectors_loads_no_heavy_library():
    code = "import sys, ecgviewer.beats.methods; sys.exit(bool({'scipy', 'pywt', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
