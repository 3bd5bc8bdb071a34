import re
from dataclasses import replace

import numpy as np
import pytest

from ecgviewer import analyse, open_record
from ecgviewer.findings.measurements import find_intervals, measure
from ecgviewer.findings.rhythms.pauses import pause_findings
from ecgviewer.findings.thresholds import USUAL
from ecgviewer.records.built_in import demo_record
from tests.builders import record_of, synthetic


def verdicts(record):
    return [(finding.code, finding.severity) for finding in analyse(record).findings]


def test_measurements_of_a_known_ecg():
    figures = analyse(
        synthetic(heart_rate_bpm=80, pr_s=0.18, qrs_s=0.1, qtc_s=0.42, ventricular_share=0.1).record
    ).measurements
    assert figures["heart_rate_bpm"] == pytest.approx(80, abs=1)
    for name, expected_ms in {"pr_ms": 180, "qrs_ms": 100, "qt_ms": 382, "qtc_ms": 420, "qtc_bazett_ms": 441}.items():
        assert figures[name] == pytest.approx(expected_ms, abs=10), name


def test_lowest_and_highest_rate_of_a_long_record():
    parts = [synthetic(duration_s=61, heart_rate_bpm=bpm, variability=0).record.read(0, 21_600) for bpm in (60, 90, 75)]
    figures = analyse(record_of(np.hstack(parts))).measurements
    assert [figures[f"heart_rate{kind}_bpm"] for kind in ("_min", "", "_max")] == pytest.approx([60, 75, 90], abs=1.5)


@pytest.mark.parametrize(("name", "true_bpm"), [("119e12", 82), ("119e06", 82)])
def test_noise_does_not_set_the_highest_rate(data, name, true_bpm):
    analysis = analyse(open_record(data / "nstdb" / name))
    assert analysis.measurements["heart_rate_max_bpm"] == pytest.approx(true_bpm, abs=8)
    assert "tachycardia" not in [finding.code for finding in analysis.findings]


@pytest.mark.parametrize(
    ("duration_s", "bpm", "expected"),
    [
        (10, 60, None),
        (10, 59, ("bradycardia", "info")),
        (10, 49, ("bradycardia", "borderline")),
        (10, 39, ("bradycardia", "abnormal")),
        (10, 100, None),
        (10, 101, ("tachycardia", "borderline")),
        (10, 131, ("tachycardia", "abnormal")),
        (150, 51, None),
        (150, 49, ("bradycardia", "info")),
        (150, 39, ("bradycardia", "borderline")),
        (150, 119, None),
    ],
)
def test_rate_findings_at_their_thresholds(duration_s, bpm, expected):
    record = synthetic(duration_s=duration_s, heart_rate_bpm=bpm, variability=0).record
    assert verdicts(record) == ([expected] if expected else [])


@pytest.mark.parametrize(("p_waves", "severity"), [(True, "info"), (False, "borderline")])
def test_sustained_tachycardia_says_whether_it_has_p_waves(p_waves, severity):
    record = synthetic(duration_s=150, heart_rate_bpm=124, pr_s=0.13, qtc_s=0.38, variability=0, p_waves=p_waves).record
    assert verdicts(record) == [("tachycardia", severity)]


@pytest.mark.parametrize(("slow_s", "count"), [(20, 0), (44, 1)])
def test_a_slow_spell_must_last(slow_s, count):
    usual = synthetic(duration_s=70, variability=0).record.read()
    slow = synthetic(duration_s=slow_s, heart_rate_bpm=45, variability=0).record.read()
    findings = analyse(record_of(np.hstack([usual, slow, usual]))).findings
    assert [(f.code, round(f.start_s / 10)) for f in findings] == [("bradycardia", 7)] * count


def test_a_slow_spell_cites_the_part_that_sets_its_severity():
    parts = [
        synthetic(duration_s=60, heart_rate_bpm=bpm, variability=0).record.read() for bpm in (72, 46, 36, 46, 46, 72)
    ]
    (finding,) = analyse(record_of(np.hstack(parts))).findings
    whole_bpm, part_bpm, limit_bpm = map(int, re.findall(r"(\d+) bpm", finding.evidence))
    assert (finding.severity, limit_bpm) == ("borderline", 40)
    assert (whole_bpm, part_bpm) == pytest.approx((43, 36), abs=1)


@pytest.mark.parametrize(
    ("bpm", "run_s", "code"), [(190, 25, "svt"), (190, 100, "svt"), (190, 7, "sv_run"), (145, 25, "sv_run")]
)
def test_svt_must_be_fast_and_last_and_is_reported_once(bpm, run_s, code):
    usual = synthetic(duration_s=70, variability=0).record.read()
    run = synthetic(duration_s=run_s, heart_rate_bpm=bpm, variability=0, p_waves=False).record.read()
    assert [each for each, _ in verdicts(record_of(np.hstack([usual, run, usual])))] == [code]


def test_ventricular_flutter_is_urgent_and_has_no_beats(data):
    analysis = analyse(open_record(data / "mitdb/207"))
    assert [(f.code, f.severity) for f in analysis.findings if f.start_s < 1570 < f.end_s] == [("vf", "urgent")]
    assert len(analysis.beats[analysis.beats.rows_between(1545 * 360, 1630 * 360)]) == 0


