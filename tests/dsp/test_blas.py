from contextlib import ExitStack

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from ecgviewer.beats.finder import BeatFinder, find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.dsp.blas import one_blas_thread
from tests.builders import synthetic

USUAL, LIMITED = {3}, {1}


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def several_threads():
    """The suite runs BLAS on one thread, where a limit that is never lifted would not show."""
    if not blas_threads():
        pytest.skip("this BLAS cannot be limited")
    with threadpool_limits(3, "blas"):
        yield


@pytest.fixture(scope="module")
def two_chunks():
    return synthetic(duration_s=250, fs=125).record


def test_the_limit_holds_during_a_pass_and_is_lifted_at_its_end(two_chunks):
    during = []
    find_beats(two_chunks, Methods(), lambda: during.append(blas_threads()))
    assert during == [LIMITED]
    assert blas_threads() == USUAL


def test_the_limit_is_lifted_when_a_pass_is_cancelled(two_chunks):
    def cancel():
        raise InterruptedError

    # The error is kept, and with it the pass's frames, so no collection of garbage can be what lifts the limit.
    with pytest.raises(InterruptedError) as cancelled:
        find_beats(two_chunks, Methods(), cancel)
    assert blas_threads() == USUAL
    del cancelled


@pytest.mark.parametrize("first_to_end", [0, 1])
def test_the_limit_lasts_until_the_last_of_overlapping_passes_ends(two_chunks, first_to_end):
    with ExitStack() as earlier, ExitStack() as later:
        passes = [earlier, later]
        for held in passes:
            held.enter_context(BeatFinder(two_chunks, Methods())).advance()
        passes[first_to_end].close()
        assert blas_threads() == LIMITED
        passes[1 - first_to_end].close()
        assert blas_threads() == USUAL


def test_each_block_restores_the_number_that_it_found():
    for threads in (2, 4):
        with threadpool_limits(threads, "blas"):
            with one_blas_thread():
                assert blas_threads() == LIMITED
            assert blas_threads() == {threads}
