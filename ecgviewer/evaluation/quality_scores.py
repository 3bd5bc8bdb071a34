"""The task `quality`: what noisy recordings and false signals are told, and whether real arrests are believed."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.annotations import read_beats, read_rhythms
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry, more_strips
from ecgviewer.evaluation.false_signals import MAKERS, false_signal
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval
from ecgviewer.evaluation.trial import Trial
from ecgviewer.findings.catalogue.record_words import WARNINGS
from ecgviewer.findings.trust.withholding import NEED_VOLTAGE
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import ArrayRecord, Excerpt, Record
from ecgviewer.review.analysis import analyse_with

SEEDS = {"train": 0, "validation": 100, "test": 200}  # the first, for the made signals
MADE_SIGNALS, QUICK_MADE_SIGNALS = 12, 2  # of each kind
MISLABELLED_ECGS, QUICK_MISLABELLED_ECGS = 30, 3
EXCERPT_S, MOST_EXCERPTS = 10.0, 8  # of each record
LONG_TAIL_S = 30.0  # that follow the alarm in the long records of cinc2015
DEADLY_LABELS = ("VF", "VFIB", "VFL", "VT", "ASYS")


class Told(NamedTuple):
    """The codes of what an analysis says of a record."""

    codes: frozenset[str]
    certain_abnormal: bool  # or urgent
    certain_urgent: bool
    poor: bool  # it has `poor_quality`, is no ECG, or is mostly unreadable


def told(record: Record, methods: Methods) -> Told:
    """Analyse a record, and sum up its findings."""
    analysis = analyse_with(record, methods)
    codes = frozenset(finding.code for finding in analysis.findings)
    certain = {finding.severity for finding in analysis.findings if finding.certain}
    poor = bool(codes & {"poor_quality", "no_ecg"} or 2 * np.diff(analysis.unreadable).sum() > record.samples)
    return Told(codes, bool(certain & {"abnormal", "urgent"}), "urgent" in certain, poor)


def quality_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score noisy strips and 12-lead ECGs, made signals, mislabelled ECGs, and excerpts of deadly rhythms."""
    yield from poor_recording_tables(run)
    yield from _false_signal_tables(run)
    yield from refusal_tables(run)


