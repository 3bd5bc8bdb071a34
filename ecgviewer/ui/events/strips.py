"""The page of strips, and the current event in its context. Both show every lead."""

import math
from collections.abc import Hashable

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.report.wording import format_time
from ecgviewer.review.events import Kind
from ecgviewer.review.highpass import FILTER_NAME
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import STANDARD_SPEED
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.theme import SEVERITY_MARKS, translucent
from ecgviewer.ui.traces import ecg_paper, lead_strip, marks
from ecgviewer.ui.traces.canvas import CENTRE, LEFT, RIGHT, Canvas, Lane, Track
from ecgviewer.ui.traces.drags import BoxDrag, Drag
from ecgviewer.ui.traces.trace_view import Modifier, TraceView

CELL_PX = (280, 130)  # from which a page has a fifth column, or a fourth row
CAPTION_PX, LABELS_PX, FOOT_PX, GAP_PX = 17, 16, 16, 4
SPEEDS_MM_PER_S = (3.125, 6.25, 12.5, 25.0, 50.0)
USUAL_SPEED = 12.5
MOST_LEADS, MOST_STACKED = 12, 3
MARGIN_SAMPLES = 16
FILLED_SHARE = 0.85  # of a strip, by an event that is shown whole
LEAD_IN_SHARE = 0.25  # of a strip, before the onset of a longer one
SHOWN_WHOLE = ("pause", "asystole", "longest")  # a part of these says nothing, so their paper runs slower
# These begin gradually, so their onset says least about them.
SHOWN_MIDWAY = ("af", "atrial_flutter", "bradycardia", "tachycardia", "junctional")
OVERLAP = 1.2  # a lead may be this many times as tall as its lane
VERDICTS = {"confirmed": "✓ Confirmed", "rejected": "✕ Rejected"}


def is_filtered(kind: Kind | None) -> bool:
    """Tell whether a kind's strips have their wander removed. The filter would shift the ST segment a little."""
    return kind is None or not kind.key.startswith("st_")


def _read(context: ViewContext, start_s: float, length_s: float) -> tuple[Floats, int]:
    """Return every lead over a span in mV, and the sample at which they begin."""
    assert context.session.record
    fs = context.session.record.fs
    origin = math.floor(start_s * fs) - MARGIN_SAMPLES
    stop = origin + round(length_s * fs) + 2 * MARGIN_SAMPLES
    return lead_strip.read_shown(context, origin, stop, slice(MOST_LEADS), is_filtered(context.events.kind)), origin


def _track(canvas: Canvas, key: Hashable, rect: QRect, lead: int, signal_mv: Floats, gain: float) -> Track:
    lane = Lane(rect, lead_strip.middle_mv(signal_mv), gain * PX_PER_MM)
    return Track(key, lane, canvas.start_s, canvas.px_per_s, lead, canvas.record.leads[lead].unit)


def _lanes(rect: QRect, count: int) -> list[QRect]:
    height = rect.height() // count
    return [QRect(rect.left(), rect.top() + row * height, rect.width(), height) for row in range(count)]


