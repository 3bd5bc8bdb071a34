import numpy as np
import pytest

from ecgviewer import analyse, clean
from ecgviewer.beats.table import NO_BEATS
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.records.built_in import demo_record
from ecgviewer.review import cleaned
from ecgviewer.review.cleaned_traces import CleanedTraces
from tests.builders import record_of, rms, synthetic


@pytest.mark.parametrize(
    "recipe", [{}, {"fs": 128}, {"fs": 1000}, {"heart_rate_bpm": 150}, {"heart_rate_bpm": 45}], ids=str
)
def test_wander_is_removed(recipe):
    ecg = synthetic(duration_s=40, wander_mv=0.4, **recipe)
    assert (clean(ecg.record, denoise="none") - ecg.clean_mv)[0].std() < 0.04


def test_the_fundamental_of_a_slow_rhythm_is_kept():
    ecg = synthetic(heart_rate_bpm=30, variability=0)
    tone = np.exp(-2j * np.pi * 0.5 * np.arange(ecg.record.samples) / 360)
    assert abs(clean(ecg.record, denoise="none")[0] @ tone) > 0.85 * abs(ecg.clean_mv[0] @ tone)


@pytest.mark.parametrize("engine", ["compiled", "pyemd"])
def test_white_noise_is_reduced_by_7_db(engine):
    ecg = synthetic(duration_s=10, noise_mv=0.08)
    denoised = CleanedTraces(ecg.record, Cleaning("none", "none", "inf-emd", engine)).denoised(
        0, 0, 3600, analyse(ecg.record).beats
    )
    assert rms(denoised - ecg.clean_mv[0]) < 0.08 * 10 ** (-7 / 20)


def test_a_clean_signal_with_ectopy_and_a_pause_comes_back_as_it_was():
    ecg = synthetic(ventricular_share=0.2, pauses_s=((20, 24),))
    assert np.abs(clean(ecg.record, baseline="none") - ecg.clean_mv).max() < 0.1


def test_a_beat_that_was_not_detected_is_not_erased():
    ecg = synthetic(duration_s=20, noise_mv=0.02)
    denoised = CleanedTraces(ecg.record, Cleaning(baseline="none")).denoised(0, 0, 7200, NO_BEATS)
    assert denoised[np.rint(ecg.landmarks_s["r_peak"] * 360).astype(int)].min() > 1.0


def test_gaps_stay_gaps_and_a_flat_line_stays_flat():
    signals = synthetic(duration_s=40, wander_mv=0.3).record.read()
    signals[0, 3000:4500], signals[0, 7000], signals[0, 9000:12000], signals[1] = np.nan, np.nan, 2.0, np.nan
    cleaned = clean(record_of(signals))
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(signals))
    assert np.abs(cleaned[0, 9000:12000]).max() < 1e-9
    assert np.nanmax(np.abs(cleaned)) < 1.6


@pytest.mark.parametrize("length", [1, 2, 7, 100, 700, 3700, 5401])
def test_any_length_is_cleaned(length):
    record = record_of(demo_record().read(0, length))
    assert np.isfinite(clean(record, mains="notch")).sum() == length
    np.testing.assert_allclose(clean(record, baseline="none", denoise="none"), record.read(), atol=1e-12)


def test_a_trace_is_the_same_however_it_is_asked_for():
    record = record_of(demo_record().read(0, 18_000))
    whole, beats = clean(record)[0], analyse(record).beats
    for start, stop in [(3500, 3700), (7199, 7201), (10_000, 18_000)]:
        np.testing.assert_allclose(
            CleanedTraces(record, Cleaning()).denoised(0, start, stop, beats), whole[start:stop], atol=1e-12
        )


def test_the_baseline_does_not_jump_at_seams():
    baseline = CleanedTraces(demo_record(), Cleaning()).baseline(0, 0, 36_000)
    assert np.abs(np.diff(baseline, 2)).max() < 0.001


@pytest.mark.parametrize("source", ["raw", "debaselined", "denoised"])
def test_the_shown_imfs_add_up_to_their_trace(source):
    record = record_of(demo_record().read(0, 10_800))
    traces, beats = CleanedTraces(record, Cleaning()), analyse(record).beats
    expected = {
        "raw": record.read(3000, 8000)[0],
        "debaselined": traces.debaselined(0, 3000, 8000),
        "denoised": traces.denoised(0, 3000, 8000, beats),
    }
    np.testing.assert_allclose(traces.imfs(0, 3000, 8000, source, beats).sum(axis=0), expected[source], atol=1e-9)


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match="choose from emd-beats, emd, "):
        clean(demo_record(), baseline="magic")


@pytest.mark.parametrize(("baseline", "jobs"), [("emd-beats", 2), ("highpass", 1)])
def test_a_record_cleaned_in_parts_is_what_the_window_shows(monkeypatch, baseline, jobs):
    monkeypatch.setattr(cleaned, "PART_TILES", 6)
    record = record_of(synthetic(duration_s=255, fs=128, wander_mv=0.2, noise_mv=0.03).record.read()[0], 128)
    beats, cleaning = analyse(record).beats, Cleaning(baseline)
    (parts,) = np.concatenate(list(cleaned.cleaned_blocks(record, cleaning, lambda: beats, jobs)), axis=1)
    np.testing.assert_allclose(parts, CleanedTraces(record, cleaning).denoised(0, 0, record.samples, beats), atol=1e-5)
