"""What the shipped classifiers say, and when they decline."""

import json

import numpy as np
import pypdfium2
import pytest
from scipy.special import logit

from ecgviewer import analyse
from ecgviewer.findings.diagnosis.model_files import model_in_use
from ecgviewer.findings.diagnosis.outcome import PARTS, Declined, Suggestion, Vote
from ecgviewer.findings.diagnosis.twelve_lead import classify
from ecgviewer.records.record import UNCALIBRATED, ArrayRecord
from ecgviewer.report import diagnosis_wording as words
from ecgviewer.review.suggestions import lu_input, suggest, twelve_lead_input, vote_of_beats
from tests.builders import run
from tests.findings.hearts import FS, HEALTHY_MV, LEFT_BLOCK, atrial_waves, heart, irregular, saved

CHEST = ("V1", "V2", "V3", "V4")
INFARCT = {"r": dict.fromkeys(CHEST, 0), "q": dict.fromkeys(CHEST, -0.9), "q_share": 0.5}
INVERTED = {"t": dict.fromkeys(("I", "II", "V4", "V5", "V6"), -0.25), "st": {"V5": -0.08, "V6": -0.08}}


def suggestion_of(record):
    return suggest(record, analyse(record))


def altered(change):
    record = heart()
    return ArrayRecord("test", FS, change(record.read().copy()), record.leads)


def swapped_in_af():
    record = heart(irregular(0.4, 9.4), p_s=(), added_mv=atrial_waves(10))
    one, two, *chest = record.read()
    return ArrayRecord("test", FS, np.array([-one, two - one, *chest]), record.leads)


def with_spikes(signals_mv):
    signals_mv[:, np.rint((np.arange(0.4, 9.5, 60 / 70) - 0.01) * FS).astype(int)] += 4
    return signals_mv


@pytest.mark.parametrize(("recipe", "name"), [({}, "NORM"), (INFARCT, "MI"), (INVERTED, "STTC"), (LEFT_BLOCK, "CD")])
def test_textbook_shapes_get_their_class(recipe, name):
    suggestion = suggestion_of(heart(**recipe))
    assert words.suggested(suggestion)[0] == name
    assert ("NORM" in words.suggested(suggestion)) == (name == "NORM")


def test_the_credit_points_at_the_change_and_adds_up_to_it():
    """Only the chest leads' features change; in the whole record the QRS's onset would move in every lead."""
    (before, parts), (after, _) = (twelve_lead_input(each, analyse(each)) for each in (heart(), heart(**INFARCT)))
    changed = np.where([PARTS[part][0] in CHEST for part in parts], after, before)
    healthy, infarct = (classify(model_in_use("diagnosis"), values, parts) for values in (before, changed))
    inverted = suggestion_of(heart(**INVERTED))
    moved = infarct.credit["MI"] - healthy.credit["MI"]
    assert sum(moved[PARTS.index((lead, "QRS"))] for lead in CHEST) > 0.75 * moved.sum()
    assert words.drivers(infarct, "MI")[0][:2] == ("V2", "QRS")
    assert words.describe_drivers(inverted, "STTC").startswith("T in ")
    gained = logit(infarct.probabilities["MI"]) - logit(healthy.probabilities["MI"])
    assert (infarct.credit["MI"] - healthy.credit["MI"]).sum() == pytest.approx(gained)


def test_the_order_of_the_leads_and_an_offset_change_nothing():
    plain, other = suggestion_of(heart()), suggestion_of(heart(leads=tuple(HEALTHY_MV)[::-1], added_mv=3))
    assert other.probabilities == pytest.approx(plain.probabilities, abs=0.03)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: heart(leads=("I", "II")), "V1, V2, V3, V4, V5, V6 are missing"),
        (lambda: heart(leads=("II", "V1"), duration_s=150), "not a 12-lead ECG"),
        (lambda: heart(leads=tuple(HEALTHY_MV)[:-1]), "lead V6 is missing"),
        (lambda: heart(unit=UNCALIBRATED), "not calibrated"),
        (lambda: altered(lambda mv: mv * 1000), "calibration looks wrong|unreadable"),
        (lambda: altered(lambda mv: mv / np.ptp(mv, axis=1, keepdims=True)), "scaled to the same height"),
        (lambda: altered(lambda mv: mv * (np.arange(8) != 4)[:, None]), "lead V3 is unreadable"),
        (lambda: altered(lambda mv: np.random.default_rng(0).normal(0, 0.5, mv.shape)), "unreadable"),
        (lambda: altered(with_spikes), "paced"),
        (swapped_in_af, "limb electrodes may be swapped"),
        (lambda: heart(duration_s=150), "long record"),
    ],
)
def test_it_declines_with_the_reason(make, reason):
    outcome = suggestion_of(make())
    assert isinstance(outcome, Declined)
    assert any(part in outcome.reason for part in reason.split("|")), outcome.reason


