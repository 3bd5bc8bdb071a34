"""Ventricular runs and the second look at them, from beats whose every property is set by the test."""

from dataclasses import replace

import numpy as np
import pytest

from ecgviewer.beats.classing.outlines import Outlines, compare_outlines
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.p_waves import PWaves
from ecgviewer.beats.table import unclassed_beats
from ecgviewer.review.edits.kinds import Relabel, Step
from ecgviewer.review.snapshot import Snapshot
from tests.findings.hearts import holter
from tests.review.eventful import FS, OFFSETS, eventful

CODES = ("vt", "ventricular_rhythm", "vt_mimic", "couplet", "svt")
# Outlines, lead by term. An artefact spoils the first lead only.
SHAPES = {"usual": [[1, 0], [1, 0]], "wide": [[0, 1], [-1, 1]], "other": [[0, -1], [0, -1]], "spoilt": [[0, 3], [1, 0]]}


def beats(labels, rr_s, shape="wide", confidence=0.9, pr_s=None):
    return [
        (label, own_s, shape, confidence, pr_s)
        for label, own_s in zip(labels, np.resize(rr_s, len(labels)), strict=True)
    ]


def sinus(count=100, rr_s=0.8, shape="usual"):
    return beats("N" * count, rr_s, shape, pr_s=0.15)


