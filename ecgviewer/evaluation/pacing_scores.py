"""The task `pacing`: paced beats, paced time, paced resting ECGs, and all that is wrongly called paced.

Records are judged by their signal alone, although some of their headers speak of a pacemaker.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ecgviewer.beats.annotations import VF_LABELS, read_beats, read_rhythms
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import PACED, Entry, Split
from ecgviewer.dsp.arrays import Ints, intersect_spans, merge_spans, touches_spans
from ecgviewer.evaluation.beat_scores import is_scored, match_beats
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval
from ecgviewer.evaluation.trial import Trial
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record
from ecgviewer.review.deriving import derive
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.result import Analysis

FAULTS = {"failure_to_capture": "capture faults", "failure_to_sense": "sensing faults"}
STATEMENTS = ("PACE", "CLBBB", "CRBBB")

Counts = Counter[str]


def pacing_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score paced beats in mitdb, paced time in vfdb, and the `paced` finding in PTB-XL."""
    paced = run.entries("mitdb", lambda entry: int(entry.name) in PACED)
    others = run.entries("mitdb", lambda entry: entry.split == run.split and int(entry.name) not in PACED)
    if scores := run.score(count_paced_beats, paced + others):
        rows = [_beat_row(entry.name, [own]) for entry, own in zip(paced + others, scores, strict=True) if +own]
        yield ScoreTable("Paced beats, mitdb", rows, [_beat_row(f"{len(scores)} records", scores)])
    entries = run.entries("vfdb", lambda entry: True)
    if scores := run.score(count_paced_time, entries):
        rows = [_time_row(entry.name, own) for entry, own in zip(entries, scores, strict=True)]
        yield ScoreTable("Paced time, vfdb", rows, [_time_row(f"{len(scores)} records", sum(scores, Counts()))])
    rows = []
    for statement in STATEMENTS:
        if scores := run.score(count_findings, run.entries("ptbxl", partial(_states, statement, run.split))):
            total = sum(scores, Counts())
            rows.append({"record": statement, "ECGs": len(scores), "called paced": total["paced"], **_faults(total)})
    if rows:
        yield ScoreTable("Paced resting ECGs, ptbxl", [], rows)


def _states(statement: str, split: Split, entry: Entry) -> bool:
    """Tell whether an ECG is on this side of the split and has the statement. A paced one counts for no other."""
    paced = "PACE" in entry.statements
    return entry.split == split and statement in entry.statements and paced == (statement == "PACE")


def _by_signal(entry: Entry, methods: Methods) -> tuple[Record, Analysis]:
    record = open_record(entry.header)
    automatic = find_beats(record, methods)
    return record, derive(record, automatic, Corrected(automatic.beats)).analysis


def count_findings(entry: Entry, methods: Methods) -> Counts:
    """Count a record's findings by their codes."""
    return Counter(finding.code for finding in _by_signal(entry, methods)[1].findings)


def count_paced_beats(entry: Entry, methods: Methods) -> Counts:
    """Count a record's paced beats as EC57 scores beats. The reference's fusions with a paced beat count as paced."""
    record, analysis = _by_signal(entry, methods)
    truth, beats = read_beats(entry.header), analysis.beats
    match = match_beats(truth, beats, record.fs)
    # Elsewhere the reference's Q beats are unclassifiable, and not paced.
    true = (truth.labels == "Q") & (int(entry.name) in PACED)
    counts = Counter(finding.code for finding in analysis.findings if finding.code in FAULTS)
    counts["true"] = int(np.sum(true & is_scored(truth.samples, truth.samples, truth, record.fs)))
    counts["called"] = int(np.sum(beats.paced & is_scored(beats.sample, beats.sample, truth, record.fs)))
    counts["right"] = int(np.sum(true[match.true_rows] & beats.paced[match.found_rows]))
    return counts


def count_paced_time(entry: Entry, methods: Methods) -> Counts:
    """Count the seconds that are paced on the timeline and in the reference, and the paced beats in its VT and VF."""
    record, analysis = _by_signal(entry, methods)
    rhythms, paced = read_rhythms(entry.header, record.samples), analysis.beats.sample[analysis.beats.paced]
    spans_s = [(rhythm.start_s, rhythm.end_s) for rhythm in analysis.rhythms if rhythm.code == "paced"]
    called, true = merge_spans(np.rint(np.reshape(spans_s, (-1, 2)) * record.fs).astype(np.int64)), rhythms.spans("PM")

    def seconds(spans: Ints) -> int:
        return round(float(np.diff(spans).sum()) / record.fs)

    counts = Counter(true=seconds(true), called=seconds(called), right=seconds(intersect_spans(true, called)))
    counts["in VT"] = int(touches_spans(paced, paced + 1, rhythms.spans("VT", *VF_LABELS)).sum())
    counts["ventricular"] = sum(finding.code == "ventricular_rhythm" for finding in analysis.findings)
    return counts


def _beat_row(name: str, scores: Sequence[Counts]) -> Row:
    total = sum(scores, Counts())
    row: Row = {"record": name, "paced": total["true"], "called": total["called"], **_shares(total), **_faults(total)}
    if len(paced := [own for own in scores if own["true"]]) > 1:
        row["Se, 95 %"] = percent_interval([own["right"] for own in paced], [own["true"] for own in paced])
    return row


def _time_row(name: str, counts: Counts) -> Row:
    row: Row = {"record": name, "paced s": counts["true"], "called s": counts["called"], **_shares(counts)}
    return row | {"paced beats in VT or VF": counts["in VT"], "ventricular rhythms": counts["ventricular"]}


def _shares(counts: Counts) -> Row:
    return {"Se %": percent(counts["right"], counts["true"], 1), "+P %": percent(counts["right"], counts["called"], 1)}


def _faults(counts: Counts) -> Row:
    return {title: counts[code] for code, title in FAULTS.items()}
