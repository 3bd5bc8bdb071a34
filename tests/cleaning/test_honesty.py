"""Cleaning must not invent or erase."""

import numpy as np
import pytest

from ecgviewer import analyse, clean, open_record
from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import unclassed_beats
from ecgviewer.cleaning.baselines import running_medians
from ecgviewer.cleaning.like_beats import settled_marks
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.databases.catalogue import find_database
from ecgviewer.databases.noise import recorded_noise
from ecgviewer.dsp.filters import sample_at
from ecgviewer.review.cleaned_traces import CleanedTraces
from tests.builders import record_of, rms, synthetic

BEAT = 20


@pytest.fixture(params=["none", "white", "white and wander", "real"])
def through(request):
    """Every default, after some noise. The level is that of the PR segment of the beat in question."""

    def run(signal_mv, fs, level_s):
        time_s = np.arange(len(signal_mv)) / fs
        noise_mv = np.random.default_rng(1).normal(0, 0.025 if "white" in request.param else 0.002, len(signal_mv))
        noise_mv += 0.3 * np.sin(2 * np.pi * 0.2 * time_s) * ("wander" in request.param)
        if request.param == "real":
            folder = find_database(request.getfixturevalue("data"), "nstdb")
            for kind in ("em", "ma"):
                real = sample_at(recorded_noise(folder, kind, "test")[:1], time_s * 360)[0]
                real -= running_medians(real, fs)
                noise_mv += 0.012 * real / rms(real)
        result = clean(record_of(signal_mv + noise_mv, fs))[0]
        return result - part(result, fs, level_s - 0.04, level_s).mean()

    return run


def part(values, fs, start_s, end_s):
    return values[round(start_s * fs) : round(end_s * fs)]


def regular_ecg(fs, **recipe):
    ecg = synthetic(duration_s=40, fs=fs, **recipe)
    return ecg.clean_mv[0].copy(), {name: times_s[BEAT] for name, times_s in ecg.landmarks_s.items()}


def share_kept(result, true):
    true = true - true.mean()
    return result @ true / (true @ true)


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_a_lone_pvc_keeps_its_shape(through, fs):
    ecg = synthetic(duration_s=40, fs=fs, ventricular_share=0.02, seed=1)
    (row,) = np.flatnonzero(np.array(ecg.labels) == "V")
    span_s = ecg.landmarks_s["qrs_on"][row], ecg.landmarks_s["t_off"][row]
    result = part(through(ecg.clean_mv[0], fs, span_s[0]), fs, *span_s)
    true = part(ecg.clean_mv[0], fs, *span_s)
    assert np.corrcoef(result, true)[0, 1] > 0.995
    assert np.ptp(result) == pytest.approx(np.ptp(true), rel=0.05)


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_a_blocked_p_wave_keeps_its_height(through, fs):
    signal_mv, at = regular_ecg(fs)
    part(signal_mv, fs, at["p_off"], at["t_off"] + 0.01)[:] = 0
    span_s = at["p_on"] - 0.04, at["p_off"] + 0.04
    result = through(signal_mv, fs, at["p_on"])
    assert share_kept(part(result, fs, *span_s), part(signal_mv, fs, *span_s)) > 0.8
    assert np.ptp(part(result, fs, at["qrs_on"], at["t_off"])) < 0.07


@pytest.mark.parametrize(("fs", "flutter_bpm"), [(128, 300), (360, 260), (1000, 330)])
def test_flutter_waves_keep_their_height(through, fs, flutter_bpm):
    signal_mv, at = regular_ecg(fs, p_waves=False, variability=0.15)
    waves_mv = np.interp(np.arange(len(signal_mv)) / fs * flutter_bpm / 60 % 1, [0, 0.7, 1], [0.08, -0.08, 0.08])
    assert share_kept(through(signal_mv + waves_mv, fs, at["qrs_on"]) - signal_mv, waves_mv) > 0.8


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_no_p_wave_appears_before_a_junctional_beat(through, fs):
    signal_mv, at = regular_ecg(fs)
    span_s = at["p_on"] - 0.04, at["p_off"] + 0.04
    usual_mv = part(signal_mv, fs, *span_s).copy()
    part(signal_mv, fs, *span_s)[:] = 0
    assert share_kept(part(through(signal_mv, fs, at["qrs_on"]), fs, *span_s), usual_mv) < 0.2


