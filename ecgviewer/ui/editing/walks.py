"""Going from beat to beat of one kind. After an edit the selection moves on along the same walk."""

import numpy as np

from ecgviewer.beats.table import CERTAIN
from ecgviewer.dsp.arrays import Ints
from ecgviewer.review.doubt import doubtful_rows
from ecgviewer.ui.editing.comparing import Comparing
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState

NOUNS = {"V": "V beat", "S": "S beat", "disagreement": "disagreement", "chosen": "selected beat", "beat": "beat"}
SAME_PLACE_S = 0.1
EXTREMES = 20


class Walks:
    """Moves the selection along a walk: the beats of one class, the doubtful ones, or another key of `NOUNS`."""

    def __init__(self, session: Session, view: ViewState, comparing: Comparing) -> None:
        self._session, self._view, self._comparing = session, view, comparing
        self._queue: Ints = np.empty(0, np.int64)  # fixed while the user works through it
        self._queued_from: object = None
        self._place = -1
        self._stop: tuple[int, int | None] = (-1, None)  # the last place gone to, and the beat selected there

    def step(self, walk: str, step: int, start: int | None = None) -> None:
        """Go to the next (+1) or previous (-1) stop from `start`, or else the selected beat, or the screen's edge."""
        if walk == "doubt":
            self._step_queue(step)
            return
        record, stops = self._session.record, self._stops(walk)
        assert record
        here, reach = self._here(walk, step) if start is None else start, round(SAME_PLACE_S * record.fs)
        place = int(np.searchsorted(stops, here + step * reach, "right" if step > 0 else "left")) - (step < 0)
        if 0 <= place < len(stops):
            self._go(int(stops[place]), walk)
            if walk != "beat" and start is None:
                self._session.said.emit(f"{NOUNS[walk][0].upper()}{NOUNS[walk][1:]} {place + 1:,} of {len(stops):,}")
        elif start is None or walk != "beat":
            direction = "later" if step > 0 else "earlier"
            self._session.said.emit(f"No {direction} {NOUNS[walk]}." if len(stops) else f"No {NOUNS[walk]}.")

    def choose_extremes(self, longest: bool) -> None:
        """Select the beats that end the longest or the shortest intervals, where missed and false beats are found."""
        assert self._session.analysis
        rr_s = self._session.analysis.intervals.rr_s
        rows = np.argsort(-rr_s if longest else rr_s, kind="stable")[: min(EXTREMES, int(np.isfinite(rr_s).sum()))]
        if len(rows):
            self._view.select_beats(rows, first=int(rows[0]))
            self._session.said.emit(f"The {len(rows)} {'longest' if longest else 'shortest'} intervals. E steps on.")

    def _stops(self, walk: str) -> Ints:
        beats, comparison = self._session.beats, self._comparing.comparison
        if walk == "disagreement":
            return comparison.disagreements if comparison else beats.sample[:0]
        if walk == "chosen":
            return beats.sample[beats.rows_at(self._view.last_chosen)]
        return beats.sample if walk == "beat" else beats.sample[beats.label == walk]

    def _here(self, walk: str, step: int) -> int:
        view, record = self._view, self._session.record
        assert record
        if walk == "chosen" and view.walk != walk:
            return -record.samples if step > 0 else 2 * record.samples
        # A disagreement may be a beat that we lack, so it is not always the selected one.
        sample = self._stop[0] if (view.walk, view.selected_sample) == (walk, self._stop[1]) else view.selected_sample
        if sample is not None and view.start_s <= sample / record.fs <= view.end_s:
            return sample
        return round((view.start_s - SAME_PLACE_S if step > 0 else view.end_s) * record.fs)

    def _go(self, sample: int, walk: str) -> None:
        record, view, beats = self._session.record, self._view, self._session.beats
        assert record
        row = beats.nearest_row(sample)
        there = row is not None and beats.sample[row] == sample
        if walk != "beat":
            view.go_to(sample / record.fs)
        view.select_beat(row if there else None, reveal=True, walk=walk, gap=None if there else sample)
        self._stop = sample, view.selected_sample

    def _step_queue(self, step: int) -> None:
        """Forwards it passes over what has been confirmed or deleted since."""
        snapshot = self._session.snapshot
        assert snapshot
        beats = snapshot.analysis.beats
        if self._queued_from is not snapshot.automatic:
            self._queue, self._queued_from = beats.sample[doubtful_rows(snapshot.analysis)], snapshot.automatic
            self._place = -1
        wanted = beats.sample[beats.confidence < CERTAIN] if step > 0 else beats.sample
        places = np.flatnonzero(np.isin(self._queue, wanted))
        places = places[places > self._place] if step > 0 else places[places < self._place][::-1]
        if len(places) == 0:
            self._session.said.emit("No more doubtful beats." if step > 0 else "This is the most doubtful beat.")
            return
        self._place = int(places[0])
        self._go(int(self._queue[self._place]), "doubt")
        self._session.said.emit(f"Doubtful beat {self._place + 1:,}")
