"""Events that the databases hold too few of, made from real records."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ecgviewer.beats.annotations import ReferenceBeats
from ecgviewer.beats.strip import cut_windows
from ecgviewer.dsp.arrays import Floats, bridge_gaps
from ecgviewer.dsp.filters import bandpass
from ecgviewer.records.record import ArrayRecord, Record

# An event starts after a minute of the patient's rhythm, in an excerpt long enough to count as a long record. The other
# times are judgements from the usual lengths of the waves.
EVENT_START_S, MADE_S = 70.0, 170.0
WANDER_S = 0.4
BLANKED_S, NEXT_P_S = 0.48, 0.23  # after a beat at 60 bpm, and before the next
V_BEAT_S = (0.12, 0.44)  # cut before and after its mark
FEWEST_V_BEATS = 10
DISTURBED_S = 20.0
TALL_P_MV, P_WIDTH_S, P_INTERVAL_S = 0.35, 0.022, 0.75
TREMOR_MV, TREMOR_HZ, LOW_VOLTAGE_GAIN = 0.1, 6.0, 0.3
ELECTRODE_STEP_MV, AMPLIFIER_NOISE_MV, MONITOR_BAND_HZ = 3.0, 0.005, (0.5, 40.0)


def excerpt_mv(record: Record, start: int) -> Floats:
    """Return `MADE_S` seconds from sample `start`, lead by sample, with gaps bridged."""
    return np.array([bridge_gaps(lead) for lead in record.read(start, start + round(MADE_S * record.fs))])


def as_record(record: Record, signals_mv: Floats) -> Record:
    """Wrap made signals as a record with the rate and leads of the one that they came from."""
    return ArrayRecord("made", record.fs, signals_mv, record.leads)


def without_beats(record: Record, truth: ReferenceBeats, start: int, length_s: float) -> Floats | None:
    """Make an arrest: the excerpt from `start`, with its own wander and noise in place of `length_s` of beats.

    The noise is taken from between the beats. The result is None if they leave too little room for that.
    """
    fs, signals_mv = record.fs, excerpt_mv(record, start)
    beats = truth.samples[(truth.samples >= start) & (truth.samples < start + signals_mv.shape[1])] - start
    blanked = np.rint(BLANKED_S * fs * np.sqrt(np.diff(beats).clip(0.6 * fs, 1.3 * fs) / fs)).astype(np.int64)
    gaps = np.column_stack([beats[:-1] + blanked, beats[1:] - round(NEXT_P_S * fs)])
    gaps = gaps[(np.diff(gaps)[:, 0] > 0.05 * fs) & (gaps[:, 0] >= EVENT_START_S * fs)]
    if len(gaps) < 10 or gaps[0, 0] > (EVENT_START_S + 2) * fs:
        return None
    pieces = [signals_mv[:, first:last] for first, last in gaps.tolist()]
    lines = [np.linspace(own[:, :3].mean(axis=1), own[:, -3:].mean(axis=1), own.shape[1], axis=1) for own in pieces]
    noise_mv = np.hstack([piece - line for piece, line in zip(pieces, lines, strict=True)])
    first = int(gaps[0, 0])
    samples = np.arange(first, int(gaps[min(int((gaps[:, 0] < first + length_s * fs).sum()), len(gaps) - 1), 0]))
    levels_mv = np.array([piece.mean(axis=1) for piece in pieces]).T
    wander_mv = gaussian_filter1d([np.interp(samples, gaps.mean(axis=1), own) for own in levels_mv], WANDER_S * fs)
    steps_mv = signals_mv[:, samples[[0, -1]]] - wander_mv[:, [0, -1]]
    wander_mv += np.linspace(steps_mv[:, 0], steps_mv[:, 1], len(samples), axis=1)
    signals_mv[:, samples] = wander_mv + noise_mv[:, np.arange(len(samples)) % noise_mv.shape[1]]
    return signals_mv if len(samples) >= length_s * fs else None


def disturbances(record: Record, truth: ReferenceBeats) -> dict[str, Floats]:
    """Make, by name, an arrest that could be missed and faults that could pass for one. Each lasts `DISTURBED_S`."""
    signals_mv = excerpt_mv(record, 0)
    time_s = np.arange(signals_mv.shape[1]) / record.fs - EVENT_START_S
    during = (time_s >= 0) & (time_s < DISTURBED_S)
    tremor_mv = np.sqrt(2) * TREMOR_MV * np.sin(2 * np.pi * TREMOR_HZ * time_s + 2 * np.sin(time_s))
    off_mv = ELECTRODE_STEP_MV + np.random.default_rng(0).normal(0, AMPLIFIER_NOISE_MV, signals_mv.shape)
    made = {
        "tremor on low voltage": LOW_VOLTAGE_GAIN * signals_mv + tremor_mv * during,
        "lost contact, with ringing": bandpass(np.where(during, off_mv, signals_mv), record.fs, *MONITOR_BAND_HZ),
    }
    if (arrest_mv := without_beats(record, truth, 0, DISTURBED_S)) is not None:
        p_waves_mv = TALL_P_MV * np.exp(-0.5 * ((time_s % P_INTERVAL_S - P_INTERVAL_S / 2) / P_WIDTH_S) ** 2)
        made["standstill, with tall P waves"] = arrest_mv + p_waves_mv * during
    return {name: own_mv[:, time_s < 2 * DISTURBED_S] for name, own_mv in made.items()}


def with_tachycardia(record: Record, truth: ReferenceBeats, bpm: float, length_s: float) -> Record | None:
    """Make VT: the record's first minutes with a run of its most typical V beat, or None if it has too few V beats."""
    fs, beats = record.fs, truth.samples[1:-1][truth.labels[1:-1] == "V"]
    if len(beats) < FEWEST_V_BEATS:
        return None
    before, after = (round(reach_s * fs) for reach_s in V_BEAT_S)
    shapes = cut_windows(np.nan_to_num(record.read()), beats, before, after)
    shapes -= np.linspace(shapes[..., 0], shapes[..., -1], shapes.shape[-1], axis=-1)
    shape = shapes[:, np.abs(shapes - np.median(shapes, axis=1, keepdims=True)).sum(axis=(0, 2)).argmin()]
    # The T wave comes sooner at a high rate, and the QRS stays as wide.
    rigid, length = 2 * before, max(round(1.25 * 60 / bpm * fs), 2 * before + round(0.1 * fs))
    places = np.interp(np.arange(length), [0, rigid, length - 1], [0, rigid, shape.shape[1] - 1])
    shape = np.array([np.interp(places, np.arange(len(lead)), lead) for lead in shape])
    signals_mv, random = excerpt_mv(record, 0), np.random.default_rng(0)
    first, last = round(EVENT_START_S * fs), round((EVENT_START_S + length_s) * fs)
    wander_mv = gaussian_filter1d(signals_mv, 2 * WANDER_S * fs)[:, first:last]
    signals_mv[:, first:last] = wander_mv + random.normal(0, 0.01, wander_mv.shape)
    for at in np.arange(first + 0.01 * fs, last - length, 60 / bpm * fs):
        on = round(at + random.uniform(-0.006, 0.006) * fs)
        signals_mv[:, on : on + length] += shape * random.uniform(0.92, 1.08)
    return as_record(record, signals_mv)
