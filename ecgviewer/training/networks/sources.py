"""Labelled records in one form and at one rate, from which training examples are cut."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.annotations import read_beats, read_waves
from ecgviewer.beats.detecting.lead_fusion import pan_tompkins
from ecgviewer.beats.strip import WAVE_CUTOFF_HZ, cut_windows
from ecgviewer.beats.table import ABSENT
from ecgviewer.databases.catalogue import Entry
from ecgviewer.dsp.arrays import Bools, Floats, Ints, bridge_gaps
from ecgviewer.dsp.filters import bandpass, lowpass, remove_mains, sample_at
from ecgviewer.records.built_in import Synthesis, synthesise
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record

SOURCE_FS = 250.0  # twice the networks' rate, at which the delineator answers
WAVES = ("p", "qrs", "t")
UNKNOWN = -1
UNKNOWN_CLASS = "?"
SAME_BEAT_S = 0.15
# PTB-XL's statements under which a record's beats cannot all be taken for N.
ECTOPY = {"PVC", "PAC", "BIGU", "TRIGU", "PRC(S)", "SVARR", "PACE", "PSVT", "SVTAC", "AFLT", "2AVB", "3AVB"}

Marks = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Source:
    """A labelled record at `SOURCE_FS`. The signals are lead by sample, and the three masks have a flag a sample."""

    signals_mv: Floats
    beats: Ints
    labels: NDArray[np.str_]
    qrs_mv: Floats  # peak to peak, in each lead
    in_vf: Bools
    noisy: Bools
    unlabelled: Bools
    waves: Marks | None = None  # lead (or one row for all) by wave by sample: 1 inside, 0 outside, or unknown


def _count(duration_s: float) -> int:
    return round(duration_s * SOURCE_FS)


def filtered_signals(record: Record) -> Floats:
    """Return a record's leads in mV at `SOURCE_FS`, filtered as the analysis filters them."""
    leads = np.array([remove_mains(bridge_gaps(lead), record.fs) for lead in record.read()])
    positions = np.arange(0, record.samples - 1, record.fs / SOURCE_FS)
    return sample_at(lowpass(leads, record.fs, WAVE_CUTOFF_HZ), positions)


def _rescaled(samples: Ints, fs: float) -> Ints:
    return np.where(samples == ABSENT, ABSENT, np.rint(samples * SOURCE_FS / fs)).astype(np.int64)


def _source(signals_mv: Floats, beats: Ints, labels: NDArray[np.str_] | str = UNKNOWN_CLASS) -> Source:
    """Build a source. Beats move to the centre of their energy, since each database places them in its own way."""
    energy, reach = (bandpass(signals_mv, SOURCE_FS, 5, 30) ** 2).sum(axis=0), _count(0.08)
    for _ in range(2):
        around = cut_windows(energy, beats, reach, reach) + 1e-12
        beats = beats + np.rint(around @ np.arange(-reach, reach + 1) / around.sum(axis=1)).astype(np.int64)
    qrs_mv = np.median(np.ptp(cut_windows(signals_mv, beats, reach, reach), axis=-1), axis=-1)
    nowhere = np.zeros(len(energy), bool)
    beats = np.sort(np.clip(beats, 0, len(energy) - 1))
    return Source(signals_mv, beats, np.broadcast_to(labels, len(beats)), qrs_mv + 0.01, nowhere, nowhere, nowhere)


def holter_source(entry: Entry) -> Source:
    """Load a record of mitdb, svdb or cudb, with its annotated beats, VF and noise."""
    record, truth = open_record(entry.header), read_beats(entry.header)
    # cudb calls every beat normal.
    labels = UNKNOWN_CLASS if entry.database == "cudb" else truth.labels
    source = _source(filtered_signals(record), _rescaled(truth.samples, record.fs), labels)

    def mask(spans: Ints) -> Bools:
        inside = np.zeros(len(source.noisy), bool)
        for start, stop in _rescaled(spans, record.fs):
            inside[start:stop] = True
        return inside

    in_vf, unlabelled = mask(truth.vf), mask(truth.unreadable)
    if entry.database == "cudb":
        # Its labels stop for long spans that are neither VF nor silence.
        bounds = np.concatenate([[0], truth.samples, [record.samples]])
        gaps = np.column_stack([bounds[:-1], bounds[1:]])[np.diff(bounds) > 2.5 * record.fs]
        unlabelled |= mask(gaps) & ~in_vf
    noisy = mask(truth.noisy) | in_vf | unlabelled
    return replace(source, in_vf=in_vf, noisy=noisy, unlabelled=unlabelled)


def resting_source(entry: Entry) -> Source | None:
    """Load a record of PTB-XL, which marks no beats.

    Its beats are model-labelled, where Pan-Tompkins finds the same ones in two leads. Otherwise the result is None.
    """
    signals_mv = filtered_signals(open_record(entry.header))
    found = [pan_tompkins(lead, SOURCE_FS) for lead in signals_mv[[1, -5, -2]]]
    for one, other in zip(found, [*found[1:], found[0]], strict=True):
        if len(one) == len(other) > 4 and np.abs(one - other).max() < _count(0.1):
            plain = not entry.statements & ECTOPY
            source = _source(signals_mv, one, "N" if plain else UNKNOWN_CLASS)
            ends = np.ones(signals_mv.shape[1], bool)
            ends[max(one[0] - _count(0.2), 0) : one[-1] + _count(0.2)] = False
            return replace(source, unlabelled=ends, waves=_stated_p_waves(source, entry.statements) if plain else None)
    return None


