"""Atrial rhythms over time, and the second look at an AV block."""

from dataclasses import replace

import numpy as np
import pytest

from ecgviewer import analyse, open_record
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.findings import catalogue
from ecgviewer.findings.finding import Finding
from ecgviewer.review.deriving import derive
from ecgviewer.review.edits.draft import Corrected
from tests.findings.hearts import FS, atrial_waves, holter, irregular

SINUS_S = np.arange(0.4, 149.5, 0.8)


def passed(record):
    return record, find_beats(record, Methods())


def findings(record, automatic, *codes, beats=None):
    analysis = derive(record, automatic, Corrected(automatic.beats if beats is None else beats)).analysis
    return sorted((each for each in analysis.findings if each.code in codes), key=lambda each: each.start_s)


def paced_out(*parts):
    """The times of beats, from stretches of a rate in bpm and a length in seconds."""
    return 0.4 + np.cumsum(np.concatenate([np.full(round(length_s * bpm / 60), 60 / bpm) for bpm, length_s in parts]))


def with_logits(automatic, start_s, end_s, af, flutter):
    atria = automatic.atria
    own = (np.arange(len(atria)) >= 2 * start_s) & (np.arange(len(atria)) < 2 * end_s)
    changed = {"af_logit": af, "flutter_logit": flutter, "flutter_bpm": 300}
    columns = {name: np.where(own, value, getattr(atria, name)).astype(np.float16) for name, value in changed.items()}
    return replace(automatic, atria=replace(atria, **columns))


@pytest.fixture(scope="module")
def fibrillating():
    return passed(holter(irregular(0.4, 149.5), p_s=(), added_mv=atrial_waves(150)))


@pytest.fixture(scope="module")
def dropping():
    """The beat at 56.4 s is dropped after its P wave."""
    return passed(holter(np.delete(SINUS_S, 70), p_s=SINUS_S - 0.16))


def test_af_goes_on_under_a_run_of_vt():
    beats_s = irregular(0.4, 149.5)
    outside_s = beats_s[(beats_s < 59.6) | (beats_s > 80.2)]
    record = holter(outside_s, p_s=(), v_s=np.arange(60, 80, 0.4), added_mv=atrial_waves(150))
    (episode,) = findings(*passed(record), "af")
    assert (episode.length_s > 145, episode.certain) == (True, True)


def test_af_ends_at_half_a_minute_of_sinus_rhythm():
    sinus_s = np.arange(60.4, 90, 0.8)
    beats_s = np.concatenate([irregular(0.4, 59.7), sinus_s, irregular(90.2, 149.5)])
    record = holter(beats_s, p_s=sinus_s - 0.16, added_mv=atrial_waves(150, 0, 59.8) + atrial_waves(150, 90))
    spans_s = [(each.start_s, each.end_s) for each in findings(*passed(record), "af")]
    np.testing.assert_allclose(spans_s, [(0, 60), (90, 149)], atol=4)


@pytest.mark.parametrize(("length_s", "codes"), [(14, ["af"]), (50, ["af", "atrial_flutter", "af"])])
def test_af_turns_to_flutter_only_for_a_good_while(fibrillating, length_s, codes):
    record, automatic = fibrillating
    found = findings(record, with_logits(automatic, 50, 50 + length_s, -3, 5), "af", "atrial_flutter")
    assert [each.code for each in found] == codes
    assert sum(each.length_s for each in found) > 145


def test_an_svt_is_one_episode_across_v_beats_and_has_its_fastest_rate():
    beats_s = paced_out((75, 40), (165, 20), (190, 10), (165, 20), (75, 58))
    ventricular, sinus = (beats_s > 50) & (beats_s < 52), (beats_s < 40.5) | (beats_s > 90.6)
    record = holter(beats_s[~ventricular], p_s=beats_s[sinus] - 0.16, v_s=beats_s[ventricular])
    (svt,) = findings(*passed(record), "svt", "atrial_tachycardia")
    assert (svt.length_s, svt.values["rate_bpm"], svt.values["fastest_bpm"]) == pytest.approx((50, 170, 190), abs=3)
    assert "At its fastest it is 19" in svt.evidence


def test_a_tachycardia_that_stops_and_starts_again_is_two():
    beats_s = paced_out((75, 40), (170, 20), (75, 6), (170, 20), (75, 62))
    record = holter(beats_s, p_s=beats_s[np.diff(beats_s, prepend=0) > 0.5] - 0.16)
    assert len(findings(*passed(record), "svt", "atrial_tachycardia")) == 2