def test_probabilities_are_never_stated_as_certain_and_a_weak_one_is_not_a_suggestion():
    assert [words.format_probability(probability) for probability in (0, 0.5, 0.999)] == ["<1 %", "50 %", ">99 %"]
    doubtful = Suggestion(model_in_use("diagnosis"), {"NORM": 0.3, "MI": 0.45}, {})
    assert words.headline(doubtful) == "Cannot tell. Likeliest: Infarction 45 %"


def test_lus_features_are_the_waves_as_shares_of_the_beat():
    record = heart(bpm=60, leads=("I", "II"))
    features = lu_input(record, analyse(record)).values
    waves = np.median(features[:, :40], axis=0).reshape(2, 5, 4)
    assert (features.shape[1], np.median(features[:, 40])) == (41, pytest.approx(1.05, abs=0.01))
    assert waves[:, [0, 2, 4], 0] == pytest.approx(np.array([[0.08, 0.7, 0.22], [0.15, 1.2, 0.35]]), rel=0.2)
    assert (np.diff(waves[:, :, 1]) > 0).all()


def test_lus_vote_needs_leads_i_and_ii_and_owns_up_to_rare_classes():
    record, holter = heart(leads=("I", "II")), heart(leads=("II", "V1"))
    vote = vote_of_beats(record, analyse(record))
    assert (list(vote.shares), sum(vote.shares.values())) == (["HC", "MI", "CM", "HT", "BBB", "VHD"], pytest.approx(1))
    assert vote.points.shape == (len(vote.sample), 5)
    assert [name for name in vote.shares if "not validated" in words.accuracy(vote.model, name)] == ["CM", "VHD"]
    assert "not validated" in words.vote_headline(Vote(vote.model, {"CM": 1.0}, vote.sample, vote.points))
    assert vote_of_beats(holter, analyse(holter)) == Declined("lead I is missing")


def test_the_features_keep_the_places_that_stored_models_know_them_by():
    record = heart(bpm=60)
    values, parts = twelve_lead_input(record, analyse(record))
    assert len(values) == 1253
    assert [PARTS[part] for part in parts[[0, 8, 16, 43, 48, 61, 643]]] == [
        ("", "rate"), ("I", "P"), ("I", "QRS"), ("I", "ST"), ("I", "T"), ("II", "P"), ("V6", "T"),
    ]  # fmt: skip
    assert values[[0, 8, 18, 48, 71, 644]] == pytest.approx([60, 0.08, 0.7, 0.22, 1.2, 2.3], rel=0.12)


def test_the_json_and_the_report_hold_it_apart_from_the_findings(tmp_path):
    header = saved(heart(**INFARCT), tmp_path / "mi")
    assert run("analyze", header, "--out", tmp_path) == run("report", header, "--out", tmp_path / "r.pdf") == 0
    document = json.loads((tmp_path / "mi.findings.json").read_text())
    probabilities, notes = document["diagnosis"]["ptbxl"], document["diagnosis_notes"]
    assert (list(probabilities), max(probabilities, key=probabilities.get)) == (
        ["NORM", "MI", "STTC", "CD", "HYP"],
        "MI",
    )
    assert notes["ptbxl"]["drivers"]["MI"][0]["wave"] == "QRS"
    assert 0.85 < notes["ptbxl"]["unseen_patients"]["MI"]["AUC"] < 1
    assert notes["ptb"]["unseen_patients"]["VHD"] is None
    assert not any("nfarction" in finding["text"] for finding in document["findings"])
    text = " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(tmp_path / "r.pdf"))
    for part in (
        "Suggestion of the 12-lead classifier",
        "Not a finding",
        words.accuracy(model_in_use("diagnosis"), "MI"),
    ):
        assert part in text

    assert run("analyze", header, "--out", tmp_path, "--age", 9) == 0
    document = json.loads((tmp_path / "mi.findings.json").read_text())
    assert document["diagnosis"] == {"ptbxl": None, "ptb": None}
    assert "child" in document["diagnosis_notes"]["ptbxl"]["declined"]
