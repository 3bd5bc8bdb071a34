import csv
import inspect
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtGui import QImage

import ecgviewer
from ecgviewer.cli.main import main
from tests.builders import run, synthetic, write_wfdb


def run_without_display(*arguments):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-m", "ecgviewer", *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300, check=False)


def test_info_lists_stored_then_derived_leads(tmp_path, capsys):
    signals = np.array([[0.1, 0.4, np.nan], [0.3, -0.2, 1], [np.nan] * 3, [9, 9, 9]])
    assert run("info", write_wfdb(tmp_path / "r", signals, 500, ["i", "ii", "v1", "RESP"]), "--json") == 0
    captured = capsys.readouterr()
    info = json.loads(captured.out)
    assert (info["fs"], info["samples"], info["warnings"]) == (500, 3, ["Left out as not ECG: RESP."])
    assert [(lead["name"], lead["unit"], lead["min"], lead["max"]) for lead in info["leads"]] == [
        ("I", "mV", 0.1, 0.4),
        ("II", "mV", -0.2, 1),
        ("V1", "mV", None, None),
        ("III", "mV", -0.6, 0.2),
        ("aVR", "mV", -0.2, -0.1),
        ("aVL", "mV", -0.05, 0.5),
        ("aVF", "mV", -0.4, 0.25),
    ]
    assert "RESP" in captured.err


def test_analyze_writes_the_contracts_files(ecg_file, tmp_path):
    assert run("analyze", ecg_file(heart_rate_bpm=45, p_waves=False), "--out", tmp_path / "new/out") == 0
    rows = list(csv.DictReader((tmp_path / "new/out/ecg.beats.csv").read_text().splitlines()))
    assert (
        ",".join(rows[0])
        == "sample,time_s,label,p_on,p_peak,p_off,qrs_on,qrs_off,t_peak,t_off,t_on,u_peak,confidence,template,corrected"
        ",paced,followed,rr_ms,pr_ms,qrs_ms,qt_ms,qtc_ms,qtc_rr_ms"
    )
    assert (rows[0]["sample"], rows[0]["time_s"], rows[0]["label"], rows[0]["p_peak"]) == ("180", "0.5000", "N", "")
    document = json.loads((tmp_path / "new/out/ecg.findings.json").read_text())
    assert (document["format"], document["measurements"]["beats"], document["measurements"]["pr_ms"]) == (
        1,
        len(rows),
        None,
    )
    assert document["diagnosis"] == {"ptbxl": None, "ptb": None}
    assert list(document["findings"][0]) == [
        "code",
        "severity",
        "start_s",
        "end_s",
        "text",
        "evidence",
        "status",
        "leads",
        *("certain", "subtype", "values", "thresholds", "remarks"),
    ]
    assert document["findings"][0]["text"] == "Bradycardia, 45 bpm"


def test_analyze_writes_each_leads_landmarks_and_quality(tmp_path):
    ecg = synthetic(duration_s=20)
    signals = ecg.record.read()
    signals[1, 3600:] = np.nan
    header = write_wfdb(tmp_path / "r", signals, 360, ["II", "V1"])
    assert run("analyze", header, "--out", tmp_path, "--per-lead", "--detector", "hilbert") == 0
    rows = list(csv.DictReader((tmp_path / "r.landmarks.csv").read_text().splitlines()))
    assert [row["lead"] for row in rows] == ["II", "V1"] * len(ecg.labels)
    assert [int(row["r_peak"]) / 360 for row in rows[::2]] == pytest.approx(ecg.landmarks_s["r_peak"], abs=0.006)
    assert [(bool(row["q_peak"]), bool(row["s_peak"])) for row in rows[2:4]] == [(True, True), (False, True)]
    assert set(list(rows[-1].values())[2:]) == {""}
    leads = json.loads((tmp_path / "r.findings.json").read_text())["leads"]
    assert [lead["unreadable_s"] for lead in leads] == [[], [[10, 20]]]


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_bad_file_does_not_stop_the_rest(ecg_file, tmp_path, capsys, jobs):
    (tmp_path / "bad.hea").write_text("nonsense")
    files = [ecg_file("a"), tmp_path / "bad.hea", ecg_file("b"), tmp_path / "b.dat", ecg_file("again/a")]
    assert run("analyze", *files, "--out", tmp_path / "out", "--jobs", jobs) == 1
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "a.beats.csv",
        "a.findings.json",
        "b.beats.csv",
        "b.findings.json",
    ]
    errors = capsys.readouterr().err.splitlines()
    assert len(errors) == 2
    assert "would overwrite" in errors[0]
    assert "bad.hea: line 1" in errors[1]


