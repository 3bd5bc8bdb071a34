import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PyEMD import EMD

from ecgviewer import decompose
from ecgviewer.dsp.sifting import sift
from ecgviewer.records.built_in import demo_record
from tests.builders import rms

TIME_S = np.arange(4000) / 400
FAST, SLOW = np.sin(2 * np.pi * 20 * TIME_S), 2 * np.sin(2 * np.pi * 1.5 * TIME_S)


@pytest.mark.parametrize("engine", ["compiled", "pyemd"])
@pytest.mark.parametrize("rule", [{}, {"siftings": 50, "tolerance": 0.001}])
def test_two_tones_come_apart(engine, rule):
    imfs = decompose(FAST + SLOW, engine=engine, **rule).imfs
    assert rms((imfs[0] - FAST)[400:-400]) < 0.02
    assert rms((imfs[1] - SLOW)[800:-800]) < 0.1


@pytest.mark.parametrize("siftings", [1, 4, 10])
@pytest.mark.parametrize("source", ["ecg", "noise"])
def test_equal_siftings_match_pyemd_away_from_the_ends(source, siftings):
    signal = demo_record().read(0, 7200)[0] if source == "ecg" else np.random.default_rng(1).normal(size=7200)
    theirs = EMD(FIXE=siftings).emd(signal, max_imf=4)[:4, 2400:-2400]
    ours = decompose(signal, siftings=siftings, max_imfs=4).imfs[:, 2400:-2400]
    np.testing.assert_allclose(ours, theirs, atol=1e-4 * signal.std())


@given(arrays(np.float64, st.integers(0, 300), elements=st.floats(-1e6, 1e6)), st.sampled_from([0, 0.2]))
def test_imfs_and_residue_add_up_to_the_input(signal, tolerance):
    before = signal.copy()
    imfs, residue = decompose(signal, tolerance=tolerance)
    np.testing.assert_allclose(imfs.sum(axis=0) + residue, before, atol=1e-6)
    np.testing.assert_array_equal(signal, before)


@given(st.integers(0, 1000))
def test_imfs_get_slower_and_leave_no_oscillation(seed):
    imfs, residue = decompose(np.random.default_rng(seed).normal(size=500))
    crossings = [np.count_nonzero(np.diff(imf > 0)) for imf in imfs[:4]]
    assert crossings == sorted(crossings, reverse=True)
    assert np.count_nonzero(np.diff(np.diff(residue) > 0)) < 8


@pytest.mark.parametrize("engine", ["compiled", "pyemd"])
@pytest.mark.parametrize("signal", [[], [1], [1, 3], [0, 1, 0, 1], [7] * 99, range(99), np.exp(-TIME_S)])
def test_input_without_oscillation_is_all_residue(signal, engine):
    imfs, residue = decompose(list(signal), engine=engine)
    assert len(imfs) == 0
    np.testing.assert_array_equal(residue, list(signal))


def test_integers_decompose_as_their_values():
    counts = np.rint(10000 * (FAST + SLOW)).astype(np.int16)
    np.testing.assert_array_equal(decompose(counts).imfs, decompose(counts.astype(float)).imfs)


def test_a_loose_tolerance_stops_after_one_sifting():
    loose, once = decompose(FAST + SLOW, tolerance=10, max_imfs=1), decompose(FAST + SLOW, siftings=1, max_imfs=1)
    np.testing.assert_array_equal(loose.imfs, once.imfs)


@pytest.mark.parametrize(
    ("signal", "options"), [([1, np.nan], {}), ([[1, 2]], {}), ([1], {"engine": "x"}), ([1], {"siftings": 0})]
)
def test_bad_arguments_are_refused(signal, options):
    with pytest.raises(ValueError, match=r"EMD|siftings"):
        decompose(signal, **options)


def test_the_kernel_releases_the_gil():
    assert sift.targetoptions["nogil"]
