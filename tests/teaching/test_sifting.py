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
from ecgviewer.teaching.specimens import excerpt
from tests.builders import record_of, rms
from tests.teaching.studies import figures_of, study_of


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
    figures = figures_of(source="chirp", threshold=0.003)
    for name, following in pairwise(figures):
        assert ("sifting stops" in figures[name].caption) == following.startswith("imf")
        assert figures[name].caption.endswith(".") and figures[name].formula and figures[name].numbers


def test_leaving_out_the_faster_tone_leaves_the_slower():
    assert figures_of(topic="rebuilding")["sum"].title == "Rebuilt: SNR 6.0 dB"
    assert float(figures_of(topic="rebuilding", left_out=(1,))["sum"].title.split()[-2]) > 30


@pytest.mark.parametrize(("method", "error"), [(eemd, 0.05), (ceemdan, 1e-12)])
def test_an_ensemble_unmixes_the_bursts_and_repeats(method, error):
    _, signal, _, _, tone, *_ = study_of(source="bursts").specimen
    imfs, residue = method(signal, SiftingRule(), Ensemble(), lambda: None)

    def nearest(modes):
        return min(rms(modes[:count].sum(axis=0) - (signal - tone)) for count in range(1, len(modes)))

    assert nearest(imfs) < 0.05 < 0.3 < nearest(decompose(signal).imfs)
    assert rms(imfs.sum(axis=0) + residue - signal) < error
    np.testing.assert_array_equal(method(signal, SiftingRule(), Ensemble(), lambda: None).imfs, imfs)
    assert not np.array_equal(method(signal, SiftingRule(), Ensemble(seed=1), lambda: None).imfs[0], imfs[0])


def test_a_long_or_broken_stretch_is_cut_or_bridged():
    signal = np.arange(36_000.0)
    signal[100:200], signal[20_000:] = np.nan, np.nan
    np.testing.assert_allclose(excerpt(record_of(signal), 0, 0, 90, NO_BEATS).signal, np.arange(7200))
    assert excerpt(record_of(signal), 0, 60, 70, NO_BEATS) is None
