"""The statement network learns what was stated, and the second folder of PTB-XL is read as the first is."""

from pathlib import Path

import numpy as np
import pytest

from ecgviewer.databases.cohorts import CohortMember
from ecgviewer.databases.cross_validation import auc
from ecgviewer.databases.ptbxl_more import all_ptbxl_members
from ecgviewer.findings.resting.learned import STATEMENTS

training = pytest.importorskip("ecgviewer.training.networks.statement_training", exc_type=ImportError)


def test_it_learns_a_statement_and_scores_each_patient_unseen():
    features = np.random.default_rng(0).normal(size=(400, 6))
    infarct, block = features[:, 0] > 0.5, np.random.default_rng(1).random(400) < 0.3
    members = [
        CohortMember(
            "ptbxl", Path(), str(row), frozenset({"MI" if one else "NORM"}), "train", frozenset({"LAFB"} if two else ())
        )
        for row, (one, two) in enumerate(zip(infarct, block, strict=True))
    ]
    logits = training.fit_statements(features, members, 150)[1]
    assert auc(infarct, logits[:, STATEMENTS.index("infarct")]) > 0.95
    assert auc(block, logits[:, STATEMENTS.index("lafb")]) < 0.6  # which the features say nothing of


def test_no_patient_is_on_two_sides_of_the_split_across_both_folders(data):
    members = all_ptbxl_members(data)
    tested = {member.patient for member in members if member.split == "test"}
    assert tested
    assert tested.isdisjoint(member.patient for member in members if member.split != "test")
