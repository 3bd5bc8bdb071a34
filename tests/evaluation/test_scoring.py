import json

import numpy as np
import pytest
import wfdb

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import unclassed_beats
from ecgviewer.cli.main import main
from ecgviewer.databases.catalogue import split_of
from ecgviewer.evaluation.beat_scores import match_beats
from tests.builders import synthetic, write_wfdb


def annotate(header, extension, samples, symbols):
    wfdb.wrann(header.stem, extension, np.array(samples), list(symbols), write_dir=str(header.parent))


def test_pairs_are_one_to_one_within_150_ms():
    rows, partners = pair_beats(np.array([1000, 2000, 3000, 3100]), np.array([990, 1050, 2151, 3090]), 1000)
    assert (rows.tolist(), partners.tolist()) == ([0, 3], [0, 3])


def test_the_first_five_minutes_and_flutter_are_not_scored(tmp_path):
    header = write_wfdb(tmp_path / "r", np.zeros((1, 9)), 100, ["II"])
    annotate(header, "atr", [100, 31_000, 32_000, 33_000, 33_500, 34_000, 35_000], "NA+[!]V")
    match = match_beats(read_beats(header), unclassed_beats(np.array([500, 31_010, 32_000, 33_600]), {}), 100)
    assert match.confusion == {("S", "Q"): 1, ("-", "Q"): 1, ("V", "-"): 1}


def test_no_test_patient_is_trained_on():
    ds2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
    assert {split_of("mitdb", number) for number in ds2.split()} == {"test"}
    # The noise stress records, the other record of 202's patient, and excerpts of test records.
    others = [("mitdb", "118"), ("mitdb", "119"), ("mitdb", "201"), ("qtdb", "sel100"), ("qtdb", "sel821")]
    assert "train" not in [split_of(*record) for record in others]


@pytest.fixture
def database(tmp_path):
    """As PhysioNet's archive unpacks. The labels of record 100 lack ten beats, and call twenty others V."""
    ecg = synthetic(duration_s=400, heart_rate_bpm=60, variability=0)
    samples = np.rint(ecg.landmarks_s["r_peak"] * 360).astype(int)
    for name, symbols in [("101", "N" * 399), ("100", "N" * 369 + "V" * 20)]:
        header = write_wfdb(tmp_path / "mit-bih-arrhythmia-database-1.0.0" / name, ecg.record.read(), 360, ["II", "V1"])
        annotate(header, "atr", samples[: len(symbols)], symbols)
    return tmp_path


def test_detection_counts_are_exact(database, capsys):
    assert main(["evaluate", "detection", "--data", str(database), "--json"]) == 0
    captured = capsys.readouterr()
    table = json.loads(captured.out)["Detection, mitdb"]
    assert [(row["record"], row["beats"], row["extra"], row["+P %"]) for row in table["records"] + table["pooled"]] == [
        ("100", 89, 10, 89.9),
        ("101", 99, 0, 100),
        ("test records", 89, 10, 89.9),
        ("all records", 188, 10, 94.95),
    ]
    assert "does not hold the svdb database" in captured.err


def test_methods_are_compared_in_one_table(database, capsys):
    assert main(["evaluate", "classes", "--data", str(database), "--compare", "--quick"]) == 0
    heading, _, *rows = (
        [cell.strip() for cell in line.split("|")] for line in capsys.readouterr().out.splitlines()[2:6]
    )
    figures = [dict(zip(heading, row, strict=True)) for row in rows]
    assert [(row["classifier"], row["N Se"], row["N +P"], row["V Se"]) for row in figures] == [
        ("network", "100.0", "69.7", "0.0"),
        ("khandait", "100.0", "69.7", "0.0"),
    ]


@pytest.mark.parametrize("command", [["evaluate", "noise"], ["train", "classifier"]])
def test_a_folder_without_the_database_is_one_plain_message(tmp_path, capsys, command):
    out = ["--out", str(tmp_path / "model.npz")] * (command[0] == "train")
    if out:
        pytest.importorskip("torch")
    assert main([*command, "--data", str(tmp_path), *out]) == 1
    assert capsys.readouterr().err.startswith(f"ecgviewer: {tmp_path}: it does not hold the nstdb database")
    assert not list(tmp_path.iterdir())
