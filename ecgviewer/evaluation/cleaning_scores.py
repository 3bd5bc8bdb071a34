"""The tasks `denoising`, `baseline` and `mains`."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.cleaning.baselines import running_medians
from ecgviewer.cleaning.settings import METHODS, NONE, Cleaning
from ecgviewer.databases.catalogue import Entry, Split, find_database
from ecgviewer.databases.noise import NOISE_FS, THESIS_RECORDS, cleaned, cleaning_split, recorded_noise
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.filters import sample_at
from ecgviewer.evaluation.score_tables import Row, ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.records.built_in import Synthesis, SyntheticEcg, synthesise
from ecgviewer.records.opening import open_record

# For `denoising`. The input SNRs and the kinds of noise are Lu's (2010); the three stretches are our choice.
STRETCH_S, STARTS_S = 32, (0, 600, 1200)
INPUTS_DB, KINDS = (15, 9, 3), ("white", "real")
Gains = dict[tuple[str, str, int], float]  # by method, kind of noise and input

# For `baseline` and `mains`: the synthetic ECGs, and what is added to them. These are judgements of a hard but real
# case. The wander is RMS, the mains an amplitude, and each harmonic a share of that.
RATES_HZ, HEART_RATES_BPM, DURATION_S = (128, 250, 360, 500, 1000), (40, 60, 90, 120, 150), 60
WANDER_MV, ST_MV, ST_AFTER_J_S = 0.4, 0.2, 0.04
MAINS_MV, DRIFT_HZ, DRIFT_S, HARMONICS = 0.2, 0.5, 30.0, {1: 1.0, 2: 0.15, 3: 0.3}
RINGING_S = 0.2  # after each QRS, where a notch would ring


def denoising_tables(trial: Trial) -> Iterator[ScoreTable]:
    """Run the task `denoising`, by Lu's (2010) protocol: the gain in SNR on records with added noise.

    Signal and noise first lose their baseline by medians. The beats are those that the analysis finds in the noisy
    signal.
    """
    entries = trial.entries("mitdb", lambda entry: cleaning_split(entry) == trial.split)
    if not (entries and trial.entries("nstdb", lambda _: True)):
        return
    scores = trial.score(partial(_gains_db, find_database(trial.data, "nstdb"), trial.split), entries)
    thesis = [own for entry, own in zip(entries, scores, strict=True) if entry.name in THESIS_RECORDS]
    if thesis:
        rows = [{"method": name, **_means(thesis, name)} for name in METHODS["denoise"]]
        yield ScoreTable(f"SNR gain in dB, {len(thesis)} of Lu's records", [], rows)
    rows = [{"method": name, **_means(scores, name), **_worst(scores, name)} for name in METHODS["denoise"]]
    yield ScoreTable(f"SNR gain in dB, {len(scores)} records", [], rows)
    rows = [{"record": e.name, **_means([own], Cleaning.denoise)} for e, own in zip(entries, scores, strict=True)]
    yield ScoreTable("SNR gain in dB of the default, by record", rows, [])


def _gains_db(noise_folder: Path, split: Split, entry: Entry, methods: Methods) -> Gains:
    record = open_record(entry.header)
    random = np.random.default_rng(int(entry.name))
    gains = Gains()
    length = round(STRETCH_S * NOISE_FS)
    for start in (round(start_s * NOISE_FS) for start_s in STARTS_S):
        clean_mv = _levelled(record.read(start, start + length)[0])
        recorded = [recorded_noise(noise_folder, kind, split)[0] for kind in ("ma", "em")]
        offsets = [random.integers(len(noise) - length) for noise in recorded]
        parts = [_levelled(noise[at : at + length]) for noise, at in zip(recorded, offsets, strict=True)]
        noises = random.standard_normal(length), np.sum([part / _rms(part) for part in parts], axis=0)
        for kind, noise in zip(KINDS, noises, strict=True):
            for input_db in INPUTS_DB:
                noise_mv = noise * _rms(clean_mv) / _rms(noise) * 10 ** (-input_db / 20)
                choices = {name: Cleaning(NONE, NONE, name) for name in METHODS["denoise"]}
                for name, denoised_mv in cleaned(clean_mv + noise_mv, NOISE_FS, choices, methods).items():
                    gain_db = 20 * np.log10(_rms(noise_mv) / _rms(denoised_mv - clean_mv))
                    gains[name, kind, input_db] = gains.get((name, kind, input_db), 0) + gain_db / len(STARTS_S)
    return gains


def _levelled(signal: Floats) -> Floats:
    return signal - running_medians(signal, NOISE_FS)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _means(scores: Sequence[Gains], name: str) -> Row:
    return {
        f"{kind} {input_db}": round(float(np.mean([own[name, kind, input_db] for own in scores])), 1)
        for kind in KINDS
        for input_db in INPUTS_DB
    }


def _worst(scores: Sequence[Gains], name: str) -> Row:
    """Give the worst record's gain, and Munjal's measure: the share of the noise's power that is removed."""
    gains_db = np.array([own[name, "real", 9] for own in scores])
    removed = 100 * float(np.mean(1 - 10 ** (-gains_db / 10)))
    return {"real 9, worst": round(float(gains_db.min()), 1), "real 9, % removed": round(removed)}


