"""Many beats, each in a short strip with its neighbours."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Signal
from PySide6.QtGui import QColor, QPainter, QPen, QResizeEvent

from ecgviewer.dsp.arrays import Ints
from ecgviewer.report.wording import format_time
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces import lead_strip, marks
from ecgviewer.ui.traces.canvas import LEFT, RIGHT, Lane, Track
from ecgviewer.ui.traces.drags import BoxDrag, Drag
from ecgviewer.ui.traces.trace_view import Modifier, TraceView

CELL_PX = (150, 86)
LEAD_PX = 44  # that each further lead adds to a cell
FEW_LEADS = 3  # a record with no more opens with all of them on show
CAPTION_PX = 15
GAP_PX = 3
PX_PER_S = 12.5 * PX_PER_MM


class StripGrid(TraceView):
    """A scrolling grid with a short strip for each beat in `samples`."""

    scrolled = Signal()

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "The template's beats")
        self.samples: Ints = np.empty(0, np.int64)  # in the order shown
        self.top_row = 0
        self.all_leads = False
        self.setMinimumSize(*CELL_PX)

    @property
    def leads(self) -> list[int]:
        """The leads that each strip shows, from the top."""
        return (
            list(range(len(self.session.record.leads))) if self.all_leads and self.session.record else [self.view.lead]
        )

    @property
    def columns(self) -> int:
        return max(self.width() // CELL_PX[0], 1)

    @property
    def rows(self) -> int:
        return max(self.height() // (CELL_PX[1] + LEAD_PX * (len(self.leads) - 1)), 1)

    @property
    def last_top_row(self) -> int:
        return max(-(-len(self.samples) // self.columns) - self.rows, 0)

    @property
    def shown(self) -> Ints:
        """The samples of the beats that are on screen."""
        return self.samples[self.top_row * self.columns : (self.top_row + self.rows) * self.columns]

    def place_of(self, sample: int | None) -> int | None:
        """Return the index in `samples` of the beat at this sample, or None if it is not in the grid."""
        places = np.flatnonzero(self.samples == sample)
        return int(places[0]) if len(places) else None

    def scroll_to(self, row: int) -> None:
        self.top_row = min(max(row, 0), self.last_top_row)
        self.scrolled.emit()
        self.redraw()

    def reveal(self, sample: int | None) -> None:
        """Scroll so that the beat at this sample is on screen."""
        row = self.top_row if (place := self.place_of(sample)) is None else place // self.columns
        self.scroll_to(self.top_row if self.top_row <= row < self.top_row + self.rows else row)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.scroll_to(self.top_row)

    def roll(self, notches: int) -> None:
        self.scroll_to(self.top_row + notches)

    def zoom(self, step: int) -> None:
        """Do nothing, since the strips have one size."""

    def select(self, samples: Ints, first: int) -> None:
        """Select the beats at these samples, with the one at `first` as the current beat."""
        beats = self.session.beats
        self.view.select_beats(beats.rows_at(samples), beats.nearest_row(first))

    def range_drag(self, point: QPointF) -> Drag | None:
        return None

    def grip(self, point: QPointF) -> Drag | None:
        def select(box: QRectF) -> None:
            inside = self.shown[[box.intersects(QRectF(track.rect)) for track in self.tracks]]
            if len(inside):
                self.select(inside, int(inside[0]))

        drag = BoxDrag(point, QRectF(self.rect()), select)
        drag.slack_px = 12
        return drag

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        if (track := self.track_at(point)) is None:
            return
        sample = int(self.shown[self.tracks.index(track)])
        anchor = self.view.selected_sample
        if modifiers & Modifier.ControlModifier:
            self.select(np.setxor1d(self.session.beats.sample[self.view.selected_rows], [sample]), sample)
        elif modifiers & Modifier.ShiftModifier and anchor is not None and (start := self.place_of(anchor)) is not None:
            low, high = sorted((start, self.place_of(sample) or 0))
            self.select(self.samples[low : high + 1], sample)
        else:
            self.select(np.array([sample]), sample)

    def select_at(self, point: QPointF) -> None:
        self.click(point, Modifier.NoModifier)

    def paint_frame(self, painter: QPainter) -> None:
        record = self.session.record
        beats = self.session.beats
        leads = self.leads
        shown = self.shown
        assert record
        width = self.width() // self.columns
        height = self.height() // self.rows
        half = round((width - GAP_PX) / 2 / PX_PER_S * record.fs) + 8
        if len(shown) == 0:
            return
        read = slice(leads[0], leads[-1] + 1)
        signals = np.stack(
            [lead_strip.read_shown(self.context, at - half, at + half, read) for at in shown.tolist()], 1
        )
        lane_px = (height - CAPTION_PX * 2 / 3) / len(leads)
        central = signals[:, :, half // 2 : -half // 2].reshape(len(leads), -1)
        gain = lead_strip.strip_gain(self.context, central, record.fs, 1.25 * lane_px)
        # Every lead's lane is the whole cell, about another level, so that a click anywhere finds the strip.
        lowered_px = CAPTION_PX / 3 + lane_px * (np.arange(len(leads)) - (len(leads) - 1) / 2)
        centres_mv = np.array([lead_strip.middle_mv(each.ravel()) for each in signals]) + lowered_px / gain / PX_PER_MM
        selected = np.isin(shown, beats.sample[self.view.selected_rows])
        for place, sample in enumerate(shown.tolist()):
            row, column = divmod(place, self.columns)
            rect = QRect(column * width + GAP_PX, row * height + GAP_PX, width - GAP_PX - 1, height - GAP_PX - 1)
            lanes = [Lane(rect, centre_mv, gain * PX_PER_MM) for centre_mv in centres_mv.tolist()]
            start_s = sample / record.fs - rect.width() / 2 / PX_PER_S
            tracks = [
                Track(("strip", sample), lane, start_s, PX_PER_S, lead, record.leads[lead].unit)
                for lane, lead in zip(lanes, leads, strict=True)
            ]
            self.tracks.append(track := tracks[leads.index(self.view.lead)])
            canvas = lead_strip.canvas_of(painter, self.context, track)
            painter.setClipRect(rect)
            painter.fillRect(rect, QColor(canvas.theme.paper))
            painter.fillRect(
                QRectF(track.x(sample / record.fs) - 8, rect.top(), 24, height), translucent(canvas.theme.muted, 22)
            )
            for each, signal_mv in zip(tracks, signals[:, place], strict=True):
                lead_strip.draw_strip(canvas, self.context, each, signal_mv, sample - half, 1.0)
            if place == 0 and len(leads) > 1:
                names = ", ".join(record.leads[lead].name for lead in leads)
                canvas.text(rect.adjusted(4, rect.height() - 13, -4, 0), names, canvas.theme.muted, LEFT, 9)
            painter.setClipping(False)
            self._caption(painter, track, sample, bool(selected[place]))
        self.context.gain_changed.emit(gain)

    def _caption(self, painter: QPainter, track: Track, sample: int, selected: bool) -> None:
        canvas = lead_strip.canvas_of(painter, self.context, track)
        rect = track.rect
        beats = self.session.beats
        theme, beat = canvas.theme, beats[beats.rows_at(np.array([sample]))]
        painter.setPen(QPen(QColor(theme.accent if selected else theme.rule), 2 if selected else 1))
        painter.setBrush(translucent(theme.accent, 18 if selected else 0))
        painter.drawRect(rect)
        line = QRect(rect.left() + 24, rect.top() + 1, rect.width() - 28, CAPTION_PX)
        canvas.text(line, format_time(canvas.record, sample / canvas.record.fs), theme.muted, RIGHT, 10)
        if len(beat):
            x = np.array([rect.left() + 12.0])
            doubtful = (beat.confidence < marks.DOUBTFUL) & ~beat.followed
            marks.draw_classes(canvas, x, rect.top() + 10, str(beat.shown_label[0]), doubtful, beat.corrected)
            marks.draw_followed(canvas, x[beat.followed], rect.top() + 10, str(beat.shown_label[0]))
            confirmed = beat.confidence[0] == 1 and not beat.corrected[0]
            canvas.text(line, "✓" if confirmed else "", theme.muted, LEFT, 10)
        else:
            canvas.labels(np.array([rect.left() + 12.0]), rect.top() + 10, ["×"], theme.classes["V"], 13)
