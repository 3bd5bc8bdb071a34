"""The tasks `detection`, `noise` and `classes`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import KHANDAIT_RECORDS, PACED, Entry
from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.beat_scores import (
    ANY_CLASS,
    ANYTHING,
    BeatScore,
    DoubtQueue,
    class_counts,
    count,
    detection_counts,
    pool,
    score_beats,
)
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent
from ecgviewer.evaluation.trial import Trial, analysed

STRIP_KINDS = {"N": "normal", "A": "atrial fibrillation", "O": "other rhythm", "~": "too noisy"}

CONFIDENCE_STEPS = (0.0, 0.6, 0.8, 0.9, 0.99, 1.0)
QUEUE_PERCENTS = (2, 5, 10)


def detection_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score the detection of beats on mitdb and svdb, record by record and pooled."""
    # The published figures of other detectors are for whole databases, so those are given too.
    whole = run.split == "test" and not run.quick
    for database in ("mitdb", "svdb"):
        if scores := run.score(score_beats, run.entries(database, (lambda _: True) if whole else None)):
            groups = {f"{run.split} records": [score for score in scores if score.entry.split == run.split]}
            if whole:
                groups["all records"] = scores
            records = [{"record": s.entry.name, "split": s.entry.split, **_detection_row([s])} for s in scores]
            pooled = [
                {"record": name, **_detection_row(group), "worst": _worst(group)}
                for name, group in groups.items()
                if group
            ]
            yield ScoreTable(f"Detection, {database}", records, pooled)


def noise_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score detection at each level of the noise stress test, and the quality given to cinc2017's strips."""
    if scores := run.score(score_beats, run.entries("nstdb")):
        levels_db = [int(score.entry.name.partition("e")[2].replace("_", "-")) for score in scores]
        pooled = [
            {
                "record": f"{level} dB",
                **_detection_row([s for s, db in zip(scores, levels_db, strict=True) if db == level]),
            }
            for level in sorted(set(levels_db), reverse=True)
        ]
        yield ScoreTable("Noise, nstdb", [{"record": s.entry.name, **_detection_row([s])} for s in scores], pooled)
    if entries := run.entries("cinc2017"):
        strips = np.array(run.score(_strip_quality, entries))
        kinds = [min(entry.statements) for entry in entries]
        records = [{"record": entry.name, **_strip_figures(strips[[row]])} for row, entry in enumerate(entries)]
        groups = {title: strips[np.array(kinds) == kind] for kind, title in STRIP_KINDS.items() if kind in kinds}
        pooled = [{"record": title, "strips": len(group), **_strip_figures(group)} for title, group in groups.items()]
        yield ScoreTable("Quality, cinc2017", records, pooled)


def _detection_row(scores: Sequence[BeatScore]) -> Row:
    confusion, totals = pool(scores)
    found, missed, extra = detection_counts(confusion)
    return {
        "beats": found + missed,
        "missed": missed,
        "extra": extra,
        "Se %": percent(found, found + missed),
        "+P %": percent(found, found + extra),
        "unreadable %": percent(totals["unreadable"], totals["samples"]),
        "pauses found": f"{totals['pauses found']} of {totals['pauses']}",
        "false pauses": totals["false pauses"],
        "false VF": totals["false VF"],
    }


def _worst(scores: Sequence[BeatScore]) -> str:
    counts = {score.entry.name: detection_counts(score.confusion) for score in scores}
    lowest, name = min((percent(found, found + max(wrong)) or 0, name) for name, (found, *wrong) in counts.items())
    return f"{lowest:.2f} in {name}"


def _strip_quality(entry: Entry, methods: Methods) -> tuple[float, float]:
    record, analysis = analysed(entry, methods)
    return 100 * np.diff(analysis.unreadable).sum() / record.samples, float(analysis.quality.percent.mean())


def _strip_figures(strips: Floats) -> Row:
    return dict(zip(("unreadable %", "mean quality %"), strips.mean(axis=0).round(1).tolist(), strict=True))


