"""The tasks `detection` and `noise`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.beat_scores import BeatScore, detection_counts, pool, score_beats
from ecgviewer.evaluation.databases import Entry
from ecgviewer.evaluation.tables import Row, ScoreTable, percent
from ecgviewer.evaluation.trial import Trial, analysed

STRIP_KINDS = {"N": "normal", "A": "atrial fibrillation", "O": "other rhythm", "~": "too noisy"}


def detection_tables(trial: Trial) -> Iterator[ScoreTable]:
    # The published figures of other detectors are for whole databases, so those are given too.
    whole = trial.split == "test" and not trial.quick
    for database in ("mitdb", "svdb"):
        if scores := trial.score(score_beats, trial.entries(database, (lambda _: True) if whole else None)):
            groups = {f"{trial.split} records": [score for score in scores if score.entry.split == trial.split]}
            groups |= {"all records": scores} if whole else {}
            records = [{"record": s.entry.name, "split": s.entry.split, **_figures([s])} for s in scores]
            pooled = [
                {"record": name, **_figures(group), "worst": _worst(group)} for name, group in groups.items() if group
            ]
            yield ScoreTable(f"Detection, {database}", records, pooled)


def noise_tables(trial: Trial) -> Iterator[ScoreTable]:
    if scores := trial.score(score_beats, trial.entries("nstdb")):
        levels_db = [int(score.entry.name.partition("e")[2].replace("_", "-")) for score in scores]
        pooled = [
            {"record": f"{level} dB", **_figures([s for s, db in zip(scores, levels_db, strict=True) if db == level])}
            for level in sorted(set(levels_db), reverse=True)
        ]
        yield ScoreTable("Noise, nstdb", [{"record": s.entry.name, **_figures([s])} for s in scores], pooled)
    if entries := trial.entries("cinc2017"):
        strips = np.array(trial.score(_strip_quality, entries))
        kinds = [min(entry.statements) for entry in entries]
        records = [{"record": entry.name, **_strip_figures(strips[[row]])} for row, entry in enumerate(entries)]
        groups = {title: strips[np.array(kinds) == kind] for kind, title in STRIP_KINDS.items() if kind in kinds}
        pooled = [{"record": title, "strips": len(group), **_strip_figures(group)} for title, group in groups.items()]
        yield ScoreTable("Quality, cinc2017", records, pooled)


def _figures(scores: Sequence[BeatScore]) -> Row:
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