class EventGrid(TraceView):
    """One page of the open kind: 12 to 20 strips, each with its time, its main figure and its verdict."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "The page of events")
        self._choice = context.events
        self._zoom = 0
        self.cells: list[QRect] = []  # as last painted
        self._painted: tuple[object, ...] | None = None  # what the kept frame shows, if all of it had been read
        self.setMinimumSize(400, 210)
        self._choice.changed.connect(self.redraw)

    @property
    def shape(self) -> tuple[int, int]:
        """The page's columns and rows. The strips of a kind that does not fill a page grow into the room."""
        (columns, rows), count = self._full_shape, max(len(self._choice.order), 1)
        columns = min(columns, math.ceil(count / rows))
        return columns, min(rows, math.ceil(count / columns))

    @property
    def page_size(self) -> int:
        return math.prod(self._full_shape)

    @property
    def _full_shape(self) -> tuple[int, int]:
        """A record of many leads gets tall, narrow strips."""
        wide, tall = self.width() >= 5 * CELL_PX[0], self.height() >= 4 * CELL_PX[1]
        if self.session.record and len(self.session.record.leads) > MOST_STACKED + 1:
            return 6, 2
        return 4 + wide, 3 + tall

    @property
    def positions(self) -> Ints:
        """The positions of the events on the page, which is the current event's."""
        first = self._choice.position // self.page_size * self.page_size
        return np.arange(first, min(first + self.page_size, len(self._choice.order)))

    @property
    def mm_per_s(self) -> float:
        """The paper speed, which is the same for all strips of a page."""
        kind, speed = self._choice.kind, USUAL_SPEED
        if kind and kind.key.split("+")[0] in SHOWN_WHOLE:
            longest_s = kind.events.length_s[self._choice.order[self.positions]].max()
            speed /= 1 if longest_s * speed * PX_PER_MM <= FILLED_SHARE * self.width() / self.shape[0] else 2
        return float(np.clip(speed * 2.0**self._zoom, SPEEDS_MM_PER_S[0], SPEEDS_MM_PER_S[-1]))

    @property
    def _content(self) -> tuple[object, ...]:
        page = self._choice.kind, self._choice.order[self.positions].tolist(), self._zoom, self.shape
        return *page, self.session.analysis, self.view.options, self.size(), self.devicePixelRatioF()

    def redraw(self) -> None:
        """Keep the strips while only the selection changes, since a page is slow to paint."""
        if self._painted == self._content:
            self.update()
        else:
            self._painted = None
            super().redraw()

    def zoom(self, step: int) -> None:
        if SPEEDS_MM_PER_S[0] <= self.mm_per_s * 2.0**step <= SPEEDS_MM_PER_S[-1]:
            self._zoom += step
            self._choice.changed.emit()

    def turn(self, step: int) -> None:
        """Go to the first event of another page, if there is one."""
        first = (self._choice.position // self.page_size + step) * self.page_size
        if 0 <= first < len(self._choice.order):
            self._choice.select(first)

    def roll(self, notches: int) -> None:
        self.turn(1 if notches > 0 else -1)

    def range_drag(self, point: QPointF) -> Drag | None:
        return None

    def grip(self, point: QPointF) -> Drag | None:
        def select(box: QRectF) -> None:
            inside = [at for at, cell in zip(self.positions, self.cells, strict=False) if box.intersects(QRectF(cell))]
            if inside:
                self._choice.select(int(inside[0]), np.array(inside))

        drag = BoxDrag(point, QRectF(self.rect()), select)
        drag.slack_px = 12
        return drag

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        for position, cell in zip(self.positions.tolist(), self.cells, strict=False):
            if not cell.contains(point.toPoint()):
                continue
            if modifiers & Modifier.ControlModifier:
                self._choice.toggle(position)
            elif modifiers & Modifier.ShiftModifier:
                self._choice.extend_to(position)
            else:
                self._choice.select(position)

    def select_at(self, point: QPointF) -> None:
        self.click(point, Modifier.NoModifier)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.modifiers() != Modifier.NoModifier:
            self.mousePressEvent(event)
        elif self._choice.place is not None:
            self.context.show_traces()
            self._choice.show()

    def paint_frame(self, painter: QPainter) -> None:
        record, kind, positions = self.session.record, self._choice.kind, self.positions
        assert record
        self.cells = []
        if not kind:
            canvas = Canvas(painter, self.view.theme, record, 0, 1, 1)
            canvas.text(self.rect(), self._why_empty(), canvas.theme.muted, CENTRE, 14)
            return
        (columns, rows), places = self.shape, self._choice.order[positions]
        width, height = (self.width() - GAP_PX) // columns, (self.height() - GAP_PX) // rows
        px_per_s = self.mm_per_s * PX_PER_MM
        span_s = (width - GAP_PX) / px_per_s
        starts_s = self._starts_s(kind, places, span_s)
        misses = self.session.read_ahead.misses
        strips = [_read(self.context, start_s, span_s) for start_s in starts_s]
        self._painted = self._content if misses == self.session.read_ahead.misses else None
        lane_px = (height - GAP_PX - CAPTION_PX - LABELS_PX) / len(strips[0][0])
        gain = lead_strip.strip_gain(self.context, np.vstack([own for own, _ in strips]), record.fs, OVERLAP * lane_px)
        for index, (start_s, (signals, origin)) in enumerate(zip(starts_s, strips, strict=True)):
            row, column = divmod(index, columns)
            cell = QRect(column * width + GAP_PX, row * height + GAP_PX, width - GAP_PX, height - GAP_PX)
            canvas = Canvas(painter, self.view.theme, record, start_s, start_s + span_s, px_per_s)
            self.cells.append(cell)
            self._paint_strip(canvas, cell, kind, int(places[index]), signals, origin, gain)
        self.context.gain_changed.emit(gain)

    def paint_over(self, painter: QPainter) -> None:
        if self.session.record and (kind := self._choice.kind):
            canvas = Canvas(painter, self.view.theme, self.session.record, 0, 1, 1)
            for position, cell in zip(self.positions.tolist(), self.cells, strict=False):
                self._paint_caption(canvas, cell, kind, position)

    def _why_empty(self) -> str:
        if self.session.analysis is None:
            return "Waiting for the analysis…"
        return "There are no events." if self._choice.kind is None else "There are none of these events."

    def _starts_s(self, kind: Kind, places: Ints, span_s: float) -> list[float]:
        """A short event is in the middle of its strip. A long one begins near its start, unless its middle is shown."""
        events, starts_s = kind.events[places], kind.focus_s(places) - span_s / 2
        long = (events.length_s > FILLED_SHARE * span_s) & (kind.family == "finding")
        long &= [not kind.findings or kind.findings[place].worst_s is None for place in places]
        starts_s = np.where(long, events.start_s - LEAD_IN_SHARE * span_s, starts_s)
        if kind.key in SHOWN_MIDWAY:
            middles_s = np.clip([events.start_s, events.end_s], *self._choice.within_s).mean(axis=0)
            starts_s = np.where(long, middles_s - span_s / 2, starts_s)
        return starts_s.tolist()

    def _paint_strip(
        self, canvas: Canvas, cell: QRect, kind: Kind, place: int, signals: Floats, origin: int, gain: float
    ) -> None:
        painter, paper = canvas.painter, cell.adjusted(0, CAPTION_PX, 0, 0)
        painter.setClipRect(paper)
        ecg_paper.draw_paper(canvas, paper, ruled=False)
        span_s = kind.events.start_s[place] - 0.1, kind.events.end_s[place] + 0.15
        if kind.family in ("finding", "beat", "note") or kind.key == "longest":
            colour = canvas.theme.severities[kind.findings[place].severity if kind.findings else "info"]
            marks.draw_spans(
                canvas, paper, (np.array([span_s]) * canvas.record.fs).astype(int), translucent(colour, 22)
            )
        for lead, rect in enumerate(_lanes(paper.adjusted(0, LABELS_PX, 0, 0), len(signals))):
            self.tracks.append(track := _track(canvas, (place, lead), rect, lead, signals[lead], gain))
            lead_strip.draw_strip(canvas, self.context, track, signals[lead], origin, 1.0)
        lead_strip.label_strip(canvas, self.context, self.tracks[-1], top=paper.top() + 1)
        painter.setClipping(False)
        if kind.events.status[place] == "rejected":
            painter.fillRect(paper, translucent(canvas.theme.window, 150))

    def _paint_caption(self, canvas: Canvas, cell: QRect, kind: Kind, position: int) -> None:
        painter, theme, choice = canvas.painter, canvas.theme, self._choice
        place, selected = int(choice.order[position]), position in choice.selected
        finding, status = kind.findings[place] if kind.findings else None, str(kind.events.status[place])
        line = QRect(cell.left(), cell.top(), cell.width(), CAPTION_PX)
        painter.fillRect(line, translucent(theme.accent, 60) if selected else QColor(theme.window))
        line.adjust(5, 0, -5, 0)
        time = format_time(canvas.record, kind.time_s(place))
        canvas.text(line, time, theme.muted, RIGHT, 10)
        line.adjust(0, 0, -6 * len(time), 0)
        if finding and kind.family == "finding":
            canvas.text(line, SEVERITY_MARKS[finding.severity], theme.severities[finding.severity], LEFT, 10)
            line.adjust(14, 0, 0, 0)
        canvas.text(line, kind.describe(place), theme.text, LEFT)
        if finding and not finding.certain:
            painter.fillRect(box := QRect(cell.left() + 2, cell.bottom() - 15, 50, 14), translucent(theme.window, 220))
            canvas.text(box, "Possible", theme.muted, CENTRE, 10)
        kept = self.session.analysis and kind.family != "note" and kind.is_kept(self.session.analysis, place)
        if badge := " · ".join(filter(None, [VERDICTS.get(status), "In the report" if kept else ""])):
            box = QRect(cell.right() - 7 * len(badge) - 8, cell.bottom() - 16, 7 * len(badge) + 6, 15)
            painter.fillRect(
                box, QColor({"confirmed": theme.calipers, "rejected": theme.muted}.get(status, theme.accent))
            )
            canvas.text(box, badge, theme.panel, CENTRE, 10, bold=True)
        current = selected and position == choice.position
        painter.setPen(QPen(QColor(theme.accent if selected else theme.rule), 3 if current else 1))
        painter.setBrush(translucent(theme.accent, 0))
        painter.drawRect(cell.adjusted(0, 0, -1, -1))


class EventContext(TraceView):
    """The seconds around the current event at the standard paper speed. Its beats can be selected and edited."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "The current event in its context")
        self.setMinimumSize(400, 130)
        self.view.moved.connect(self.redraw)

    def zoom(self, step: int) -> None:
        """Do nothing, since it keeps the standard speed."""

    def paint_frame(self, painter: QPainter) -> None:
        record, px_per_s = self.session.record, STANDARD_SPEED * PX_PER_MM
        assert record
        count = min(len(record.leads), MOST_LEADS)
        rows = count if count <= MOST_STACKED + 1 else MOST_STACKED
        width = self.width() // math.ceil(count / rows)
        span_s, middle_s = width / px_per_s, self.view.start_s + self.view.span_s / 2
        choice = self.context.events
        if count > rows and choice.kind and choice.place is not None and self.view.on_finding:
            middle_s = float(choice.kind.focus_s(np.array([choice.place]))[0])
        elif count > rows:  # the columns are narrow, and the middle of the view may miss the selection
            middle_s = self.view.selected_s_within(self.view.start_s, self.view.end_s) or middle_s
        start_s = max(min(middle_s - span_s / 2, record.duration_s - span_s), 0)
        signals, origin = _read(self.context, start_s, span_s)
        paper = QRect(0, LABELS_PX + 2, width - GAP_PX * (count > rows), self.height() - LABELS_PX - 2 - FOOT_PX)
        gain = lead_strip.strip_gain(self.context, signals, record.fs, paper.height() / rows)
        canvas = Canvas(painter, self.view.theme, record, start_s, start_s + span_s, px_per_s)
        for first in range(0, count, rows):
            column = paper.translated(first // rows * width, 0)
            painter.setClipRect(column)
            ecg_paper.draw_paper(canvas, column, ruled=True)
            for lead, rect in zip(range(first, count), _lanes(column, rows), strict=False):
                self.tracks.append(track := _track(canvas, lead, rect, lead, signals[lead], gain))
                lead_strip.shade_strip(canvas, self.context, track, record.leads[lead].name)
                lead_strip.draw_strip(canvas, self.context, track, signals[lead], origin, 1.2)
                canvas.text(
                    QRect(rect.left() + 4, rect.top(), 90, 14), record.leads[lead].name, canvas.theme.muted, LEFT
                )
            lead_strip.label_strip(canvas, self.context, self.tracks[-1], top=2)
            painter.setClipping(False)
        caption = f"From {format_time(record, start_s, 1)} · 25 mm/s · {gain:g} mm/{record.leads[0].unit}"
        caption += f" · {FILTER_NAME if is_filtered(choice.kind) else 'unfiltered'}"
        canvas.text(QRect(4, paper.bottom() + 1, self.width() - 8, FOOT_PX), caption, canvas.theme.muted, LEFT, 10)
