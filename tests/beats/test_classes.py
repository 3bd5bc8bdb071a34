import numpy as np
import pytest

from ecgviewer import analyse, open_record
from ecgviewer.beats.classing.classifier import pool_by_shape
from ecgviewer.beats.classing.observations import atrial_measures
from ecgviewer.beats.finder import BeatFinder
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import ABSENT
from tests.builders import record_of, synthetic


@pytest.mark.parametrize(
    "recipe",
    [
        {"ventricular_share": 0.15},
        {"ventricular_share": 1},
        {"atrial_share": 0.1},
        {"qrs_s": 0.15},
        {"ventricular_share": 0.3, "duration_s": 10},
        {"ventricular_share": 0.1, "atrial_share": 0.1, "duration_s": 700},
    ],
    ids=str,
)
def test_classes(recipe):
    ecg = synthetic(**recipe)
    beats = analyse(ecg.record).beats
    assert tuple(beats.label) == ecg.labels
    assert np.median(beats.confidence) > 0.9
    assert (beats.p_peak[beats.label == "V"] == ABSENT).all()


@pytest.mark.parametrize("spell_s", [4, 15])
def test_a_bundle_branch_block_that_comes_and_goes_is_not_v(spell_s):
    narrow, wide = (synthetic(duration_s=120, variability=0, qrs_s=qrs_s) for qrs_s in (0.09, 0.15))
    signals, blocked_mv = narrow.record.read(), wide.record.read()
    onsets, wide_onsets = (np.rint(ecg.landmarks_s["qrs_on"] * 360).astype(int) for ecg in (narrow, wide))
    for onset, wide_onset in zip(onsets[:-2], wide_onsets, strict=False):
        if onset // (360 * spell_s) % 3 == 1:
            signals[:, onset : onset + 180] = blocked_mv[:, wide_onset : wide_onset + 180]
    assert set(analyse(record_of(signals)).beats.label) == {"N"}


def test_beats_of_one_shape_pool_their_votes():
    ventricular = np.array([0.99, 0.99, 0.3, 0.99, 0.01, 0.7, 0.01, 0.01, 0.7, 0.01])
    pooled = pool_by_shape(ventricular, np.array([0, 0, 0, 0, 1, 1, 1, 1, -1, -1]))
    assert (pooled[:8] > 0.5).tolist() == [True] * 4 + [False] * 4
    np.testing.assert_allclose(pooled[8:], ventricular[8:])  # they have no shape


def test_a_beat_is_led_by_the_p_wave_that_could_have_been_conducted():
    measures = atrial_measures(np.array([1.0, 1.5, 2.6]), np.array([0.8, 1.6, 2.4]), np.array([0.9, 0.5, 0.8]))
    np.testing.assert_allclose(measures, [[0.9, 0.2, 3, 0], [0, 0.42, 3, 0.5], [0.8, 0.2, 0.8, 0]])


def test_khandaits_classifier_has_three_classes():
    ecg = synthetic(ventricular_share=0.15, atrial_share=0.1)
    labels = analyse(ecg.record, classifier="khandait").beats.label
    assert tuple(labels) == tuple(label.replace("S", "Q") for label in ecg.labels)


def test_af_has_no_p_waves_and_no_s_beats():
    ecg = synthetic(p_waves=False, variability=0.2)
    time_s = np.arange(ecg.record.samples) / 360
    analysis = analyse(record_of(ecg.record.read() + 0.06 * np.sin(2 * np.pi * 6.3 * time_s + 3 * np.sin(time_s))))
    assert np.mean(analysis.beats.p_peak != ABSENT) < 0.1
    assert analysis.measurements["pr_ms"] is None
    assert set(analysis.beats.label) == {"N"}


@pytest.mark.parametrize("fs", [360, 1000])
def test_beats_that_a_spike_opens_are_paced(fs):
    ecg = synthetic(fs=fs, ventricular_share=1, variability=0)
    signals, wide = ecg.record.read(), np.array(ecg.labels) == "V"
    for offset in range(fs // 360):
        signals[:, np.rint(ecg.landmarks_s["qrs_on"][wide] * fs).astype(int) + offset] += 2
    assert tuple(analyse(record_of(signals, fs)).beats.label) == tuple(np.where(wide, "Q", "N"))


@pytest.mark.parametrize(("name", "label"), [("107", "Q"), ("109", "N"), ("118", "N")], ids=["paced", "LBBB", "RBBB"])
def test_a_wide_rhythm_is_not_all_v(data, name, label):
    assert np.mean(analyse(open_record(data / "mitdb" / name)).beats.label == label) > 0.9


@pytest.mark.parametrize(("name", "start_s", "stop_s"), [("cu01", 215, 500), ("cu17", 386, 402)])
def test_ventricular_fibrillation_has_no_normal_beats_and_is_no_arrest(data, name, start_s, stop_s):
    analysis = analyse(open_record(data / "cudb" / name))
    assert np.mean(analysis.beats.label[analysis.beats.sample < 200 * 250] == "N") > 0.9
    assert "N" not in analysis.beats.label[analysis.beats.rows_between(start_s * 250, stop_s * 250)]
    during = [finding.code for finding in analysis.findings if finding.start_s < stop_s and finding.end_s > start_s]
    assert during
    assert not {"pause", "asystole"} & set(during)


def test_each_shape_has_one_template_and_the_commonest_is_first():
    ecg = synthetic(duration_s=200, ventricular_share=0.2, atrial_share=0.1, noise_mv=0.04, wander_mv=0.2)
    assert tuple(analyse(ecg.record).beats.template) == tuple(2 if label == "V" else 1 for label in ecg.labels)


def test_a_template_follows_a_slow_change_but_not_a_sudden_one():
    signals = synthetic(duration_s=600).record.read()
    turned = np.linspace(0, np.pi, signals.shape[1])
    for angle, templates in [(turned, {1}), (np.where(turned > 2, np.pi, 0), {1, 2})]:
        leads = [
            np.cos(angle) * signals[0] + np.sin(angle) * signals[1],
            np.cos(angle) * signals[1] - np.sin(angle) * signals[0],
        ]
        assert set(analyse(record_of(leads)).beats.template) - {0} == templates


def test_asking_for_results_on_the_way_does_not_change_them():
    record = synthetic(duration_s=800, ventricular_share=0.1).record
    analyser, counts = BeatFinder(record, Methods()), []
    while analyser.advance():
        counts.append(len(analyser.result().beats))
    assert counts == pytest.approx([288, 576, 864], abs=4)
    np.testing.assert_array_equal(analyser.result().beats.confidence, analyse(record).beats.confidence)


@pytest.mark.parametrize(("name", "flutter_s"), [("mitdb/207", (45.5, 56.8)), ("cudb/cu05", (90.5,))])
def test_a_few_seconds_of_ventricular_flutter_are_urgent_and_not_unreadable(data, name, flutter_s):
    record = open_record(data / f"{name}.hea")
    start = record_of(record.read(0, round(130 * record.fs)), record.fs)
    findings = analyse(start).findings
    for time_s in flutter_s:
        there = {(each.code, each.severity) for each in findings if each.start_s <= time_s <= each.end_s}
        assert ("vf", "urgent") in there
        assert ("unreadable", "info") not in there
