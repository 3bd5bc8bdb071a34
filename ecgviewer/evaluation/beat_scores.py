"""How one long record's beats, classes and pauses compare with its database's, paired as ANSI/AAMI EC57 pairs them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.annotations import ReferenceBeats, read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import CLASS_NAMES, UNGROUPED, Beats
from ecgviewer.databases.catalogue import Entry
from ecgviewer.dsp.arrays import Bools, Floats, Ints, merge_spans, touches_spans
from ecgviewer.evaluation.score_tables import spans_of
from ecgviewer.evaluation.trial import analysed
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.review.doubt import doubt_odds
from ecgviewer.review.result import Analysis

LEARNING_S = 300  # EC57's learning period, which is not scored
NO_BEAT = "-"

Confusion = Counter[tuple[str, str]]  # of the reference's class and ours

ANY_CLASS = "".join(CLASS_NAMES)
ANYTHING = ANY_CLASS + NO_BEAT
PAUSE_SLACK_S = 0.2  # taken off each end of a pause, so that the beats that bound it lie outside
EPISODES_S = {"VF": 6.0, "long VF": 10.0}  # the shortest reference episodes that each count takes in


class BeatMatch(NamedTuple):
    """Our beats paired with the reference's. The confusion has `NO_BEAT` on one side for a missed or an extra beat."""

    confusion: Confusion
    true_rows: Ints  # the pairs that are scored
    found_rows: Ints


def is_scored(starts: Ints, stops: Ints, truth: ReferenceBeats, fs: float) -> Bools:
    """Return whether each span is scored. The first five minutes are not, nor are VF and ventricular flutter."""
    skipped = merge_spans(np.vstack([[[-1, round(LEARNING_S * fs)]], truth.vf]))
    return ~touches_spans(starts, stops, skipped)


def match_beats(truth: ReferenceBeats, beats: Beats, fs: float) -> BeatMatch:
    """Pair our beats with the reference's within 150 ms, and count the scored ones by their two classes."""
    true_rows, found_rows = pair_beats(truth.samples, beats.sample, fs)
    missed, extra = (is_scored(samples, samples, truth, fs) for samples in (truth.samples, beats.sample))
    scored = missed[true_rows]
    missed[true_rows] = extra[found_rows] = False
    true_rows, found_rows = true_rows[scored], found_rows[scored]
    confusion = Counter(zip(truth.labels[true_rows].tolist(), beats.label[found_rows].tolist(), strict=True))
    confusion.update((label, NO_BEAT) for label in truth.labels[missed].tolist())
    confusion.update((NO_BEAT, label) for label in beats.label[extra].tolist())
    return BeatMatch(confusion, true_rows, found_rows)


def count(confusion: Confusion, true: str, found: str) -> int:
    """Count the beats whose reference class is one of the letters of `true`, and whose own is one of `found`."""
    return sum(number for (one, other), number in confusion.items() if one in true and other in found)


def class_counts(confusion: Confusion, labels: str) -> dict[str, tuple[int, int]]:
    """Return the part and the whole of each class's Se and +P, under names such as "V Se"."""
    counts = {}
    for label in labels:
        # A fusion or unknown beat called V is no false V.
        against = "NSV" + NO_BEAT if label == "V" else ANYTHING
        counts[f"{label} Se"] = confusion[label, label], count(confusion, label, ANYTHING)
        counts[f"{label} +P"] = confusion[label, label], count(confusion, against, label)
    return counts


class DoubtQueue(NamedTuple):
    """For each scored beat, how doubtful the analysis thinks it, and how many errors a look at it would find."""

    doubt: Floats
    faults: Ints  # one if the beat is false or of the wrong class, and one for each missed beat that it follows


class BeatScore(NamedTuple):
    """One record's comparison with its reference. `totals` counts pauses, VF episodes, samples and grouped beats."""

    entry: Entry
    confusion: Confusion
    totals: Counter[str]
    confidence: Floats  # of each paired beat
    right: Bools
    templates: int
    queue: DoubtQueue


