import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgviewer.dsp import convolution, tiled_convolution
from ecgviewer.dsp.convolution import chosen_engine, convolve, convolve_by_numpy


@pytest.fixture(params=[convolve_by_numpy, tiled_convolution.convolve_in_tiles], ids=["numpy", "tiles"])
def engine(request, monkeypatch):
    monkeypatch.setattr(convolution, "chosen_engine", lambda: request.param)


def test_the_compiled_engine_is_chosen_while_it_works():
    assert chosen_engine() is tiled_convolution.convolve_in_tiles


@pytest.mark.parametrize("broken", [None, lambda *arrays: arrays[-1].fill(0)], ids=["raises", "is wrong"])
def test_numpy_takes_over_from_a_broken_engine(broken, monkeypatch):
    monkeypatch.setattr(tiled_convolution, "convolve_in_tiles", broken)
    with pytest.warns(RuntimeWarning, match="slowly"):
        assert chosen_engine.__wrapped__() is convolve_by_numpy


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.integers(1, 30), st.integers(1, 9), st.integers(1, 99), st.sampled_from([1, 3, 5]), st.booleans(), st.booleans()
)
def test_a_layer_of_any_size_is_the_plain_sum(engine, frames, channels, width, taps, rectify, skips):
    random = np.random.default_rng(0)
    values, skip = random.normal(size=(2, 3, frames, channels)), random.normal(size=(2, 3, frames, width))
    matrix, bias = random.normal(size=(taps, channels, width)), random.normal(size=width)
    padded = np.pad(values, [(0, 0), (0, 0), (taps // 2, taps // 2), (0, 0)])
    expected = bias + sum(padded[:, :, tap : tap + frames] @ matrix[tap] for tap in range(taps))
    expected = (np.maximum(expected, 0) if rectify else expected) + skips * skip
    found = convolve(values, matrix.reshape(-1, width), bias, rectify, skip if skips else None)
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize(("depth", "biases", "skip_frames"), [(8, 8, 20), (13, 8, 20), (12, 7, 20), (12, 8, 19)])
def test_a_layer_that_does_not_fit_is_refused(depth, biases, skip_frames):
    with pytest.raises(ValueError, match="does not fit"):
        convolve(np.ones((20, 4)), np.ones((depth, 8)), np.ones(biases), False, np.ones((skip_frames, 8)))
