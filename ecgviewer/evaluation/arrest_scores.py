"""The tasks `fibrillation`, which scores VF, and `asystole`."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry
from ecgviewer.evaluation.beat_scores import BeatScore, pool, score_beats
from ecgviewer.evaluation.made_events import EVENT_START_S, MADE_S, as_record, excerpt_mv, without_beats
from ecgviewer.evaluation.score_tables import Row, ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.records.opening import open_record
from ecgviewer.review.analysis import analyse_with

# The lengths of the made arrests and faults, all well over the 6 s of an asystole.
ARRESTS_S = (10.0, 30.0)
FAULT_S = 15.0


def vf_tables(run: Trial) -> Iterator[ScoreTable]:
    """Count the VF episodes found in cudb, and the false ones in mitdb, svdb and nstdb."""

    def figures(scores: Sequence[BeatScore]) -> Row:
        totals = pool(scores)[1]
        return {
            "episodes": totals["VF"],
            "found": totals["VF found"],
            "of 10 s": totals["long VF"],
            "of those, found": totals["long VF found"],
            "false": totals["false VF"],
        }

    if scores := run.score(score_beats, run.entries("cudb")):
        records = [{"record": score.entry.name, **figures([score])} for score in scores]
        pooled: Row = {"record": f"{len(scores)} records", **figures(scores)}
        yield ScoreTable("Ventricular fibrillation, cudb", records, [pooled])
    rows: list[Row] = []
    for database in ("mitdb", "svdb", "nstdb"):
        if totals := pool(run.score(score_beats, run.entries(database)))[1]:
            rows.append({"record": database, "hours": round(totals["seconds"] / 3600, 1), "false": totals["false VF"]})
    if rows:
        yield ScoreTable("False ventricular fibrillation", [], rows)


def asystole_tables(run: Trial) -> Iterator[ScoreTable]:
    """Count the alarms on arrests made from real records, and on made faults that should raise none."""
    totals = sum(run.score(_count_alarms, run.entries("mitdb") + run.entries("svdb")), Counter[tuple[str, str]]())
    rows: list[Row] = [
        {"record": event, **{column: totals[event, column] for column in ("made", "asystole", "pause")}}
        for event in dict.fromkeys(event for event, _ in totals)
    ]
    if rows:
        yield ScoreTable("Asystole, made from mitdb and svdb", [], rows)


def _count_alarms(entry: Entry, methods: Methods) -> Counter[tuple[str, str]]:
    record, truth = open_record(entry.header), read_beats(entry.header)
    made = {}
    starts = np.linspace(0, record.samples - MADE_S * record.fs, 2 + len(ARRESTS_S)).astype(int).tolist()
    for start, length_s in zip(starts[1:], ARRESTS_S, strict=False):
        made[f"no beats for {length_s:g} s"] = without_beats(record, truth, start, length_s)
    span = slice(round(EVENT_START_S * record.fs), round((EVENT_START_S + FAULT_S) * record.fs))
    for fault in ("a gap", "a flat line", "one dead lead"):
        signals_mv = made[fault] = excerpt_mv(record, 0)
        level_mv = signals_mv[:, [span.start]]
        if fault == "one dead lead":
            signals_mv[0, span] = level_mv[0] + np.random.default_rng(0).normal(0, 0.01, span.stop - span.start)
        else:
            signals_mv[:, span] = np.nan if fault == "a gap" else level_mv
    counts = Counter[tuple[str, str]]()
    for event, own_mv in made.items():
        if own_mv is not None:
            findings = analyse_with(as_record(record, own_mv), methods).findings
            codes = {
                each.code
                for each in findings
                if each.start_s < EVENT_START_S + FAULT_S and each.end_s > EVENT_START_S + 3
            }
            counts.update((event, column) for column in ("made", *codes))
    return counts
