"""Floors close under the scores of the task `pacing`, on the records that bear on them most."""

import pytest

from ecgviewer import analyse
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import list_records
from ecgviewer.evaluation.pacing_scores import FAULTS, count_findings, count_paced_beats, count_paced_time
from ecgviewer.records.opening import open_record
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Excerpt


def entry(data, database, name):
    return next(each for each in list_records(data, database) if each.name == name)


@pytest.mark.parametrize(("name", "least_share"), [("104", 0.88), ("217", 0.915)])
def test_paced_and_fusion_beats_are_found_and_a_sound_pacemaker_has_no_fault(data, name, least_share):
    counts = count_paced_beats(entry(data, "mitdb", name), Methods())
    assert counts["right"] >= max(least_share * counts["true"], 0.995 * counts["called"])
    assert not any(counts[code] for code in FAULTS)


def test_pacing_with_blurred_spikes_is_no_ventricular_rhythm_and_spikes_in_vf_are_no_paced_beats(data):
    counts = count_paced_time(entry(data, "vfdb", "602"), Methods())
    assert counts["right"] >= max(0.66 * counts["true"], 0.92 * counts["called"])
    assert counts["ventricular"] <= 5
    assert counts["in VT"] <= 3


@pytest.mark.parametrize("name", ["124", "207"])
def test_an_idioventricular_rhythm_is_not_paced_even_on_the_word_that_there_is_a_pacemaker(data, name):
    record = open_record(entry(data, "mitdb", name).header)
    record.patient = Patient(pacemaker="yes")
    assert not analyse(record).beats.paced.any()


def test_spikes_in_vf_are_no_paced_beats_even_on_the_word_that_there_is_a_pacemaker(data):
    record = open_record(entry(data, "vfdb", "602").header)
    excerpt = Excerpt(record, 1460 * 250, 1630 * 250)
    excerpt.patient = Patient(pacemaker="yes")
    assert analyse(excerpt).beats.paced.sum() <= 3


def test_a_pacemaker_that_neither_senses_nor_captures_is_seen(data):
    assert set(count_findings(entry(data, "cinc2015", "b268s"), Methods())) >= set(FAULTS)


def test_the_paced_resting_ecgs_are_found_without_faults(data):
    paced = [each for each in list_records(data, "ptbxl", "train") if "PACE" in each.statements]
    counts = [count_findings(each, Methods()) for each in paced]
    assert sum(own["paced"] for own in counts) >= len(paced) - 1 > 0
    assert not any(own[code] for own in counts for code in FAULTS)
