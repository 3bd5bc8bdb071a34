import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgviewer import analyse, open_record
from ecgviewer.beats.qrs_peaks import find_qrs_peaks
from ecgviewer.beats.table import ABSENT
from ecgviewer.records.demo import demo_record
from tests.builders import record_of, synthetic
from tests.reference import pair_beats, reference_beats


def assert_beats_at(beats, times_s, fs):
    assert len(beats) == len(times_s)
    np.testing.assert_allclose(beats.sample / fs, times_s, atol=0.04)


@pytest.mark.parametrize(
    "recipe",
    [
        *({"heart_rate_bpm": bpm} for bpm in (25, 40, 120, 200)),
        *({"fs": fs} for fs in (50, 100, 513.625, 2000)),
        {"duration_s": 2.6},
        {"duration_s": 370, "heart_rate_bpm": 120, "variability": 0},
        {"noise_mv": 0},
        {"noise_mv": 0.1, "wander_mv": 0.5, "mains_mv": 0.4},
        {"ventricular_share": 0.3, "atrial_share": 0.1},
    ],
    ids=str,
)
def test_every_beat_is_found_once(recipe):
    ecg = synthetic(**recipe)
    assert_beats_at(analyse(ecg.record).beats, ecg.landmarks_s["r_peak"], ecg.record.fs)


@pytest.mark.parametrize("fault", ["inverted", "small", "offset", "one NaN", "dead leads"])
def test_faults_that_leave_an_ecg_leave_its_beats(fault):
    ecg = synthetic()
    signals = ecg.record.read()
    if fault == "one NaN":
        signals[:, 5000] = np.nan
    elif fault == "dead leads":
        signals[0, 2000:8000], signals[1, 12000:19000] = 0, np.nan
    else:
        signals = {"inverted": -signals, "small": signals * 0.15, "offset": signals + 300}[fault]
    analysis = analyse(record_of(signals))
    assert_beats_at(analysis.beats, ecg.landmarks_s["r_peak"], 360)
    assert analysis.findings == ()


@pytest.mark.parametrize(
    "recipe",
    [{}, {"fs": 128}, {"pr_s": 0.28, "qrs_s": 0.14, "qtc_s": 0.48}, {"wander_mv": 0.4, "noise_mv": 0.03}],
    ids=str,
)
def test_landmarks_are_where_they_were_put(recipe):
    ecg = synthetic(**recipe)
    beats = analyse(ecg.record).beats
    for name in ("p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"):
        error_ms = 1000 * (getattr(beats, name) / ecg.record.fs - ecg.landmarks_s[name])
        assert np.quantile(np.abs(error_ms), 0.9) < 16, name


def test_a_t_wave_that_merges_with_the_next_p_wave_gives_no_qt():
    measurements = analyse(synthetic(heart_rate_bpm=130, pr_s=0.14, qtc_s=0.48).record).measurements
    assert measurements["qrs_ms"] == pytest.approx(90, abs=12)
    assert measurements["qt_ms"] is None


@pytest.mark.parametrize("bpm", [130, 160, 190, 220])
def test_the_t_wave_of_a_fast_rhythm_is_no_p_wave(bpm):
    beats = analyse(synthetic(duration_s=20, heart_rate_bpm=bpm, qtc_s=0.46, variability=0, p_waves=False).record).beats
    assert np.mean(beats.p_peak != ABSENT) < 0.05


def test_a_sudden_drop_in_gain_costs_one_beat_at_most_and_is_no_asystole():
    ecg = synthetic()
    signals = ecg.record.read()
    signals[:, round(ecg.landmarks_s["t_off"][30] * 360) + 20 :] *= 0.1
    analysis = analyse(record_of(signals))
    assert len(ecg.labels) - len(analysis.beats) in (0, 1)
    assert analysis.findings == ()


def test_ventricular_fibrillation_is_not_called_normal(data):
    beats = analyse(open_record(data / "cudb/cu01")).beats
    before = beats.sample < 214 * 250
    assert np.mean(beats.label[before] == "N") > 0.9
    assert "N" not in beats.label[beats.sample > 215 * 250]


def test_a_wave_without_a_baseline_has_no_normal_beats_or_p_waves(data):
    beats = analyse(open_record(data / "cudb/cu17")).beats
    flutter = beats[beats.rows_between(386 * 250, 402 * 250)]
    assert len(flutter) > 40
    assert "N" not in flutter.label
    assert (flutter.p_peak == ABSENT).all()


