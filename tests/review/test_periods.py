import csv
import io
import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ecgviewer
from ecgviewer.findings.nonlinear_variability import nonlinear_variability
from ecgviewer.findings.variability import heart_rate_variability, mean_spectrum
from tests.builders import run, synthetic, write_wfdb

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def two_rates(tmp_path):
    """75 s at 60 bpm, and then 75 s at 90 bpm with a longer QTc."""
    halves = [
        synthetic(duration_s=75, heart_rate_bpm=bpm, qtc_s=qtc_s, variability=0).record.read()
        for bpm, qtc_s in [(60, 0.39), (90, 0.46)]
    ]
    return write_wfdb(tmp_path / "two", np.hstack(halves), 360, ["II", "V1"])


def example(name, capsys, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    capsys.readouterr()
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return capsys.readouterr().out


def test_dfa_and_entropy_of_noise_and_of_a_random_walk_are_those_of_theory():
    steps = np.random.default_rng(1).normal(size=6000)
    white, walk = nonlinear_variability(800 + 40 * steps), nonlinear_variability(2000 + np.cumsum(steps))
    assert (white["dfa_alpha2"], walk["dfa_alpha2"]) == (pytest.approx(0.5, abs=0.06), pytest.approx(1.5, abs=0.08))
    # Two values of white noise lie within 0.2 SD with a probability of erf(0.1).
    assert white["sample_entropy"] == pytest.approx(-np.log(0.11246), abs=0.05)
    # The tallest bin of a normal distribution holds its width over SD times the root of 2 pi.
    assert white["triangular_index"] == pytest.approx(40 * np.sqrt(2 * np.pi) / 7.8125, rel=0.08)
    assert set(nonlinear_variability(np.full(50, 800.0)).values()) == {None}
    assert nonlinear_variability(np.full(500, 800.0))["dfa_alpha1"] is None


def test_the_drawn_spectrum_peaks_at_the_breathing_and_holds_the_stated_power():
    time_s = np.arange(1200) * 0.8
    nn_ms = 800 + 30 * np.sin(2 * np.pi * 0.25 * time_s)
    hz, density = mean_spectrum(time_s, nn_ms)
    assert hz[density.argmax()] == pytest.approx(0.25, abs=0.005)
    assert density.sum() * hz[1] == pytest.approx(heart_rate_variability(time_s, nn_ms)["hf_ms2"], rel=0.03)
    assert density.sum() * hz[1] == pytest.approx(30**2 / 2, rel=0.05)


def test_a_range_and_a_named_period_give_the_figures_of_their_part(two_rates, tmp_path):
    assert run("edit", two_rates, "--period", "5..70=rest", "--period", "80..145==stress") == 0
    summary = tmp_path / "all.csv"
    assert run("analyze", two_rates, "--out", tmp_path, "--range", "1:20..2:25", "--summary", summary) == 0
    result = json.loads((tmp_path / "two.findings.json").read_text())
    rest, stress = result["periods"]
    assert (rest["name"], rest["measurements"]["heart_rate_bpm"]) == ("rest", pytest.approx(60, abs=0.2))
    assert (result["range_s"], result["measurements"]) == ([80, 145], stress["measurements"])
    assert result["measurements"]["heart_rate_bpm"] == pytest.approx(90, abs=0.2)
    assert result["hrv"]["sdnn_ms"] < 3 and result["counts"]["n_beats"] in (97, 98)
    assert (result["rhythms"][0]["start_s"], result["rhythms"][-1]["end_s"]) == (80, 145)
    beats = pd.read_csv(tmp_path / "two.beats.csv")
    assert beats["time_s"].between(80, 145).all() and beats["rr_ms"].median() == pytest.approx(667, abs=3)
    (row,) = csv.DictReader(summary.read_text().splitlines())
    assert (row["duration_s"], int(row["n_beats"])) == ("65.0", result["counts"]["n_beats"])
    assert run("analyze", two_rates, "--out", tmp_path, "--range", "200..300") == 1


def test_the_frame_of_beats_is_the_csv(two_rates, tmp_path):
    review = ecgviewer.open_review(two_rates)
    time_s = review.analysis.beats.to_frame()["time_s"][10]
    review.corrections.label(time_s, "V")
    run("analyze", two_rates, "--out", tmp_path)
    frame, written = review.analysis.beats.to_frame(), pd.read_csv(tmp_path / "two.beats.csv")
    assert set(frame) == set(written) and list(frame["label"]) == list(written["label"])
    for name in set(frame) - {"label"}:
        assert np.allclose(frame[name].to_numpy(float, na_value=np.nan), written[name], atol=0.051, equal_nan=True)
    ventricular = review.analysis.beats[review.analysis.beats.label == "V"].to_frame()
    assert list(ventricular["time_s"]) == [time_s] and ventricular["p_on"].isna().all()


def test_corrections_are_saved_listed_and_undone_and_a_bad_one_changes_nothing(two_rates):
    corrections = ecgviewer.open_review(two_rates).corrections
    corrections.rhythm(10, 60, "af")
    corrections.delete((100, 103))
    corrections.undo()
    for bad, error in [(lambda: corrections.label(1, "X"), ValueError), (lambda: corrections.add(-1), ValueError)]:
        with pytest.raises(error):
            bad()
    with pytest.raises(ecgviewer.RecordError, match="outside the record"):
        corrections.add(500)
    again = ecgviewer.open_review(two_rates)
    assert len(again.corrections.to_frame()) == 1 and "af" in set(again.analysis.findings.to_frame()["code"])
    assert again.analysis.between(15, 55).measurements["af_percent"] == 100
    assert again.analysis.between(80, 140).measurements["af_percent"] == 0
    assert again.analysis.between(0.001, 0.002).hrv["sdnn_ms"] is None


def test_the_table_of_periods_is_the_same_by_command_and_as_a_frame(two_rates, tmp_path):
    run("edit", two_rates, "--period", "5..65=rest", "--period", "85..145=tilt")
    run("analyze", two_rates, "--out", tmp_path, "--periods")
    written = pd.read_csv(tmp_path / "two.periods.csv", index_col="period")
    assert written["heart_rate_bpm"].to_dict() == pytest.approx({"rest": 60, "tilt": 90, "Whole record": 75}, abs=1)
    frame = ecgviewer.open_review(two_rates).period_figures()
    pd.testing.assert_frame_equal(frame[list(written)], written, atol=0.001)


def test_the_marginal_spectrum_of_a_steady_chirp_is_flat():
    time_s = np.arange(4000) / 200
    spectrum = ecgviewer.hilbert_spectrum(np.sin(2 * np.pi * (5 * time_s + time_s**2)), 200, frequency_bins=50)
    inside = (spectrum.frequency_hz > 8) & (spectrum.frequency_hz < 42)
    assert spectrum.marginal[inside] == pytest.approx(1 / 40, rel=0.08)  # an amplitude of 1, spread over 40 Hz
    with pytest.raises(ValueError, match="NaN"):
        ecgviewer.eemd([1, np.nan, 2])


def test_the_class_example(capsys, monkeypatch):
    lines = example("class_demo.py", capsys, monkeypatch).splitlines()
    plain, *ensembles = (float(line.split("r = ")[1].split(",")[0]) for line in lines)
    assert min(ensembles) > max(plain, 0.95)


def test_the_cohort_and_qt_examples(two_rates, ecg_file, capsys, monkeypatch):
    paused = ecg_file(pauses_s=((10, 14),))
    cohort = pd.read_csv(io.StringIO(example("cohort.py", capsys, monkeypatch, ecg_file("calm"), "lost.hea", paused)))
    assert list(cohort["pauses"]) == [0, 1] and "pause" in cohort["serious"][1]
    run("edit", two_rates, "--period", "5..25=baseline", "--period", "100..120=drug")
    study = pd.read_csv(io.StringIO(example("qt_study.py", capsys, monkeypatch, two_rates)), index_col="period")
    assert list(study["rr_ms"]) == pytest.approx([1000, 667], abs=4)
    assert study["qtc_ms"]["drug"] - study["qtc_ms"]["baseline"] > 30 and (study["t_amplitude_mv"] > 0.1).all()
