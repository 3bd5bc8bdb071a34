import numpy as np
import pytest

from ecgviewer.beats.papers.slope_walk import delineate_by_slope
from ecgviewer.beats.papers.wavelet_delineation import delineate_by_wavelet
from ecgviewer.dsp.filters import lowpass
from ecgviewer.records.built_in import Synthesis, synthesise

pytestmark = pytest.mark.filterwarnings("error")

IN_TIME_ORDER = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_on", "t_peak", "t_off", "u_peak")
TOLERANCE_S = {
    "p_on": 0.02,
    "p_peak": 0.01,
    "p_off": 0.02,
    "qrs_on": 0.015,
    "qrs_off": 0.015,
    "t_peak": 0.015,
    "t_off": 0.02,
}


@pytest.fixture(params=[delineate_by_wavelet, delineate_by_slope])
def delineate(request):
    return request.param


def lead_and_beats(lead=0, **recipe):
    ecg = synthesise(Synthesis(**{"duration_s": 20, **recipe}))
    fs = ecg.record.fs
    return ecg, lowpass(ecg.record.read()[lead], fs, 40), np.rint(ecg.landmarks_s["r_peak"] * fs).astype(np.int64)


def assert_near_truth(marks, ecg, names=TOLERANCE_S, rows=slice(1, -1), slack_s=0.0):
    for name in names:
        errors_s = np.abs(marks[name] / ecg.record.fs - ecg.landmarks_s[name])[rows]
        assert np.quantile(errors_s, 0.8) <= TOLERANCE_S[name] + slack_s, name


def assert_well_formed(marks, beats, length):
    assert set(marks) == set(IN_TIME_ORDER)
    table = np.array([marks[name] for name in IN_TIME_ORDER])
    assert (table.shape[1], table.dtype) == (beats, np.int64)
    for beat in table.T:
        assert (np.diff([0, *beat[beat != -1], max(length - 1, 0)]) >= 0).all()


@pytest.mark.parametrize(
    "recipe",
    [
        {},
        {"noise_mv": 0},
        *({"fs": fs} for fs in (128, 513.625, 2000)),
        *({"heart_rate_bpm": bpm} for bpm in (30, 110)),
        {"pr_s": 0.28, "qrs_s": 0.14, "qtc_s": 0.48},
        {"qtc_s": 0.56, "heart_rate_bpm": 60},
        {"wander_mv": 0.4},
    ],
    ids=str,
)
def test_marks_are_where_they_were_put(delineate, recipe):
    ecg, signal_mv, samples = lead_and_beats(**recipe)
    marks = delineate(signal_mv, ecg.record.fs, samples)
    assert_well_formed(marks, len(samples), len(signal_mv))
    assert_near_truth(marks, ecg)
    assert (marks["u_peak"][1:-1] == -1).all()


@pytest.mark.parametrize("recipe", [{"noise_mv": 0.03}, {"fs": 75}, {"lead": 1}], ids=str)
def test_marks_stay_near_in_a_poorer_signal(delineate, recipe):
    ecg, signal_mv, samples = lead_and_beats(**recipe)
    assert_near_truth(delineate(signal_mv, ecg.record.fs, samples), ecg, slack_s=0.02)


def test_p_and_t_are_found_at_a_rate_too_low_for_the_edges_of_the_qrs(delineate):
    ecg, signal_mv, samples = lead_and_beats(fs=50)
    assert_near_truth(delineate(signal_mv, 50, samples), ecg, ("p_peak", "t_peak", "t_off"), slack_s=0.02)


@pytest.mark.parametrize(("gain", "offset_mv"), [(-1, 0), (0.1, 0), (1, 300)])
def test_polarity_size_and_offset_do_not_matter(delineate, gain, offset_mv):
    _, signal_mv, samples = lead_and_beats()
    np.testing.assert_equal(delineate(gain * signal_mv + offset_mv, 360, samples), delineate(signal_mv, 360, samples))


@pytest.mark.parametrize("shift", [-9, 12])
def test_a_beat_may_be_given_anywhere_in_its_qrs(delineate, shift):
    ecg, signal_mv, samples = lead_and_beats()
    assert_near_truth(delineate(signal_mv, 360, samples + shift), ecg)


def test_ventricular_beats_are_wide(delineate):
    ecg, signal_mv, samples = lead_and_beats(ventricular_share=0.3)
    rows = np.array(ecg.labels) == "V"
    assert_near_truth(delineate(signal_mv, 360, samples), ecg, ("qrs_on", "qrs_off", "t_off"), rows, slack_s=0.005)


def test_absent_p_waves_are_not_made_up(delineate):
    _, signal_mv, samples = lead_and_beats(p_waves=False)
    marks = delineate(signal_mv, 360, samples)
    assert all((marks[name] == -1).all() for name in ("p_on", "p_peak", "p_off"))


def test_u_waves_are_found(delineate):
    ecg, signal_mv, samples = lead_and_beats(heart_rate_bpm=55)
    peaks_s = ecg.landmarks_s["t_off"] + 0.1
    signal_mv += 0.08 * np.exp(-(((np.arange(len(signal_mv)) / 360 - peaks_s[:, None]) / 0.04) ** 2)).sum(axis=0)
    marks = delineate(signal_mv, 360, samples)
    assert_near_truth(marks, ecg)
    np.testing.assert_allclose(marks["u_peak"][:-1] / 360, peaks_s[:-1], atol=0.015)


def test_a_lone_beat_is_delineated(delineate):
    ecg, signal_mv, samples = lead_and_beats(duration_s=1.2)
    assert len(samples) == 1
    assert_near_truth(delineate(signal_mv, 360, samples), ecg, rows=slice(None))


@pytest.mark.parametrize(
    ("before_s", "after_s", "absent"),
    [(0.16, 0.29, ("p_on", "t_off")), (0.1, 0.2, ("p_peak", "t_peak")), (0.01, 0.01, ("qrs_on", "qrs_off"))],
)
def test_what_an_end_cuts_off_is_absent(delineate, before_s, after_s, absent):
    _, signal_mv, samples = lead_and_beats()
    start, stop = samples[0] - round(before_s * 360), samples[-1] + round(after_s * 360)
    marks = delineate(signal_mv[start:stop], 360, samples - start)
    assert (marks[absent[0]][0], marks[absent[1]][-1]) == (-1, -1)
    assert all((marks[name][1:-1] != -1).all() for name in TOLERANCE_S)


def test_a_flat_signal_has_no_marks(delineate):
    assert all((at == -1).all() for at in delineate(np.full(1000, 0.3), 360, np.array([200, 600])).values())


@pytest.mark.parametrize("fs", [50, 360, 1999.5])
def test_any_signal_and_beats_give_marks_in_order(delineate, fs):
    random = np.random.default_rng(0)
    for length in (0, 1, 2, 6, 37, 200, 3000):
        noise, ramp = random.standard_normal(length), np.arange(length, dtype=float)
        for signal_mv in (noise, noise.cumsum(), ramp, 1.0 * (ramp > length / 2)):
            for beats in (0, 1, 2, 9, 60) if length else (0,):
                samples = np.sort(random.integers(0, max(length, 1), beats))
                assert_well_formed(delineate(signal_mv, fs, samples), beats, length)
