import numpy as np
import pytest
import sleepecg

from ecgviewer.records.built_in import demo_record
from ecgviewer.records.leads import choose_ecg, standard_names
from tests.builders import rms, synthetic


def test_the_demo_is_sleepecgs_record():
    signal, fs = sleepecg.get_toy_ecg()
    assert (demo_record().fs, demo_record().duration_s) == (fs, 300)
    np.testing.assert_array_equal(demo_record().read()[0], signal)


def test_the_synthetic_ecg_is_what_was_asked_for():
    ecg = synthetic(duration_s=300, heart_rate_bpm=90, ventricular_share=0.2, noise_mv=0.1)
    assert len(ecg.labels) == pytest.approx(450, abs=3)
    assert 50 < ecg.labels.count("V") < 100
    assert rms(ecg.record.read() - ecg.clean_mv) == pytest.approx(0.1, rel=0.02)
    normal = np.array(ecg.labels) == "N"
    assert np.isnan(ecg.landmarks_s["p_peak"][~normal]).all()
    peaks = np.rint(ecg.landmarks_s["r_peak"][normal] * 360).astype(int)
    np.testing.assert_allclose(ecg.clean_mv[0, peaks], 1.2, atol=0.02)


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        (["Resp", "II", "Pleth", "V", "ART"], [1, 3]),
        (["EEG Fpz-Cz", "ECG", "EMG"], [1]),
        (["MLII", "CM5", "mod.V1", "vx", "sine 1 Hz"], [0, 1, 2, 3]),
        (["col 0", "RESP", "col 1"], [0, 2]),
        (["Heart", "Chest"], [0, 1]),
    ],
)
def test_ecg_channels_are_told_from_the_rest(names, chosen):
    assert choose_ecg(names, ["mV"] * len(names)) == chosen


def test_names_are_standard_and_distinct():
    assert standard_names(["avr", "Lead V1", "ECG", "ECG", ""]) == ["aVR", "V1", "ECG", "ECG (2)", "Lead 5"]
