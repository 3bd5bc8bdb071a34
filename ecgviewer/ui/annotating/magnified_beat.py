"""One beat, unfiltered and much enlarged, with a tag for each landmark. No two tags overlap."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QFontMetrics, QMouseEvent, QPainter, QPen

from ecgviewer.beats.marked import LANDMARK_TITLES
from ecgviewer.dsp.arrays import Floats
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import pixel_font, translucent
from ecgviewer.ui.traces.canvas import CENTRE, RIGHT, Canvas, Lane, Track
from ecgviewer.ui.traces.drags import Drag
from ecgviewer.ui.traces.trace_view import Modifier, TraceView

BEFORE_S, AFTER_S, WIDENING_S = 0.36, 0.72, 0.2  # around the beat's mark, and more if a landmark lies outside
TAG_PX, TAG_GAP_PX, TEXT_PX = 18, 3, 11
LEVEL_S = (0.09, 0.05)  # before the mark, where the leads are laid on one another
GRID_S, GRID_MV = 0.04, 0.1  # a millimetre of ordinary paper
NEIGHBOURS_S = 2.4  # to each side, where a beat or its class is in question
MOST_DOUBLINGS = 4
MOST_BACKGROUND_LEADS = 11


class MarkRow(NamedTuple):
    """One person's landmarks of the beat, with their tags along the top or along the bottom."""

    marks: Mapping[str, int]
    lit: Collection[str] = ()
    dotted: bool = False
    prefix: str = ""
    below: bool = False
    caption: str = ""  # for a tag on the beat itself, which is then shown among its neighbours


def lay_out_tags(
    places_px: Mapping[str, float], widths_px: Mapping[str, int], room_px: int
) -> dict[str, tuple[int, int]]:
    """Return each tag's left edge and row. A tag is centred on its place, in the first row that has room for it."""
    ends_px: list[int] = []
    tags = {}
    lefts = {
        name: min(max(round(x - widths_px[name] / 2), 0), room_px - widths_px[name]) for name, x in places_px.items()
    }
    for name in sorted(lefts, key=lefts.__getitem__):
        row = next((row for row, end in enumerate(ends_px) if end + TAG_GAP_PX <= lefts[name]), len(ends_px))
        ends_px[row : row + 1] = [lefts[name] + widths_px[name]]
        tags[name] = lefts[name], row
    return tags


