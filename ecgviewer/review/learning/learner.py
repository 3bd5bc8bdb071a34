"""The learner of one record: the question to ask, and the beats that follow an answer."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.networks import load_parameters
from ecgviewer.beats.pacemaker import beats_given
from ecgviewer.beats.pairing import MATCH_S, nearest_rows
from ecgviewer.beats.table import CERTAIN, SUREST_AUTOMATIC
from ecgviewer.dsp.arrays import Bools, Floats, Ints, merge_spans, touches_spans
from ecgviewer.dsp.blas import one_blas_thread
from ecgviewer.findings.timeline import ATRIAL
from ecgviewer.review.edits.draft import SAME_BEAT_S
from ecgviewer.review.edits.following import NO_BEAT, Follow
from ecgviewer.review.edits.kinds import Delete, Relabel, Step
from ecgviewer.review.gestures import beat_gestures, count_beats, rhythm_labels
from ecgviewer.review.learning.belief import Belief, Examples, Prior, believe
from ecgviewer.review.learning.decisions import LABELS, classes_of, labels_of, nearness
from ecgviewer.review.learning.priors import make_prior
from ecgviewer.review.learning.questions import choose
from ecgviewer.review.learning.wave_components import read_components
from ecgviewer.review.snapshot import Snapshot

MOST_EXAMPLES = 160  # which bounds an answer's time. Single beats go before groups, and newer before older.
GROUP_EXAMPLES = 6  # that stand for many beats which were given a class at once
MARGIN = 0.1  # a beat follows only if its new class is so much more probable than its present one
FUSION_MARGIN = 0.6  # from V to F. The two shade into each other, and a V that goes uncounted is the worse error.
# A reader corrects only what is wrong, so corrections are a biased sample, and no next question checks an offer.
LEAST_OFFERED = 0.75  # the probability of the new class from which a beat is offered as like one that was corrected
# An offer that was passed over must not come back with the correction of some other kind of beat.
MOST_DOUBT_LEFT = 0.9  # the share of the doubt about an offered beat that may outlast this correction; a judgement
LONGEST_JOINED = 1.5  # times the usual interval: the most that a beat which follows as false may leave
# A question is worth asking if it is expected to mend this many beats, and so many more for each beat of the record.
WORTHWHILE_BEATS, WORTHWHILE_SHARE = 0.08, 1e-5

IMPLIED_BY = {"S": rhythm_labels.SUPRAVENTRICULAR, "V": rhythm_labels.VENTRICULAR, "P": ("paced",)}
VT_CODES = ("vt", "vt_mimic")  # a run that is taken for a mimic may yet be VT
FALSE, EARLY, VENTRICULAR, FUSION = map(LABELS.index, (NO_BEAT, "S", "V", "F"))


class Question(NamedTuple):
    """The beat most worth asking about. The counts are expectations under the learner's model."""

    sample: int
    mended_beats: float  # by its answer
    wrong_beats: float  # in the whole record, now
    worthwhile: bool


class _Standing(NamedTuple):
    """How each automatic beat stands in a snapshot."""

    samples: Ints  # where its mark is now
    classes: Ints
    present: Bools
    settled: Bools  # by a person
    free: Bools  # present, and neither settled nor of the class that a stated rhythm implies
    in_af: Bools  # where a beat cannot become S


