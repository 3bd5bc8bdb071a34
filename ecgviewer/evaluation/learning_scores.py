"""The task `learning`: the beats' classes after a guided review in which the reference labels answer."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from shutil import copy
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.annotations import ReferenceBeats, read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import PACED as PACED_LABEL
from ecgviewer.databases.catalogue import PACED, Entry
from ecgviewer.evaluation.beat_scores import Confusion, class_counts, match_beats
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval
from ecgviewer.evaluation.trial import Trial
from ecgviewer.records.opening import open_record
from ecgviewer.review.document import Review
from ecgviewer.review.edits.following import NO_BEAT, followed_in
from ecgviewer.review.edits.places import Places
from ecgviewer.review.fingerprint import fingerprint
from ecgviewer.review.gestures import beat_gestures
from ecgviewer.review.learning.learner import Learner
from ecgviewer.review.snapshot import Snapshot

ANSWERS = (0, 10, 20, 30)
CORRECTIONS = 3  # to each of N, S and V in a record, after each of which the offer of like beats is scored


class Stage(NamedTuple):
    """One record after at most so many answers."""

    answers: int  # fewer than were allowed, once no question is worth asking
    confusion: Confusion
    counts: Counter[str]  # of our classes, over the whole record

    @property
    def wrong(self) -> int:
        """How many scored beats are missed, false or of the wrong class."""
        return sum(number for (true, found), number in self.confusion.items() if true != found)


class LearningScore(NamedTuple):
    """A record's stage for each of `ANSWERS`, and the reference's count of each class."""

    entry: Entry
    stages: list[Stage]
    true_counts: Counter[str]
    offers: list[tuple[int, int]]  # how many of an offer's beats the reference agrees with, and how many it has


def learning_tables(run: Trial) -> Iterator[ScoreTable]:
    """Review each unpaced record of mitdb and svdb through `Review.next_question` and `Review.answer`."""
    entries = [
        entry
        for database in ("mitdb", "svdb")
        for entry in run.entries(database, lambda entry: entry.split == run.split and int(entry.name) not in PACED)
    ]
    if scores := run.score(score_learning, entries):
        yield learning_table(scores)
        yield offer_table(scores)


def score_learning(entry: Entry, methods: Methods) -> LearningScore:
    """Review a copy of a record, so that no corrections are saved beside the database or read from there."""
    truth, stages, answers = read_beats(entry.header), [], 0
    with TemporaryDirectory() as folder:
        copies = [Path(copy(file, folder)) for file in open_record(entry.header).files]
        record = open_record(copies[0])
        # With an empty file beside it, the copy is not taken for a moved record whose corrections lie elsewhere.
        if beside := Places(copies[0], fingerprint(record)).beside:
            beside.touch()
        review = Review(record, methods)
        offers = list(score_offers(review.snapshot, truth))
        for allowed in ANSWERS:
            while answers < allowed and (time_s := review.next_question()) is not None:
                review.answer(time_s, reference_answer(review, truth, time_s))
                answers += 1
            beats = review.analysis.beats
            confusion = match_beats(truth, beats, review.record.fs).confusion
            stages.append(Stage(answers, confusion, Counter(beats.label.tolist())))
    return LearningScore(entry, stages, Counter(truth.labels.tolist()), offers)


def score_offers(snapshot: Snapshot, truth: ReferenceBeats) -> Iterator[tuple[int, int]]:
    """Correct a few wrong beats, each on its own, and count the right ones and all in the offer that follows."""
    beats, learner = snapshot.analysis.beats, Learner.of(snapshot)
    true_rows, found_rows = pair_beats(truth.samples, beats.sample, snapshot.record.fs)
    true_labels = np.full(len(beats), NO_BEAT)
    true_labels[found_rows] = truth.labels[true_rows]
    for label in "NSV":
        wrong = np.flatnonzero((true_labels == label) & (beats.label != label))
        for part in np.array_split(wrong, CORRECTIONS):
            if len(part):
                step = beat_gestures.relabel(snapshot, part[[len(part) // 2]], label)
                offer = learner.like_it(snapshot.preview((step,)), step.sample, label)
                rows = beats.rows_at(followed_in(offer)) if offer else part[:0]
                yield int((true_labels[rows] == label).sum()), len(rows)


def reference_answer(review: Review, truth: ReferenceBeats, time_s: float) -> str:
    """Return the reference's class of the beat at this time, or `NO_BEAT` if it has none paired with it."""
    beats, fs = review.analysis.beats, review.record.fs
    true_rows, found_rows = pair_beats(truth.samples, beats.sample, fs)
    row = beats.nearest_row(time_s * fs)
    paired = true_rows[found_rows == row]
    if len(paired) == 0:
        return NO_BEAT
    label = str(truth.labels[paired[0]])
    return PACED_LABEL if label == "Q" and beats.paced[row] else label  # the reference's Q includes paced beats


