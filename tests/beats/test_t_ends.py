"""The T end: steadied over like beats, and doubted where it cannot be trusted."""

from dataclasses import replace

import numpy as np
import pytest

from ecgviewer import analyse
from ecgviewer.beats.networks import NETWORK_FS
from ecgviewer.beats.waves.t_ends import LATE_S, is_t_end_doubtful, steadied_ends, tangent_end
from tests.findings.hearts import FS, HEALTHY_MV, found, heart


def test_a_stray_end_is_drawn_back_but_not_that_of_an_unlike_beat():
    beats, signal_mv = 100.0 * np.arange(1, 12), np.zeros((1, 1300))
    signal_mv[0, beats.astype(int)] = 1
    signal_mv[0, 800] = -1
    delays = np.full(len(beats), 40.0)
    delays[[3, 7]] = 60
    ends = steadied_ends(signal_mv, beats, beats + delays, np.ones(len(beats), bool))
    assert ends - beats + LATE_S * NETWORK_FS == pytest.approx([40, 40, 40, 45, 40, 40, 40, 60, 40, 40, 40])


def test_the_tangent_of_a_straight_return_ends_with_it():
    wave_mv = np.interp(np.arange(400), [100, 200, 260], [0, 0.4, 0])
    assert tangent_end(np.array([wave_mv, -wave_mv]), 40, 270, FS) == pytest.approx(260, abs=1)


def test_an_end_that_has_run_past_the_wave_is_doubted():
    median, readable = analyse(heart(bpm=50)).resting_result.median, np.ones(8, bool)
    late = replace(median, landmarks=median.landmarks | {"t_off": median.landmarks["t_off"] + FS // 10})
    assert (is_t_end_doubtful(median, readable, FS), is_t_end_doubtful(late, readable, FS)) == (False, True)
    assert not is_t_end_doubtful(replace(late, by_reader=("t_off",)), readable, FS)


def test_a_very_long_qt_is_certain_only_with_plain_t_waves():
    plain = found(heart(qtc_s=0.56, bpm=60))["long_qt"]
    faint = found(heart(qtc_s=0.56, bpm=60, t=dict.fromkeys(HEALTHY_MV, 0.09)))["long_qt"]
    assert (plain.severity, plain.certain, faint.certain) == ("urgent", True, False)
