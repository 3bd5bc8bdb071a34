"""Where the user is in the record and what is chosen there. Every view follows this one model."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import Finding
from ecgviewer.review.events import ONSET_S, finding_rows
from ecgviewer.ui.state.options import STANDARD_SPEED, Options
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.theme import THEMES, Theme

PX_PER_MM = 4  # a whole number, so that the grid is even and sharp
FASTEST_MM_PER_S = 400.0
LONGEST_DETAIL_S = 180.0
MOST_DETAIL_LEAD_S = 600.0
SHORTEST_LIMIT_S = 30.0
NEAR_BEAT_S = 2.0  # a beat farther from an event's start is not selected with it


class ViewState(QObject):
    moved = Signal()
    options_changed = Signal()  # the lead too
    selection_changed = Signal()

    def __init__(self, session: Session, options: Options) -> None:
        super().__init__(session)
        self._session = session
        self.options = options
        self.lead = 0
        self.start_s = 0.0
        self.mm_per_s = STANDARD_SPEED
        self.selected_sample: int | None = None
        # Many beats are selected either as a range of time, or one by one.
        self.range: tuple[int, int] | None = None
        self.chosen: Ints | None = None
        self._boxed: tuple[Ints, tuple[int, int]] | None = None  # beats that were chosen by a box, and its time
        self.last_chosen: Ints = np.empty(0, np.int64)
        self.gap: int | None = None  # a place of interest that has no beat
        self.walk = "beat"  # the kind of step that led to the selected beat
        self.finding: Finding | None = None
        self._finding_is_latest = False
        self._width_px = self._full_width_px = 1000.0
        session.opened.connect(self._reset)

    @property
    def theme(self) -> Theme:
        return THEMES[self.options.theme]

    @property
    def px_per_s(self) -> float:
        return self.mm_per_s * PX_PER_MM

    @property
    def span_s(self) -> float:
        return self._width_px / self.px_per_s

    @property
    def end_s(self) -> float:
        return self.start_s + self.span_s

    @property
    def shown_leads(self) -> tuple[int, ...]:
        record = self._session.record
        return tuple(range(len(record.leads))) if record and self.options.drawn.all_leads else (self.lead,)

    @property
    def detailed(self) -> bool:
        """Whether little enough is on screen to clean and decompose it."""
        # Judged at the view's full width: panes side by side are narrower, and whether they are depends on this.
        span_s = min(self._full_width_px / self.px_per_s, self._duration_s)
        return span_s <= min(LONGEST_DETAIL_S, max(MOST_DETAIL_LEAD_S / len(self.shown_leads), SHORTEST_LIMIT_S))

    @property
    def selected_row(self) -> int | None:
        return None if self.selected_sample is None else self._session.beats.nearest_row(self.selected_sample)

    @property
    def many(self) -> bool:
        return self.range is not None or self.chosen is not None

    @property
    def selected_rows(self) -> Ints:
        beats, row = self._session.beats, self.selected_row
        if self.range:
            return np.arange(len(beats))[beats.rows_between(*self.range)]
        if self.chosen is not None:
            return beats.rows_at(self.chosen)
        return np.array([] if row is None else [row], np.int64)

    @property
    def on_finding(self) -> bool:
        """Whether the selection is still that of the finding last gone to."""
        return self._finding_is_latest and self.finding is not None and self.range is None

    @property
    def stretch(self) -> tuple[int, int] | None:
        """The selected range, or the time of the box that chose the beats, or else the finding just gone to."""
        if self._boxed and self._boxed[0] is self.chosen:
            return self._boxed[1]
        record, finding = self._session.record, self.finding if self._finding_is_latest else None
        if self.range or not (record and finding and finding.start_s <= self.end_s and finding.end_s >= self.start_s):
            return self.range
        start = round(finding.start_s * record.fs)
        return start, min(max(round(finding.end_s * record.fs), start + 1), record.samples)

    @property
    def _duration_s(self) -> float:
        return self._session.record.duration_s if self._session.record else 0.0

    def selected_s_within(self, first_s: float, last_s: float) -> float | None:
        """Return the time of the selected beat, if it lies between these times."""
        record, sample = self._session.record, self.selected_sample
        return sample / record.fs if record and sample is not None and first_s <= sample / record.fs <= last_s else None

    def set_options(self, **changes: Any) -> None:
        self.options = replace(self.options, **changes)
        self.options_changed.emit()

    def set_lead(self, lead: int) -> None:
        if self._session.record:
            self.lead = lead % len(self._session.record.leads)
            self.options_changed.emit()

    def set_width(self, width_px: float, full_width_px: float) -> None:
        """The paper keeps its speed, and the selected beat stays on screen. A view of the whole record stays one."""
        if (width_px, full_width_px) == (self._width_px, self._full_width_px):
            return
        whole = self.mm_per_s < STANDARD_SPEED and self.span_s >= self._duration_s * 0.9999
        record, sample, start_s = self._session.record, self.selected_sample, self.start_s
        if record and sample is not None and start_s <= sample / record.fs <= self.end_s:
            start_s = (
                max(start_s, sample / record.fs - 0.7 * width_px / self.px_per_s)
                if width_px < self._width_px
                else start_s
            )
        resized = full_width_px != self._full_width_px
        self._width_px, self._full_width_px = width_px, full_width_px
        self._move(start_s, 0.0 if whole and resized else self.mm_per_s)

    def scroll_to(self, start_s: float) -> None:
        self._move(start_s, self.mm_per_s)

    def scroll_by(self, pages: float) -> None:
        self.scroll_to(self.start_s + pages * self.span_s)

    def centre_on(self, time_s: float) -> None:
        self.scroll_to(time_s - self.span_s / 2)

    def set_speed(self, mm_per_s: float, anchor_s: float | None = None) -> None:
        """The anchor stays where it is on screen. By default it is the selected beat if in sight, or the middle."""
        if anchor_s is None:
            anchor_s = self.selected_s_within(self.start_s, self.end_s) or self.start_s + self.span_s / 2
        mm_per_s = self._allowed_speed(mm_per_s)
        self._move(anchor_s - (anchor_s - self.start_s) * self.mm_per_s / mm_per_s, mm_per_s)

    def zoom(self, step: int) -> None:
        """To the next speed that is the standard one doubled or halved some number of times."""
        doublings = math.log2(self.mm_per_s / STANDARD_SPEED)
        doublings = math.floor(doublings + 1e-6) + 1 if step > 0 else math.ceil(doublings - 1e-6) - 1
        self.set_speed(STANDARD_SPEED * 2.0**doublings)

    def go_to(self, time_s: float) -> None:
        """Close enough to read, with the time in the middle."""
        if not self.detailed:
            self.set_speed(STANDARD_SPEED)
        self.centre_on(time_s)

    def select_beat(self, row: int | None, reveal: bool = False, walk: str = "beat", gap: int | None = None) -> None:
        self.range = self.chosen = None
        self.walk, self.gap = walk, gap
        self._focus(row, reveal)

    def select_beats(self, rows: Ints, first: int | None = None, span: tuple[int, int] | None = None) -> None:
        """The row `first` is the one shown. `span` is the time that they were chosen from, if there is one."""
        if len(rows) <= 1:
            self.select_beat(int(rows[0]) if len(rows) else None, reveal=True)
            return
        self.range, self.walk = None, "beat"
        self.chosen = self.last_chosen = self._session.beats.sample[np.sort(rows)]
        self._boxed = (self.chosen, span) if span else None
        self._focus(int(rows.min()) if first is None else first, reveal=True)

    def select_range(self, one: int, other: int) -> None:
        if record := self._session.record:
            start, stop = np.clip(sorted((one, other)), 0, record.samples).tolist()
            self.range, self.chosen, self.walk = (start, stop) if start < stop else None, None, "beat"
            self.selection_changed.emit()

    def extend_range(self, step: int) -> None:
        """From the selected beat, by one beat at the far end."""
        samples, anchor, rows = self._session.beats.sample, self.selected_row, self.selected_rows
        if anchor is None or len(rows) == 0:
            return
        far = int(np.clip((rows[0] if rows[0] < anchor else rows[-1]) + step, 0, len(samples) - 1))
        first, last = sorted((anchor, far))
        # A range of beats reaches halfway to their neighbours.
        start, stop = (int(samples[max(row - 1, 0) : row + 1].mean()) for row in (first, last + 1))
        self._reveal(int(samples[far]))
        self.select_range(start, stop + 1)

    def _focus(self, row: int | None, reveal: bool) -> None:
        self._finding_is_latest = False
        self.selected_sample = None if row is None else int(self._session.beats.sample[row])
        if reveal and self.selected_sample is not None:
            self._reveal(self.selected_sample)
        self.selection_changed.emit()

    def _reveal(self, sample: int) -> None:
        assert self._session.record
        time_s, edge_s = sample / self._session.record.fs, 0.06 * self.span_s
        if not self.start_s + edge_s <= time_s <= self.end_s - edge_s:
            self.centre_on(time_s)

    def step_beat(self, step: int) -> None:
        """From the selected beat if it is on screen, and otherwise from the middle of the view."""
        record, beats, row = self._session.record, self._session.beats, self.selected_row
        if record is None or len(beats) == 0:
            return
        if row is not None and self.start_s <= beats.sample[row] / record.fs <= self.end_s:
            self.select_beat(min(max(row + step, 0), len(beats) - 1), reveal=True)
        else:
            self.select_beat(beats.nearest_row((self.start_s + self.span_s / 2) * record.fs), reveal=True)

    def show_finding(self, finding: Finding, rows: Ints | None = None) -> None:
        """Show the whole of a short finding or the onset of a long one, at a speed at which it can be read.

        The beats that it consists of are selected, or those in `rows`. If there are none, its first beat is.
        """
        if rows is None and self._session.analysis:
            rows = finding_rows(self._session.analysis, finding)
        self._select_event(rows, finding.start_s if finding.worst_s is None else finding.worst_s + ONSET_S)
        self.finding, self._finding_is_latest = finding, True
        length_s, mm_per_s = finding.end_s - finding.start_s, max(self.mm_per_s, STANDARD_SPEED)
        span_s = self._width_px / (mm_per_s * PX_PER_MM)
        start_s = finding.start_s - max((span_s - length_s) / 2, 0.2 * span_s)
        self._move(start_s if finding.worst_s is None else finding.worst_s, mm_per_s)
        names = [lead.name for lead in self._session.record.leads] if self._session.record else []
        showing = [names.index(name) for name in finding.leads if name in names]
        if showing and (self.lead not in showing or finding.worst_s is not None):  # an episode's worst lead is first
            self.set_lead(showing[0])
        self.selection_changed.emit()

    def show_span(self, start_s: float, end_s: float, rows: Ints) -> None:
        """Show an event that is no finding, and select the beats in `rows`, or else its time."""
        assert self._session.record
        self._select_event(rows, (start_s + end_s) / 2)
        self.finding, self._finding_is_latest = None, False
        self.mm_per_s = max(self.mm_per_s, STANDARD_SPEED)
        self.centre_on((start_s + end_s) / 2)
        if start_s < end_s:
            self.select_range(round(start_s * self._session.record.fs), round(end_s * self._session.record.fs) + 1)
        else:
            self.selection_changed.emit()

    def _select_event(self, rows: Ints | None, at_s: float) -> None:
        """Of the selected beats, the one nearest to `at_s` is the one shown."""
        record, beats = self._session.record, self._session.beats
        assert record
        samples, at = beats.sample if rows is None or len(rows) == 0 else beats.sample[rows], at_s * record.fs
        self.range, self.gap, self.walk = None, None, "beat"
        self.chosen = samples if rows is not None and len(rows) > 1 else None
        nearest = int(samples[np.abs(samples - at).argmin()]) if len(samples) else None
        self.selected_sample = nearest if nearest is not None and abs(nearest - at) <= NEAR_BEAT_S * record.fs else None

    def _allowed_speed(self, mm_per_s: float) -> float:
        whole_record = self._width_px / PX_PER_MM / max(self._duration_s, 1e-3)
        return min(max(mm_per_s, min(whole_record, STANDARD_SPEED)), FASTEST_MM_PER_S)

    def _move(self, start_s: float, mm_per_s: float) -> None:
        self.mm_per_s = self._allowed_speed(mm_per_s)
        self.start_s = max(min(start_s, self._duration_s - self.span_s), 0.0)
        self.moved.emit()

    def _reset(self, at_s: float) -> None:
        self.selected_sample = self.finding = self.range = self.chosen = self.gap = None
        self.last_chosen, self.walk = self.last_chosen[:0], "beat"
        names = [lead.name for lead in self._session.record.leads] if self._session.record else []
        self.lead = next((names.index(name) for name in ("II", "MLII") if name in names), 0)
        self._move(at_s, STANDARD_SPEED)
        self.options_changed.emit()
        self.selection_changed.emit()
