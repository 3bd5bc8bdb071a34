"""The task `ventricular`: runs of VT, and sustained VT made from a record's own V beats."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress

import numpy as np

from ecgviewer.beats.annotations import ReferenceBeats, read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry
from ecgviewer.dsp.arrays import Ints, runs, touches_spans
from ecgviewer.evaluation.made_events import EVENT_START_S, with_tachycardia
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, spans_of
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.findings.thresholds import USUAL
from ecgviewer.records.opening import open_record
from ecgviewer.review.analysis import analyse_with

RATES_BPM, SUSTAINED_S = (150, 190, 230), 40.0  # of the made VT, which outlasts the 30 s that make it sustained
OUTCOMES = ("VT or VF", "urgent", "another tachycardia", "unreadable or pause")
OTHER_TACHYCARDIAS = {"svt", "atrial_tachycardia", "atrial_flutter", "af", "tachycardia"}
SLACK_S = 0.15  # EC57's match window, added to each end of a finding
MOST_LOST_SHARE = 0.25  # of a made VT; with more called unreadable it counts as lost


def ventricular_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score the runs of VT in mitdb and svdb, and count what made sustained VT is taken for."""
    for database in ("mitdb", "svdb"):
        if entries := run.entries(database):
            counts = run.score(_count_runs, entries)
            records = [
                {"record": e.name, **_figures(own)} for e, own in zip(entries, counts, strict=True) if own.total()
            ]
            yield ScoreTable(f"VT runs, {database}", records, [{"record": "all", **_figures(sum(counts, Counter()))}])
    made = [own for own in run.score(_made_outcomes, run.entries("mitdb") + run.entries("svdb")) if own]
    rows: list[Row] = [
        {
            "record": f"{bpm} bpm",
            "made": len(made),
            **{name: sum(name in own[bpm] for own in made) for name in OUTCOMES},
        }
        for bpm in RATES_BPM
    ]
    if made:
        yield ScoreTable(f"VT of {SUSTAINED_S:g} s, made from V beats", [], rows)


def reference_runs(truth: ReferenceBeats, fs: float) -> Ints:
    """Return the runs of three or more V beats faster than the usual threshold, as first and last sample."""
    rows = runs(truth.labels == "V")
    rows = rows[np.diff(rows)[:, 0] >= 3] - np.array([0, 1])
    spans = truth.samples[rows]
    return spans[np.rint(60 * fs * np.diff(rows) / np.diff(spans))[:, 0] > USUAL.vt_bpm]


def _count_runs(entry: Entry, methods: Methods) -> Counter[str]:
    """A finding is right if it meets such a run, or a span that the database calls VT or flutter."""
    record, analysis = analysed(entry, methods)
    truth = read_beats(entry.header)
    true = reference_runs(truth, record.fs)
    found = spans_of(analysis, "vt", record.fs) + np.array([-1, 1]) * round(SLACK_S * record.fs)
    stated = (true, truth.vt, truth.vf)
    right = np.any([touches_spans(found[:, 0], found[:, 1], spans) for spans in stated], axis=0)
    seen = touches_spans(true[:, 0], true[:, 1], found)
    return Counter(runs=len(true), seen=int(seen.sum()), findings=len(found), right=int(right.sum()))


def _figures(counts: Counter[str]) -> Row:
    return {
        "runs": counts["runs"],
        "findings": counts["findings"],
        "Se %": percent(counts["seen"], counts["runs"], 1),
        "+P %": percent(counts["right"], counts["findings"], 1),
    }


def _made_outcomes(entry: Entry, methods: Methods) -> dict[int, set[str]]:
    record, truth = open_record(entry.header), read_beats(entry.header)
    outcomes = {}
    for bpm in RATES_BPM:
        if made := with_tachycardia(record, truth, bpm, SUSTAINED_S):
            within = [
                (each, length_s)
                for each in analyse_with(made, methods).findings
                if (length_s := min(each.end_s, EVENT_START_S + SUSTAINED_S) - max(each.start_s, EVENT_START_S)) > 1
            ]
            codes, severities = {each.code for each, _ in within}, {each.severity for each, _ in within}
            lost_s = sum(length_s for each, length_s in within if each.code == "unreadable")
            ventricular, lost = codes & {"vt", "vf"}, lost_s > MOST_LOST_SHARE * SUSTAINED_S
            other = codes & OTHER_TACHYCARDIAS and not ventricular
            outcomes[bpm] = set(
                compress(OUTCOMES, (ventricular, "urgent" in severities, other, lost or codes & {"pause", "asystole"}))
            )
    return outcomes