def baseline_tables(trial: Trial) -> Iterator[ScoreTable]:
    """Run the task `baseline`: how much recorded wander each method leaves on a known ECG, and what it does to ST and
    R.
    """
    if not trial.entries("nstdb", lambda _: True):
        return
    recorded = recorded_noise(find_database(trial.data, "nstdb"), "bw", trial.split)
    random = np.random.default_rng(0)
    choices = {name: Cleaning(name, NONE, NONE) for name in METHODS["baseline"]} | {"every default": Cleaning()}
    scores: dict[str, list[tuple[float, float, float]]] = {name: [] for name in choices}
    for fs, rate_bpm in list(product(RATES_HZ, HEART_RATES_BPM))[:: 6 if trial.quick else 1]:
        ecg = synthesise(Synthesis(DURATION_S, fs, rate_bpm, seed=rate_bpm))
        start = random.uniform(0, recorded.shape[1] - DURATION_S * NOISE_FS)
        wander = sample_at(recorded[:1], start + np.arange(ecg.record.samples) * NOISE_FS / fs)[0]
        wander_mv = (wander - wander.mean()) * WANDER_MV / wander.std()
        signal_mv = ecg.record.read()[0]
        raised_mv = signal_mv + ST_MV * _st_segments(ecg)
        with_wander, raised = (cleaned(each, fs, choices, trial.methods) for each in (signal_mv + wander_mv, raised_mv))
        for name, own in scores.items():
            st_mv, r_mv = _heights_mv(raised[name], ecg)
            true_st_mv, true_r_mv = _heights_mv(raised_mv, ecg)
            left = np.std(with_wander[name] - signal_mv) / WANDER_MV
            own.append((100 * left, 1000 * abs(st_mv - true_st_mv), 100 * abs(r_mv / true_r_mv - 1)))
    rows = [_spread(name, ("wander left %", "ST change µV", "R change %"), own) for name, own in scores.items()]
    yield ScoreTable("Real wander, and a known ST shift", [], rows)


def mains_tables(trial: Trial) -> Iterator[ScoreTable]:
    """Run the task `mains`: how much drifting mains each method leaves on a known ECG, and how it rings."""
    choices = {name: Cleaning(NONE, name, NONE) for name in METHODS["mains"]}
    scores: dict[str, list[tuple[float, float]]] = {name: [] for name in choices}
    for fs, rate_bpm, hz in list(product(RATES_HZ, HEART_RATES_BPM[1::2], (50, 60)))[:: 7 if trial.quick else 1]:
        ecg = synthesise(Synthesis(DURATION_S, fs, rate_bpm, qrs_s=0.08))
        time_s = np.arange(DURATION_S * fs) / fs
        phase = 2 * np.pi * np.cumsum(hz + DRIFT_HZ * np.sin(2 * np.pi * time_s / DRIFT_S)) / fs
        # A recorder filters out the harmonics that it cannot sample.
        hum_mv = MAINS_MV * sum(size * np.sin(k * phase + k) for k, size in HARMONICS.items() if k * hz < fs / 2)
        signal_mv = ecg.record.read()[0]
        after = np.rint(ecg.landmarks_s["qrs_off"] * fs).astype(np.int64)
        for name, result_mv in cleaned(signal_mv + hum_mv, fs, choices, trial.methods).items():
            error_mv = result_mv - signal_mv
            ringing_mv = np.abs(error_mv[after[:, np.newaxis] + np.arange(round(RINGING_S * fs))]).max(axis=1)
            scores[name].append((20 * np.log10(error_mv.std() / np.std(hum_mv)), 1000 * float(np.median(ringing_mv))))
    rows = [_spread(name, ("left dB", "after the QRS µV"), own) for name, own in scores.items()]
    yield ScoreTable("Drifting mains with harmonics", [], rows)


def _st_segments(ecg: SyntheticEcg) -> Floats:
    """Return a weight for each sample: one from J to the T wave's peak, and falling to zero at its end."""
    corners_s = np.column_stack([ecg.landmarks_s[name] for name in ("r_peak", "qrs_off", "t_peak", "t_off")])
    time_s = np.arange(ecg.record.samples) / ecg.record.fs
    return np.interp(time_s, corners_s.ravel(), np.tile([0, 1, 1, 0], len(corners_s)))


def _heights_mv(signal_mv: Floats, ecg: SyntheticEcg) -> tuple[float, float]:
    """Return the mean heights of ST and R above the PR segment."""
    marks_s = ecg.landmarks_s
    times_s = np.array([marks_s["qrs_on"] - 0.015, marks_s["qrs_off"] + ST_AFTER_J_S, marks_s["r_peak"]])
    level_mv, st_mv, r_mv = signal_mv[np.rint(times_s * ecg.record.fs).astype(np.int64)].mean(axis=1)
    return st_mv - level_mv, r_mv - level_mv


def _spread(method: str, names: tuple[str, ...], cases: Sequence[tuple[float, ...]]) -> Row:
    row: Row = {"method": method}
    for name, values in zip(names, np.transpose(cases), strict=True):
        row |= {name: round(float(values.mean()), 1), f"{name}, worst": round(float(values.max()), 1)}
    return row