def poor_recording_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score how often recordings that people judged good or poor are called poor, or get a certain finding."""
    strips = run.listed(lambda data: more_strips(data, run.split))
    groups = {
        "cinc2017, too noisy": _labelled(run, "cinc2017", "~") + run.sample([e for e in strips if "~" in e.statements]),
        "cinc2017, AF": _labelled(run, "cinc2017", "A"),
        "cinc2011, unacceptable": _labelled(run, "cinc2011", "unacceptable"),
        "cinc2011, acceptable": _labelled(run, "cinc2011", "acceptable"),
    }
    if rows := [_quality_row(name, run.score(_told_of_entry, own)) for name, own in groups.items() if own]:
        yield ScoreTable("Poor recordings", [], rows)


def _false_signal_tables(run: Trial) -> Iterator[ScoreTable]:
    yield ScoreTable("Made signals that are no ECG", [], [_made_row(kind, run) for kind in MAKERS])
    ecgs = run.entries("ptbxl")
    if ecgs := ecgs[:: len(ecgs) // (QUICK_MISLABELLED_ECGS if run.quick else MISLABELLED_ECGS) + 1]:
        yield ScoreTable("PTB-XL, mislabelled", [], [_mislabelled_row(fault, run, ecgs) for fault in FAULTS])


def refusal_tables(run: Trial) -> Iterator[ScoreTable]:
    """Count the excerpts of deadly rhythms that are taken for no ECG, or for a wrong scale or rate."""
    rows: list[Row] = []
    for database in ("cudb", "vfdb", "cinc2015"):
        if entries := run.entries(database, partial(_holds_deadly_rhythms, run)):
            excerpts = [each for own in run.score(_told_of_excerpts, entries) for each in own]
            counts = {code: sum(code in each.codes for each in excerpts) for code in WARNINGS}
            rows.append({"record": database, "excerpts": len(excerpts), **counts})
    if rows:
        yield ScoreTable("Ten seconds of VF, flutter, VT, asystole or a true alarm, refused", [], rows)


def _labelled(run: Trial, database: str, label: str) -> list[Entry]:
    return run.entries(database, lambda entry: entry.split == run.split and label in entry.statements)


def _told_of_entry(entry: Entry, methods: Methods) -> Told:
    return told(open_record(entry.header), methods)


def _quality_row(name: str, results: Sequence[Told]) -> Row:
    row: Row = {"record": name, "records": len(results)}
    for title, field in [("poor", "poor"), ("certain abnormal", "certain_abnormal")]:
        flags = [getattr(each, field) for each in results]
        row[f"{title} %"] = percent(sum(flags), len(flags), 1)
        row[f"{title}, 95 % interval"] = percent_interval(flags, [1] * len(flags))
    return row | {"certain urgent": sum(each.certain_urgent for each in results)}


def _made_row(kind: str, run: Trial) -> Row:
    seeds = SEEDS[run.split] + np.arange(QUICK_MADE_SIGNALS if run.quick else MADE_SIGNALS)
    results = [told(false_signal(kind, seed), run.methods) for seed in seeds.tolist()]
    return {
        "record": kind,
        "signals": len(results),
        "no_ecg": sum("no_ecg" in each.codes for each in results),
        "certain abnormal": sum(each.certain_abnormal for each in results),
    }


def _altered(record: Record, gain: float = 1.0, speed: float = 1.0, equalised: bool = False) -> Record:
    signals_mv = record.read() * gain
    if equalised:
        signals_mv /= np.ptp(signals_mv, axis=1, keepdims=True)
    return ArrayRecord(record.name, record.fs * speed, signals_mv, record.leads, patient=record.patient)


FAULTS: dict[str, Callable[[Record], Record]] = {
    "none": _altered,
    "µV labelled mV": partial(_altered, gain=1e3),
    "V labelled mV": partial(_altered, gain=1e-3),
    "leads of one height": partial(_altered, equalised=True),
    "half the rate": partial(_altered, speed=0.5),
    "twice the rate": partial(_altered, speed=2.0),
}


def _told_with_fault(fault: str, entry: Entry, methods: Methods) -> Told:
    return told(FAULTS[fault](open_record(entry.header)), methods)


def _mislabelled_row(fault: str, run: Trial, entries: Sequence[Entry]) -> Row:
    results = run.score(partial(_told_with_fault, fault), entries)
    counts = {code: sum(code in each.codes for each in results) for code in WARNINGS}
    voltage = sum(not each.codes.isdisjoint(NEED_VOLTAGE) for each in results)
    return {"record": fault, "records": len(results), **counts, "a voltage finding": voltage}


def _holds_deadly_rhythms(run: Trial, entry: Entry) -> bool:
    """vfdb is too small to split, so it is scored whole."""
    return (entry.split == run.split or entry.database == "vfdb") and "False alarm" not in entry.statements


def _told_of_excerpts(entry: Entry, methods: Methods) -> list[Told]:
    record = open_record(entry.header)
    length = round(EXCERPT_S * record.fs)
    starts = [at for start, stop in _deadly_spans(entry, record) for at in range(start, stop - length + 1, length)]
    spread = starts[:: len(starts) // MOST_EXCERPTS + 1]
    return [told(Excerpt(record, start, start + length), methods) for start in spread]


def _deadly_spans(entry: Entry, record: Record) -> list[list[int]]:
    if entry.database == "cinc2015":
        alarm = record.samples - round(LONG_TAIL_S * record.fs) * entry.name.endswith("l")
        return [[alarm - round(EXCERPT_S * record.fs), alarm]]
    if entry.database == "cudb":
        return np.minimum(read_beats(entry.header).vf, record.samples).tolist()
    return read_rhythms(entry.header, record.samples).spans(*DEADLY_LABELS).tolist()
