"""What no reader would notice leaves the interpretation alone, and swapped electrodes are told."""

import pytest

from ecgviewer import analyse, open_record
from ecgviewer.databases.catalogue import list_records
from ecgviewer.evaluation.resting_scores import firm_changes, read_of
from ecgviewer.evaluation.resting_trials import SMALL_CHANGES, with_swap
from ecgviewer.findings.resting import swaps
from tests.findings.hearts import FS, LEFT_BLOCK, atrial_waves, found, heart, irregular
from tests.findings.test_resting_signals import RIGHT_BLOCK

RECIPES = {
    "healthy": {},
    "left block": LEFT_BLOCK,
    "right block": RIGHT_BLOCK,
    "long PR": {"pr_s": 0.26},
    "infarct": {"q": {"II": -0.4}, "r": {"II": 0.8}, "q_share": 0.5},
    "injury": {"st": {"V2": 0.4, "V3": 0.4, "V4": 0.3}},
}


def gist(record):
    read = read_of(analyse(record))
    return read.rhythm, read.verdict, {code for code, finding in read.findings.items() if finding.severity != "info"}


@pytest.mark.parametrize("name", RECIPES)
def test_small_changes_leave_a_plain_pattern_as_it_was_read(name):
    record = heart(**RECIPES[name])
    assert {change: gist(make(record)) for change, make in SMALL_CHANGES.items()} == dict.fromkeys(
        SMALL_CHANGES, gist(record)
    )


@pytest.mark.parametrize("qrs_s", [0.112, 0.118, 0.122, 0.13])
def test_no_width_turns_a_left_block_into_an_injury_or_a_right_block(qrs_s):
    codes = gist(heart(**LEFT_BLOCK | {"qrs_s": qrs_s}))[2]
    assert codes & {"lbbb", "ilbbb"}
    assert not codes & {"st_elevation", "infarct", "rbbb", "irbbb"}


def test_small_changes_leave_real_ecgs_their_rhythm_and_their_certain_statements(data):
    for entry in list_records(data, "ptbxl", "validation")[:8]:
        record = open_record(entry.header)
        plain = read_of(analyse(record))
        for change, make in SMALL_CHANGES.items():
            changed = read_of(analyse(make(record)))
            assert (changed.rhythm, firm_changes(plain, changed)) == (plain.rhythm, set()), (entry.name, change)


@pytest.mark.parametrize(("name", "electrodes"), [("arms", ("RA", "LA")), ("left_limbs", ("LA", "LL"))])
def test_a_swap_of_the_median_beats_is_that_of_the_electrodes(name, electrodes):
    plain, swapped = (analyse(own).resting_result for own in (heart(), with_swap(heart(), electrodes)))
    waves_mv = [swaps.sample_waves(own.beats_mv, plain.marks, FS) for own in (plain, swapped)]
    assert swaps.with_limbs_swapped(waves_mv[0], name) == pytest.approx(waves_mv[1], abs=0.06)


def test_swapped_arms_are_found_without_a_p_wave():
    record = with_swap(heart(irregular(0.4, 9.4), p_s=(), added_mv=atrial_waves(10)), ("RA", "LA"))
    assert gist(record)[2] == {"af", "lead_reversal"}


@pytest.mark.parametrize(
    ("electrodes", "words"), [(("LA", "LL"), "Left arm and left leg"), (("V2", "V3"), "V2 and V3")]
)
def test_subtle_swaps_are_told_in_most_real_ecgs(data, electrodes, words):
    entries = [each for each in list_records(data, "ptbxl", "test") if each.statements == {"NORM", "SR"}][:10]
    readings = [analyse(with_swap(open_record(each.header), electrodes)).findings for each in entries]
    assert sum(any(words in finding.text for finding in own) for own in readings) >= 6


def test_chest_electrodes_in_reverse_order_are_told(data):
    entries = [each for each in list_records(data, "ptbxl", "validation") if each.statements == {"NORM", "SR"}][:4]
    for record in (open_record(each.header) for each in entries):
        for pair in [("V1", "V6"), ("V2", "V5"), ("V3", "V4")]:
            record = with_swap(record, pair)
        assert found(record)["chest_electrodes"].text == "Chest electrodes may be in reverse order"


def test_v1_and_v2_set_too_high_are_told_where_they_may_explain_a_statement():
    high = {"p": {"V1": -0.1, "V2": -0.07}}
    septal_q = {"q": {"V1": -0.9, "V2": -0.9}, "r": {"V1": 0, "V2": 0}, "q_share": 0.5}
    assert "high_electrodes" in found(heart(**high, **septal_q))
    assert "high_electrodes" not in found(heart(**high)).keys() | found(heart(**septal_q)).keys()