def _stated_p_waves(source: Source, statements: frozenset[str]) -> Marks | None:
    """Mark no P wave in AF, and in sinus rhythm one at the tallest point before the median beat's QRS."""
    waves = np.full((1, len(WAVES), source.signals_mv.shape[1]), UNKNOWN, np.int8)
    if "AFIB" in statements:
        waves[0, 0] = 0
        return waves
    if not statements & {"SR", "SBRAD", "STACH", "SARRH"}:
        return None
    span, nearest = min(_count(0.32), round(0.42 * np.median(np.diff(source.beats)))), _count(0.07)
    if span < nearest + _count(0.1):
        return None
    before = np.median(cut_windows(source.signals_mv[1], source.beats, span, -nearest), axis=0)
    before -= np.linspace(before[0], before[-1], len(before))
    if before.max() < max(0.04, -2 * before.min()):
        return None
    for peak in source.beats[1:] - span + before.argmax():
        waves[0, 0, max(peak - _count(0.012), 0) : peak + _count(0.012)] = 1
    return waves


def delineated_source(entry: Entry) -> Source:
    """Load a record of LUDB or the QT Database, with its annotated waves."""
    record = open_record(entry.header)
    signals_mv, complete = filtered_signals(record), entry.database == "ludb"
    extensions = [lead.name.lower() for lead in record.leads] if complete else ["q1c"]
    marked = [
        {name: _rescaled(rows, record.fs) for name, rows in read_waves(entry.header, extension).items()}
        for extension in extensions
    ]
    beats = max((waves["qrs"][:, 1] for waves in marked), key=len)
    others = pan_tompkins(signals_mv[np.ptp(np.diff(signals_mv), axis=1).argmax()], SOURCE_FS)
    others = others[np.abs(others[:, np.newaxis] - beats).min(axis=1) > 2 * _count(SAME_BEAT_S)]
    source = _source(signals_mv, np.union1d(beats, others))
    outside = np.ones(signals_mv.shape[1], bool)
    outside[max(beats[0] - _count(0.2), 0) : beats[-1] + _count(0.2)] = False
    waves = np.array([_paint(waves, len(outside), complete) for waves in marked])
    return replace(source, unlabelled=outside, waves=waves)


def _paint(waves: dict[str, Ints], length: int, complete: bool) -> Marks:
    """`complete` labels mark every wave between the first and the last; others say nothing far from their marks."""
    marks = np.full((len(WAVES), length), UNKNOWN, np.int8)
    bounded = waves["qrs"][(waves["qrs"] != ABSENT).all(axis=1)]
    if complete and len(bounded):
        marks[:, bounded[0, 0] - _count(0.02) : bounded[-1, 2] + _count(0.02)] = 0
    elif not complete:
        for row, name in enumerate(WAVES):
            for on, peak, off in waves[name]:
                first, last = peak if on == ABSENT else on, peak if off == ABSENT else off
                marks[:, first:last] = 0
                marks[row, max(first - _count(0.12), 0) : last + _count(0.2 if name == "t" else 0.12)] = 0
    for row, name in enumerate(WAVES):
        for on, peak, off in waves[name]:
            if on == ABSENT:
                marks[row, max(peak - _count(0.25), 0) : peak] = UNKNOWN
            if off == ABSENT:
                marks[row, peak : peak + _count(0.2)] = UNKNOWN
        for on, peak, off in waves[name]:
            marks[row, peak if on == ABSENT else on : (peak if off == ABSENT else off) + 1] = 1
    marks[2, marks[1] == 1] = 0
    return marks


def synthetic_source(seed: int) -> Source:
    """Make a synthetic record, whose exact bounds cover rates and intervals that the labelled records lack."""
    random = np.random.default_rng(seed)
    rate_bpm = float(np.exp(random.uniform(np.log(30), np.log(230))))
    slow = rate_bpm < 95
    recipe = Synthesis(
        duration_s=15,
        fs=SOURCE_FS,
        heart_rate_bpm=rate_bpm,
        variability=random.choice([0.02, 0.05]),
        pr_s=random.uniform(0.11, 0.32 if slow else 0.15),
        qrs_s=random.uniform(0.07, 0.16 if slow else 0.11),
        qtc_s=random.uniform(0.34, 0.52 if slow else 0.4),
        p_waves=random.random() < 0.8 and rate_bpm < 140,
        ventricular_share=random.choice([0, 0.2]),
        atrial_share=random.choice([0, 0.2]),
        seed=1000 + seed,
    )
    ecg = synthesise(recipe)
    at = {
        name: np.nan_to_num(np.rint(s * SOURCE_FS), nan=ABSENT).astype(np.int64) for name, s in ecg.landmarks_s.items()
    }
    at["t_on"] = at["qrs_off"] + (at["t_off"] - at["qrs_off"]) // 4
    source = _source(filtered_signals(ecg.record), at["r_peak"], np.array(ecg.labels))
    waves = np.zeros((1, len(WAVES), source.signals_mv.shape[1]), np.int8)
    for row, name in enumerate(WAVES):
        for on, off in zip(at[f"{name}_on"], at[f"{name}_off"], strict=True):
            waves[0, row, on:off] = 1
    return replace(source, waves=waves)


def noise_signals(folder: Path) -> dict[str, Floats]:
    """Load nstdb's three noises, without the minutes of electrode motion that its stress records hold."""
    noises = {name: filtered_signals(open_record(folder / f"{name}.hea")) for name in ("em", "ma", "bw")}
    minute = np.arange(noises["em"].shape[1]) / SOURCE_FS / 60
    steps = np.diff(noises["em"][:, (minute < 5) | ((minute - 5) % 4 >= 2)])
    noises["em"] = np.cumsum(np.clip(steps, *np.quantile(steps, [1e-5, 1 - 1e-5])), axis=1)
    return noises
