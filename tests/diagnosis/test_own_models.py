"""Training on the user's own records, and the files that hold the result."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from sklearn.metrics import roc_auc_score
from sklearn.svm import SVC

from ecgviewer import RecordError
from ecgviewer.databases.cohorts import CohortMember, own_members
from ecgviewer.databases.cross_validation import auc, calibration_error, patient_folds
from ecgviewer.findings import entropy_monitor
from ecgviewer.findings.diagnosis import lu, model_files, twelve_lead
from ecgviewer.findings.diagnosis.lu import BeatFeatures
from ecgviewer.training import lu_training, twelve_lead_training
from ecgviewer.training.tree_boosting import bin_features, boost
from tests.builders import run
from tests.findings.hearts import LEFT_BLOCK, atrial_waves, heart, irregular, saved

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("clinic"), ["record,patient,label"]
    for n in range(12):
        recipe = LEFT_BLOCK if n % 2 else {"qrs_s": 0.08 + n / 1000}
        saved(heart(bpm=58 + 2 * n, **recipe), folder / f"r{n}")
        rows.append(f"r{n},p{n},{'Blocked' if n % 2 else 'Plain'}")
    (folder / "labels.csv").write_text("\n".join(rows))
    return folder


def diagnosis_of(header, out, *flags):
    assert run("analyze", header, "--out", out, *flags) == 0
    return json.loads((out / f"{header.stem}.findings.json").read_text())


@pytest.mark.parametrize(("kind", "key"), [("diagnosis", "ptbxl"), ("lu", "ptb")])
def test_a_trained_model_is_used_from_then_on_and_is_the_same_each_time(clinic, tmp_path, kind, key):
    new, copy = saved(heart(bpm=77, **LEFT_BLOCK), tmp_path / "new"), tmp_path / "copy.npz"
    assert run("train", kind, "--data", clinic / "labels.csv", "--steps", 60, "--out", copy) == 0
    assert "Blocked" not in diagnosis_of(new, tmp_path)["diagnosis"][key]
    given = diagnosis_of(new, tmp_path, "--model", copy)
    assert given["diagnosis"][key]["Blocked"] > 0.7 > 0.3 > given["diagnosis"][key]["Plain"]
    assert kind == "lu" or given["diagnosis"][key]["Blocked"] <= 7 / 8
    assert given["diagnosis_notes"][key]["model"] == "Your own model, trained on 12 patients of your records"
    assert run("train", kind, "--data", clinic, "--steps", 60) == 0
    assert diagnosis_of(new, tmp_path) == given


def test_the_monitor_learns_from_own_records(tmp_path):
    for n in range(4):
        saved(heart(duration_s=70, bpm=60 + 3 * n, leads=("II",)), tmp_path / f"n{n}")
        ill = heart(irregular(0.4 + n, 29), duration_s=30, p_s=(), added_mv=3 * atrial_waves(30), leads=("II",))
        saved(ill, tmp_path / f"a{n}")
    rows = (f"{kind[0]}{n},{kind}{n},{kind}" for kind in ("normal", "af") for n in range(4))
    (tmp_path / "labels.csv").write_text("\n".join(["record,patient,label", *rows]))
    assert run("train", "entropy", "--data", tmp_path) == 0
    model = model_files.model_in_use("entropy")
    assert (model.path, model.scores("abnormal")) == (model_files.own_path("entropy"), None)
    assert model.arrays["scores"][1, 0] > 0.95


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("record,patient,label\na/é,P1,MI;Own\nb,p1,norm\n", "utf-8"),
        (
            'Label;Notes;Patient;Record\r\n\r\n"mi; Own";x;P1;a\\é\r\n;;;\r\nNORM ;;p1;b\r\n;unlabelled;p2;c\r\n',
            "cp1252",
        ),
        ("FILE\tpatient_id\tdiagnosis\na/é\tP1\tMI|Own\nb\tP1\tNorm", "utf-16"),
        ('"record","patient","label"\r"a/é","P1","MI;Own"\r"b","P1","NORM"\r', "utf-8-sig"),
    ],
)
def test_a_table_of_labels_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (table := tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert own_members(table) == [
        CohortMember("own", tmp_path / "a/é", "p1", frozenset({"MI", "Own"})),
        CohortMember("own", tmp_path / "b", "p1", frozenset({"NORM"})),
    ]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("diagnosis", "record,label\nr0,A", "lacks patient"),
        ("diagnosis", "record,patient,label\nr0,,A", "has no patient"),
        ("diagnosis", "record,patient,label\nr0,p,A\nr1,p,B\nr2,p,A\nr3,p,B", "two usable patients"),
        ("diagnosis", "record,patient,label\nr0,p,A,B", "more cells"),
        ("diagnosis", "record,patient,label\nr0,p,A\nr0,q,B\nr0,r,A\nr0,s,B", "no better than chance"),
        ("diagnosis", "record,patient,label\nlost,p,A", "lost"),
        ("lu", "record,patient,label\nr0,p,A;B", "one label a record"),
        ("entropy", "record,patient,label\nr0,p,normal", "four minutes"),
    ],
)
def test_labels_that_cannot_train_say_why_and_leave_the_last_model(clinic, capsys, kind, text, cause):
    (own := model_files.own_path(kind)).parent.mkdir(parents=True)
    own.write_bytes(b"before")
    (clinic / "bad.csv").write_text(text)
    assert run("train", kind, "--data", clinic / "bad.csv") == 1
    assert cause in capsys.readouterr().err
    assert (list(own.parent.iterdir()), own.read_bytes()) == ([own], b"before")


def members(labels, patients):
    return [
        CohortMember("own", Path(), str(who), frozenset({str(label)}))
        for label, who in zip(labels, patients, strict=True)
    ]


def test_the_stored_trees_are_those_that_were_fitted():
    features = np.random.default_rng(0).normal(size=(200, 6))
    true = features[:, 1] * features[:, 4] + features[:, 2] > 0.4
    arrays = twelve_lead_training.fit_diagnosis(features, members(true, range(200)), 40)
    model = model_files.DiagnosisModel(model_files.checked(arrays | {"format": np.array(2)}), Path())
    ours = [twelve_lead.classify(model, row, np.arange(6)).probabilities["True"] for row in features]
    logits = boost(bin_features(features), true, np.ones(200, bool), 40).logits
    slope, offset = np.polyfit(logits, np.log(np.divide(ours, np.subtract(1, ours))), 1)
    assert slope > 0.5
    assert ours == pytest.approx(expit(slope * logits + offset), abs=0.002)


def test_a_model_that_could_only_learn_its_patients_scores_as_chance():
    patients = np.repeat(np.arange(60), 4)
    features = np.random.default_rng(0).normal(size=(60, 41))[patients]
    assert twelve_lead_training.fit_diagnosis(features, members(patients % 2, patients), 60)["scores"][:, 0].max() < 0.7
    names = patients.astype(str)
    rows = lu_training.BeatRows(features, (patients % 2).astype(str), names, names, np.full(240, "own"))
    assert (lu_training.predicted_classes(lu_training.fit_lu(rows), rows) == rows.label).all()
    assert (lu_training.cross_validated(rows) == rows.label).mean() < 0.7


def test_the_stored_svm_is_scikit_learns():
    random, labels = np.random.default_rng(0), np.repeat(np.arange(4), 30)
    points, new = random.normal(size=(120, 3)) + labels[:, np.newaxis] / 2, random.normal(1, 1, (300, 3))
    arrays = lu_training._fit_pairs(points, labels, 0.3, 1.0) | {"gammas": [0, 0.3], "classes": "abcd"}
    assert (lu.classify_points(arrays, new) == SVC(gamma=0.3).fit(points, labels).predict(new)).mean() > 0.99


def test_scores_and_folds():
    random = np.random.default_rng(0)
    true, score, patients = random.random(300) < 0.3, random.integers(0, 9, 300), random.integers(0, 50, 300)
    assert auc(true, score + true) == pytest.approx(roc_auc_score(true, score + true))
    assert calibration_error(np.arange(10) < 5, np.full(10, 0.85)) == pytest.approx(0.35)
    folds = patient_folds(patients, patients % 2)
    assert (len(set(zip(patients, folds, strict=True))), set(folds)) == (len(set(patients)), {0, 1, 2, 3, 4})


def test_models_of_format_1_answer_as_they_did():
    trees, machine, chart = (model_files.read_model(HERE / f"format_1.{kind}.npz") for kind in model_files.TITLES)
    wave = np.sin(np.arange(647.0))
    assert twelve_lead.classify(trees, wave, np.zeros(647, int)).probabilities == pytest.approx(
        {"A": 0.5257, "B": 0.472}, abs=1e-4
    )
    vote = lu.vote(machine, BeatFeatures(np.arange(2), wave[:82].reshape(2, 41)))
    assert (vote.shares, vote.points[:, 0]) == (
        {"A": 0.0, "B": 0.5, "C": 0.5},
        pytest.approx([-0.1444, 0.101], abs=1e-4),
    )
    control = entropy_monitor.trained_control(chart.arrays)
    figures = control.limit, *control.t_squared(wave[None, :5]), entropy_monitor.fisher_scores(chart.arrays, wave[:5])
    assert figures == pytest.approx((19.0537, 14.4995, 0.383589), rel=1e-4)


@pytest.mark.parametrize("version", [1, 2])
def test_a_classifier_of_either_format_reads_an_ecg(clinic, tmp_path, version):
    document = diagnosis_of(clinic / "r0.hea", tmp_path, "--model", HERE / f"format_{version}.diagnosis.npz")
    assert document["diagnosis"]["ptbxl"].keys() == {"A", "B"}


def test_a_classifier_of_format_2_answers_as_it_did():
    trees, wave = model_files.read_model(HERE / "format_2.diagnosis.npz"), np.sin(np.arange(1253.0))
    assert trees.arrays["feature"].max() >= 647
    probabilities = twelve_lead.classify(trees, wave, np.zeros(1253, int)).probabilities
    assert probabilities == pytest.approx({"A": 0.4482, "B": 0.5687}, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 3}, "newer version"),
        ({"mean": np.zeros(4)}, "damaged"),
        ({"limit": np.nan}, "damaged"),
        ({"kind": "other"}, "not a model"),
        ({"classes": ["a", "b"]}, "damaged"),
        ({"source": np.array({}, object)}, "damaged"),
    ],
)
def test_a_file_that_is_no_sound_model_is_refused(tmp_path, change, cause):
    np.savez(tmp_path / "m.npz", **dict(np.load(HERE / "format_1.entropy.npz")) | change)
    with pytest.raises(RecordError, match=rf"m\.npz.*{cause}"):
        model_files.read_model(tmp_path / "m.npz")


@given(st.floats(0, 1), st.binary(min_size=1, max_size=4), st.booleans())
def test_a_cut_or_altered_file_is_the_same_model_or_a_clear_error(tmp_path_factory, share, noise, cut):
    whole = (HERE / "format_1.entropy.npz").read_bytes()
    at, path = int(share * len(whole)), tmp_path_factory.mktemp("model") / "m.npz"
    path.write_bytes(whole[:at] if cut else whole[:at] + noise + whole[at + len(noise) :])
    try:
        assert model_files.read_model(path).arrays["limit"] == np.load(HERE / "format_1.entropy.npz")["limit"]
    except RecordError as error:
        assert "m.npz" in str(error)


def test_a_damaged_own_model_declines_and_the_analysis_goes_on(clinic, tmp_path):
    model_files.own_path("lu").parent.mkdir(parents=True)
    model_files.own_path("diagnosis").write_bytes(b"no model")
    shutil.copy(HERE / "format_1.entropy.npz", model_files.own_path("lu"))
    document = diagnosis_of(clinic / "r0.hea", tmp_path)
    assert (document["diagnosis"], document["measurements"]["beats"]) == ({"ptbxl": None, "ptb": None}, 9)
    assert "diagnosis.npz cannot be used" in document["diagnosis_notes"]["ptbxl"]["declined"]
    assert "not for lu" in document["diagnosis_notes"]["ptb"]["declined"]