def test_an_s_run_goes_on_through_a_beat_that_keeps_its_pace():
    record, automatic = passed(holter(paced_out((75, 40), (120, 3), (140, 3), (75, 100))))
    label = np.full(len(automatic.beats), "N")
    label[50:63], label[55] = "S", "N"
    (run,) = findings(record, automatic, "sv_run", beats=replace(automatic.beats, label=label))
    assert (run.values["beats"], run.values["rate_bpm"], run.values["fastest_bpm"]) == pytest.approx(
        (13, 131, 140), 0.01
    )


def test_a_junctional_rhythm_is_one_episode_across_a_few_ectopic_beats():
    beats_s = paced_out((50, 60), (80, 0.75), (35, 1.7), (80, 0.75), (35, 1.7), (50, 83))
    (episode,) = findings(*passed(holter(beats_s, p_s=())), "junctional")
    assert episode.length_s > 140


@pytest.mark.parametrize(
    ("code", "bpm", "dip_bpm", "dip_s", "count"),
    [("bradycardia", 45, 58, 15, 1), ("bradycardia", 45, 58, 50, 2), ("tachycardia", 128, 112, 15, 1)],
)
def test_a_sustained_rate_is_one_episode_across_a_short_dip(code, bpm, dip_bpm, dip_s, count):
    record = holter(paced_out((bpm, 75), (dip_bpm, dip_s), (bpm, 75)), duration_s=152 + dip_s)
    assert len(findings(*passed(record), code)) == count


def test_a_blocked_p_wave_is_like_the_conducted_ones(dropping):
    waves = dropping[1].p_waves
    (row,) = np.flatnonzero(np.isnan(waves.pr_s))
    assert waves.sample[row] / FS == pytest.approx(56.29, abs=0.03)
    assert (waves.likeness[row], waves.size[row]) == pytest.approx((1, 1), abs=0.12)
    (block,) = findings(*dropping, "av_block_2")
    assert (block.subtype, block.certain) == ("mobitz_2", True)


@pytest.mark.parametrize(
    ("likeness", "size", "names"),
    [(0.9, 0.1, []), (-0.8, -1, []), (0.5, 0.8, ["Possible second-degree AV block"]), (0.9, 4, [])],
)
def test_a_wave_that_is_absent_or_unlike_the_others_is_no_certain_block(dropping, likeness, size, names):
    record, automatic = dropping
    waves, blocked = automatic.p_waves, np.isnan(automatic.p_waves.pr_s)
    waves = replace(
        waves, likeness=np.where(blocked, likeness, waves.likeness), size=np.where(blocked, size, waves.size)
    )
    assert [each.name for each in findings(record, replace(automatic, p_waves=waves), "av_block_2")] == names


def test_deleting_a_conducted_beat_gives_no_block(dropping):
    record, automatic = dropping
    beats = automatic.beats[np.arange(len(automatic.beats)) != 120]
    assert [round(each.start_s) for each in findings(record, automatic, "av_block_2", beats=beats)] == [56]


def test_complete_block_is_certain_only_if_its_p_waves_are_alike():
    record, automatic = passed(holter(np.arange(0.56, 149, 1.6), p_s=np.arange(0.4, 149.5, 0.69)))
    ripples = replace(automatic, p_waves=replace(automatic.p_waves, likeness=0.2 * automatic.p_waves.likeness))
    stated = [
        (each.name, each.severity) for own in (automatic, ripples) for each in findings(record, own, "av_block_3")
    ]
    assert stated == [("Third-degree AV block", "urgent"), ("Possible third-degree AV block", "urgent")]


def test_every_atrial_rhythm_reads_as_possible_when_it_is():
    codes = ("af", "atrial_flutter", "svt", "atrial_tachycardia", "junctional", "av_block_2", "av_block_3")
    doubted = [Finding(code, "abnormal", 0, 1, subtype=kind, certain=False) for code, kind in catalogue.ENTRIES]
    assert {each.name.split()[0] for each in doubted if each.code in codes} == {"Possible"}


@pytest.mark.parametrize(("name", "certain"), [("231", {True}), ("232", set())])
def test_real_block_is_told_from_a_sick_sinus_node(data, name, certain):
    found = analyse(open_record(data / "mitdb" / name)).findings
    assert {each.certain for each in found if each.code in ("av_block_2", "av_block_3")} == certain


def test_a_fast_p_wave_that_is_blocked_after_an_early_beat_is_only_a_possible_block():
    p_s = np.arange(0.4, 149.5, 0.56)
    record, automatic = passed(holter(np.delete(p_s, 100) + 0.16, p_s=p_s, qtc_s=0.36))
    early = replace(automatic.beats, label=np.where(np.arange(len(automatic.beats)) == 99, "S", "N"))
    stated = [findings(record, automatic, "av_block_2", beats=beats) for beats in (automatic.beats, early)]
    assert [(each.certain, each.remarks) for (each,) in stated] == [(True, ()), (False, ("fast_atria",))]
