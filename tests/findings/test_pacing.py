"""Made pacemakers, whose spikes and faults are known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ecgviewer import analyse
from ecgviewer.beats.automatic import Detections
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.records.patient import Patient
from ecgviewer.review.snapshot import Snapshot
from tests.builders import record_of
from tests.paced import AV_DELAY_S, FS, made_signals
from tests.review.eventful import eventful


def analysed(pacemaker="", **events):
    record = record_of(made_signals(**events), FS)
    record.patient = Patient(pacemaker=pacemaker)
    return analyse(record)


def found(analysis, code):
    return [finding for finding in analysis.findings if finding.code == code]


def codes(analysis):
    return {finding.code for finding in analysis.findings}


EVERY_S = np.arange(1.0, 40, 0.9)
FAULTS = {"failure_to_capture", "failure_to_sense"}


@pytest.mark.parametrize(
    ("subtype", "label", "events"),
    [
        ("atrial", "N", {"narrow_s": EVERY_S, "spikes_s": EVERY_S - AV_DELAY_S}),
        ("ventricular", "P", {"wide_s": EVERY_S, "spikes_s": EVERY_S}),
        ("dual", "P", {"wide_s": EVERY_S, "spikes_s": np.union1d(EVERY_S, EVERY_S - AV_DELAY_S)}),
    ],
)
def test_each_chamber_is_told_by_where_its_spikes_lie(subtype, label, events):
    analysis = analysed(**events)
    np.testing.assert_allclose(analysis.spikes / FS, events["spikes_s"], atol=0.005)
    assert analysis.beats.shown_label.tolist() == [label] * len(EVERY_S)
    assert set(analysis.beats.label) == {label.replace("P", "Q")}
    (finding,) = found(analysis, "paced")
    assert (finding.subtype, finding.values[f"{subtype}_percent"]) == (subtype, 100)
    assert analysis.measurements["paced_percent"] == 100
    assert not codes(analysis) & {*FAULTS, "junctional", "ventricular_rhythm"}
    assert (analysis.measurements["pr_ms"] is not None) == (subtype == "atrial")


def test_a_spike_without_a_beat_is_a_possible_failure_to_capture():
    analysis = analysed(wide_s=np.delete(EVERY_S, [20, 22]), spikes_s=EVERY_S)
    (finding,) = found(analysis, "failure_to_capture")
    assert (finding.certain, finding.values["spikes"], len(analysis.beats)) == (False, 2, len(EVERY_S) - 2)
    assert (finding.start_s, finding.end_s) == pytest.approx(EVERY_S[[20, 22]], abs=0.3)
    assert "failure_to_sense" not in codes(analysis)


def test_spikes_that_never_capture_are_found_by_their_own_rate():
    analysis = analysed(narrow_s=np.arange(1.3, 40, 1.57), spikes_s=EVERY_S)
    assert codes(analysis) >= FAULTS
    assert len(analysis.spikes) >= 0.9 * len(EVERY_S)
    assert analysis.measurements["paced_percent"] < 25


def test_a_spike_on_the_t_wave_of_the_hearts_own_beat_is_a_possible_failure_to_sense():
    analysis = analysed(wide_s=np.delete(EVERY_S, 20), narrow_s=[EVERY_S[20] - 0.28], spikes_s=EVERY_S)
    (finding,) = found(analysis, "failure_to_sense")
    assert (finding.certain, finding.start_s < EVERY_S[20] < finding.end_s) == (False, True)
    assert "failure_to_capture" not in codes(analysis)


def test_glitches_at_random_times_are_no_pacemaker():
    analysis = analysed(narrow_s=EVERY_S, spikes_s=np.random.default_rng(1).uniform(1, 39, 8))
    assert (len(analysis.spikes), analysis.measurements["paced_percent"]) == (0, 0)


def escapes(interval_s, wander):
    """Ten times over, twelve conducted beats and then five wide ones after a wait."""
    random, time_s, narrow_s, wide_s = np.random.default_rng(0), 1.0, [], []
    for _ in range(10):
        for _ in range(12):
            narrow_s.append(time_s := time_s + random.normal(0.72, 0.015))
        own_s = interval_s * (1 + random.normal(0, wander))
        for _ in range(5):
            wide_s.append(time_s := time_s + own_s * (1 + random.normal(0, wander / 2)))
    return {"narrow_s": narrow_s, "wide_s": wide_s}


@cache
def on_demand(pacemaker=""):
    return analysed(pacemaker, **escapes(1.0, 0))


def test_a_wide_rhythm_that_always_returns_at_one_rate_is_paced_without_a_spike():
    analysis = on_demand()
    assert analysis.beats.paced.tolist() == ([False] * 12 + [True] * 5) * 10
    assert (len(analysis.spikes), found(analysis, "paced")[0].remarks) == (0, ("without_spikes",))
    assert "ventricular_rhythm" not in codes(analysis)


def test_a_paced_stretch_survives_a_short_lapse():
    assert [rhythm.code for rhythm in on_demand().rhythms].count("paced") == 1


def test_no_pacemaker_overrules():
    assert on_demand("no").beats.label.tolist() == (["N"] * 12 + ["V"] * 5) * 10
    assert "ventricular_rhythm" in codes(on_demand("no"))
    analysis = analysed("no", wide_s=np.delete(EVERY_S, 20), spikes_s=EVERY_S)
    assert (len(analysis.spikes), codes(analysis) & {"paced", *FAULTS}) == (0, set())


@pytest.mark.parametrize(("interval_s", "wander"), [(1.0, 0.05), (0.42, 0)], ids=["idioventricular", "VT"])
def test_a_ventricular_rhythm_is_not_paced_even_in_a_patient_with_a_pacemaker(interval_s, wander):
    analysis = analysed("yes", **escapes(interval_s, wander))
    assert not analysis.beats.paced.any()
    assert codes(analysis) & {"vt", "ventricular_rhythm"}


def test_a_short_wide_rhythm_at_a_fixed_rate_is_paced_only_if_there_is_a_pacemaker():
    assert not analysed(wide_s=EVERY_S).beats.paced.any()
    assert analysed("yes", wide_s=EVERY_S).beats.paced.all()


def test_a_stray_spike_is_a_fault_only_near_pacing_or_in_company():
    record, automatic = eventful(0)
    beats = automatic.beats
    steady = beats.sample[1:-1][(np.diff(beats.sample)[1:] == 80) & (beats.label[1:-1] == "N")]
    apart_s = np.abs(steady - beats.sample[beats.paced].mean()) / record.fs
    near, far = steady[apart_s.argmin()], steady[apart_s.argmax() - 5]

    def faults(*samples):
        spikes = Detections(np.array(samples) + 25, np.ones(len(samples), np.float16))
        return codes(Snapshot.of(record, replace(automatic, spikes=spikes), ()).analysis) & FAULTS

    assert faults(near) == faults(far, far + 160, far + 320) == {"failure_to_sense"}
    assert not faults(far, far + 160)


@pytest.mark.parametrize(
    ("pacemaker", "gaps_s", "offered"),
    [("", [1.1, 2.1, 0.7], False), ("yes", [1.1, 2.1, 0.7], True), ("", [1.1] * 3, True)],
)
def test_without_pacing_only_spikes_that_keep_time_are_a_fault(pacemaker, gaps_s, offered):
    record = record_of(made_signals(narrow_s=np.arange(1.0, 130, 1.7)), FS)
    record.patient = Patient(pacemaker=pacemaker)
    automatic = find_beats(record, Methods())
    samples = np.rint(FS * (18.55 + np.cumsum([0, *gaps_s, *gaps_s]))).astype(np.int64)
    spiked = replace(automatic, spikes=Detections(samples, np.ones(len(samples), np.float16)))
    assert bool(codes(Snapshot.of(record, spiked, ()).analysis) & FAULTS) == offered
