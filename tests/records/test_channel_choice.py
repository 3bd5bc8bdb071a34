"""Which channels become leads: by their names, by their looks, or as the user says."""

import json

import numpy as np
import pyedflib
import pytest

from ecgviewer import RecordError, from_array, open_record, open_review
from ecgviewer.records.record import Lead
from ecgviewer.review import fingerprint
from tests.builders import run
from tests.records import lab_makers as lab
from tests.records import makers
from tests.records.lab_makers import BREATH, ECG_MV, NOISE, PULSE, TIMES_S

VF = np.round(0.5 * np.sin(2 * np.pi * 5 * TIMES_S + 2 * np.sin(3 * TIMES_S)), 3)


def edf(signals, unit="uV"):
    return makers.edf([(name, unit, np.rint(own * 200).reshape(6, -1)) for name, own in signals.items()])


def table(signals):
    return "\t".join(["time_s", *signals]) + "\n" + lab.rows(TIMES_S, *signals.values())


@pytest.mark.parametrize(
    ("names", "leads"),
    [
        ("I|Lead V3R|Derived Lead V1|v4r", "I|V3R|V1|V4R"),
        ("I|II|C1|C3|C4", "I|II|V1|V3|V4"),
        ("C1|C2|C3|C4|C5|C6", "V1|V2|V3|V4|V5|V6"),
        ("ECG C3|EEG C3", "V3"),
        ("C3|C4|ECG|EOG", "ECG"),
        ("F3|C3|C4|O1|II", "II"),
        ("EEG FP1-REF|EEG C3-REF|EEG EKG1-REF", "EKG1"),
        ("DI|DII|DIII", "I|II|III"),
        ("ECG-aVR|Lead - II", "aVR|II"),
        ("CS 1-2|HIS d|RVa|HRA|CS5|V1", "CS5|V1"),
    ],
)
def test_names(opening, names, leads):
    record = opening(edf(dict.fromkeys(names.split("|"), ECG_MV)))
    assert "|".join(lead.name for lead in record.leads) == leads
    assert (record.read().max(axis=1) > 0.9).all()


@pytest.mark.parametrize(
    "name",
    ["-aVR", "−aVR", "ECG -aVR", "Lead -aVR", "aVRneg", "(-)aVR", "- aVR", "aVR(-)", "minus aVR", "aVR, inverted"],
)
def test_an_inverted_lead_is_read_upright(opening, name):
    for record in (opening(table({"I": ECG_MV, name: ECG_MV})), from_array([ECG_MV, ECG_MV], 250, ["I", name])):
        assert record.leads == (Lead("I"), Lead("aVR"))
        np.testing.assert_allclose(record.read(), [ECG_MV, -ECG_MV])


@pytest.mark.parametrize("make", [edf, table])
@pytest.mark.parametrize(
    ("signals", "leads"),
    [
        ({"Ch 1": BREATH, "Ch 2": ECG_MV, "Ch 3": PULSE, "Ch 4": 0 * BREATH, "Ch 5": NOISE}, ["Ch 2"]),
        ({"Ch 1": BREATH, "Bio amp": ECG_MV}, ["Bio amp"]),
        ({"A": ECG_MV, "B": NOISE}, ["A", "B"]),
        (dict.fromkeys("ABEFPHJ", ECG_MV) | {"K": PULSE}, list("ABEFPHJK")),
        ({"A": VF, "B": -VF}, ["A", "B"]),
        ({"F3": NOISE, "O1": NOISE, "X1": NOISE, "X2": ECG_MV}, ["X2"]),
    ],
    ids=["among others", "by another name", "a noisy lead stays", "a full set stays", "VF stays", "in an EEG"],
)
def test_without_telling_names_the_signals_are_looked_at(opening, make, signals, leads):
    assert [lead.name for lead in opening(make(signals)).leads] == leads


def test_an_eeg_is_no_ecg_unless_the_user_says_so(opening):
    content = edf({"F3": VF, "P4": VF, "C3": VF, "X9": VF})
    with pytest.raises(RecordError, match=r"no ECG channel, only F3, P4, C3, X9.*--channels"):
        opening(content)
    assert opening(content, channels="X9=II").leads == (Lead("II"),)


def test_a_unit_that_cannot_be_right_is_warned_of_and_can_be_replaced(opening):
    content = edf({"ECG": ECG_MV}, "mV")
    assert "1,000 mV tall, which is no ECG's size" in opening(content).warnings[0]
    np.testing.assert_allclose(opening(content, unit="uV").read(), [ECG_MV], atol=0.003)


@pytest.mark.parametrize(
    "make", [makers.plain_edf, makers.ishne, makers.dicom, makers.muse, makers.matlab, makers.table]
)
def test_channels_are_chosen_ordered_and_renamed_in_any_format(opening, make):
    record = opening(make(), channels=["v1", "1=-aVR"])
    assert record.leads == (Lead("V1"), Lead("aVR"))
    np.testing.assert_allclose(record.read(), [makers.SIGNALS_MV[1], -makers.SIGNALS_MV[0]], atol=1e-9)


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [("I", "no channel 'I'; name or number one of II, Chest a"), ("Chest", "several channels"), ("II,1", "twice")],
)
def test_a_choice_that_does_not_fit_is_refused(opening, wanted, cause):
    with pytest.raises(RecordError, match=cause):
        opening(table({"II": ECG_MV, "Chest a": ECG_MV, "Chest b": ECG_MV}), channels=wanted)


def test_commands_and_reviews_take_channels(tmp_path, capsys, monkeypatch):
    path = lab.write(tmp_path, {"x.csv": table({"A": ECG_MV, "B": -ECG_MV})})
    assert run("info", path, "--json", "--channels", "B=V2") == 0
    assert [lead["name"] for lead in json.loads(capsys.readouterr().out)["leads"]] == ["V2"]
    monkeypatch.setattr(fingerprint, "REMEMBERED_VALUES", 0)
    assert open_review(path, channels="A=II").fingerprint != open_review(path, channels="B=II").fingerprint


def test_edf_labels_begin_with_the_type_of_signal(tmp_path):
    source = lab.write(tmp_path, {"x.csv": table({"II": ECG_MV, "MLII": ECG_MV, "CM5": ECG_MV, "ECG": ECG_MV})})
    assert run("convert", source, tmp_path / "y.edf") == 0
    with pyedflib.EdfReader(str(tmp_path / "y.edf")) as written:
        assert written.getSignalLabels() == ["ECG II", "ECG MLII", "ECG CM5", "ECG"]
    assert open_record(tmp_path / "y.edf").leads == open_record(source).leads