def test_clean_writes_what_the_api_gives_and_the_viewer_reads_it(ecg_file, tmp_path):
    header = ecg_file(duration_s=70, wander_mv=0.3)
    assert run("clean", header, "--out", tmp_path / "c.csv") == 0
    assert (tmp_path / "c.csv").read_text().startswith("time_s,II,V1\n0.000000,")
    expected = ecgviewer.clean(ecgviewer.open_record(header))
    np.testing.assert_allclose(ecgviewer.open_record(tmp_path / "c.csv").read(), expected, atol=1e-6)


def test_none_skips_every_stage(ecg_file, tmp_path):
    header = ecg_file(mains_mv=0.2, wander_mv=0.3)
    run("clean", header, "--out", tmp_path / "c.csv", "--baseline", "none", "--mains", "none", "--denoise", "none")
    np.testing.assert_allclose(
        ecgviewer.open_record(tmp_path / "c.csv").read(), ecgviewer.open_record(header).read(), atol=1e-9
    )


@pytest.mark.parametrize(
    ("out", "cause"),
    [
        ("ecg.dat", "never written"),
        ("ecg.hea", "never written"),
        (".", "folder"),
        ("ecg.dat/x.csv", "cannot be written"),
    ],
)
def test_output_that_would_do_harm_is_refused(ecg_file, tmp_path, capsys, out, cause):
    header = ecg_file()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run("clean", header, "--out", tmp_path / out) == 1
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_failure_half_way_leaves_the_old_output(ecg_file, tmp_path, monkeypatch):
    def failing(record, *_):
        yield record.read(0, 100)
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("ecgviewer.review.cleaned.cleaned_blocks", failing)
    (tmp_path / "c.csv").write_text("old")
    assert run("clean", ecg_file(), "--out", tmp_path / "c.csv") == 1
    assert (tmp_path / "c.csv").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    "arguments",
    [
        ["--at", "-1"],
        ["--at", "nan"],
        ["--view", "x"],
        ["f", "--demo"],
        ["analyze", "f", "--out", "o", "--jobs", "0"],
        ["clean", "f", "--out", "o", "--denoise", "x"],
    ],
)
def test_bad_flags_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)


@pytest.mark.skipif(sys.platform == "win32", reason="a closed pipe is another error there")
def test_a_reader_that_has_gone_gets_no_traceback(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "ecgviewer", "info", write_wfdb(tmp_path / "r", np.zeros((1, 9)), 500, ["I"])]
    result = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, timeout=300, check=False)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, b"")


def test_a_screenshot_needs_no_display(tmp_path):
    result = run_without_display("--demo", "--at", 60, "--view", "signal", "--screenshot", tmp_path / "s.png")
    assert (result.returncode, result.stderr) == (0, "")
    assert "5 min 00 s" in result.stdout
    image = QImage(str(tmp_path / "s.png"))
    assert image.width() / image.height() == pytest.approx(1366 / 768, abs=0.01)


def test_a_screenshot_of_a_bad_file_is_one_message_and_no_picture(tmp_path):
    result = run_without_display(tmp_path / "gone.hea", "--screenshot", tmp_path / "s.png")
    assert (result.returncode, result.stderr) == (1, f"ecgviewer: {tmp_path / 'gone.hea'}: no such file\n")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_a_window_without_a_display_is_a_plain_message():
    result = run_without_display("--demo")
    assert result.returncode == 1
    assert result.stderr.startswith("ecgviewer: there is no display")


def test_the_window_loads_without_the_heavy_libraries():
    code = "import sys, ecgviewer.cli.parsers, ecgviewer.ui.application; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "scipy", "sleepecg", "PyEMD"} & set(loaded)


def test_the_python_api():
    functions = [name for name in ecgviewer.__all__ if name != "RecordError"]
    assert {name: list(inspect.signature(getattr(ecgviewer, name)).parameters) for name in functions} == {
        "analyse": ["record", "detector", "delineator", "classifier"],
        "clean": ["record", "baseline", "mains", "denoise", "parameters"],
        "decompose": ["signal", "engine", "siftings", "tolerance", "max_imfs"],
        "ceemdan": ["signal", "trials", "noise_share", "seed", "siftings"],
        "eemd": ["signal", "trials", "noise_share", "seed", "siftings"],
        "hilbert_spectrum": ["imfs", "fs", "frequency_bins", "time_bins", "highest_hz"],
        "from_array": ["signal_mv", "fs", "leads"],
        "open_record": ["path", "fs", "unit", "channels"],
        "open_review": ["path", "fs", "unit", "channels", "detector", "delineator", "classifier"],
    }
