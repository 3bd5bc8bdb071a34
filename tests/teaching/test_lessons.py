from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgviewer import decompose
from ecgviewer.beats.table import NO_BEATS
from ecgviewer.dsp.ensembles import Ensemble, ceemdan, eemd
from ecgviewer.dsp.sifting import HOLD, MIRROR, PIN
from ecgviewer.dsp.sifting_steps import SiftingRule, decompose_by, envelopes, replay
from ecgviewer.teaching.lesson_figures import hilbert_spectrum, rebuilt_figure
from ecgviewer.teaching.sifting_lesson import step_figure, steps_of
from ecgviewer.teaching.specimens import Disturbance, example, excerpt
from ecgviewer.teaching.study import study_of
from tests.builders import record_of, rms


def specimen(name):
    return example(name, Disturbance())


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(1, 20), st.sampled_from([0, 0.03, 0.2]), st.sampled_from([MIRROR, HOLD, PIN]))
def test_the_steps_end_in_the_engines_imfs(seed, siftings, tolerance, ends):
    signal, rule = np.random.default_rng(seed).standard_normal(300).cumsum(), SiftingRule(siftings, tolerance, ends)
    imfs = [each.candidates[-1] for each in replay(signal, rule)]
    np.testing.assert_allclose(imfs, decompose_by(signal, rule).imfs, atol=1e-9)
    if ends == MIRROR:
        np.testing.assert_allclose(imfs, decompose(signal, siftings=siftings, tolerance=tolerance).imfs, atol=1e-9)


def test_envelopes_pass_through_the_extrema_and_end_as_chosen():
    signal = np.sin(np.arange(100) / 3 + 0.4) * np.linspace(1, 2, 100)
    held, pinned = envelopes(signal, HOLD), envelopes(signal, PIN)
    np.testing.assert_allclose(held.upper[held.maxima], signal[held.maxima])
    np.testing.assert_allclose(held.lower[[0, -1]], signal[held.minima[[0, -1]]])
    np.testing.assert_allclose(pinned.mean[[0, -1]], signal[[0, -1]])


def test_every_step_says_what_happens_and_stops_when_the_engine_does():
    study = study_of(specimen("chirp"), SiftingRule(50, 0.003))
    steps = steps_of(study)
    for step, following in pairwise(steps):
        caption = step_figure(study, step).caption
        assert ("sifting stops" in caption) == (following.phase == "imf")
        assert caption.endswith(".")


def test_leaving_out_the_faster_tone_leaves_the_slower():
    study = study_of(specimen("tones"), SiftingRule())
    assert rebuilt_figure(study, []).title == "Rebuilt: SNR 6.0 dB"
    assert float(rebuilt_figure(study, [0]).title.split()[-2]) > 30


@pytest.mark.parametrize(("method", "error"), [(eemd, 0.05), (ceemdan, 1e-12)])
def test_an_ensemble_unmixes_the_bursts_and_repeats(method, error):
    _, signal, _, _, tone, *_ = specimen("bursts")
    imfs, residue = method(signal, SiftingRule(), Ensemble(), lambda: None)

    def nearest(modes):
        return min(rms(modes[:count].sum(axis=0) - (signal - tone)) for count in range(1, len(modes)))

    assert nearest(imfs) < 0.05 < 0.3 < nearest(decompose(signal).imfs)
    assert rms(imfs.sum(axis=0) + residue - signal) < error
    np.testing.assert_array_equal(method(signal, SiftingRule(), Ensemble(), lambda: None).imfs, imfs)
    assert not np.array_equal(method(signal, SiftingRule(), Ensemble(seed=1), lambda: None).imfs[0], imfs[0])


def test_the_hilbert_spectrum_follows_a_chirp():
    chirp = specimen("chirp")
    hz, spectrum = hilbert_spectrum(decompose(chirp.signal).imfs, chirp.fs)
    assert hz[spectrum[:, [300, 600, 900]].argmax(axis=0)] == pytest.approx([7, 12, 17], rel=0.05)


def test_a_long_or_broken_stretch_is_cut_or_bridged():
    signal = np.arange(36_000.0)
    signal[100:200], signal[20_000:] = np.nan, np.nan
    np.testing.assert_allclose(excerpt(record_of(signal), 0, 0, 90, NO_BEATS).signal, np.arange(7200))
    assert excerpt(record_of(signal), 0, 60, 70, NO_BEATS) is None