@pytest.mark.parametrize(("fall_ms", "qrs_ms"), [(25, 135), (250, 90)], ids=["late R", "raised ST"])
def test_a_flat_top_is_part_of_the_qrs_only_if_it_soon_falls(fall_ms, qrs_ms):
    ecg = synthetic(fs=500, duration_s=10)
    signals, time_ms = ecg.record.read(), np.arange(5000) * 2
    for on_ms in 1000 * ecg.landmarks_s["qrs_on"]:
        signals[1] += np.interp(time_ms - on_ms, [55, 80, 112, 112 + fall_ms], [0, 0.4, 0.4, 0])
    assert analyse(record_of(signals, 500)).measurements["qrs_ms"] == pytest.approx(qrs_ms, abs=15)


def test_leads_with_a_slow_artefact_do_not_set_the_qt(data):
    figures = analyse(open_record(data / "ptbxl/records500/06000/06076_hr")).measurements
    assert 350 < figures["qtc_ms"] < 440  # its cardiologist calls it normal


def test_no_p_wave_is_marked_in_fibrillation():
    ecg = synthetic(p_waves=False, variability=0.2)
    time_s = np.arange(ecg.record.samples) / 360
    waves = 0.06 * np.sin(2 * np.pi * 6.3 * time_s + 3 * np.sin(time_s))
    analysis = analyse(record_of(ecg.record.read() + waves))
    assert np.mean(analysis.beats.p_peak != ABSENT) < 0.1
    assert analysis.measurements["pr_ms"] is None
    assert "S" not in analysis.beats.label


@pytest.mark.parametrize(
    "recipe", [{"ventricular_share": 0.15}, {"ventricular_share": 1}, {"atrial_share": 0.1}, {"qrs_s": 0.15}], ids=str
)
def test_classes(recipe):
    ecg = synthetic(**recipe)
    assert tuple(analyse(ecg.record).beats.label) == ecg.labels


@pytest.mark.parametrize(
    ("complex_mv", "peaks"),
    [
        ([0, -0.2, 1, -0.3, 0], (1, 2, 3)),
        ([0, 0.5, 1, 0.4, 0], (ABSENT, 2, ABSENT)),
        ([0, -0.5, -1, 0, 0.3], (2, ABSENT, ABSENT)),
        ([0, 0.1, -1, -0.4, 0.3], (ABSENT, 1, 2)),
    ],
    ids=["qRs", "R", "QS with a raised ST", "rS with a raised ST"],
)
def test_qrs_waves_are_named_as_cardiologists_name_them(complex_mv, peaks):
    assert find_qrs_peaks(np.array(complex_mv, float)) == peaks


@settings(max_examples=80)
@given(
    st.integers(0, 100_000),
    st.integers(1, 6000),
    st.lists(st.tuples(st.integers(0, 6000), st.integers(1, 900), st.sampled_from([np.nan, 0, 9])), max_size=3),
)
def test_any_piece_of_a_real_record_gives_an_orderly_table(start, length, damage):
    signal = demo_record().read(start, start + length)
    for at, count, value in damage:
        signal[:, at : at + count] = value
    beats = analyse(record_of(signal)).beats
    assert (np.diff(beats.sample) > 0).all()
    columns = [
        beats.p_on,
        beats.p_peak,
        beats.p_off,
        beats.qrs_on,
        beats.sample,
        beats.qrs_off,
        beats.t_peak,
        beats.t_off,
    ]
    for row in np.column_stack(columns).tolist():
        present = [at for at in row if at != ABSENT]
        assert present == sorted(present)
        assert 0 <= present[0] <= present[-1] < length


@pytest.mark.parametrize(
    ("name", "least"), [("101", 0.998), ("119", 0.998), ("208", 0.99), ("108", 0.96), ("203", 0.96)]
)
def test_real_beats(data, name, least):
    found, truth = analyse(open_record(data / "mitdb" / name)).beats.sample, reference_beats(data / "mitdb" / name, 360)
    found = found[truth.scored(found)]
    assert len(pair_beats(truth.samples, found, 360)[0]) >= least * max(len(found), len(truth.samples))
