import numpy as np
import pytest
import pywt

from ecgviewer import analyse, clean, decompose, open_record
from ecgviewer.cleaning.settings import METHODS, PARAMETERS, WAVELETS, Cleaning, Tuning
from ecgviewer.cleaning.wavelets import threshold
from ecgviewer.records.built_in import demo_record
from ecgviewer.review.cleaned_traces import CleanedTraces
from tests.builders import record_of, rms, run, synthetic

EVERY = [(stage, name) for stage, methods in METHODS.items() for name in methods]


def only(record, stage, name, **parameters):
    return clean(record, **dict.fromkeys(METHODS, "none") | {stage: name}, parameters=parameters)


@pytest.mark.parametrize(("stage", "name"), EVERY)
def test_every_method_takes_short_flat_and_broken_signals(stage, name):
    signal = synthetic(duration_s=12, mains_mv=0.1).record.read()[0]
    broken = signal.copy()
    broken[500:900], broken[903], broken[1000:1200], broken[2000:2900] = np.nan, np.nan, np.nan, 1.0
    for each in (signal[:1], signal[:6], signal[:400], signal[:800], np.zeros(1000), np.arange(999.0), broken):
        np.testing.assert_array_equal(np.isfinite(only(record_of(each), stage, name)[0]), np.isfinite(each))
    for fs in (50, 5000):
        assert np.isfinite(only(synthetic(duration_s=4, fs=fs, mains_mv=0.1).record, stage, name)).all()


@pytest.mark.parametrize(
    ("name", "parameters", "most_mv"),
    [
        ("emd-beats", {}, 0.02),
        ("emd", {}, 0.04),
        ("spline", {}, 0.04),
        ("highpass", {"highpass_hz": 0.5}, 0.04),
        ("wavelet", {}, 0.04),
        ("median", {}, 0.06),
    ],
)
def test_each_baseline_removes_wander(name, parameters, most_mv):
    ecg = synthetic(duration_s=40, wander_mv=0.4)
    assert np.std(only(ecg.record, "baseline", name, **parameters)[0, 360:-360] - ecg.clean_mv[0, 360:-360]) < most_mv


def test_lus_baseline_keeps_the_first_imfs():
    record = record_of(demo_record().read(0, 3600))
    expected = decompose(record.read()[0]).imfs[:8].sum(axis=0)
    np.testing.assert_allclose(only(record, "baseline", "emd-fixed")[0], expected, atol=1e-9)


def test_the_high_pass_meets_the_pulse_test():
    """After 3 mV for 100 ms: an offset of at most 0.1 mV, and a slope of at most 0.3 mV/s."""
    pulse = np.random.default_rng(0).normal(0, 1e-5, 30_000)
    pulse[15_000:15_050] += 3
    after = only(record_of(pulse, 500), "baseline", "highpass")[0, 15_051:15_300]
    assert (np.abs(after).max() < 0.1, np.abs(after[100:] - after[:-100]).max() / 0.2 < 0.3) == (True, True)


@pytest.mark.parametrize(("name", "least_db"), [("notch", 30), ("ica", 30), ("emd-lms", 10)])
@pytest.mark.parametrize(("fs", "hz"), [(128, 50), (250, 60), (360, 60), (1000, 50)])
def test_drifting_mains_and_its_harmonic_are_removed(name, least_db, fs, hz):
    signal_mv, time_s = synthetic(duration_s=30, fs=fs).record.read()[0], np.arange(30 * fs) / fs
    phase = 2 * np.pi * np.cumsum(hz + np.linspace(-0.5, 0.5, len(time_s))) / fs
    hum_mv = 0.2 * np.sin(phase) + 0.04 * np.sin(2 * phase + 1) * (2 * hz < fs / 2)
    assert rms(only(record_of(signal_mv + hum_mv, fs), "mains", name)[0] - signal_mv) < rms(hum_mv) / 10 ** (
        least_db / 20
    )


def test_the_notch_does_not_ring_after_a_sharp_qrs_and_leaves_a_lead_without_mains():
    ecg = synthetic(duration_s=20, fs=500, qrs_s=0.05, noise_mv=0.0005, mains_mv=0.1)
    assert np.abs(only(ecg.record, "mains", "notch") - ecg.clean_mv)[:, 250:-250].max() < 0.005
    quiet = synthetic(duration_s=20).record
    np.testing.assert_allclose(only(quiet, "mains", "notch"), quiet.read(), atol=1e-12)


