"""The table of many records, and errors of the program's own."""

import csv

from ecgviewer.cli import commands
from ecgviewer.error_log import log_path
from tests.builders import run


def test_a_pattern_that_no_shell_expanded_finds_its_files(ecg_file, tmp_path, capsys):
    (tmp_path / "[ward]").mkdir()
    for name in "ab":
        ecg_file(f"[ward]/{name}", duration_s=10)
    assert run("analyze", tmp_path / "[ward]/*.hea", tmp_path / "*.edf", "--out", tmp_path / "out") == 1
    assert sorted(each.name for each in (tmp_path / "out").glob("*.csv")) == ["a.beats.csv", "b.beats.csv"]
    assert "*.edf: no such file" in capsys.readouterr().err


def test_many_records_are_summed_up(ecg_file, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [ecg_file(name, heart_rate_bpm=bpm, variability=0).name for name, bpm in [("=a", 45), ("b", 70), ("c", 80)]]
    assert run("analyze", *names, "lost.hea", "--out", "out", "--summary", "out/all.csv") == 1
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert (lines[0], lines[3][2:4]) == (["3", "analysed,", "1", "failed"], ["3", "70"])
    assert ["bradycardia", "1", "33.3", "%"] in [line[:4] for line in lines]
    rows = list(csv.DictReader((tmp_path / "out/all.csv").read_text().splitlines()))
    assert [(row["file"], row["heart_rate_bpm"][:2], "no such" in row["error"]) for row in rows] == [
        ("'=a.hea", "45", False), ("b.hea", "70", False), ("c.hea", "80", False), ("lost.hea", "", True),
    ]  # fmt: skip
    before = (tmp_path / "b.dat").read_bytes()
    assert (run("analyze", "b.hea", "--out", "out", "--summary", "b.dat"), (tmp_path / "b.dat").read_bytes()) == (
        1,
        before,
    )


def test_an_unexpected_error_is_logged_without_its_message(capsys, monkeypatch):
    def fail(_):
        raise KeyError("Secret Name")

    monkeypatch.setattr(commands, "info", fail)
    assert run("info", "Secret.hea") == 70
    said, logged = capsys.readouterr().err, log_path().read_text()
    assert (str(log_path()) in said, "Traceback" in said) == (True, False)
    assert ("KeyError in\n  cli/main.py" in logged, "Secret" in logged) == (True, False)