@pytest.mark.parametrize(("pr_ms", "qt_ms", "expected"), [(80, 300, (80, 300)), (78, 298, (None, None))])
def test_intervals_too_short_to_believe_are_withheld(pr_ms, qt_ms, expected):
    beats = analyse(synthetic(fs=500, heart_rate_bpm=60, variability=0).record).beats
    beats = replace(beats, p_on=beats.qrs_on - pr_ms // 2, t_off=beats.qrs_on + qt_ms // 2)
    intervals = find_intervals(beats, np.empty((0, 2), int), 500)
    figures = measure(beats, intervals, intervals.rate_bpm, 500)
    assert (figures["pr_ms"], figures["qtc_ms"]) == expected


@pytest.mark.parametrize(
    ("dropped", "expected"),
    [
        (1, []),
        (2, [("pause", "borderline")]),
        (3, [("pause", "abnormal")]),
        (7, [("asystole", "urgent")]),
        (330, [("asystole", "urgent")]),
    ],
)
def test_silences_by_length(dropped, expected):
    ecg = synthetic(
        duration_s=420, heart_rate_bpm=75, variability=0, noise_mv=0.02, pauses_s=((100.1, 100.1 + 0.8 * dropped),)
    )
    findings = analyse(ecg.record).findings
    assert [(f.code, f.severity) for f in findings] == expected
    for finding in findings:
        assert (finding.start_s, finding.end_s) == pytest.approx((99.7, 100.5 + 0.8 * dropped), abs=0.04)


def test_p_waves_alone_and_a_record_that_ends_in_silence_are_asystole():
    ecg = synthetic(duration_s=50)
    signals = ecg.record.read()
    for on_s, off_s in zip(ecg.landmarks_s["qrs_on"][40:], ecg.landmarks_s["t_off"][40:], strict=True):
        span = slice(int(on_s * 360), int(off_s * 360) + 1)
        signals[:, span] -= ecg.clean_mv[:, span]
    analysis = analyse(record_of(signals))
    assert (len(analysis.beats), [f.code for f in analysis.findings]) == (40, ["asystole"])


@pytest.mark.parametrize("disturbance", ["tall P waves", "twitches"])
def test_an_arrest_is_not_put_down_to_noise(disturbance):
    signals, time_s = synthetic(noise_mv=0.01, pauses_s=((20, 40),)).record.read(), np.arange(21_600) / 360
    if disturbance == "tall P waves":
        signals[0] += 0.35 * np.exp(-0.5 * ((time_s - np.arange(20.5, 39.5, 0.7)[:, None]) / 0.025) ** 2).sum(axis=0)
    else:
        signals += (
            0.4 * np.exp(-0.5 * ((time_s - np.arange(23, 39, 4)[:, None]) / 0.1) ** 2).sum(axis=0) * np.sin(20 * time_s)
        )
    (finding,) = analyse(record_of(signals)).findings
    assert (finding.code, finding.end_s - finding.start_s) == ("asystole", pytest.approx(20.8, abs=0.9))


@pytest.mark.parametrize("length_s", [2.5, 7])
def test_an_overloaded_amplifier_is_no_pause(length_s):
    signals = synthetic(pauses_s=((20, 20 + length_s),)).record.read()
    signals[:, 7200:] += 3 * np.exp(-np.arange(14_400) / 600)
    assert verdicts(record_of(signals)) == [("unreadable", "info")]


def test_the_demos_overloads_are_no_pauses():
    assert {code for code, _ in verdicts(demo_record())} & {"unreadable", "pause", "asystole"} == {"unreadable"}


@pytest.mark.parametrize("length_s", [2.5, 20])
@pytest.mark.parametrize("fault", ["gap", "flat", "saturated", "noise"])
def test_a_lost_signal_is_unreadable_and_no_pause_or_slow_rate(fault, length_s):
    signals, count = synthetic().record.read(), int(length_s * 360)
    noise = np.random.default_rng(0).normal(0, 1.5, (2, count))
    signals[:, 7300 : 7300 + count] = {"gap": np.nan, "flat": 0, "saturated": 5, "noise": noise}[fault]
    analysis = analyse(record_of(signals))
    assert {finding.code for finding in analysis.findings} <= {"unreadable", "poor_quality"}
    assert np.diff(analysis.unreadable).sum() >= (0.9 * count if fault != "noise" or length_s > 3 else 0)
    assert analysis.measurements["heart_rate_bpm"] == pytest.approx(72, abs=2)


def test_silence_before_the_first_beat_is_unreadable():
    assert verdicts(synthetic(pauses_s=((0, 25),)).record) == [("unreadable", "info")]


@pytest.mark.parametrize("kind", ["flat", "missing", "noise", "drift", "mains"])
def test_a_record_without_an_ecg_has_no_figures(kind):
    noise, mains = np.random.default_rng(0).normal(0, 0.05, 21_600), np.sin(np.arange(21_600) * 2 * np.pi * 50 / 360)
    signal = {"flat": noise * 0, "missing": noise * np.nan, "noise": noise, "drift": noise.cumsum(), "mains": mains}[
        kind
    ]
    analysis = analyse(record_of(signal))
    assert set(analysis.measurements.values()) == {0, None}
    codes = ["unreadable"] if kind in ("flat", "missing", "drift") else ["no_ecg", "unreadable"]
    assert [(f.code, f.start_s, f.end_s) for f in analysis.findings] == [(code, 0, 60) for code in codes]


@pytest.mark.parametrize("name", ["bw", "ma"])
def test_real_noise_is_no_ecg(data, name):
    refused = [("no_ecg", "borderline")] if name == "ma" else []
    assert verdicts(open_record(data / "nstdb" / name)) == [*refused, ("unreadable", "info")]


def test_a_pause_is_not_rounded_up_to_a_grade_that_it_lacks():
    quiet = np.array([[0, 2940], [5000, 7975], [10_000, 13_000]])
    found = [(each.text, each.severity) for each in pause_findings(quiet, quiet[:0], 1000, USUAL)]
    assert found == [("Pause, 2.9 s", "borderline"), ("Pause, 2.97 s", "borderline"), ("Pause, 3.0 s", "abnormal")]
