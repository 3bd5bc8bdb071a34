import numpy as np
import pytest

from ecgviewer import analyse, open_record
from tests.builders import record_of, synthetic


@pytest.mark.parametrize("fault", ["gap", "flat", "saturated", "noise", "lead off"])
def test_one_lost_lead_is_marked_in_that_lead_alone(fault):
    signals, noise = synthetic().record.read(), np.random.default_rng(0).normal(0, 1, 7200)
    lost = {"gap": np.nan, "flat": 0, "saturated": 5, "noise": noise, "lead off": 0.02 * noise}
    signals[1, 7200:14400] = lost[fault]
    analysis = analyse(record_of(signals))
    assert (len(analysis.quality.unreadable[0]), analysis.findings) == (0, ())
    np.testing.assert_allclose(analysis.quality.unreadable[1] / 360, [[20, 40]], atol=3.1 if fault == "noise" else 1.6)


def test_quality_falls_as_noise_grows():
    means = [analyse(synthetic(noise_mv=noise_mv).record).quality.percent.mean() for noise_mv in (0.005, 0.25, 0.5)]
    assert means[0] > 90
    assert (np.diff(means) < -10).all()


def test_no_lead_is_unreadable_during_an_arrest():
    analysis = analyse(synthetic(noise_mv=0.02, pauses_s=((20, 45),)).record)
    assert [finding.code for finding in analysis.findings if finding.severity == "urgent"] == ["asystole"]
    assert [len(spans) for spans in analysis.quality.unreadable] == [0, 0]


@pytest.mark.parametrize("name", ["bw", "ma", "em"])
@pytest.mark.parametrize("leads", [[0, 1], [0], [1]], ids=str)
def test_real_noise_has_no_beats(data, name, leads):
    analysis = analyse(record_of(open_record(data / "nstdb" / name).read()[leads]))
    assert len(analysis.beats) == 0
    assert [finding.code for finding in analysis.findings if finding.code != "no_ecg"] == ["unreadable"]
