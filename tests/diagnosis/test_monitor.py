import numpy as np
import pytest

from ecgviewer.findings import entropy_monitor as monitor
from ecgviewer.findings.diagnosis.model_files import model_in_use
from ecgviewer.report.diagnosis_wording import monitor_caveat
from tests.builders import record_of, synthetic


def test_a_gap_or_a_flat_segment_has_no_curve_and_the_rest_is_left_over():
    signal = synthetic(duration_s=157).record.read()[0].copy()
    signal[3700:4000], signal[7200:10800] = np.nan, 0.5
    record = record_of(signal)
    curves = np.vstack(list(monitor.entropy_curves(record, 0)))
    assert (curves.shape, np.flatnonzero(np.isnan(curves).any(axis=1)).tolist()) == ((15, 20), [1, 2])
    np.testing.assert_array_equal(np.vstack(list(monitor.entropy_curves(record, 0, done=5))), curves[5:])
    masked = monitor.without_unreadable(curves, monitor.segment_edges(record), np.array([[17_990, 18_010]]))
    assert np.flatnonzero(np.isnan(masked).any(axis=1)).tolist() == [1, 2, 4, 5]


def test_the_curve_ignores_gain_and_offset():
    signal = synthetic(duration_s=10).record.read()[0]
    assert monitor.entropy_curve(4 * signal + 2, 360) == pytest.approx(monitor.entropy_curve(signal, 360), abs=0.02)


def test_the_fit_is_of_the_fourth_order():
    curve = np.random.default_rng(0).random(20)
    expected = np.polyval(np.polyfit(np.arange(20), curve, 4), np.arange(20))
    assert monitor.fitted_curves(monitor.fit_polynomials(curve[np.newaxis]))[0] == pytest.approx(expected)


def test_a_references_limit_lets_one_new_gaussian_point_in_a_hundred_past():
    random = np.random.default_rng(0)
    mixing, flagged = random.normal(size=(5, 5)), []
    for _ in range(600):
        control = monitor.reference_control(random.normal(size=(15, 5)) @ mixing)
        flagged.append(control.t_squared(random.normal(size=(100, 5)) @ mixing) > control.limit)
    assert np.mean(flagged) == pytest.approx(0.01, abs=0.004)
    assert monitor.reference_control(np.vstack([random.normal(size=(11, 5)), np.full((9, 5), np.nan)])) is None


def test_the_shipped_monitor_says_that_it_separates_poorly():
    assert "separates poorly" in monitor_caveat(model_in_use("entropy"), own_stretch=False)