def class_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score the beats' classes, the calibration of their confidence, the templates and the order of doubt."""

    def unpaced(entry: Entry) -> bool:
        return entry.split == run.split and int(entry.name) not in PACED

    groups = {
        "mitdb DS2" if run.split == "test" else "mitdb": run.entries("mitdb", unpaced),
        "svdb": run.entries("svdb"),
    }
    unseen = [entry for entries in groups.values() for entry in entries]
    if run.split == "test" and not run.quick:
        groups["mitdb paced"] = run.entries("mitdb", lambda entry: int(entry.name) in PACED)
        groups["Khandait's records"] = run.entries("mitdb", lambda entry: int(entry.name) in KHANDAIT_RECORDS)
    entries = list(dict.fromkeys(entry for entries in groups.values() for entry in entries))
    scores = dict(zip(entries, run.score(score_beats, entries), strict=True))
    if scores:
        records = [{"record": entry.name, **_class_row([score])} for entry, score in scores.items()]
        pooled = [{"record": name, **_class_row([scores[e] for e in group])} for name, group in groups.items() if group]
        yield ScoreTable("Classes", records, pooled)
    if unseen:
        yield ScoreTable("Confidence", [], list(_calibration([scores[entry] for entry in unseen])))
        yield ScoreTable("Templates", [], [_templates([scores[entry] for entry in unseen])])
        named = {name: [scores[entry] for entry in group] for name, group in list(groups.items())[:2] if group}
        yield ScoreTable("Doubtful beats", [], [{"record": name, **_queue(group)} for name, group in named.items()])


def _class_row(scores: Sequence[BeatScore]) -> Row:
    confusion = pool(scores)[0]
    row: Row = {"beats": count(confusion, ANY_CLASS, ANYTHING)}
    row |= {name: percent(*counts, 1) for name, counts in class_counts(confusion, ANY_CLASS).items()}
    three_ways = sum(count(confusion, kind, kind) for kind in ("N", "V", "SFQ"))
    return row | {"N, V, other right": percent(three_ways, count(confusion, ANY_CLASS, ANYTHING), 1)}


def _calibration(scores: Sequence[BeatScore]) -> Iterator[Row]:
    confidence = np.concatenate([score.confidence for score in scores])
    right = np.concatenate([score.right for score in scores])
    steps = np.digitize(confidence, CONFIDENCE_STEPS[1:-1])
    for step in np.unique(steps).tolist():
        span = f"{100 * CONFIDENCE_STEPS[step]:.0f} to {100 * CONFIDENCE_STEPS[step + 1]:.0f}"
        beats = int((steps == step).sum())
        yield {"confidence %": span, "beats": beats, "right %": percent(right[steps == step].sum(), beats, 1)}


def _queue(scores: Sequence[BeatScore]) -> Row:
    """Give the share of the wrong beats at the head of one queue for all the records, and of each record's own."""

    def held(queues: Sequence[DoubtQueue], share: int) -> int:
        return sum(int(faults[np.argsort(-doubt)[: len(doubt) * share // 100]].sum()) for doubt, faults in queues)

    own = [score.queue for score in scores]
    joint = DoubtQueue(*map(np.concatenate, zip(*own, strict=True)))
    row: Row = {"beats": len(joint.doubt), "wrong": (wrong := int(joint.faults.sum()))}
    for name, queues in [("one queue", [joint]), ("by record", own)]:
        row |= {f"{name}, first {share} %": percent(held(queues, share), wrong, 1) for share in QUEUE_PERCENTS}
    return row


def _templates(scores: Sequence[BeatScore]) -> Row:
    totals, counts = pool(scores)[1], [score.templates for score in scores]
    return {
        "median templates": float(np.median(counts)),
        "most": max(counts),
        "beats in one %": percent(totals["grouped"], sum(len(score.right) for score in scores), 1),
        "of their template's kind %": percent(totals["in the right group"], totals["grouped"], 1),
    }
