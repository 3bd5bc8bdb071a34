"""A rhythm that the reader states takes the place of the automatic one, and all else follows."""

import json
import shutil
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from ecgviewer import open_review
from ecgviewer.cli.main import main
from ecgviewer.review.episodes import list_episodes
from ecgviewer.review.gestures import GestureError, beat_gestures, range_gestures, remarks
from ecgviewer.review.gestures.rhythm_gestures import SETTABLE, merge_episodes, move_episode, set_rhythm
from ecgviewer.review.hourly import variability
from ecgviewer.review.snapshot import Snapshot
from tests.builders import FORMAT_1_SIGNAL, write_wfdb
from tests.review.eventful import FS, eventful


@cache
def unedited():
    return Snapshot.of(*eventful(0), ())


def after(snapshot, gesture, *arguments):
    step = gesture(snapshot, *arguments)
    return snapshot.after((*snapshot.steps, step))


def found(snapshot, code):
    return sorted((each for each in snapshot.analysis.findings if each.code == code), key=lambda each: each.start_s)


def episodes(snapshot, code):
    return [each for each in list_episodes(snapshot.analysis.timeline) if each.code == code]


def rhythm_at(snapshot, sample):
    return next(each for each in snapshot.analysis.rhythms if each.start_s <= sample / FS < each.end_s)


def labels(snapshot, start, stop):
    beats = snapshot.analysis.beats
    return "".join(beats.shown_label[beats.rows_between(start, stop + 1)])


def sinus_span(length_s=60):
    """In the middle of the longest sinus rhythm, from a beat to a beat."""
    analysis = unedited().analysis
    edges_s = sorted(at for each in analysis.findings if not each.general for at in (each.start_s, each.end_s))
    gaps = [(a, b) for a, b in pairwise(edges_s) if rhythm_at(unedited(), (a + b) * FS / 2).code == "sinus"]
    middle_s = np.mean(max(gaps, key=lambda gap: gap[1] - gap[0]))
    start = int(analysis.beats.sample[analysis.beats.nearest_row((middle_s - length_s / 2) * FS)])
    return start, start + round(length_s * FS)


