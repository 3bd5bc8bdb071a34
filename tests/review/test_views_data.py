import numpy as np
import pytest

from ecgviewer import analyse
from ecgviewer.beats.waves.medians import median_beat
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.record import ArrayRecord, Lead
from ecgviewer.review.highpass import read_highpassed
from ecgviewer.review.shapes import compare, read_shapes
from tests.builders import record_of, rms, synthetic


def test_the_median_beat_is_the_usual_one_without_noise_or_wander():
    ecg = synthetic(duration_s=10, ventricular_share=0.2, noise_mv=0.03, wander_mv=0.3, seed=1)
    median = median_beat(ecg.record, analyse(ecg.record).beats)
    assert len(median.beats) == ecg.labels.count("N") < len(ecg.labels)
    whole = median.signals_mv[:, median.landmarks["p_on"] : median.landmarks["t_off"]]
    np.testing.assert_allclose([whole[0].max(), whole[1].min()], [1.2, -0.8], atol=0.1)
    assert abs(median.signals_mv[0, median.landmarks["qrs_off"] + 5 :][:10].mean()) < 0.025


def test_the_display_filter_removes_wander_and_is_the_same_in_any_window():
    time_s = np.arange(7200) / 360
    fast = 0.2 * np.sin(2 * np.pi * 2 * time_s)
    record = record_of(5 + fast + np.sin(2 * np.pi * 0.05 * time_s))
    whole = read_highpassed(record, 0, 7200)
    assert rms((whole - fast)[0, 720:-720]) < 0.02
    np.testing.assert_allclose(read_highpassed(record, 3000, 3100), whole[:, 3000:3100], atol=1e-9)
    assert np.isnan(read_highpassed(record, -900, -800)).all()


def test_a_templates_spread_is_its_noise():
    record = synthetic(noise_mv=0.1, heart_rate_bpm=60, variability=0).record
    likeness = compare(read_shapes(record, 0, 180 + 360 * np.arange(59)))
    assert (likeness.spread_mv, likeness.mean_mv.max()) == (pytest.approx(0.1, abs=0.01), pytest.approx(1.2, abs=0.1))


@pytest.mark.parametrize("stored", [("I", "II"), ("I", "III"), ("II", "aVL"), ("aVR", "aVF")])
def test_any_two_limb_leads_give_the_rest(stored):
    six = {"I": 0.4, "II": 1.0, "III": 0.6, "aVR": -0.7, "aVL": -0.1, "aVF": 0.8}
    derived = derive_limb_leads([Lead(name) for name in stored], np.array([[six[name]] for name in stored]))
    assert {name: round(values[0], 9) for name, values in derived.items()} == {
        n: six[n] for n in six if n not in stored
    }


def test_a_lead_that_starts_within_a_qrs_is_shown_without_a_false_st_shift():
    signal_mv = np.full(5000, np.nan)
    signal_mv[2500:3750] = 0
    signal_mv[2500:2510] = np.linspace(-2, 0, 10)
    shown_mv = read_highpassed(ArrayRecord("page", 500, signal_mv[None], [Lead("V2")]), 0, 5000)[0]
    assert np.abs(shown_mv[2510:3750]).max() < 0.05
    assert np.array_equal(np.isnan(shown_mv), np.isnan(signal_mv))