def snapshot(*parts, af=False, quality=95):
    """The parts lie between two stretches of sinus rhythm, or of AF."""
    around = beats("N" * 200, np.random.default_rng(0).uniform(0.4, 1.1, 200), "usual") if af else sinus()
    label, rr_s, shape, confidence, pr_s = zip(
        *around, *(beat for part in parts for beat in part), *around, strict=True
    )
    samples, pr_s = np.rint(np.cumsum(rr_s) * FS).astype(np.int64), np.array(pr_s, float)
    table = unclassed_beats(samples, {name: samples + offset for name, offset in OFFSETS.items()})
    table = replace(table, label=np.array(label), confidence=np.array(confidence))
    table = table.without(["p_on", "p_peak", "p_off"], np.isnan(pr_s))
    p_samples = np.rint(samples - pr_s * FS)[np.isfinite(pr_s)].astype(np.int64)
    outlines = Outlines(np.array([SHAPES[name] for name in shape], np.float32), np.ones((len(table), 2), np.float32))
    record, automatic = eventful(0)
    length, rows = (samples[-1] // 50 + 2) * 50, np.zeros(len(table), np.int64)
    atria = automatic.atria[np.zeros(length // 50, np.int64)]
    automatic = replace(
        automatic.excerpt(0, length, 50),
        beats=table,
        details=automatic.details[rows],
        resemblance=compare_outlines(outlines, table, FS),
        p_waves=PWaves(p_samples, *(np.full(len(p_samples), each, np.float16) for each in (0.9, 0.95, 1, np.nan))),
        atria=replace(atria, af_logit=np.full(len(atria), 6 if af else -6, np.float16)),
        quality=np.full((length // 50, 2), quality, np.uint8),
    )
    return Snapshot.of(type(record)("runs", FS, np.zeros((2, length)), record.leads), automatic, ())


def stated(*parts, **recipe):
    return runs_of(snapshot(*parts, **recipe))


def runs_of(made):
    return sorted((each for each in made.analysis.findings if each.code in CODES), key=lambda each: each.start_s)


def texts(*parts, **recipe):
    return [each.text for each in stated(*parts, **recipe)]


def relabelled(made, rows, label):
    return made.after((Step("label", 0, (Relabel(made.analysis.beats.sample[rows], label),)),))


def test_a_run_has_its_mean_and_its_fastest_rate():
    (run,) = stated(beats("V" * 7, [0.5, 0.5, 0.5, 0.4, 0.4, 0.3, 0.3]))
    assert (run.text, run.values["fastest_bpm"]) == ("VT, 7 beats at 150 bpm", 200)
    assert "The fastest three are at 200 bpm." in run.evidence


def test_slow_first_beats_do_not_demote_a_run():
    (run,) = stated(beats("V" * 6, [0.9, 1.0, 0.9, 0.8, 0.4, 0.4]))
    assert (run.text, run.values["rate_bpm"]) == ("VT, 6 beats at up to 150 bpm", 86)


def test_a_burst_does_not_make_vt_of_a_long_slow_rhythm():
    slow = beats("V" * 40, 0.8)
    runs = stated(slow, beats("VVVV", 0.4), slow)
    assert [each.code for each in runs] == ["ventricular_rhythm", "vt", "ventricular_rhythm"]
    assert (runs[1].severity, runs[1].values["fastest_bpm"]) == ("abnormal", 150)


def test_a_second_mark_on_one_beat_does_not_raise_the_fastest_rate():
    half = beats("V" * 20, 0.4)
    (run,) = stated(half, beats("V", 0.2, "other"), beats("V", 0.2), half)
    assert run.values["fastest_bpm"] == run.values["rate_bpm"] == 154


def test_a_vt_goes_on_when_its_beats_come_to_be_classed_as_usual():
    (run,) = stated(beats("V" * 8, 0.35), beats("N" * 200, 0.35))
    assert (run.code, run.severity, run.certain, run.values["beats"]) == ("vt", "urgent", False, 208)
    assert "8 are of class V." in run.evidence


@pytest.mark.parametrize(("shape", "code"), [("wide", "vt"), ("usual", "svt")])
def test_a_wide_tachycardia_in_a_bundle_branch_block_is_vt_if_it_changes_the_shape(monkeypatch, shape, code):
    monkeypatch.setitem(OFFSETS, "qrs_off", 9)  # every QRS lasts 130 ms
    assert [each.code for each in stated(beats("N" * 60, 0.35, shape))] == [code]


def test_a_vt_is_not_carried_into_a_tachycardia_of_the_usual_shape():
    assert texts(beats("V" * 8, 0.5), beats("N" * 100, 0.5, "usual")) == ["VT, 8 beats at 120 bpm"]


@pytest.mark.parametrize(
    ("lapse", "episodes"),
    [
        (beats("NNNNNN", [0.3, 0.7], "other", confidence=0.6), 1),  # noise
        (beats("N", 0.4, "usual"), 1),  # a capture beat
        (sinus(1), 2),
        (beats("N" * 14, 0.7, "other", confidence=0.6), 2),
    ],
)
def test_an_episode_survives_a_lapse_and_not_a_return_of_sinus_rhythm(lapse, episodes):
    runs = stated(beats("V" * 50, 0.4), lapse, beats("V" * 50, 0.4))
    assert [(each.code, each.severity) for each in runs] == [
        ("vt", "urgent" if episodes == 1 else "abnormal")
    ] * episodes


def test_a_beat_that_a_person_calls_conducted_ends_a_run():
    made = relabelled(snapshot(beats("V" * 41, 0.4)), slice(120, 121), "N")
    assert [each.values["beats"] for each in runs_of(made)] == [20, 20]


@pytest.mark.parametrize(
    ("shape", "text"), [("other", "Possible VT, 3 beats at 150 bpm"), ("usual", "Couplet, 150 bpm")]
)
def test_a_doubtful_beat_joins_a_couplet_if_it_is_unlike_the_conducted_ones(shape, text):
    assert texts(beats("VV", 0.4), beats("N", 0.4, shape, confidence=0.5)) == [text]


@pytest.mark.parametrize(("quality", "expected"), [(95, ["Possible VT, 6 beats at 120 bpm"]), (70, [])])
def test_unsure_beats_of_a_foreign_shape_make_a_run_with_one_v_beat_if_the_signal_is_clean(quality, expected):
    assert texts(beats("NVNNNN", [0.7, 0.5, 0.4, 0.4, 0.7, 0.5], confidence=0.6), quality=quality) == expected


MIMICS = {
    "p_waves": [beats("V" * 6, 0.5, pr_s=0.16)],
    "conducted_shape": [sinus(20, shape="wide"), sinus(20), beats("V" * 6, 0.5)],
    "marching": [beats("V", 0.4, "other"), beats("V", 0.4, "spoilt")] * 3,
    "same_pace": [sinus(6, 0.5), beats("V" * 6, 0.5), sinus(6, 0.5)],
    "noise": [beats("V", 0.4, shape, confidence=0.6) for shape in ("wide", "other", "wide")],
    "af": [beats("V" * 14, [0.35, 0.55, 0.4, 0.62, 0.33])],
}


@pytest.mark.parametrize("reason", MIMICS)
def test_a_run_that_is_explained_is_no_vt_unless_a_person_set_its_beats(reason):
    made = snapshot(*MIMICS[reason], af=reason == "af", quality=70 if reason == "noise" else 95)
    (run,) = runs_of(made)
    assert (run.code, run.subtype, "But" in run.evidence) == ("vt_mimic", reason, True)
    (run,) = runs_of(relabelled(made, made.analysis.beats.label == "V", "V"))
    assert (run.code, run.certain) == ("vt", True)


@pytest.mark.parametrize(
    ("parts", "af"),
    [
        ([beats("V", 0.5), beats("V" * 5, 0.5, pr_s=0.16)], False),  # it drives the atria
        ([beats("V" * 6, 0.5, pr_s=0.105)], False),  # too soon after the P waves to be conducted
        ([beats("V" * 6, 0.5, "spoilt")], False),  # alike in one lead, but not on time
        ([sinus(6, 0.55), beats("V" * 6, 0.45), sinus(6, 0.55)], False),  # faster than the tachycardia around it
        ([beats("V" * 14, 0.33)], True),  # regular in AF
        ([beats("V", 0.35), beats("V", 0.55, "other")] * 7, True),  # polymorphic in AF
    ],
)
def test_what_only_resembles_an_explanation_stays_vt(parts, af):
    assert [(each.code, each.certain) for each in stated(*parts, af=af)] == [("vt", True)]


def test_a_long_fast_run_is_never_dismissed_for_its_p_waves():
    (run,) = stated(beats("V" * 100, 0.4, pr_s=0.16))
    assert (run.code, run.severity, run.remarks) == ("vt", "urgent", ("may_be_conducted",))


@pytest.mark.parametrize(
    ("parts", "recipe", "remark"),
    [
        ([beats("VVVV", 0.4)], {"quality": 70}, "noisy"),
        ([beats("VV", 0.4), beats("V", 0.4, confidence=0.5)], {}, "doubtful_class"),
        ([beats("VV", 0.4), beats("V", 0.4, "usual")], {}, "near_conducted"),
        ([beats("V" * 7, [0.35, 0.55, 0.4, 0.62])], {"af": True}, "aberrant_in_af"),
        ([beats("N" * 6, 0.45, "usual"), beats("VVVV", 0.45)], {"af": True}, "aberrant_in_af"),
        ([beats("V" * 5, [0.7, 0.7, 0.7, 0.59, 0.59])], {}, "barely_fast"),
    ],
)
def test_a_doubt_makes_a_run_possible(parts, recipe, remark):
    (run,) = stated(*parts, **recipe)
    assert (run.code, run.severity, run.certain, run.remarks) == ("vt", "abnormal", False, (remark,))


@pytest.mark.parametrize(("rr_s", "remarks"), [([0.9], ()), ([0.5, 1.6], ("uneven",))])
def test_a_slow_run_is_doubted_if_beats_may_be_missing_from_it(rr_s, remarks):
    assert [(each.code, each.remarks) for each in stated(beats("V" * 6, rr_s))] == [("ventricular_rhythm", remarks)]


def test_unknown_beats_of_the_conducted_shape_do_not_link_single_v_beats():
    assert texts(*[beats("V", 0.35), beats("QQ", [0.5, 0.4], "usual")] * 5) == []


def test_two_beats_of_the_conducted_shape_are_no_couplet():
    assert texts(beats("VV", 0.5, "usual")) == []


def test_the_pass_measures_what_the_second_look_needs():
    sinus_s = np.delete(np.arange(0.4, 149.5, 0.8), slice(76, 79))
    record = holter(sinus_s, v_s=60.9 + 0.4 * np.arange(6))
    automatic = find_beats(record, Methods())
    run, usual = (automatic.resemblance[automatic.beats.label == label] for label in "VN")
    assert len(run) == 6
    assert run.from_conducted.min() > 0.5 > 0.02 > usual.from_conducted.max()
    assert run.from_last[0] > 0.5 > 0.05 > run.from_last[1:].max()
