import csv
import json
import subprocess
import sys

import pytest
import wfdb

from tests.builders import run


@pytest.fixture
def header(ecg_file):
    return ecg_file(heart_rate_bpm=60, variability=0)


def results(header, *flags):
    assert run("analyze", header, "--out", header.parent / "out", *flags) == 0
    rows = csv.DictReader((header.parent / "out/ecg.beats.csv").read_text().splitlines())
    beats = {round(float(row["time_s"]), 1): row for row in rows}
    return beats, json.loads((header.parent / "out/ecg.findings.json").read_text())


def test_analyze_applies_what_edit_saved(header):
    flags = ["--delete", 3.55, "--delete", 4.5, "--add", 4.45, "--label", "7.5=v", "--label", "9..11=S"]
    assert run("edit", header, *flags, "--note", "2=a=b", "--unreadable", "20..23", "--absent", "1.5=P") == 0
    assert run("edit", header, "--exact", "--move", "12.5=12.53", "--finding", "1..2=urgent==1+1") == 0
    beats, document = results(header, "--annotations", "--detector", "pan-tompkins")
    assert [time_s for time_s, row in beats.items() if row["corrected"] == "1"] == [1.5, 4.5, 7.5, 9.5, 10.5, 12.5]
    assert [beats[time_s]["label"] for time_s in (4.5, 7.5, 9.5, 10.5)] == ["N", "V", "S", "S"]
    assert (3.5 in beats, 21.5 in beats, beats[1.5]["p_peak"], beats[12.5]["sample"]) == (False, False, "", "4511")
    assert (document["notes"], document["corrections"]) == ([{"time_s": 2, "text": "a=b"}], {"beats": 6, "deleted": 1})
    assert (document["findings"][0]["text"], document["measurements"]["beats"]) == ("=1+1", len(beats))
    assert wfdb.rdann(str(header.parent / "out/ecg"), "ann").symbol.count("S") == 2


def test_undo_redo_verdicts_and_history(header, capsys):
    assert run("edit", header, "--delete", "5..7", "--reject", 6, "--template", "1=Q", "--undo", "--history") == 0
    assert capsys.readouterr().out.splitlines()[-1].endswith("beats to Q (undone)")
    beats, document = results(header)
    assert ([each["code"] for each in document["rejected_findings"]], beats[1.5]["label"]) == (["pause"], "N")
    assert run("edit", header, "--redo", "--confirm", 6) == 0
    beats, document = results(header)
    assert (document["findings"][0]["status"], beats[1.5]["label"]) == ("confirmed", "Q")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--delete", 4], "no beat within"),
        (["--add", 31], "outside the record"),
        (["--add", 1e300], "outside the record"),
        (["--template", "9=V"], "no template 9"),
        (["--reject", 3], "no finding"),
        (["--redo"], "nothing to redo"),
        (["--lead", "V9"], "no lead V9"),
        (["--note", "1=" + "x" * 2001], "2,000"),
    ],
)
def test_one_bad_edit_saves_none(header, capsys, flags, cause):
    assert run("edit", header, "--label", "1.5=V", *flags) == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert (cause in message, "ecg.hea" in message, list(header.parent.glob("*.ecgedits"))) == (True, True, [])


@pytest.mark.parametrize("flags", [["--label", "1.5=X"], ["--label", "1.5"], ["--add", "nan"], ["--readable", "5..2"]])
def test_a_malformed_flag_is_a_usage_error(header, flags):
    with pytest.raises(SystemExit, match="2"):
        run("edit", header, *flags)


def test_adding_a_beat_twice_only_warns(header, capsys):
    count = len(results(header)[0])
    assert run("edit", header, "--add", 1.5) == 0
    assert ("already" in capsys.readouterr().err, len(results(header)[0])) == (True, count)


def test_analyze_warns_of_a_damaged_file_and_refuses_a_newer_one(header, capsys):
    assert run("edit", header, "--label", "1.5=V") == 0
    (path,) = header.parent.glob("*.ecgedits")
    content = path.read_bytes()
    path.write_bytes(content[:60] + (9).to_bytes(4) + content[64:])
    assert run("analyze", header, "--out", header.parent / "out") == 1
    assert "newer" in capsys.readouterr().err
    path.write_bytes(content[:3000])
    assert "damaged" in results(header)[1]["warnings"][0]
    assert "damaged" in capsys.readouterr().err


def test_scripts_that_run_at_once_lose_no_edit(header):
    commands = [[sys.executable, "-m", "ecgviewer", "edit", header, "--label", f"{at}.5=V"] for at in (2, 4, 6)]
    assert [script.wait() for script in list(map(subprocess.Popen, commands))] == [0, 0, 0]
    assert [time_s for time_s, row in results(header)[0].items() if row["label"] == "V"] == [2.5, 4.5, 6.5]
