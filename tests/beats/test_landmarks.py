import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgviewer import analyse, open_record
from ecgviewer.beats.methods import TITLES
from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.beats.waves.qrs_peaks import find_qrs_peaks
from ecgviewer.databases.catalogue import list_records
from ecgviewer.records.built_in import demo_record
from ecgviewer.review.detail_builder import lead_landmarks
from tests.builders import record_of, synthetic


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


@pytest.mark.parametrize(("fall_ms", "qrs_ms"), [(25, 135), (250, 90)], ids=["late R", "raised ST"])
def test_a_flat_top_is_part_of_the_qrs_only_if_it_soon_falls(fall_ms, qrs_ms):
    ecg = synthetic(fs=500, duration_s=10)
    signals, time_ms = ecg.record.read(), np.arange(5000) * 2
    for on_ms in 1000 * ecg.landmarks_s["qrs_on"]:
        signals += np.outer([-0.25, 0.4], np.interp(time_ms - on_ms, [55, 80, 112, 112 + fall_ms], [0, 1, 1, 0]))
    assert analyse(record_of(signals, 500)).measurements["qrs_ms"] == pytest.approx(qrs_ms, abs=15)


@pytest.mark.parametrize(("statement", "wide"), [("CRBBB", True), ("CLBBB", True), ("NORM", False)])
def test_a_bundle_branch_block_is_measured_wide(data, statement, wide):
    entries = [entry for entry in list_records(data, "ptbxl", "train", "validation") if statement in entry.statements]
    widths_ms = np.array([analyse(open_record(entry.header)).measurements["qrs_ms"] for entry in entries[:30]], float)
    assert np.mean((widths_ms >= 120) == wide) > 0.8


def test_leads_with_a_slow_artefact_do_not_set_the_qt(data):
    figures = analyse(open_record(data / "ptbxl/records500/06000/06076_hr")).measurements
    assert 350 < figures["qtc_ms"] < 440  # its cardiologist calls it normal


@pytest.mark.parametrize("shape", ["inverted", "biphasic"])
def test_waves_of_any_polarity_are_bounded(shape):
    ecg, time_s = synthetic(), np.arange(21_600) / 360
    signal, at = ecg.record.read()[0], ecg.landmarks_s
    for on_s, off_s, height_mv in [(at["p_on"], at["p_off"], 0.1), (at["t_off"] - 0.22, at["t_off"], 0.25)]:
        for start_s, stop_s in zip(on_s, off_s, strict=True):
            inside = (time_s > start_s - 0.02) & (time_s < stop_s)
            phase = np.pi * np.interp(time_s[inside], [start_s, stop_s], [0, 1])
            wave = -np.sin(phase) if shape == "inverted" else np.sin(2 * phase)
            signal[inside] += height_mv * wave - ecg.clean_mv[0, inside]
    beats = analyse(record_of(signal)).beats
    for name in ("p_on", "p_off", "t_off"):
        assert np.median(np.abs(getattr(beats, name) / 360 - at[name])) < 0.02, name


@pytest.mark.parametrize("height_mv", [0, 0.06, -0.06])
def test_a_u_wave_is_marked_only_where_there_is_one(height_mv):
    ecg, time_s = synthetic(heart_rate_bpm=55, noise_mv=0.01, wander_mv=0.1), np.arange(21_600) / 360
    peaks_s = ecg.landmarks_s["t_off"] + 0.1
    waves = height_mv * np.exp(-0.5 * ((time_s - peaks_s[:, None]) / 0.03) ** 2).sum(axis=0)
    beats = analyse(record_of(ecg.record.read() + waves)).beats
    assert np.mean(beats.u_peak != ABSENT) == pytest.approx(float(height_mv != 0), abs=0.05)
    assert (np.abs(beats.u_peak / 360 - peaks_s)[beats.u_peak != ABSENT] < 0.03).all()


def test_a_v_beat_does_not_borrow_the_u_wave_of_those_around():
    ecg, time_s = synthetic(heart_rate_bpm=55, ventricular_share=0.15), np.arange(21_600) / 360
    normal = np.array(ecg.labels) == "N"
    peaks_s = ecg.landmarks_s["t_off"][normal & np.roll(normal, -1)] + 0.1
    waves = 0.08 * np.exp(-0.5 * ((time_s - peaks_s[:, None]) / 0.03) ** 2).sum(axis=0)
    marked = analyse(record_of(ecg.record.read() + waves)).beats.u_peak != ABSENT
    assert marked[normal].mean() > 0.6
    assert not marked[~normal].any()


@pytest.mark.parametrize("delineator", TITLES["delineator"])
def test_each_lead_has_its_own_landmarks(delineator):
    short, long = (synthetic(duration_s=20, heart_rate_bpm=60, qtc_s=qtc_s).record.read()[0] for qtc_s in (0.38, 0.46))
    record = record_of([short, long, short * np.nan])
    beats = analyse(record).beats
    one, other, dead = (lead_landmarks(record, lead, 1000, 6000, beats, delineator) for lead in range(3))
    assert len(one) == 14
    assert np.median(other.t_off - one.t_off) / 360 == pytest.approx(0.08, abs=0.02)
    assert (dead.qrs_on == ABSENT).all()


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
    columns = [getattr(beats, name) for name in (*LANDMARKS[:4], "sample", *LANDMARKS[4:])]
    for row in np.column_stack(columns).tolist():
        present = [at for at in row if at != ABSENT]
        assert present == sorted(present)
        assert 0 <= present[0] <= present[-1] < length
