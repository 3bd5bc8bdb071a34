"""What the network for the atria learns from: records with a stated rhythm, and sinus beats cut into their waves.

The rhythms are the databases' own. The P waves are model-labelled, by the delineator, and only in sinus rhythm.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import ABSENT, Beats
from ecgviewer.databases.catalogue import Entry
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record
from ecgviewer.training.networks.sources import SOURCE_FS, UNKNOWN, Marks, Source, filtered_signals

P_ROW, AF_ROW, FLUTTER_ROW = range(3)
P_TIP_S, P_FOOT_S = 0.024, 0.06  # from a P wave's middle: the target is 1 within the first, and 0 beyond the second
SINUS = {"SR", "SBRAD", "STACH", "SARRH", "N"}
DOUBTFUL = {"2AVB", "3AVB", "AVB", "PACE", "~"}
DONOR_BEATS, DONORS_PER_HOUR = 6, 24
LONGEST_TAIL_S = 0.3  # after the T wave, for the U wave


class CutWave(NamedTuple):
    """A P wave, or a QRS with its T wave, cut out of a record. Its signals are lead by sample."""

    signals_mv: Floats  # starts and ends at zero
    mark: float  # where in it the P wave's middle or the beat lies
    rigid: float  # up to here it does not shrink with the rate


class DonorBeats(NamedTuple):
    """The waves of a few neighbouring beats of one patient, from which other rhythms are composed."""

    p_waves: list[CutWave]
    complexes: list[CutWave]
    interval_s: float
    qrs_mv: Floats


def atrial_source(entry: Entry) -> tuple[Source, list[DonorBeats]] | None:
    """Return a record marked for P waves, AF and flutter, and its sinus waves; None if its rhythm is in doubt."""
    record = open_record(entry.header)
    source, beats = bare_source(record)
    if len(beats) < DONOR_BEATS or entry.statements & DOUBTFUL:
        return None
    marks = np.full((3, source.signals_mv.shape[1]), UNKNOWN, np.int8)
    if entry.database in ("mitdb", "svdb"):
        _mark_long_record(marks, entry, beats, SOURCE_FS / record.fs)
    elif entry.statements & {"AFIB", "AFLT"}:
        marks[:] = np.array([0, "AFIB" in entry.statements, "AFLT" in entry.statements])[:, np.newaxis]
    elif entry.statements & SINUS:
        mark_sinus_p_waves(marks, beats)
        marks[AF_ROW:] = 0
    elif "O" in entry.statements:
        marks[AF_ROW] = 0
    else:
        return None
    sinus = marks[P_ROW, beats.sample] == 0
    return replace(source, waves=marks[np.newaxis]), cut_donor_beats(
        source, beats[sinus & (marks[1, beats.sample] != 1)]
    )


def bare_source(record: Record) -> tuple[Source, Beats]:
    """Return a record without marks, and the beats that the analysis finds in it, both at the sources' rate."""
    signals_mv, beats = filtered_signals(record), find_beats(record, Methods()).beats
    last = signals_mv.shape[1] - 1
    scaled: dict[str, Any] = {}
    for name in ("sample", "p_on", "p_off", "qrs_on", "qrs_off", "t_off"):
        at = getattr(beats, name)
        scaled[name] = np.where(at == ABSENT, ABSENT, np.minimum(at * SOURCE_FS // record.fs, last)).astype(np.int64)
    beats = replace(beats, **scaled)
    heights = np.ptp(cut_windows(signals_mv, np.append(beats.sample, 0), 20, 20), axis=-1)
    nowhere = np.zeros(signals_mv.shape[1], bool)
    return Source(signals_mv, beats.sample, beats.label, np.median(heights, axis=1) + 0.01, *[nowhere] * 3), beats


def mark_sinus_p_waves(marks: Marks, beats: Beats) -> None:
    """Mark P waves in place, but only between two normal beats a usual interval apart: elsewhere one may hide."""
    intervals = np.diff(beats.sample)
    usual = np.median(cut_windows(intervals, np.arange(len(intervals)), 4, 4), axis=-1)
    plain = (beats.label == "N") & (beats.p_on != ABSENT) & (beats.p_off != ABSENT)
    tip, foot = round(P_TIP_S * SOURCE_FS), round(P_FOOT_S * SOURCE_FS)
    for row in np.flatnonzero(plain[:-1] & plain[1:] & (np.abs(intervals / usual - 1) < 0.25)) + 1:
        middle = (beats.p_on[row] + beats.p_off[row]) // 2
        marks[P_ROW, beats.sample[row - 1] : beats.sample[row] + 1] = 0
        marks[P_ROW, middle - foot : middle + foot] = UNKNOWN
        marks[P_ROW, middle - tip : middle + tip] = 1


def _mark_long_record(marks: Marks, entry: Entry, beats: Beats, scale: float) -> None:
    """svdb states no rhythms, so it counts as free of AF only near its plain sinus beats."""
    truth = read_beats(entry.header)
    mark_sinus_p_waves(marks, beats)
    for tip in np.flatnonzero(np.diff(marks[P_ROW] == 1))[::2]:
        marks[AF_ROW:, max(tip - round(3 * SOURCE_FS), 0) : tip + round(3 * SOURCE_FS)] = 0
    if entry.database == "mitdb":
        marks[AF_ROW:] = 0
    stated: list[tuple[Ints, tuple[int, int, int]]] = [
        (truth.af, (0, 1, 0)),
        (truth.atrial_flutter, (0, UNKNOWN, 1)),
        (truth.vf, (UNKNOWN, UNKNOWN, UNKNOWN)),
    ]
    for spans, values in stated:
        for start, stop in (spans * scale).astype(np.int64):
            marks[:, start:stop] = np.array(values)[:, np.newaxis]


def cut_donor_beats(source: Source, beats: Beats) -> list[DonorBeats]:
    """Cut the waves out of groups of `beats`, which are in sinus rhythm, spread evenly along the record."""
    following = np.searchsorted(source.beats, beats.sample[1:]) - np.searchsorted(source.beats, beats.sample[:-1])
    whole = np.min([beats.p_on, beats.p_off, beats.qrs_on, beats.qrs_off, beats.t_off], axis=0) > 3
    rows = np.flatnonzero((following == 1) & whole[:-1] & whole[1:] & (beats.p_on[1:] > beats.t_off[:-1] + 2))
    if len(rows) < 3:
        return []
    count = max(round(DONORS_PER_HOUR * source.signals_mv.shape[1] / SOURCE_FS / 3600), 1)
    donors = []
    for first in np.linspace(0, max(len(rows) - DONOR_BEATS, 0), count).astype(int):
        own = rows[first : first + DONOR_BEATS]
        ends = np.minimum(beats.p_on[own + 1] - 2, beats.t_off[own] + round(LONGEST_TAIL_S * SOURCE_FS))
        p_waves = [
            (on - 3, off + 3, (on + off) / 2, off) for on, off in zip(beats.p_on[own], beats.p_off[own], strict=True)
        ]
        complexes = zip(beats.qrs_on[own] - 3, ends, beats.sample[own], beats.qrs_off[own], strict=True)
        interval_s = float(np.median(beats.sample[own + 1] - beats.sample[own]) / SOURCE_FS)
        cut = [[_cut(source.signals_mv, *bounds) for bounds in part] for part in (p_waves, complexes)]
        donors.append(DonorBeats(cut[0], cut[1], interval_s, source.qrs_mv))
    return donors


def ventricular_waves(source: Source) -> list[CutWave]:
    """Cut out a few V beats with room after them, to stand for extra and escape beats."""
    rows = np.flatnonzero((source.labels[:-1] == "V") & (np.diff(source.beats) > 0.8 * SOURCE_FS))
    beats = source.beats[rows[:: max(len(rows) // 8, 1)]]
    return [_cut(source.signals_mv, at - 28, at + 135, at, at + 25) for at in beats[beats > 28]]


def _cut(signals_mv: Floats, start: int, stop: int, mark: float, rigid: float) -> CutWave:
    piece = signals_mv[:, start:stop]
    level = np.linspace(piece[:, :2].mean(axis=1), piece[:, -2:].mean(axis=1), piece.shape[1], axis=1)
    return CutWave(piece - level, mark - start, rigid - start)
