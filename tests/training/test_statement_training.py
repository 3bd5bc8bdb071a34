"""The trees learn what was stated, and the second folder of PTB-XL is read as the first is."""

from pathlib import Path

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

from ecgviewer import analyse
from ecgviewer.databases.cohorts import CohortMember
from ecgviewer.databases.cross_validation import auc
from ecgviewer.databases.ptbxl_more import all_ptbxl_members
from ecgviewer.dsp.classifiers import run_trees
from ecgviewer.findings.resting import swaps
from ecgviewer.training import statement_training as training
from ecgviewer.training.tree_boosting import bin_features, boost
from ecgviewer.training.twelve_lead_training import learnt_members
from tests.findings.hearts import heart


def test_it_learns_a_statement_and_scores_each_patient_unseen():
    features = np.random.default_rng(0).normal(size=(400, 6))
    infarct, block = features[:, 0] > 0.5, np.random.default_rng(1).random(400) < 0.3
    members = [
        CohortMember(
            "ptbxl", Path(), str(row), frozenset({"MI" if one else "NORM"}), "train", frozenset({"LAFB"} if two else ())
        )
        for row, (one, two) in enumerate(zip(infarct, block, strict=True))
    ]
    fitted = training.fit_statements(features, members, ["infarct", "lafb"], 100)
    assert auc(infarct, fitted[0].held_out) > 0.95
    assert auc(block, fitted[1].held_out) < 0.6  # which the features say nothing of
    stored = run_trees(training._stored("trees", [own.trees for own in fitted]), features)
    assert pytest.approx(np.array([own.trees.logits for own in fitted]), abs=1e-3) == stored.T


def test_the_trees_do_as_well_as_scikit_learns():
    features = np.random.default_rng(0).normal(size=(2000, 9))
    true, learnt = features[:, 1] * features[:, 4] + features[:, 2] > 0.4, np.arange(2000) < 1000
    ours = boost(bin_features(features), true, learnt, 300, rate=0.1).logits
    peer = HistGradientBoostingClassifier(max_depth=4).fit(features[learnt], true[learnt]).decision_function(features)
    assert auc(true[~learnt], ours[~learnt]) > auc(true[~learnt], peer[~learnt]) - 0.01 > 0.95


def test_the_trees_for_swaps_tell_each_swap_from_the_ecg_as_it_is():
    record, random = heart(), np.random.default_rng(0)
    plain = training.example_of(record, analyse(record)).waves_mv
    fitted = training.fit_swaps([plain * random.uniform(0.8, 1.2, (12, 1)) for _ in range(60)], 40)
    swapped = [swaps.with_limbs_swapped(plain, name) for name in swaps.LIMB_SWAPS]
    swapped.append(swaps.with_chest_swapped(plain, ("V2", "V5")))
    logits = run_trees(
        training._stored("trees", fitted), np.array([swaps.swap_features(own) for own in [plain, *swapped]])
    )
    assert logits[0].max() < 0 < np.diag(logits[1:]).min()


def test_no_patient_is_on_two_sides_of_the_split_across_both_folders(data):
    tested = {member.patient for member in all_ptbxl_members(data) if member.split == "test"}
    assert tested
    assert tested.isdisjoint(member.patient for member in all_ptbxl_members(data) if member.split != "test")
    assert tested.isdisjoint(member.patient for member in learnt_members(data))
