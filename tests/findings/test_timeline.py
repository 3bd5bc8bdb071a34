from itertools import pairwise

import numpy as np
import pytest

from ecgviewer.findings.finding import Finding
from ecgviewer.findings.timeline import Timeline
from ecgviewer.review.edits.kinds import Judge, Step
from ecgviewer.review.hourly import hours
from ecgviewer.review.snapshot import Snapshot
from tests.review.eventful import eventful


def test_the_graver_rhythm_hides_the_other_and_af_goes_on_under_it():
    timeline = Timeline(10, 1000).with_findings(
        [
            Finding("af", "abnormal", 10, 60),
            Finding("vt", "abnormal", 20, 25),
            Finding("couplet", "borderline", 30, 31),
            Finding("svt", "abnormal", 70, 80, status="rejected"),
            Finding("asystole", "urgent", 90, 100),
        ]
    )
    assert timeline.rhythms == (
        ("sinus", 0, 10, None),
        ("af", 10, 20, "af"),
        ("vt", 20, 25, "af"),
        ("af", 25, 60, "af"),
        ("sinus", 60, 90, None),
        ("asystole", 90, 100, None),
    )
    assert timeline.holds(np.array([99, 100, 220, 600, 601]), "af").tolist() == [False, True, True, True, False]


def test_an_episode_survives_brief_noise_and_a_sliver_is_not_sinus():
    episodes = [("af", 0, 50), ("unreadable", 10, 12), ("unreadable", 20, 30), ("vt", 60, 70), ("vf", 70.5, 90)]
    timeline = Timeline(10, 1000).with_findings([Finding(code, "info", *span_s) for code, *span_s in episodes])
    assert [rhythm[:2] for rhythm in timeline.rhythms] == [
        *[("af", 0), ("unreadable", 20), ("af", 30), ("sinus", 50), ("vt", 60), ("vf", 70.5), ("sinus", 90)]
    ]


def test_flutter_has_a_burden_and_the_sinus_rate_its_own_extremes():
    record, automatic = eventful(1)
    figures = Snapshot.of(record, automatic, ()).analysis.measurements
    assert figures["flutter_percent"] == pytest.approx(100 * 80 / record.duration_s, abs=0.3)
    assert (figures["heart_rate_min_bpm"] < 35, figures["heart_rate_max_bpm"]) == (True, pytest.approx(176.5))
    assert (figures["sinus_rate_min_bpm"], figures["sinus_rate_max_bpm"]) == (37.5, 136.4)


def test_it_covers_a_record_and_the_burden_follows_it():
    record, automatic = eventful(1)
    snapshot = Snapshot.of(record, automatic, ())
    analysis, rhythms = snapshot.analysis, snapshot.analysis.rhythms
    assert (rhythms[0].start_s, rhythms[-1].end_s) == (0, record.duration_s)
    assert all(before.end_s == after.start_s > before.start_s for before, after in pairwise(rhythms))
    assert {each.code for each in rhythms} == {
        *("sinus", "af", "atrial_flutter", "vt", "svt", "junctional", "av_block_3", "av_block_2", "paced", "asystole")
    }
    af_percent = 100 * sum(each.end_s - each.start_s for each in rhythms if each.atria == "af") / record.duration_s
    assert analysis.measurements["af_percent"] == pytest.approx(af_percent, abs=0.1)
    assert hours(record, analysis)[0].af_percent == analysis.measurements["af_percent"]

    (af,) = (each for each in analysis.findings if each.code == "af")
    rejected = snapshot.after(
        (Step("", 0, (Judge("af", af.severity, af.start_s, af.end_s, "", "rejected"),)),)
    ).analysis
    assert (rejected.measurements["af_percent"], {each.atria for each in rejected.rhythms} & {"af"}) == (0, set())


def test_an_st_episode_is_never_certain():
    (episode,) = (each for each in Snapshot.of(*eventful(1), ()).analysis.findings if each.code == "st_depression")
    assert (episode.certain, episode.name) == (False, "Possible ST depression")
