from dataclasses import fields

import numpy as np
import pytest

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.beats.classing.classifier import LEAST_CONFIDENCE
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.networks import load_parameters
from ecgviewer.beats.table import CLASS_NAMES, SUREST_AUTOMATIC
from ecgviewer.dsp.classifiers import class_probabilities
from ecgviewer.dsp.columns import Columns
from tests.builders import record_of, synthetic

FS = 360
CLASSES = np.array(list(CLASS_NAMES))


@pytest.fixture(scope="module")
def ectopic():
    """Long enough for two chunks, and for two blocks of beats."""
    return synthetic(duration_s=320, ventricular_share=0.1, atrial_share=0.1)


@pytest.fixture(scope="module")
def paced():
    """A record whose every other beat opens with a spike, and the spikes' samples."""
    ecg = synthetic(duration_s=260, ventricular_share=1, variability=0)
    spikes = np.rint(ecg.landmarks_s["qrs_on"][np.array(ecg.labels) == "V"] * FS).astype(int)
    signals = ecg.record.read()
    signals[:, spikes] += 2
    return record_of(signals, FS), spikes


@pytest.mark.parametrize("classifier", ["network", "khandait"])
def test_class_probabilities_agree_with_label_and_confidence(ectopic, classifier):
    result = find_beats(ectopic.record, Methods(classifier=classifier))
    probability = result.details.class_probability.astype(float)
    assert probability.shape == (len(ectopic.labels), len(CLASSES))
    np.testing.assert_allclose(probability.sum(axis=1), 1, atol=0.002)
    np.testing.assert_allclose(SUREST_AUTOMATIC * probability.max(axis=1), result.beats.confidence, atol=0.001)
    assert probability.max(axis=1).min() > LEAST_CONFIDENCE
    np.testing.assert_array_equal(CLASSES[probability.argmax(axis=1)], result.beats.label)
    if classifier == "network":
        assert tuple(result.beats.label) == ectopic.labels
    else:
        assert not probability[:, np.isin(CLASSES, ["S", "F"])].any()


def test_each_beats_features_are_those_that_gave_its_class(ectopic):
    features = find_beats(ectopic.record, Methods()).details.features
    parameters = load_parameters("classifier")
    assert features.shape == (len(ectopic.labels), len(parameters["mean"]))
    again = class_probabilities(parameters, features.astype(float))
    assert tuple(CLASSES[again.argmax(axis=1)]) == ectopic.labels


def test_every_p_wave_is_listed_once_even_where_no_beat_follows():
    ecg = synthetic(duration_s=260)
    signals, marks_s = ecg.record.read(), ecg.landmarks_s
    blocked = [20, 100, 300]
    for row in blocked:
        span = slice(round(marks_s["qrs_on"][row] * FS), round(marks_s["t_off"][row] * FS))
        signals[:, span] -= ecg.clean_mv[:, span]
    result = find_beats(record_of(signals, FS), Methods())
    assert len(result.beats) == len(ecg.labels) - len(blocked)
    np.testing.assert_allclose(result.p_waves.sample / FS, marks_s["p_peak"], atol=0.03)
    assert result.p_waves.probability.min() > 0.5
    assert len(result.spikes) == 0
    assert not result.beats.paced.any()


def test_a_rhythm_without_p_waves_lists_none():
    assert len(find_beats(synthetic(p_waves=False).record, Methods()).p_waves) == 0


def test_pacing_spikes_lie_where_they_were_put(paced):
    record, spikes = paced
    result = find_beats(record, Methods())
    np.testing.assert_allclose(result.spikes.sample, spikes, atol=1)
    np.testing.assert_array_equal(np.flatnonzero(result.beats.paced), np.searchsorted(result.beats.sample, spikes - 2))
    assert set(CLASSES[result.details.class_probability[result.beats.paced].argmax(axis=1)]) == {"Q"}


@pytest.mark.parametrize("has_beats", [True, False])
def test_a_result_comes_back_whole_from_stored_arrays(paced, tmp_path, has_beats):
    record = paced[0] if has_beats else record_of(np.zeros((2, 10 * FS)), FS)
    result = find_beats(record, Methods())
    assert [len(table) > 0 for table in (result.beats, result.p_waves, result.spikes)] == [has_beats] * 3
    np.savez(tmp_path / "result.npz", allow_pickle=False, **result.to_arrays())
    with np.load(tmp_path / "result.npz") as stored:
        back = AutomaticResult.from_arrays(dict(stored), result.methods, record.samples)
    for field in fields(result):
        before, after = getattr(result, field.name), getattr(back, field.name)
        assert type(after) is type(before)
        if isinstance(before, Columns):
            for name, column in vars(before).items():
                np.testing.assert_array_equal(getattr(after, name), column, strict=True, err_msg=name)
        else:
            np.testing.assert_array_equal(after, before, strict=True, err_msg=field.name)
