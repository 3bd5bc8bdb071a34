"""Time without beats in its context, and the second look at VF, on made signals and on annotated arrests."""

import numpy as np
import pytest

from ecgviewer import analyse, open_record
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.dsp.filters import bandpass
from ecgviewer.records.record import ArrayRecord
from ecgviewer.review.edits.kinds import Judge, Relabel, Step
from ecgviewer.review.snapshot import Snapshot
from tests.builders import assert_beats_at, record_of, synthetic

TIME_S = np.arange(90 * 360) / 360
OWN_CODES = ("vf", "asystole", "pause", "unreadable")


def during(start_s, end_s):
    return (start_s <= TIME_S) & (end_s > TIME_S)


def beating(*pauses_s):
    return synthetic(duration_s=90, noise_mv=0.01, pauses_s=pauses_s).record.read()


def noise(low_hz, high_hz, rms_mv, seed=0):
    waves = bandpass(np.random.default_rng(seed).normal(size=(2, len(TIME_S))), 360, low_hz, high_hz)
    return rms_mv * waves / waves.std()


def vf_waves(rms_mv=0.4):
    phase = 2 * np.pi * np.cumsum(5 + noise(0.3, 2, 0.7, seed=1), axis=1) / 360
    return 1.4 * rms_mv * np.sin(phase) * (1 + noise(0.2, 1, 0.3, seed=2))


def ringing(at_s):
    return 4 * np.exp(-np.abs(TIME_S - at_s) / 0.15) * np.sin(2 * np.pi * 9 * (TIME_S - at_s)) * (at_s < TIME_S)


def stated(signals):
    findings = analyse(record_of(signals)).findings
    return sorted((each for each in findings if each.code in OWN_CODES), key=lambda each: each.start_s)


def kinds(signals):
    return [(each.code, each.certain) for each in stated(signals) if each.code != "unreadable"]


def excerpt(data, name, start_s, end_s):
    record = open_record(data / name)
    signals = record.read(round(start_s * record.fs), round(end_s * record.fs))
    return analyse(ArrayRecord("excerpt", record.fs, signals, record.leads))


def covered_s(analysis, codes, start_s, end_s):
    return sum(max(min(f.end_s, end_s) - max(f.start_s, start_s), 0) for f in analysis.findings if f.code in codes)


def test_a_vt_that_runs_into_vf_is_urgent_and_can_still_be_rejected():
    signals = synthetic(duration_s=90, noise_mv=0.01, heart_rate_bpm=120).record.read()
    record = record_of(np.where(during(60, 90), vf_waves(), signals))
    made = Snapshot.of(record, find_beats(record, Methods()), ())
    samples = made.analysis.beats.sample
    runs = np.concatenate([samples[samples > 360 * start_s][:5] for start_s in (20, 53)])
    labelling = Step("", 0, (Relabel(runs, "V"),))
    made = made.after((labelling,))

    def vts(snapshot):
        return sorted((each for each in snapshot.analysis.findings if each.code == "vt"), key=lambda each: each.start_s)

    def rejecting(finding, severity):
        edit = Judge(finding.code, severity, finding.start_s, finding.end_s, "", "rejected")
        return made.after((labelling, Step("", 0, (edit,))))

    early, late = vts(made)
    assert (early.severity, late.severity) == ("abnormal", "urgent")
    assert "VF, and its rate may be undercounted" in late.evidence
    assert "sustained" not in late.evidence
    rejected = rejecting(late, "urgent")
    assert vts(rejected) == [early]
    assert [each.code for each in rejected.analysis.rhythms].count("vt") == 1
    assert vts(rejecting(late, "abnormal")) == [early, late]
    (vf,) = [each for each in made.analysis.findings if each.code == "vf"]
    assert [each.severity for each in vts(rejecting(vf, "urgent"))] == ["abnormal", "abnormal"]


def test_a_clean_arrest_is_certain():
    assert kinds(beating((30, 50))) == [("asystole", True)]


def test_an_arrest_on_a_wandering_baseline_is_an_urgent_possible_asystole():
    (finding,) = stated(beating((30, 90)) + 2.5 * np.sin(0.8 * (TIME_S - 30)) * during(30, 90))
    assert (finding.name, finding.severity) == ("Possible asystole or electrodes off", "urgent")
    assert (finding.start_s, finding.end_s) == pytest.approx((30, 90), abs=1)


