"""Floors a little under today's scores on a few records of each database, so that a loss of accuracy fails."""

import re

import pytest

from ecgviewer.beats.methods import Methods
from ecgviewer.evaluation.tasks import evaluate
from ecgviewer.evaluation.trial import QUICK_RECORDS, Trial


def pooled(data, task, records=QUICK_RECORDS, **methods):
    tables = evaluate(task, Trial(data, Methods(**methods), quick=True, quick_records=records))
    return {(table.title, row.get("rhythm", row.get("record"))): row for table in tables for row in table.pooled}


@pytest.mark.parametrize(
    ("detector", "least"), [("network", 99.9), ("pan-tompkins", 99), ("wavelet", 99), ("emd", 99), ("hilbert", 99)]
)
def test_detection(data, detector, least):
    rows = pooled(data, "detection", QUICK_RECORDS if detector == "network" else 2, detector=detector)
    for database in ("mitdb", "svdb"):
        row = rows[f"Detection, {database}", "test records"]
        assert min(row["Se %"], row["+P %"]) >= least
        assert (row["false pauses"], row["false VF"]) == (0, 0)


def test_noise(data):
    rows = pooled(data, "noise")
    row = rows["Noise, nstdb", "0 dB"]
    assert min(row["Se %"], row["+P %"]) >= 97
    assert rows["Quality, cinc2017", "normal"]["unreadable %"] < 2


def test_landmarks(data):
    rows = pooled(data, "landmarks")
    for table, largest_sds_ms in [("LUDB, lead II alone", (14, 13, 9, 11, 20)), ("QT Database", (18, 17, 11, 16, 32))]:
        row = next(row for (title, _), row in rows.items() if table in title)
        for mark, largest_ms in zip(("P onset", "P end", "QRS onset", "QRS end", "T end"), largest_sds_ms, strict=True):
            mean_ms, sd_ms, found = map(float, re.findall(r"[\d.]+", row[mark]))
            assert (mean_ms < 8, sd_ms < largest_ms, found > 92) == (True, True, True), (table, mark, row[mark])
    assert rows["P waves, chapman", "atrial fibrillation"]["given a P wave %"] < 5
    assert rows["P waves, chapman", "sinus rhythm"]["given a P wave %"] > 90


def test_ventricular_fibrillation(data):
    row, *others = pooled(data, "fibrillation").values()
    assert row["found"] == row["episodes"] > 0
    assert [other["false"] for other in others] == [0, 0, 0]


def test_atrial_fibrillation(data):
    rows = pooled(data, "atrial")
    row = rows["AF by duration, afdb, from its intervals alone", "all"]
    assert (row["Se %"] > 80, row["+P %"] > 97) == (True, True)
    assert rows["AF by duration, svdb, which states no rhythms", "all"]["called AF %"] < 5
    assert rows["AF by record", "chapman"]["F1"] >= 0.9
    assert rows["AF by record", "cinc2017"]["F1"] >= 0.75  # of six cases, so one error moves it by 0.07


def test_sustained_vt_and_asystole(data):
    rows = pooled(data, "ventricular") | pooled(data, "asystole")
    for (title, event), row in rows.items():
        if "bpm" in event:
            assert (row["VT or VF"] + row["another tachycardia"], row["unreadable or pause"]) == (row["made"], 0)
        elif "Asystole" in title:
            assert row["asystole"] >= 0.75 * row["made"] if "no beats" in event else row["asystole"] + row["pause"] == 0
    assert len(rows) == 17


def test_healthy_hearts_get_no_certain_abnormal_finding_and_no_urgent_one(data):
    healthy = pooled(data, "rules")["Healthy hearts", "only NORM and SR"]
    assert (healthy["certain, abnormal or worse %"], healthy["urgent or worse %"]) == (0, 0)


def test_cleaning(data):
    def best(task, name):
        table = evaluate(task, Trial(data, Methods(), quick=True, quick_records=2))[0 if task != "denoising" else -2]
        return next(row for row in table.pooled if row["method"] == name)

    gains = best("denoising", "neighbours")
    assert (gains["white 9"] > 9.5, gains["real 9"] > 6, gains["real 9, worst"] > 1) == (True, True, True)
    wander = best("baseline", "every default")
    assert (wander["wander left %"] < 10, wander["ST change µV, worst"] < 25) == (True, True)
    assert best("mains", "notch")["left dB, worst"] < -30


def test_the_12_lead_classifier(data):
    scores, declines, *_ = evaluate("diagnosis", Trial(data / "ptbxl", Methods()))
    assert scores.pooled[0]["AUC"] >= 0.9
    assert min(row["AUC"] for row in scores.records) >= 0.85
    assert max(row["calibration error"] for row in scores.records) < 0.08
    every, paced = declines.pooled
    assert every["declined"] - paced["declined"] <= 0.03 * every["of"]
    assert paced["declined"] >= paced["of"] - 1


def test_lus_classifier_does_well_only_on_patients_it_has_seen(data):
    rows = {table.title: table.pooled[0] for table in evaluate("lu", Trial(data, Methods(), quick=True))}
    assert rows["Beats, by the thesis's split, with GDA"]["Se %"] >= 93
    assert rows["Records, patients apart, with GDA"]["Se %"] < 70


def test_the_entropy_monitor(data):
    (row,) = next(iter(evaluate("entropy", Trial(data, Methods(), quick=True)))).pooled
    assert (row["median R²"] > 0.97, row["training: false alarms %"] < 2) == (True, True)