class MagnifiedBeat(TraceView):
    """Shows the beat at `centre` in the present lead, over the other leads in grey. It only shows."""

    def __init__(self, context: ViewContext, name: str) -> None:
        super().__init__(context, name)
        self.centre: int | None = None
        self.rows: list[MarkRow] = []
        self.message = ""
        self.tags: dict[tuple[bool, str], QRect] = {}  # as last painted, by whether below and the landmark
        self._doublings = 0
        self._span_s = (BEFORE_S, AFTER_S)
        self._shown_mv: tuple[int, Floats] = (0, np.empty(0))
        self.setMinimumSize(320, 170)

    def show_beat(self, centre: int | None, rows: list[MarkRow], message: str = "", steady: bool = False) -> None:
        """Show a beat with its marks, or a message. With `steady` the scale stays, as it must during a drag."""
        fs, span_s = self.session.record.fs if self.session.record else 1.0, self._span_s
        if any(row.caption for row in rows):
            span_s = NEIGHBOURS_S, NEIGHBOURS_S
        elif not steady:
            apart_s = [0.0, *((at - (centre or 0)) / fs for row in rows for at in row.marks.values())]
            span_s = _widened(BEFORE_S, -min(apart_s)), _widened(AFTER_S, max(apart_s))
        if (centre, span_s, message) != (self.centre, self._span_s, self.message):
            self.redraw()
        self.centre, self.rows, self.message, self._span_s = centre, rows, message, span_s
        self.update()

    def zoom(self, step: int) -> None:
        """Double or halve the gain."""
        self._doublings = min(max(self._doublings + int(np.sign(step)), 0), MOST_DOUBLINGS)
        self.redraw()

    def roll(self, notches: int) -> None:
        self.zoom(-notches)

    def x_of(self, sample: float) -> float:
        """Return where a sample is across the widget."""
        assert self.session.record
        return self.tracks[0].x(sample / self.session.record.fs)

    def grip(self, point: QPointF) -> Drag | None:
        return None

    def range_drag(self, point: QPointF) -> Drag | None:
        return None

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        """Select nothing."""

    def open_calipers(self) -> None:
        """Leave the calipers to the mouse, since no interval between beats is in sight."""

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Show no menu, since that of the traces is about the study's beats."""

    def paint_frame(self, painter: QPainter) -> None:
        record, theme, lead = self.session.read_ahead.record, self.view.theme, self.view.lead
        canvas, paper = Canvas(painter, theme, record, 0, 1, 1), self.rect()
        if self.centre is None:
            canvas.text(paper, self.message, theme.muted, size_px=13)
            return
        start, stop = self.centre - round(self._span_s[0] * record.fs), self.centre + round(self._span_s[1] * record.fs)
        signals_mv = record.read(start, stop + 1)
        flat = slice(*(self.centre - start - round(at_s * record.fs) for at_s in LEVEL_S))
        levels_mv = np.array([_median(signal_mv[flat], _median(signal_mv, 0.0)) for signal_mv in signals_mv])
        lane = self._lane(signals_mv[lead], float(levels_mv[lead]))
        px_per_s = paper.width() * record.fs / (stop - start)
        track = Track("magnified", lane, start / record.fs, px_per_s, lead, record.leads[lead].unit)
        self.tracks, self._shown_mv = [track], (start, signals_mv[lead])
        self._paint_grid(canvas, track, float(levels_mv[lead]))
        x = np.arange(stop - start + 1) * track.px_per_s / record.fs
        for other in [row for row in range(len(record.leads)) if row != lead][:MOST_BACKGROUND_LEADS]:
            other_mv = signals_mv[other] - levels_mv[other] + levels_mv[lead]
            canvas.curve(x, lane.y(other_mv), translucent(theme.faint, 130), 1.0)
        canvas.curve(x, lane.y(signals_mv[lead]), theme.trace, 1.7)

    def paint_over(self, painter: QPainter) -> None:
        self.tags = {}
        if self.tracks and self.session.record:
            canvas = Canvas(painter, self.view.theme, self.session.record, 0, 1, 1)
            tags = [self._place_tags(row) for row in self.rows]
            for row, own in zip(self.rows, tags, strict=True):
                self._paint_lines(canvas, row, own)
            for row, own in zip(self.rows, tags, strict=True):
                for name, tag in own.items():
                    self.paint_tag(canvas, tag, row.prefix + LANDMARK_TITLES[name], self.colour(name), name in row.lit)
                    self.tags[row.below, name] = tag
                if row.caption:
                    self._paint_caption(canvas, row)

    def colour(self, name: str) -> str:
        return self.view.theme.waves["R" if name.startswith("qrs") else name[0].upper()]

    def tag_width(self, title: str) -> int:
        return QFontMetrics(pixel_font(TEXT_PX)).horizontalAdvance(title) + 14

    def paint_tag(self, canvas: Canvas, tag: QRect, title: str, colour: str, lit: bool) -> None:
        canvas.painter.setPen(QPen(QColor(colour), 1))
        canvas.painter.setBrush(QColor(colour if lit else canvas.theme.panel))
        canvas.painter.drawRoundedRect(tag.adjusted(0, 0, -1, -1), 3, 3)
        canvas.text(tag, title, canvas.theme.panel if lit else colour, CENTRE, TEXT_PX)

    def _lane(self, signal_mv: Floats, level_mv: float) -> Lane:
        """The whole beat fits at first. More gain closes in on the baseline, where the waves begin and end."""
        known_mv = np.append(signal_mv[np.isfinite(signal_mv)], level_mv)
        low_mv, high_mv, gain = float(known_mv.min()), float(known_mv.max()), 2**self._doublings
        below = 3.8 if any(row.below for row in self.rows) else 2.2  # rows of tags, which the trace keeps clear of
        room = self.rect().adjusted(0, round(2.5 * TAG_PX), 0, -round(below * TAG_PX))
        centre_mv = level_mv + ((low_mv + high_mv) / 2 - level_mv) / gain**2
        px_per_mv = gain * max(room.height(), TAG_PX) / max(high_mv - low_mv, 2 * GRID_MV)
        return Lane(self.rect(), centre_mv + (room.center().y() - self.height() / 2) / px_per_mv, px_per_mv)

    def _paint_grid(self, canvas: Canvas, track: Track, level_mv: float) -> None:
        theme, paper, lane = canvas.theme, track.rect, track.lane
        canvas.painter.fillRect(paper, QColor(theme.paper))
        cell_mv = GRID_MV * 10 ** max(math.ceil(math.log10(6 / (GRID_MV * lane.px_per_mv))), 0)
        axes = (self.x_of(self.centre or 0), GRID_S * track.px_per_s), (lane.y(level_mv), cell_mv * lane.px_per_mv)
        for colour, every in ((theme.fine_grid, 1), (theme.bold_grid, 5)):
            canvas.painter.setPen(QColor(colour))
            xs, ys = (
                np.arange(origin % (every * cell), length, every * cell).astype(int).tolist()
                for (origin, cell), length in zip(axes, (paper.width(), paper.height()), strict=True)
            )
            for x in xs:
                canvas.painter.drawLine(x, 0, x, paper.bottom())
            for y in ys:
                canvas.painter.drawLine(0, y, paper.right(), y)
        lead = canvas.record.leads[self.view.lead]
        scale = f"{lead.name}, unfiltered · a cell is {1000 * GRID_S:g} ms by {cell_mv:g} {lead.unit}"
        canvas.text(QRect(0, paper.bottom() - TAG_PX, paper.width() - 8, TAG_PX), scale, theme.muted, RIGHT)

    def _paint_caption(self, canvas: Canvas, row: MarkRow) -> None:
        title = row.prefix + row.caption
        top, width_px = self.height() - 2 * TAG_PX - TAG_GAP_PX if row.below else TAG_GAP_PX, self.tag_width(title)
        tag = QRect(round(self.x_of(self.centre or 0) - width_px / 2), top, width_px, TAG_PX)
        self.paint_tag(canvas, tag, title, canvas.theme.classes.get(row.caption, canvas.theme.muted), lit=True)

    def _place_tags(self, row: MarkRow) -> dict[str, QRect]:
        widths_px = {name: self.tag_width(row.prefix + LANDMARK_TITLES[name]) for name in row.marks}
        places_px = {name: self.x_of(at) for name, at in row.marks.items()}
        tags = {}
        for name, (left, level) in lay_out_tags(places_px, widths_px, self.width()).items():
            top = TAG_GAP_PX + level * (TAG_PX + TAG_GAP_PX)
            tags[name] = QRect(left, self.height() - top - 2 * TAG_PX if row.below else top, widths_px[name], TAG_PX)
        return tags

    def _paint_lines(self, canvas: Canvas, row: MarkRow, tags: dict[str, QRect]) -> None:
        """A line runs from its tag to a little past the trace, or right across if it is lit and alone."""
        origin, signal_mv = self._shown_mv
        style = Qt.PenStyle.DotLine if row.dotted else Qt.PenStyle.SolidLine
        for name, at in row.marks.items():
            x, value_mv = round(self.x_of(at)), signal_mv[min(max(at - origin, 0), len(signal_mv) - 1)]
            y = float(np.clip(np.nan_to_num(self.tracks[0].lane.y(value_mv), nan=self.height() / 2), 0, self.height()))
            past_px = 0 if len(self.rows) > 1 else self.height() if name in row.lit else 16
            canvas.painter.setPen(QPen(translucent(self.colour(name), 230), 2 if name in row.lit else 1, style))
            canvas.painter.drawLine(x, tags[name].center().y(), x, round(y) + past_px)
            canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            canvas.painter.setPen(Qt.PenStyle.NoPen)
            canvas.painter.setBrush(QColor(self.colour(name)))
            canvas.painter.drawEllipse(QPointF(x + 0.5, y), 2.5, 2.5)
            canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _widened(usual_s: float, needed_s: float) -> float:
    return usual_s + WIDENING_S * max(math.ceil((needed_s + GRID_S - usual_s) / WIDENING_S), 0)


def _median(signal_mv: Floats, otherwise: float) -> float:
    known_mv = signal_mv[np.isfinite(signal_mv)]
    return float(np.median(known_mv)) if len(known_mv) else otherwise
