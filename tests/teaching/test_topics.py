import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ecgviewer.beats.detecting.lead_fusion import DETECTORS
from ecgviewer.beats.papers.pan_tompkins_stages import pan_tompkins_stages
from ecgviewer.beats.table import NO_BEATS, unclassed_beats
from ecgviewer.cleaning.settings import METHODS, CleaningInput
from ecgviewer.records.built_in import demo_record
from ecgviewer.teaching import mcsharry
from ecgviewer.teaching.settings import KNOBS, SOURCES, TOPICS, Slider
from ecgviewer.teaching.specimens import Specimen, excerpt
from ecgviewer.teaching.topics.spectra import scalogram, spectrogram
from ecgviewer.teaching.topics.stopping import lu_terms
from tests.builders import synthetic
from tests.teaching.studies import QUIET, curve, figures_of, study_of


@pytest.mark.parametrize("fs", [64, 250, 1000])
@pytest.mark.parametrize("detector", DETECTORS)
def test_a_detectors_last_step_has_the_beats_that_the_analysis_gets(detector, fs):
    strip = excerpt(synthetic(duration_s=12, fs=fs, noise_mv=0.05, ventricular_share=0.3).record, 0, 1, 9, NO_BEATS)
    beats = DETECTORS[detector](strip.signal, fs)
    found = curve(figures_of(strip, source="strip", topic="detectors", detector=detector)["beats"], "Detected")
    assert len(beats) > 7
    np.testing.assert_allclose(found.x, 1 + beats / fs)


def test_pan_and_tompkinss_thresholds_are_read_from_the_running_detector():
    signal = demo_record().read(0, 7200)[0]
    signal[:40] = signal[40]
    stages = pan_tompkins_stages(signal, 360.0)
    size, threshold, first_found, beats = stages.decision
    np.testing.assert_array_equal(beats, DETECTORS["pan-tompkins"](signal, 360.0))
    np.testing.assert_allclose(size[100:-100], np.convolve(stages.derivative**2, np.ones(54), "same")[100:-100])
    learning = size[41 : 41 + 720]
    assert threshold[0] == pytest.approx(learning.mean() + (learning.max() - learning.mean()) / 4)
    assert len(np.unique(threshold)) > len(first_found) > 0.8 * len(beats)


@pytest.mark.parametrize("method", ["inf-emd", "st-emd"])
def test_the_denoisings_result_is_the_cleaning_methods(method):
    settings = {"topic": "denoising", "source": "ecg", "white_uv": 60, "denoiser": method}
    study = study_of(**settings)
    cleaned = METHODS["denoise"][method].load()(CleaningInput(study.levelled, 360.0, beats=study.specimen.beats))
    np.testing.assert_array_equal(curve(figures_of(**settings)["result"], "Result").y, cleaned)


def test_mcsharrys_ecg_solves_the_papers_three_equations():
    def slopes(_, point):
        x, y, z = point
        pull, apart = 1 - np.hypot(x, y), (np.arctan2(y, x) - mcsharry.ANGLES + np.pi) % (2 * np.pi) - np.pi
        push = -(mcsharry.STRENGTHS * apart * np.exp(-(apart**2) / (2 * mcsharry.WIDTHS**2))).sum()
        return [pull * x - 2 * np.pi * y, pull * y + 2 * np.pi * x, push - z]

    solved = solve_ivp(slopes, (0, 8), [-1, 0, 0], t_eval=6 + np.arange(720) / 360, max_step=0.01, rtol=1e-6).y[2]
    course = mcsharry.trajectory(2, 360, 60, 0)
    assert np.corrcoef(solved, course.height_mv)[0, 1] > 0.9999
    assert course.landmarks()["r_peak"] == pytest.approx([180, 540], abs=1)


@pytest.mark.parametrize("rate_bpm", [40, 60, 72, 110, 150])
def test_the_example_ecg_has_beats_up_to_its_end(rate_bpm):
    specimen = study_of(source="ecg", rate_bpm=rate_bpm, **QUIET).specimen
    assert 6 - specimen.time_s[specimen.signal > 1][-1] < 1.05 * 60 / rate_bpm


def test_a_chirps_marginal_spectrum_is_flat_and_all_three_pictures_follow_it():
    figures = figures_of(topic="spectra", source="chirp", trend=0)
    marginal = figures["fourier"].columns[0][0].curves[0]
    assert marginal.y[(marginal.x > 4) & (marginal.x < 19)] == pytest.approx(1 / 20, rel=0.2)
    for name in ("hilbert", "spectrogram", "scalogram"):
        image = figures[name].columns[0][1].image[:, [150, 300, 450]] ** 8
        assert marginal.x @ image / image.sum(axis=0) == pytest.approx([7, 12, 17], rel=0.07)