def test_a_possible_asystole_is_left_out_of_the_rate():
    analysis = analyse(record_of(beating((30, 50)) + 2.5 * np.sin(np.pi * (TIME_S - 30) / 5) * during(30, 50)))
    assert [(each.code, each.certain) for each in analysis.findings] == [("asystole", False)]
    assert analysis.measurements["heart_rate_bpm"] == pytest.approx(72, abs=2)


@pytest.mark.parametrize("height_mv", [0.25, 0.4])
def test_p_waves_in_a_long_standstill_are_no_beats(height_mv):
    p_waves = height_mv * np.exp(-0.5 * ((TIME_S % 0.75 - 0.3) / 0.022) ** 2) * during(30.5, 90)
    (finding,) = stated(beating((30, 90)) + p_waves)
    assert (finding.code, finding.length_s) == ("asystole", pytest.approx(60, abs=1))


def test_lost_contact_between_two_artefacts_is_unreadable():
    signals = beating((30, 50)) + noise(1, 40, 1.5) * (during(30, 33) | during(47, 50))
    assert {each.code for each in stated(signals)} == {"unreadable"}


@pytest.mark.parametrize("end_s", [50, 90])
def test_lost_contact_whose_ringing_passes_for_a_beat_is_no_certain_asystole(end_s):
    assert kinds(beating((30, end_s)) + ringing(30.4) + ringing(end_s - 0.7) * (end_s < 90)) == [("asystole", False)]


def test_the_dying_ring_of_a_filter_is_no_live_baseline():
    signals = bandpass(beating() * ~during(30, 60), 360, 0.5, 40)
    assert {each.code for each in stated(signals)} == {"unreadable"}


def test_coarse_vf_is_certain_and_one_episode_across_an_artefact():
    (finding,) = stated(beating((20, 90)) + vf_waves() * during(20, 90) + noise(1, 30, 1.5) * during(45, 60))
    assert (finding.name, finding.certain) == ("VF", True)
    assert (finding.start_s, finding.end_s) == pytest.approx((20, 90), abs=2)


def test_a_flat_line_after_vf_is_an_arrest():
    found = stated(beating((20, 90)) + vf_waves() * during(20, 50) + 3 * np.sin(TIME_S - 50) * during(50, 90))
    assert [each.code for each in found] == ["vf", "asystole"]
    assert (found[1].start_s, found[1].end_s) == pytest.approx((50, 90), abs=3)


def test_pacing_spikes_do_not_hide_vf():
    signals = beating((20, 90)) + vf_waves(0.2) * during(20, 90)
    signals[:, 20 * 360 :: 310] += 1.5
    assert "vf" in dict(kinds(signals))


@pytest.mark.parametrize("hz", [5, 6, 7])
@pytest.mark.parametrize("gain", [1, 0.3, 0.15])
def test_tremor_on_a_beating_heart_is_no_arrest(hz, gain):
    tremor = 0.14 * np.sin(2 * np.pi * hz * TIME_S + 2 * np.sin(TIME_S)) * during(30, 60)
    assert kinds(gain * beating() + tremor) == []


def test_large_waves_that_complexes_march_through_are_never_certain():
    assert not any(certain for _, certain in kinds(beating() + vf_waves(0.8) * during(30, 60)))


def test_waves_in_one_lead_are_no_vf_while_another_shows_the_rhythm():
    ecg = synthetic(duration_s=90)
    analysis = analyse(record_of(ecg.record.read() + [[0], [1]] * vf_waves(1.0) * during(30, 60)))
    assert_beats_at(analysis.beats, ecg.landmarks_s["r_peak"], 360)
    assert len(analysis.vf) == 0


def test_the_dying_heart_of_vfdb_427_is_asystole(data):
    analysis = excerpt(data, "vfdb/427", 600, 2100)
    assert covered_s(analysis, ["asystole"], 933, 1500) > 0.95 * 567


def test_vf_under_rhythmic_artefact_in_vfdb_426_is_vf_and_no_af(data):
    analysis = excerpt(data, "vfdb/426", 600, 1650)
    assert covered_s(analysis, ["vf"], 566, 840) == pytest.approx(274)
    assert covered_s(analysis, ["af"], 46, 975) == 0


def test_muscle_noise_at_the_end_of_a_pause_does_not_hide_it(data):
    findings = excerpt(data, "mitdb/232", 1269, 1400).findings
    (pause,) = (each for each in findings if each.start_s < 62 < each.end_s and each.code in OWN_CODES)
    assert (pause.code, pause.length_s) == ("pause", pytest.approx(4.44, abs=0.05))
