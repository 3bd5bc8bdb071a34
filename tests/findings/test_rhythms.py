"""Episodes on a long record, from its signal."""

import numpy as np
import pytest

from ecgviewer import analyse, open_record
from tests.findings.hearts import FS, atrial_waves, found, holter, irregular

SINUS_S = np.arange(0.4, 149.5, 0.8)


def with_run(times_s, ventricular, **recipe):
    """In place of the sinus beats from just after 60.4 s."""
    times_s = 60.9 + np.array(times_s)
    sinus_s = SINUS_S[(SINUS_S < 60.5) | (times_s[-1] + 0.6 < SINUS_S)]
    if ventricular:
        return holter(sinus_s, v_s=times_s, **recipe)
    return holter(np.sort(np.append(sinus_s, times_s)), p_s=sinus_s - 0.16, **recipe)


def graded(record):
    return {code: finding.severity for code, finding in found(record).items() if code != "frequent_v"}


def test_sinus_rhythm_with_breathing_is_quiet():
    assert graded(holter(SINUS_S + 0.13 * np.sin(SINUS_S * 1.3))) == {}


@pytest.mark.parametrize(
    ("beats", "bpm", "expected"),
    [
        (1, 150, {}),
        (2, 150, {"couplet": "borderline"}),
        (3, 150, {"vt": "abnormal"}),
        (4, 103, {"vt": "abnormal"}),
        (4, 97, {"ventricular_rhythm": "borderline"}),
        (73, 150, {"vt": "abnormal"}),
        (78, 150, {"vt": "urgent"}),
        (130, 220, {"vt": "urgent"}),
    ],
)
def test_runs_of_v_beats(beats, bpm, expected):
    assert graded(with_run(np.arange(beats) * 60 / bpm, ventricular=True)) == expected


@pytest.mark.parametrize(
    ("every", "times", "code"), [(2, 3, "bigeminy"), (2, 2, None), (3, 3, "trigeminy"), (3, 2, None)]
)
def test_patterns_of_v_beats(every, times, code):
    rows = 80 + every * np.arange(times)
    record = holter(np.delete(SINUS_S, rows), v_s=SINUS_S[rows] - 0.3)
    assert list(graded(record)) == [code] * bool(code)


@pytest.mark.parametrize(("beats", "bpm", "code"), [(2, 140, None), (4, 140, "sv_run"), (60, 170, "svt")])
def test_runs_of_narrow_beats(beats, bpm, code):
    assert list(graded(with_run(np.arange(beats) * 60 / bpm, ventricular=False))) == [code] * bool(code)


@pytest.mark.parametrize(("length_s", "severity"), [(5, None), (20, "borderline"), (50, "abnormal")])
def test_an_episode_of_fibrillation_and_its_burden(length_s, severity):
    waves_mv = atrial_waves(150, 60.6, 61 + length_s)
    analysis = analyse(with_run(irregular(0, length_s), ventricular=False, added_mv=waves_mv))
    episodes = [finding for finding in analysis.findings if finding.code == "af"]
    assert [each.severity for each in episodes] == [severity] * bool(severity)
    assert analysis.measurements["af_percent"] == pytest.approx(length_s / 1.5 * bool(severity), abs=3)
    for each in episodes:
        assert (each.start_s, each.end_s) == pytest.approx((61, 61 + length_s), abs=3)
        assert not analysis.sinus[analysis.beats.rows_between(65 * FS, 75 * FS)].any()


def test_frequent_atrial_beats_are_no_fibrillation():
    early = np.random.default_rng(0).random(220) < 0.3
    beats_s = np.cumsum(np.where(early, np.random.default_rng(1).uniform(0.5, 0.65, 220), 0.85))
    assert "af" not in found(holter(beats_s[beats_s < 149.5]))


@pytest.mark.parametrize(("bpm", "fires"), [(56, True), (63, False)])
def test_junctional_rhythm_is_slow(bpm, fires):
    assert ("junctional" in found(with_run(0.6 + np.arange(30) * 60 / bpm, ventricular=False))) == fires


@pytest.mark.parametrize(
    ("pr_s", "kind"),
    [((0.16, 0.16, 0.16, None), "Mobitz II"), ((0.16, 0.24, 0.29, None), "Wenckebach"), ((0.16, None), "2:1")],
)
def test_second_degree_block(pr_s, kind):
    delays_s = np.full(len(SINUS_S), 0.16)
    delays_s[60:84] = np.resize(np.array(pr_s, float), 24)
    finding = found(holter((SINUS_S + delays_s)[np.isfinite(delays_s)], p_s=SINUS_S))["av_block_2"]
    assert kind in finding.text
    assert 47 < finding.start_s < finding.end_s < 69


@pytest.mark.parametrize("p_wave_s", [None, -0.3])
def test_a_sinus_pause_or_a_blocked_early_p_wave_is_no_block(p_wave_s):
    beats_s = np.delete(SINUS_S, 70)
    p_s = np.append(beats_s, [] if p_wave_s is None else SINUS_S[70] + p_wave_s) - 0.16
    assert graded(holter(beats_s, p_s=p_s)) == {}


@pytest.mark.parametrize(("pp_s", "code"), [(0.69, "av_block_3"), (0.8, "av_block_2")])
def test_complete_block_needs_p_waves_that_keep_no_step(pp_s, code):
    findings = found(holter(np.arange(0.56, 149, 1.6), p_s=np.arange(0.4, 149.5, pp_s)))
    assert findings.keys() & {"av_block_1", "av_block_2", "av_block_3"} == {code}


def test_a_slow_regular_rhythm_in_fibrillation_is_complete_block():
    assert graded(holter(bpm=42, p_s=(), added_mv=2 * atrial_waves(150)))["av_block_3"] == "urgent"


@pytest.mark.parametrize(
    ("shift_mv", "length_s", "code"),
    [(-0.12, 90, "st_depression"), (0.12, 90, "st_elevation"), (-0.08, 90, None), (-0.2, 40, None)],
)
def test_st_episodes_count_from_the_patients_own_level(shift_mv, length_s, code):
    usual, shifted = (holter(duration_s=400, st={"II": mv}, t_share=0.6) for mv in (0.03, 0.03 + shift_mv))
    signals_mv, span = usual.read(), slice(100 * FS, (100 + length_s) * FS)
    signals_mv[:, span] = shifted.read()[:, span]
    findings = analyse(type(usual)("test", FS, signals_mv, usual.leads)).findings
    assert [(f.code, f.start_s, f.end_s, f.leads) for f in findings] == [(code, 100, 190, ("II",))] * bool(code)


@pytest.mark.parametrize(
    ("name", "present", "absent"),
    [
        ("201", "af", "av_block_2"),
        ("223", "vt", "af"),
        ("124", "ventricular_rhythm", "av_block_2"),
        ("119", "bigeminy", "af"),
        ("209", "svt", "af"),
    ],
)
def test_real_records(data, name, present, absent):
    assert found(open_record(data / "mitdb" / name)).keys() & {present, absent} == {present}