def learning_table(scores: Sequence[LearningScore]) -> ScoreTable:
    """Tabulate each record's wrong beats and counts, then each database's figures and those of all the patients."""
    groups = {name: [score for score in scores if score.entry.database == name] for name in ("mitdb", "svdb")}
    groups["all"] = list(scores)
    pooled: list[Row] = [
        {"record": name, "answers": allowed, **_pooled_row(group, place)}
        for name, group in groups.items()
        for place, allowed in enumerate(ANSWERS)
        if group
    ]
    records = [
        _record_row(score, allowed, stage)
        for score in scores
        for allowed, stage in zip(ANSWERS, score.stages, strict=True)
    ]
    return ScoreTable("Learning from answers", records, pooled)


def offer_table(scores: Sequence[LearningScore]) -> ScoreTable:
    """Tabulate how many of the beats that are offered as like a corrected one are right."""

    def counted(offers: list[tuple[int, int]]) -> Row:
        right, offered = np.reshape(offers, (-1, 2)).astype(int).T
        return {
            "corrections": len(offers),
            "offers": int((offered > 0).sum()),
            "mostly right": int((2 * right > offered).sum()),
            "beats": int(offered.sum()),
            "right": percent(int(right.sum()), int(offered.sum()), 1),
        }

    parts, wholes = ([sum(offer[place] for offer in score.offers) for score in scores] for place in (0, 1))
    pooled: Row = {"record": "all", **counted([offer for score in scores for offer in score.offers])}
    records: list[Row] = [{"record": score.entry.name, **counted(score.offers)} for score in scores]
    return ScoreTable("Offers of like beats", records, [pooled | {"right, 95 %": percent_interval(parts, wholes)}])


def _record_row(score: LearningScore, allowed: int, stage: Stage) -> Row:
    row: Row = {"record": score.entry.name, "answers": allowed, "asked": stage.answers, "wrong": stage.wrong}
    row |= {name: percent(*counts, 1) for name, counts in class_counts(stage.confusion, "SV").items()}
    row |= {f"{label} count": f"{stage.counts[label]} of {score.true_counts[label]}" for label in "SV"}
    return row


def _pooled_row(scores: Sequence[LearningScore], place: int) -> Row:
    stages = [score.stages[place] for score in scores]
    row: Row = {"asked": sum(stage.answers for stage in stages), "wrong": sum(stage.wrong for stage in stages)}
    counts = [class_counts(stage.confusion, "SV") for stage in stages]
    for name in counts[0]:
        parts, wholes = zip(*(each[name] for each in counts), strict=True)
        row |= {name: percent(sum(parts), sum(wholes), 1), f"{name}, 95 %": percent_interval(parts, wholes)}
    harm = np.array([score.stages[place].wrong - score.stages[0].wrong for score in scores])
    return row | {"records worse": int((harm > 0).sum()), "worst by": int(harm.max(initial=0))}