def test_a_pause_stays_empty(through):
    signal_mv, _ = regular_ecg(360, pauses_s=((20, 24),))
    pause_mv = part(through(signal_mv, 360, 22), 360, 20.5, 23.6)
    assert np.ptp(pause_mv - running_medians(pause_mv, 360)) < 0.075  # half a P wave


@pytest.mark.parametrize(("name", "start_s"), [("cu15", 406), ("cu25", 422)])
def test_ventricular_fibrillation_is_not_flattened(data, name, start_s):
    whole = open_record(find_database(data, "cudb") / name)
    record = record_of(whole.read((start_s - 20) * 250, (start_s + 35) * 250)[0], 250)
    before, after = (clean(record, denoise=method)[0, 5000:12500].reshape(30, -1) for method in ("none", "neighbours"))
    assert np.nanmin(np.nansum(after * before, axis=1) / np.nansum(before**2, axis=1)) > 0.8


@pytest.mark.parametrize("recipe", [{"fs": 128}, {"fs": 1000}, {"heart_rate_bpm": 45}, {"variability": 0.2}], ids=str)
def test_a_clean_signal_comes_back_almost_unchanged(recipe):
    ecg = synthetic(duration_s=40, noise_mv=0.001, atrial_share=0.1, **recipe)
    assert rms(clean(ecg.record, baseline="none") - ecg.clean_mv) < 0.005
    assert np.std(clean(ecg.record) - ecg.clean_mv, axis=1).max() < 0.02


def denoised_with(signal_mv, fs, beats):
    return CleanedTraces(record_of(signal_mv, fs), Cleaning()).denoised(0, 0, len(signal_mv), beats)


@pytest.mark.parametrize("late_s", [-0.07, 0.05])
def test_a_mark_beside_its_qrs_is_moved_onto_it(late_s):
    ecg = synthetic(duration_s=30, noise_mv=0.05, ventricular_share=0.1)
    true = np.rint(ecg.landmarks_s["r_peak"] * 360).astype(np.int64)
    row = ecg.labels.index("N", BEAT)
    marks = true + round(late_s * 360) * (np.arange(len(true)) == row)
    np.testing.assert_allclose(settled_marks(ecg.record.read()[0], 360, marks), true, atol=1)


def test_a_detected_beat_with_a_late_mark_survives_electrode_motion(data):
    start, stop = 320 * 360, 355 * 360
    noisy = record_of(open_record(find_database(data, "nstdb") / "119e06").read(start, stop))
    true_mv = open_record(find_database(data, "mitdb") / "119").read(start, stop)[0]
    marks = read_beats(find_database(data, "mitdb") / "119.hea").samples - start
    marks = marks[(marks > 0) & (marks < stop - start)]
    marks[np.abs(marks - 17.9 * 360).argmin()] += 18
    result = denoised_with(noisy.read()[0], 360, unclassed_beats(marks, {}))
    assert share_kept(part(result, 360, 17.8, 17.97), part(true_mv, 360, 17.8, 17.97)) > 0.8


def test_no_detected_beat_is_erased_in_the_worst_noise(data):
    signals_mv = open_record(find_database(data, "nstdb") / "119e00").read(380 * 360, 420 * 360)
    beats = analyse(record_of(signals_mv)).beats
    heights_mv = np.ptp(cut_windows(denoised_with(signals_mv[0], 360, beats), beats.sample, 30, 30), axis=1)
    assert len(heights_mv) > 25
    assert heights_mv.min() > 0.4 * np.median(heights_mv)


@pytest.mark.parametrize("start_s", [475, 686])
def test_a_small_blocked_p_wave_survives_real_wander_and_mains(data, start_s):
    ecg = synthetic(duration_s=40)
    signal_mv, at = 0.6 * ecg.clean_mv[0], {name: times_s[BEAT] for name, times_s in ecg.landmarks_s.items()}
    part(signal_mv, 360, at["p_off"], at["t_off"] + 0.01)[:] = 0
    wander = part(recorded_noise(find_database(data, "nstdb"), "bw", "train")[1], 360, start_s, start_s + 40)
    noisy_mv = signal_mv + 0.8 * wander / wander.std() + 0.1 * np.sin(2 * np.pi * 50 / 360 * np.arange(len(wander)))
    span_s = at["p_on"] - 0.04, at["p_off"] + 0.04
    before, after = (
        share_kept(part(clean(record_of(noisy_mv), denoise=method)[0], 360, *span_s), part(signal_mv, 360, *span_s))
        for method in ("none", "neighbours")
    )
    assert after > 0.9 * before
