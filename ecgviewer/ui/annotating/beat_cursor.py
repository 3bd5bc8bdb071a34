"""Which beat the Landmarks view is on, and the sheet of marks around it."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgviewer.beats.marked import NO_MARKS, MarkedBeats
from ecgviewer.beats.pairing import MATCH_S, nearest_rows
from ecgviewer.dsp.arrays import Ints
from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY
from ecgviewer.review.annotating.readings import LEAD_BLOCK_S, lead_marks
from ecgviewer.review.annotating.sheets import Sheet, sheet_of
from ecgviewer.review.annotating.snapping import first_steep_peak, nearest_peak
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Worker

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

SHEET_S = 12.0  # to each side of the cursor
LEAD_AHEAD_S = 5.0  # a lead's own landmarks are found this far ahead of the cursor
SEARCH_S = (0.2, 2.6)  # from the cursor, where a blind step looks for the next deflection


class _InLead(NamedTuple):
    subject: tuple[object, int]  # the automatic result and the lead
    blocks: range
    beats: MarkedBeats


class BeatCursor(QObject):
    """The cursor is a sample. It follows the window's selection, but not when blind, since that is of our beats."""

    changed = Signal()

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._session, self._view, self._annotating = context.session, context.view, context.annotating
        self.sample = 0
        self._leading = False  # the view is being moved to the cursor
        self._made: tuple[tuple[object, ...], Sheet] | None = None
        self._in_lead: _InLead | None = None
        self._asked: tuple[tuple[object, int], range] | None = None
        self._worker = Worker(self)
        self._worker.failed.connect(self._session.report)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def sheet(self) -> Sheet | None:
        """The marks around the cursor. None until the analysis has begun, or a lead's own landmarks are found."""
        snapshot, marker = self._session.snapshot, self._annotating.marker
        if snapshot is None or (in_lead := self._lead_marks(snapshot)) is None:
            return None
        subject = (snapshot, marker, self.sample, in_lead)
        if self._made is None or self._made[0] != subject:
            reach = round(SHEET_S * snapshot.record.fs)
            self._made = subject, sheet_of(snapshot, marker, self.sample - reach, self.sample + reach, in_lead)
        return self._made[1]

    @property
    def place(self) -> tuple[Sheet, int] | None:
        """The sheet and the row at the cursor. Where there is no beat, an annotator has a new one to mark."""
        if (sheet := self.sheet) is None:
            return None
        if sheet.row_at(self.sample) is None and sheet.marker.annotator != STUDY:
            sheet = sheet.with_beat_at(self.sample)
        return None if (row := sheet.row_at(self.sample)) is None else (sheet, row)

    def put(self, sample: int) -> None:
        """Put the cursor at a sample, and bring the rest of the window there."""
        record, view, beats = self._session.record, self._view, self._session.beats
        if record is None:
            return
        self.sample, self._leading = min(max(sample, 0), record.samples - 1), True
        if not (view.detailed and view.start_s <= self.sample / record.fs <= view.end_s):
            view.go_to(self.sample / record.fs)
        if not self._annotating.blind:
            row = beats.nearest_row(self.sample)
            view.select_beat(row if row is not None and abs(beats.sample[row] - sample) < MATCH_S * record.fs else None)
        self._leading = False
        self.changed.emit()

    def put_near(self, sample: int) -> None:
        """Put the cursor on the nearest beat, which when blind is a mark or a steep deflection."""
        self.put(self._beat_near(sample))

    def point_at(self, sample: int) -> None:
        """Answer a click: on a beat it goes to that, and elsewhere an annotator's goes to the peak there."""
        record, sheet = self._session.record, self.sheet
        if record is None or sheet is None or sheet.marker.annotator == STUDY:
            self.put_near(sample)
        elif (row := sheet.row_at(sample)) is not None:
            self.put(int(sheet.beats.sample[row]))
        else:
            reach = round(record.fs / 2)
            signal_mv = self._session.read_ahead.record.read(sample - reach, sample + reach)[self._view.lead]
            self.put(sample - reach + nearest_peak(signal_mv, reach, record.fs))

    def step(self, step: int) -> None:
        """Go to the next (+1) or the previous (-1) beat. When blind, that may be a deflection without a mark."""
        record, snapshot, marker = self._session.record, self._session.snapshot, self._annotating.marker
        if record is None or snapshot is None:
            return
        mine = snapshot.corrected.marks.of(marker.annotator).sample if marker.annotator != STUDY else NO_MARKS.sample
        others = self._deflection(self.sample, step) if marker.blind else self._session.beats.sample
        near, stops = round(MATCH_S * record.fs), list[int]()
        for samples in (mine, others):
            beyond = samples[(samples - self.sample) * step > near]
            stops += beyond[[0 if step > 0 else -1]].tolist() if len(beyond) else []
        if stops:
            first = min(stops, key=lambda stop: stop * step)
            self.put(next(stop for stop in stops if abs(stop - first) <= near))
        else:
            self._session.said.emit(f"No {'later' if step > 0 else 'earlier'} beat.")

    def follow_window(self) -> None:
        """Go to the selected beat, or into the time that the window shows if the cursor is outside it."""
        record, view = self._session.record, self._view
        if self._leading or record is None:
            return
        wanted = None if self._annotating.blind else view.gap if view.selected_sample is None else view.selected_sample
        if wanted is not None and view.start_s <= wanted / record.fs <= view.end_s:
            self.sample = wanted
        elif not view.start_s <= self.sample / record.fs <= view.end_s or self.sample == 0:
            self.sample = self._beat_near(round((view.start_s + min(view.span_s, record.duration_s) / 2) * record.fs))
        self.changed.emit()

    def _beat_near(self, sample: int) -> int:
        record, snapshot = self._session.record, self._session.snapshot
        assert record
        sample, samples = min(max(sample, 0), record.samples - 1), self._session.beats.sample
        if self._annotating.blind:
            lead_in = round(SEARCH_S[0] * record.fs)
            steep = np.concatenate([self._deflection(sample - step * lead_in, step) for step in (-1, +1)])
            mine = snapshot.corrected.marks.of(self._annotating.annotator).sample if snapshot else NO_MARKS.sample
            mine = mine[np.abs(mine - sample) <= SEARCH_S[1] * record.fs]
            samples = np.union1d(mine, steep[(np.abs(steep[:, None] - mine) > MATCH_S * record.fs).all(axis=1)])
        return int(samples[nearest_rows(samples, np.array([sample]))[0]]) if len(samples) else sample

    def _deflection(self, sample: int, step: int) -> Ints:
        """Return the next steep deflection in this direction, as an array of one sample or of none."""
        record = self._session.read_ahead.record
        start, stop = sorted(sample + step * round(at_s * record.fs) for at_s in SEARCH_S)
        found = first_steep_peak(record.read(start, stop)[self._view.lead, ::step], record.fs)
        samples = np.array([] if found is None else [start + found if step > 0 else stop - 1 - found], np.int64)
        return samples[(samples >= 0) & (samples < record.samples)]

    def _lead_marks(self, snapshot: "Snapshot") -> MarkedBeats | None:
        marker = self._annotating.marker
        if marker.lead == ALL_LEADS or marker.blind:
            return NO_MARKS
        length, ahead = (round(each_s * snapshot.record.fs) for each_s in (LEAD_BLOCK_S, LEAD_AHEAD_S))
        subject, have = (snapshot.automatic, marker.lead), self._in_lead
        blocks = range(max(self.sample - ahead, 0) // length, (self.sample + ahead) // length + 1)
        if self._asked != (subject, blocks):
            self._asked = subject, blocks
            find = partial(lead_marks, snapshot, marker.lead, np.array([[blocks.start, blocks.stop]]) * length)
            self._worker.compute(find, lambda beats: self._take(_InLead(subject, blocks, beats)))
        return have.beats if have and have.subject == subject and self.sample // length in have.blocks else None

    def _take(self, in_lead: _InLead) -> None:
        self._in_lead = in_lead
        self.changed.emit()
