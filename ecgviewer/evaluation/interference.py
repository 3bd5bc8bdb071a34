"""The tasks `baseline` and `mains`: what is left of each on a known ECG, and what is done to the ECG."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from ecgviewer.cleaning.settings import METHODS, NONE, Cleaning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.resampling import sample_at
from ecgviewer.evaluation.cleaning_trials import NOISE_FS, cleaned, recorded_noise
from ecgviewer.evaluation.databases import find_database
from ecgviewer.evaluation.tables import Row, ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.records.synthetic import Synthesis, SyntheticEcg, synthesise

RATES_HZ, HEART_RATES_BPM, DURATION_S = (128, 250, 360, 500, 1000), (40, 60, 90, 120, 150), 60
WANDER_MV, ST_MV, ST_AFTER_J_S = 0.4, 0.2, 0.04
MAINS_MV, DRIFT_HZ, DRIFT_S, HARMONICS = 0.2, 0.5, 30.0, {1: 1.0, 2: 0.15, 3: 0.3}
RINGING_S = 0.2


def baseline_tables(trial: Trial) -> Iterator[ScoreTable]:
    if not trial.entries("nstdb", lambda _: True):
        return
    recorded, random = recorded_noise(find_database(trial.data, "nstdb"), "bw", trial.split), np.random.default_rng(0)
    choices = {name: Cleaning(name, NONE, NONE) for name in METHODS["baseline"]} | {"every default": Cleaning()}
    scores: dict[str, list[tuple[float, float, float]]] = {name: [] for name in choices}
    for fs, rate_bpm in list(product(RATES_HZ, HEART_RATES_BPM))[:: 6 if trial.quick else 1]:
        ecg = synthesise(Synthesis(DURATION_S, fs, rate_bpm, seed=rate_bpm))
        start = random.uniform(0, recorded.shape[1] - DURATION_S * NOISE_FS)
        wander = sample_at(recorded[:1], start + np.arange(ecg.record.samples) * NOISE_FS / fs)[0]
        wander_mv, signal_mv = (wander - wander.mean()) * WANDER_MV / wander.std(), ecg.record.read()[0]
        raised_mv = signal_mv + ST_MV * _st_segments(ecg)
        with_wander, raised = (cleaned(each, fs, choices, trial.methods) for each in (signal_mv + wander_mv, raised_mv))
        for name, own in scores.items():
            (st_mv, r_mv), (true_st_mv, true_r_mv) = _heights_mv(raised[name], ecg), _heights_mv(raised_mv, ecg)
            left = np.std(with_wander[name] - signal_mv) / WANDER_MV
            own.append((100 * left, 1000 * abs(st_mv - true_st_mv), 100 * abs(r_mv / true_r_mv - 1)))
    rows = [_spread(name, ("wander left %", "ST change µV", "R change %"), own) for name, own in scores.items()]
    yield ScoreTable("Real wander, and a known ST shift", [], rows)


def mains_tables(trial: Trial) -> Iterator[ScoreTable]:
    choices = {name: Cleaning(NONE, name, NONE) for name in METHODS["mains"]}
    scores: dict[str, list[tuple[float, float]]] = {name: [] for name in choices}
    for fs, rate_bpm, hz in list(product(RATES_HZ, HEART_RATES_BPM[1::2], (50, 60)))[:: 7 if trial.quick else 1]:
        ecg, time_s = synthesise(Synthesis(DURATION_S, fs, rate_bpm, qrs_s=0.08)), np.arange(DURATION_S * fs) / fs
        phase = 2 * np.pi * np.cumsum(hz + DRIFT_HZ * np.sin(2 * np.pi * time_s / DRIFT_S)) / fs
        # A recorder filters out the harmonics that it cannot sample.
        hum_mv = MAINS_MV * sum(size * np.sin(k * phase + k) for k, size in HARMONICS.items() if k * hz < fs / 2)
        signal_mv, after = ecg.record.read()[0], np.rint(ecg.landmarks_s["qrs_off"] * fs).astype(np.int64)
        for name, result_mv in cleaned(signal_mv + hum_mv, fs, choices, trial.methods).items():
            error_mv = result_mv - signal_mv
            ringing_mv = np.abs(error_mv[after[:, np.newaxis] + np.arange(round(RINGING_S * fs))]).max(axis=1)
            scores[name].append((20 * np.log10(error_mv.std() / np.std(hum_mv)), 1000 * float(np.median(ringing_mv))))
    rows = [_spread(name, ("left dB", "after the QRS µV"), own) for name, own in scores.items()]
    yield ScoreTable("Drifting mains with harmonics", [], rows)


def _st_segments(ecg: SyntheticEcg) -> Floats:
    """One from J to the T wave's peak, and falling to zero at its end."""
    corners_s = np.column_stack([ecg.landmarks_s[name] for name in ("r_peak", "qrs_off", "t_peak", "t_off")])
    time_s = np.arange(ecg.record.samples) / ecg.record.fs
    return np.interp(time_s, corners_s.ravel(), np.tile([0, 1, 1, 0], len(corners_s)))


def _heights_mv(signal_mv: Floats, ecg: SyntheticEcg) -> tuple[float, float]:
    """Of ST and R, from the PR segment."""
    marks_s = ecg.landmarks_s
    times_s = np.array([marks_s["qrs_on"] - 0.015, marks_s["qrs_off"] + ST_AFTER_J_S, marks_s["r_peak"]])
    level_mv, st_mv, r_mv = signal_mv[np.rint(times_s * ecg.record.fs).astype(np.int64)].mean(axis=1)
    return st_mv - level_mv, r_mv - level_mv


def _spread(method: str, names: tuple[str, ...], cases: Sequence[tuple[float, ...]]) -> Row:
    row: Row = {"method": method}
    for name, values in zip(names, np.transpose(cases), strict=True):
        row |= {name: round(float(values.mean()), 1), f"{name}, worst": round(float(values.max()), 1)}
    return row