@pytest.mark.parametrize(
    ("name", "parameters", "least_db"),
    [
        ("neighbours", {}, 12),
        ("inf-emd", {}, 7),
        ("st-emd", {}, 7),
        ("win-emd", {}, 5),
        *(("wavelet", {"rule": rule}, 7) for rule in PARAMETERS["rule"].choices),
        ("wavelet", {"transform": "discrete", "wavelet": "db4", "shrinkage": "hard"}, 5),
        ("wavelet", {"wavelet": "sym1", "shrinkage": "soft"}, 4),
    ],
    ids=str,
)
def test_each_denoiser_reduces_white_noise(name, parameters, least_db):
    ecg = synthetic(duration_s=20, noise_mv=0.08)
    assert rms(only(ecg.record, "denoise", name, **parameters)[0] - ecg.clean_mv[0]) < 0.08 / 10 ** (least_db / 20)


def test_the_default_denoiser_does_not_depend_on_the_unit_and_removes_mains():
    ecg = synthetic(duration_s=20, noise_mv=0.03, mains_mv=0.2)
    beats, cleaning = analyse(ecg.record).beats, Cleaning(baseline="none")
    small, large = (
        CleanedTraces(record_of(ecg.record.read() * k), cleaning).denoised(0, 0, 7200, beats) / k for k in (1, 500)
    )
    np.testing.assert_allclose(small, large, atol=1e-3)
    assert rms(small - ecg.clean_mv[0]) < 0.01


def test_thresholds_have_their_known_values():
    noise = np.random.default_rng(0).standard_normal(1024)
    assert [threshold(noise, rule) for rule in ("universal", "heuristic-sure", "minimax")] == pytest.approx(
        [3.7233, 3.7233, 2.2226], abs=1e-3
    )
    dense = noise + 4 * (np.arange(1024) % 2)
    risks = {t: np.sum(np.minimum(dense**2, t**2) - 2 * (np.abs(dense) <= t)) for t in np.abs(dense)}
    assert threshold(dense, "sure") == threshold(dense, "heuristic-sure") == pytest.approx(min(risks, key=risks.get))


def test_the_wavelets_on_offer_are_those_of_pywavelets():
    assert sorted(WAVELETS) == sorted(pywt.wavelist(kind="discrete"))


@pytest.mark.parametrize(
    ("stage", "name", "parameter"), [(*each, name) for each in EVERY for name in METHODS[each[0]][each[1]].parameters]
)
def test_every_parameter_has_an_effect(stage, name, parameter):
    time_s = np.arange(4320) / 360
    hum_mv = 0.1 * np.sin(2 * np.pi * 50 * time_s) + 0.03 * np.sin(2 * np.pi * 150 * time_s)
    record, (_, choices, lowest, highest, _) = (
        record_of(demo_record().read(0, 4320) + hum_mv * (stage == "mains")),
        PARAMETERS[parameter],
    )
    one, other = (only(record, stage, name, **{parameter: value}) for value in choices[-2:] or (lowest, highest))
    assert rms(one - other) > 1e-4


def test_what_the_stages_removed_adds_up():
    record = synthetic(duration_s=20, noise_mv=0.05, mains_mv=0.1, wander_mv=0.3).record
    traces, beats = CleanedTraces(record, Cleaning(mains="notch")), analyse(record).beats
    removed = [traces.removed(stage, 0, 100, 7000, beats) for stage in METHODS]
    assert np.std(removed, axis=1) == pytest.approx([0.3, 0.071, 0.048], rel=0.15)
    np.testing.assert_allclose(
        sum(removed) + traces.denoised(0, 100, 7000, beats), record.read(100, 7000)[0], atol=1e-9
    )


@pytest.mark.parametrize("values", [{"levels": 2.5}, {"levels": "nan"}, {"rule": "x"}, {"wavelet": "morl"}, {"x": 1}])
def test_a_senseless_parameter_is_refused(values):
    with pytest.raises(ValueError, match=next(iter(values))):
        Tuning().having(values)


def test_the_command_takes_parameters(ecg_file, tmp_path, capsys):
    header, out = ecg_file(duration_s=12, noise_mv=0.05), tmp_path / "clean.csv"
    assert run("clean", header, "--out", out, "--denoise", "wavelet", "--set", "wavelet=DB4", "--set", "levels=3") == 0
    expected = clean(open_record(header), denoise="wavelet", parameters={"wavelet": "db4", "levels": 3})
    np.testing.assert_allclose(open_record(out).read(), expected, atol=1e-6)
    with pytest.raises(SystemExit):
        run("clean", header, "--out", out, "--set", "levels=99")
    assert "from 1 to 8" in capsys.readouterr().err