@dataclass(eq=False)
class Learner:
    """Learns from the edit log of whichever snapshot it is given, so an undo or a reopening needs no bookkeeping.

    Any thread may use it. Its memory is some 400 bytes a beat, however many answers there are.
    """

    _source: tuple[object, str]  # the automatic result, and the word on a pacemaker
    _samples: Ints
    _prior: Prior | None  # None if there are no beats
    _latest: tuple[bytes, Belief] | None = None  # an answer's belief serves the next question too

    @classmethod
    def of(cls, snapshot: Snapshot, checkpoint: Callable[[], None] = lambda: None) -> "Learner":
        """Read every beat's waves, which takes a few seconds on a day. `checkpoint` may raise to stop it."""
        automatic, record, pacemaker = snapshot.automatic, snapshot.record, snapshot.analysis.patient.pacemaker
        beats, prior = beats_given(automatic.beats, automatic.pacing, pacemaker), None
        if len(beats):
            with one_blas_thread():
                components = read_components(record, beats.sample, checkpoint)
                prior = make_prior(beats, automatic.details, components, record.fs, load_parameters("learner"))
        return cls((automatic, pacemaker), beats.sample, prior)

    def suits(self, snapshot: Snapshot) -> bool:
        """Tell whether the snapshot has the automatic beats that this learner was made for."""
        return self._source[0] is snapshot.automatic and self._source[1] == snapshot.analysis.patient.pacemaker

    def question(self, snapshot: Snapshot, skipped: Collection[int] = ()) -> Question | None:
        """Return the best question, or None if a person has set every beat but those at the `skipped` samples."""
        if self._prior is None or len(snapshot.analysis.beats) == 0:
            return None
        standing = self._standing(snapshot)
        with one_blas_thread():
            belief = self._belief(snapshot, standing)
            choice = choose(belief, standing.classes, standing.free, np.isin(standing.samples, list(skipped)))
        if choice is None:
            return None
        worthwhile = choice.mended >= WORTHWHILE_BEATS + WORTHWHILE_SHARE * len(self._samples)
        return Question(int(standing.samples[choice.row]), choice.mended, choice.wrong, worthwhile)

    def answer(self, snapshot: Snapshot, time_s: float, label: str) -> Step:
        """Make the one step that gives the beat at this time one of `LABELS`, and lets like beats follow.

        Raises ValueError for another label, or if no beat is at that time.
        """
        if label not in tuple(LABELS):
            raise ValueError(f"{label!r} is no answer; use one of {', '.join(LABELS)}")
        beats, record = snapshot.analysis.beats, snapshot.record
        row = beats.nearest_row(time_s * record.fs) if -MATCH_S <= time_s <= record.duration_s + MATCH_S else None
        if row is None or abs(beats.sample[row] / record.fs - time_s) > MATCH_S:
            raise ValueError(f"{record.name} has no beat within {MATCH_S:g} s of {time_s:g} s")
        rows = np.array([row])
        step = (
            beat_gestures.delete(snapshot, rows) if label == NO_BEAT else beat_gestures.relabel(snapshot, rows, label)
        )
        follow = self._followers(snapshot.preview((*snapshot.steps, step)), step.sample, label, exactly=False)
        if follow is None:
            return step
        title = f"{step.title}, and {count_beats(len(follow.samples))} followed"
        return replace(step, title=title, edits=(*step.edits, follow))

    def like_it(self, snapshot: Snapshot, sample: int, label: str) -> Step | None:
        """Make the step that gives this label to the beats like one that has just been given it, if there are any."""
        follow = self._followers(snapshot, sample, label, exactly=True)
        if follow is None:
            return None
        what = "deleted" if label == NO_BEAT else f"to {label}"
        return Step(f"{len(follow.samples):,} like it {what}", sample, (follow,))

    def _followers(self, snapshot: Snapshot, sample: int, label: str, exactly: bool) -> Follow | None:
        """Beats only ever move towards the answer: to its class, or unless `exactly` to one nearer to it."""
        if self._prior is None or len(snapshot.analysis.beats) == 0:
            return None
        standing, answer = self._standing(snapshot), LABELS.index(label)
        with one_blas_thread():
            belief = self._belief(snapshot, standing)
            new, old, near = belief.classes(), standing.classes, nearness(answer)
            rows = np.flatnonzero(standing.free & (near[new] > near[old]) & ((new == answer) | (not exactly)))
            rows = rows[~_guards_vt(snapshot, standing.samples[rows], old[rows], sample)]
            probability, places = belief.probability(rows), np.arange(len(rows))
        confidence = probability[places, new[rows]]
        lost_v = (old[rows] == VENTRICULAR) & (new[rows] == FUSION)
        sure = confidence > probability[places, old[rows]] + np.where(lost_v, FUSION_MARGIN, MARGIN)
        if exactly and label in "NSV":  # it is known only for the classes that the classifier was trained on
            sure &= confidence >= LEAST_OFFERED
        if exactly and sure.any():
            sure[sure] = self._swayed(snapshot, standing, sample, rows[sure], answer, confidence[sure])
        if answer == FALSE:
            sure[sure] = _leaves_no_gap(snapshot, standing.samples[rows[sure]])
        if not sure.any():
            return None
        rows, confidence = rows[sure], confidence[sure].round(3).clip(max=SUREST_AUTOMATIC)
        return Follow(standing.samples[rows], labels_of(new[rows]), confidence)

    def _swayed(
        self, snapshot: Snapshot, standing: _Standing, sample: int, rows: Ints, answer: int, confidence: Floats
    ) -> Bools:
        """Flag the beats that the correction at this sample has made likelier to be of the answer's class.

        A beat that earlier corrections had won over already must also be of a class that this one has changed.
        """
        assert self._prior
        place = max((place for place, step in enumerate(snapshot.steps) if step.sample == sample), default=0)
        edits = [edit for step in snapshot.steps[place : place + 1] for edit in step.edits]
        own = np.concatenate([[sample], *(edit.samples for edit in edits if isinstance(edit, (Relabel, Delete)))])
        examples, own_rows = self._examples(snapshot, standing), nearest_rows(self._samples, own)
        earlier = ~np.isin(examples.rows, own_rows)
        if not earlier.any():
            return np.ones(len(rows), bool)
        with one_blas_thread():
            belief = believe(self._prior, Examples(*(column[earlier] for column in examples)), standing.in_af)
            before = belief.probability(rows)[:, answer]
        changed = self._standing(snapshot.preview(snapshot.steps[:place])).classes[own_rows]
        concerned = (before < 0.5) | np.isin(standing.classes[rows], changed)
        return concerned & (1 - confidence <= MOST_DOUBT_LEFT * (1 - before))

    def _standing(self, snapshot: Snapshot) -> _Standing:
        beats = snapshot.analysis.beats
        rows = nearest_rows(beats.sample, self._samples)
        present = np.abs(beats.sample[rows] - self._samples) <= SAME_BEAT_S * snapshot.record.fs
        present &= nearest_rows(self._samples, beats.sample)[rows] == np.arange(len(rows))
        settled = present & (beats.corrected | (beats.confidence == CERTAIN))[rows]
        classes = classes_of(beats.shown_label)[rows]
        af, early = snapshot.analysis.af[rows], classes == EARLY
        # Frequent S beats can pass for AF. If the reader finds one there, AF no longer rules them out.
        in_af = af & ~early & ~(af & early & settled).any()
        samples, stated = beats.sample[rows], snapshot.corrected.rhythms
        in_af |= touches_spans(samples, samples + 1, stated.of(*ATRIAL)) & ~early
        free = present & ~settled
        for label, codes in IMPLIED_BY.items():
            free &= ~((classes == LABELS.index(label)) & touches_spans(samples, samples + 1, stated.of(*codes)))
        return _Standing(samples, classes, present, settled, free, in_af)

    def _belief(self, snapshot: Snapshot, standing: _Standing) -> Belief:
        assert self._prior
        examples, latest = self._examples(snapshot, standing), self._latest
        key = b"".join(column.tobytes() for column in (*examples, standing.in_af))
        if latest is None or latest[0] != key:
            latest = self._latest = key, believe(self._prior, examples, standing.in_af)
        return latest[1]

    def _examples(self, snapshot: Snapshot, standing: _Standing) -> Examples:
        """Gather the beats that a person has relabelled, confirmed or deleted, each in the class that it has now."""
        edits = [
            edit for step in snapshot.steps[::-1] for edit in step.edits[::-1] if isinstance(edit, (Relabel, Delete))
        ]
        edits.sort(key=lambda edit: len(edit.samples) > 1)
        taken = [edit.samples[:: max(-(-len(edit.samples) // GROUP_EXAMPLES), 1)] for edit in edits]
        samples = np.concatenate([self._samples[:0], *taken])
        deleted = np.repeat([isinstance(edit, Delete) for edit in edits], [len(each) for each in taken]).astype(bool)
        rows = nearest_rows(self._samples, samples)
        known = np.abs(self._samples[rows] - samples) <= SAME_BEAT_S * snapshot.record.fs
        known &= np.where(deleted, ~standing.present[rows], standing.settled[rows])
        rows = rows[known]
        rows = np.sort(rows[np.sort(np.unique(rows, return_index=True)[1])][:MOST_EXAMPLES])
        return Examples(rows, np.where(standing.present[rows], standing.classes[rows], FALSE))


def _guards_vt(snapshot: Snapshot, samples: Ints, classes: Ints, answered: int) -> Bools:
    """Flag the V beats in any VT but the one that was answered. No VT may vanish without a person having seen it."""
    fs, reach = snapshot.record.fs, SAME_BEAT_S
    runs_s = [(run.start_s - reach, run.end_s + reach) for run in snapshot.analysis.findings if run.code in VT_CODES]
    spans = np.rint(np.reshape(runs_s, (-1, 2)) * fs).astype(np.int64)
    unseen = merge_spans(spans[(answered < spans[:, 0]) | (answered > spans[:, 1])])
    return (classes == VENTRICULAR) & touches_spans(samples, samples + 1, unseen)


def _leaves_no_gap(snapshot: Snapshot, samples: Ints) -> Bools:
    """Flag the beats that can all go without making a pause, or an interval in which a beat seems to be missing."""
    beats = snapshot.analysis.beats
    staying = np.delete(beats.sample, beats.rows_at(samples))
    if len(staying) < 2:
        return np.zeros(len(samples), bool)
    intervals = np.diff(staying)
    longest = min(LONGEST_JOINED * np.median(intervals), snapshot.analysis.thresholds.pause_s * snapshot.record.fs)
    return np.concatenate([[np.inf], intervals, [np.inf]])[np.searchsorted(staying, samples)] < longest