def test_the_spectrogram_and_scalogram_give_a_tones_amplitude_and_the_stated_width():
    tone, hz = 3 * np.sin(2 * np.pi * 15 * np.arange(1440) / 360), np.arange(5, 30, 0.1)
    for picture, width_hz in [(spectrogram(tone, 360, hz, 0.5), 4), (scalogram(tone, 360, hz, 6), 5.9)]:
        assert picture[:, 300].max() == pytest.approx(3, rel=0.01)
        assert 0.1 * (picture[:, 300] > 1.5).sum() == pytest.approx(width_hz, rel=0.06)


def test_lus_terms_are_unbounded_near_zero():
    assert lu_terms(np.array([1, 1e-4, 0]), np.array([0.9, -0.0999, 0.1])) == pytest.approx([0.01, 1e6, 0])


def test_the_mirrored_extrema_are_the_last_ones_reflected():
    figure = figures_of(topic="ends", cut_percent=70)["guess"]
    minima, mirrored = [each for each in figure.columns[0][0].curves if each.dots][2:]
    np.testing.assert_allclose(mirrored.x + minima.x[:-3:-1], 2 * 1008 / 360)
    np.testing.assert_array_equal(mirrored.y, minima.y[:-3:-1])


def test_a_negligible_imf_is_drawn_flat():
    row = figures_of()["end"].columns[0][3]
    assert row.title == "IMF 3" and np.ptp(row.curves[0].y) < 0.01 * np.ptp(row.y_range)


@pytest.mark.parametrize("topic", TOPICS)
def test_every_topic_copes_with_each_slider_at_its_ends_and_with_odd_strips(topic):
    trials = [
        {"source": "ecg", name: KNOBS[name].values[end]}
        for name in TOPICS[topic].knobs
        for end in (0, -1)
        if isinstance(KNOBS[name], Slider) and name != "trials" and name[:2] not in ("p_", "q_", "r_", "s_")
    ]
    for source in ("tones", "chirp", "bursts", "ecg", "mcsharry"):
        trials += [
            {"source": source} | {name: KNOBS[name].values[end] for name in SOURCES[source].knobs} for end in (0, -1)
        ]
    random, beats = np.random.default_rng(0), unclassed_beats(np.array([-90, 8, 900]), {})
    for signal, fs in [
        (np.ones(999), 360),
        (np.arange(999.0), 360),
        (random.standard_normal(16), 1000),
        (random.standard_normal(99), 20),
    ]:
        for detector in DETECTORS if topic == "detectors" else ["emd"]:
            trials.append({"strip": Specimen("Odd", signal, fs, beats=beats), "source": "strip", "detector": detector})
    for settings in trials:
        figures = figures_of(topic=topic, trials=5, **settings)
        for name in [*list(figures)[:9], list(figures)[-1]]:
            assert "nan" not in figures[name].title + figures[name].numbers, settings
            assert len(figures[name].formula) < 90


@pytest.mark.parametrize("first_rr_s", [0.5, 0.9])
def test_pan_and_tompkins_say_why_a_short_first_interval_costs_them_beats(first_rr_s):
    time_s = np.arange(3600) / 360
    r_s = np.append(0.5, np.arange(0.5 + first_rr_s, 9.5, 0.9))
    waves = [(-0.16, 0.25, 0.02), (0, 2, 0.01)]
    signal = sum(mv * np.exp(-0.5 * ((time_s - at - off) / wide) ** 2) for at in r_s for off, mv, wide in waves)
    stages = pan_tompkins_stages(signal, 360.0)
    strip = Specimen("", signal, 360.0)
    figure = figures_of(strip, source="strip", topic="detectors", detector="pan-tompkins")["search-back"]
    assert stages.usual_rr_s == pytest.approx(first_rr_s, abs=0.05)
    assert ("too soon" in figure.caption) == bool(len(stages.shut_out)) == (first_rr_s == 0.5)
    if first_rr_s == 0.5:
        assert "median 900 ms" in figure.numbers
        assert np.abs(curve(figure, "Refractory, 200 ms").x[:, np.newaxis] - r_s).min(axis=1).max() < 0.01


def test_denoising_a_real_strip_claims_no_truth_and_says_how_much_was_removed():
    result = figures_of(topic="denoising", source="demo")["result"]
    for panel in result.columns[0]:
        noisy, cleaned = panel.curves
        assert float(panel.title.split()[-3]) == pytest.approx(np.std(noisy.y - cleaned.y), rel=0.05)
    result = figures_of(topic="denoising", source="demo", added_uv=50)["result"]
    assert result.columns[0][0].curves[0].label == "As recorded"