def score_beats(entry: Entry, methods: Methods) -> BeatScore:
    """Analyse one record, and compare its beats, templates, pauses and VF with its annotations."""
    record, analysis = analysed(entry, methods)
    truth = read_beats(entry.header)
    match = match_beats(truth, analysis.beats, record.fs)
    labels, paired = truth.labels[match.true_rows], analysis.beats[match.found_rows]
    # N and S differ in timing and not in shape.
    kinds = np.where(labels == "S", "N", labels)
    groups = [kinds[paired.template == number] for number in np.unique(paired.template) if number != UNGROUPED]
    totals = _count_pauses(analysis, truth, record.fs) + _count_vf(analysis, truth, record.fs)
    totals["samples"], totals["unreadable"] = record.samples, int(np.diff(analysis.unreadable).sum())
    totals["seconds"] = round(record.duration_s)
    totals["grouped"] = sum(map(len, groups))
    totals["in the right group"] = sum(max(Counter(group.tolist()).values()) for group in groups)
    templates = int(analysis.beats.template.max(initial=0))
    queue = _queue(analysis, truth, match, record.fs)
    return BeatScore(entry, match.confusion, totals, paired.confidence, paired.label == labels, templates, queue)


def _queue(analysis: Analysis, truth: ReferenceBeats, match: BeatMatch, fs: float) -> DoubtQueue:
    beats, missed = analysis.beats, np.delete(truth.samples, match.true_rows)
    faults = is_scored(beats.sample, beats.sample, truth, fs).astype(np.int64)
    scored = faults > 0
    faults[match.found_rows] = beats.label[match.found_rows] != truth.labels[match.true_rows]
    if len(beats):
        following = np.searchsorted(beats.sample, missed[is_scored(missed, missed, truth, fs)])
        np.add.at(faults, np.minimum(following, len(beats) - 1), 1)
    return DoubtQueue(doubt_odds(analysis)[scored | (faults > 0)], faults[scored | (faults > 0)])


def _count_pauses(analysis: Analysis, truth: ReferenceBeats, fs: float) -> Counter[str]:
    spans_s = [(found.start_s, found.end_s) for found in analysis.findings if found.code in ("pause", "asystole")]
    starts, stops = np.rint((np.reshape(spans_s, (-1, 2)) + np.array([1, -1]) * PAUSE_SLACK_S) * fs).astype(np.int64).T
    scored, following = is_scored(starts, stops, truth, fs), np.searchsorted(truth.samples, stops)
    empty = np.searchsorted(truth.samples, starts) == following
    long = np.diff(truth.samples) >= Thresholds.pause_s * fs
    pauses = 1 + np.flatnonzero(long & is_scored(truth.samples[:-1], truth.samples[1:], truth, fs))
    found = int(np.isin(pauses, following[empty]).sum())
    return Counter({"pauses": len(pauses), "pauses found": found, "false pauses": int((scored & ~empty).sum())})


def _count_vf(analysis: Analysis, truth: ReferenceBeats, fs: float) -> Counter[str]:
    found, true = spans_of(analysis, "vf", fs), truth.vf
    counts = Counter({"false VF": int((~touches_spans(found[:, 0], found[:, 1], true)).sum())})
    for name, shortest_s in EPISODES_S.items():
        long = true[true[:, 1] - true[:, 0] >= shortest_s * fs]
        counts[name], counts[f"{name} found"] = len(long), int(touches_spans(long[:, 0], long[:, 1], found).sum())
    return counts


def pool(scores: Sequence[BeatScore]) -> tuple[Confusion, Counter[str]]:
    """Add up the confusions and the totals of several records, for gross statistics."""
    return sum((score.confusion for score in scores), Counter()), sum((score.totals for score in scores), Counter())


def detection_counts(confusion: Confusion) -> tuple[int, int, int]:
    """Return the numbers of beats found, missed and extra."""
    return (
        count(confusion, ANY_CLASS, ANY_CLASS),
        count(confusion, ANY_CLASS, NO_BEAT),
        count(confusion, NO_BEAT, ANY_CLASS),
    )