@pytest.mark.parametrize("code", [code for code in SETTABLE if code not in ("sinus", "automatic")])
def test_a_range_becomes_any_rhythm_and_can_be_given_back(code):
    start, stop = sinus_span()
    edited = after(unedited(), set_rhythm, [(start, stop)], code)
    rhythm = rhythm_at(edited, (start + stop) // 2)
    assert (rhythm.code, rhythm.start_s, rhythm.end_s) == (
        code,
        pytest.approx(start / FS, abs=0.9),
        pytest.approx(stop / FS, abs=0.9),
    )
    (own,) = (each for each in found(edited, code) if each.start_s < start / FS + 30 < each.end_s)
    assert own.certain
    assert "ossible" not in own.text + own.evidence
    expected = {"vt": "V", "ventricular_rhythm": "V", "svt": "S", "atrial_tachycardia": "S", "paced": "P"}
    assert set(labels(edited, start, stop - 1)) == set("" if code in ("vf", "unreadable") else expected.get(code, "N"))
    restored = after(edited, set_rhythm, [(start - 10, stop + 10)], "automatic").analysis
    assert (restored.findings, restored.measurements) == (
        unedited().analysis.findings,
        unedited().analysis.measurements,
    )


def test_the_burden_and_the_variability_follow_af():
    before, edited = unedited().analysis, after(unedited(), set_rhythm, [sinus_span()], "af").analysis
    gained = edited.measurements["af_percent"] - before.measurements["af_percent"]
    assert gained == pytest.approx(100 * 60 / np.nansum(before.intervals.rr_s), abs=0.06)
    assert before.sinus.sum() - edited.sinus.sum() == 76
    assert variability(edited) != variability(before)


def test_af_has_no_s_beats_but_those_that_a_person_set():
    (run,) = found(unedited(), "sv_run")
    span = round(run.start_s * FS) - 50, round(run.end_s * FS) + 50
    first = unedited().analysis.beats.nearest_row(run.start_s * FS)
    edited = after(after(unedited(), beat_gestures.relabel, np.array([first]), "S"), set_rhythm, [span], "af")
    assert labels(edited, round(run.start_s * FS), round(run.end_s * FS)) == "SNNNNN"
    assert not found(edited, "sv_run")
    assert (
        labels(after(edited, set_rhythm, [span], "sinus"), round(run.start_s * FS), round(run.end_s * FS)) == "SSSSSS"
    )


def test_early_beats_become_s_when_af_proves_to_be_sinus():
    (af,) = episodes(unedited(), "af")
    edited = after(unedited(), set_rhythm, [af.span], "sinus")
    beats, rr_s = edited.analysis.beats, edited.analysis.intervals.rr_s
    rows = beats.rows_between(af.start + 20 * FS, af.stop - 20 * FS)
    assert edited.analysis.measurements["af_percent"] == 0
    assert rr_s[rows][beats.label[rows] == "S"].max() < 0.75
    assert (beats.label[rows][rr_s[rows] < 0.45] == "S").all()


def test_a_long_range_keeps_its_vt_block_and_artefact():
    marked = after(unedited(), range_gestures.mark_unreadable, *sinus_span(10))
    edited = after(marked, set_rhythm, [(0, marked.record.samples)], "sinus")
    for code in ("vt", "av_block_3", "av_block_2", "asystole", "unreadable"):
        assert [each.start_s for each in found(edited, code)] == [each.start_s for each in found(marked, code)] != []
    assert not found(edited, "af") + found(edited, "svt")
    assert "kept" in edited.steps[-1].title


def test_af_goes_on_under_a_vt_stated_in_it():
    (af,) = episodes(unedited(), "af")
    edited = after(unedited(), set_rhythm, [(af.start + 3000, af.start + 3400)], "vt")
    assert rhythm_at(edited, af.start + 3200)[::3] == ("vt", "af")
    assert episodes(edited, "af") == [af]


@pytest.mark.parametrize(("code", "letter"), [("svt", "S"), ("sinus", "N")])
def test_a_vt_changes_its_kind_with_its_beats(code, letter):
    (vt,) = episodes(unedited(), "vt")
    edited = after(unedited(), set_rhythm, [vt.span], code)
    assert (found(edited, "vt"), rhythm_at(edited, vt.start + 100).code) == ([], code)
    assert set(labels(edited, *vt.span)) <= {letter, "S"}
    again = after(edited, beat_gestures.relabel, np.r_[edited.analysis.beats.rows_between(vt.start, vt.stop + 1)], "V")
    assert len(found(again, "vt")) == 1


def test_the_ends_of_an_episode_move_and_episodes_merge():
    (vt,), samples = episodes(unedited(), "vt"), unedited().analysis.beats.sample
    shorter = after(unedited(), move_episode, vt, vt.start + 70, vt.stop)
    assert [each.values["beats"] for each in found(shorter, "vt")] == [12]
    assert labels(shorter, *vt.span) == "NN" + 12 * "V"
    longer = after(shorter, move_episode, episodes(shorter, "vt")[0], vt.start, int(samples[samples > vt.stop][0]))
    assert [each.values["beats"] for each in found(longer, "vt")] == [15]

    (af,) = episodes(unedited(), "af")
    parted = after(unedited(), set_rhythm, [(af.start + 2000, af.start + 4000)], "sinus")
    assert [each.severity for each in found(parted, "af")] == ["borderline", "abnormal"]
    merged = after(parted, merge_episodes, episodes(parted, "af"))
    assert (episodes(merged, "af"), len(found(merged, "af"))) == ([af], 1)
    with pytest.raises(GestureError, match="start before"):
        move_episode(merged, af, af.stop, af.start)


def test_a_verdict_stays_with_what_is_left_of_an_episode():
    (af,), (finding,) = episodes(unedited(), "af"), found(unedited(), "af")
    span = af.start + 1000, af.start + 3000
    edited = after(after(unedited(), remarks.judge, finding, "rejected"), set_rhythm, [span], "af")
    assert [each.span for each in episodes(edited, "af")] == [span]
    assert not episodes(after(edited, remarks.judge, found(edited, "af")[0], "rejected"), "af")

    parted = after(unedited(), set_rhythm, [span], "sinus")
    rest = after(parted, remarks.judge, found(parted, "af")[1], "rejected")
    assert [each.span for each in episodes(rest, "af")] == [(af.start, span[0])]


def test_a_confirmed_finding_is_no_longer_possible():
    (possible,) = found(unedited(), "junctional")
    confirmed = after(unedited(), remarks.judge, possible, "confirmed")
    assert (possible.name, found(confirmed, "junctional")[0].name) == (
        "Possible junctional rhythm",
        "Junctional rhythm",
    )
    assert found(after(confirmed, remarks.judge, found(confirmed, "junctional")[0], "automatic"), "junctional") == [
        possible
    ]


def test_an_added_finding_that_names_a_rhythm_sets_it():
    added = after(unedited(), remarks.add_finding, *sinus_span(), "abnormal", "Atrial fibrillation")
    assert sinus_span() in [each.span for each in episodes(added, "af")]
    removed = after(added, remarks.judge, found(added, "reader")[0], "rejected")
    assert removed.analysis.findings == unedited().analysis.findings
    assert len(episodes(after(unedited(), remarks.add_finding, *sinus_span(), "info", "Not AF"), "af")) == 1


def test_a_stored_file_with_rhythms_and_a_diary_opens_whole(tmp_path):
    """Never write that file again: it stands for those that users have."""
    header = write_wfdb(tmp_path / "rhythms", FORMAT_1_SIGNAL, 250, ["II"])
    shutil.copy(next(Path(__file__).parent.glob("rhythms.*.ecgedits")), tmp_path)
    analysis = open_review(header).analysis
    assert analysis.diary == ((3, "Dizzy", "Walking"),)
    assert [(each.start_s, each.end_s) for each in analysis.findings if each.code == "svt"] == [(2, 6)]
    assert set(analysis.beats.label[analysis.beats.rows_between(500, 1500)]) == {"S"}


def test_the_command_sets_rhythms_and_writes_the_diary(ecg_file, tmp_path, capsys):
    path = str(ecg_file(duration_s=130, heart_rate_bpm=75, variability=0))
    flags = ["--rhythm", "10..62=af", "--rhythm", "100..110=artefact", "--diary", "30=Dizzy|Walking"]
    assert main(["edit", path, *flags]) == 0
    assert main(["edit", path, "--rhythm", "200..210=vt"]) != 0
    assert "outside the record" in capsys.readouterr().err
    assert main(["analyze", path, "--out", str(tmp_path)]) == 0
    document = json.loads((tmp_path / "ecg.findings.json").read_text())
    assert [each["code"] for each in document["rhythms"]][:5] == ["sinus", "af", "sinus", "unreadable", "sinus"]
    assert document["measurements"]["af_percent"] == pytest.approx(100 * 52 / 118, abs=1.5)
    (entry,) = document["diary"]
    assert [entry[key] for key in ("time_s", "symptom", "activity", "rhythm")] == [30, "Dizzy", "Walking", "af"]
