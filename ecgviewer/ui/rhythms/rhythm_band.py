"""The band along a trace that names each episode of a rhythm. A click selects an episode, and a drag moves its end."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from ecgviewer.dsp.arrays import Ints, merge_spans, subtract_spans
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.findings.timeline import RHYTHMS, Timeline
from ecgviewer.review.episodes import Episode, episode_at, list_episodes
from ecgviewer.ui.frame.rhythm_bar import DEADLY, TEXT_PX, TITLES, rhythm_colour
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import Theme, pixel_font, translucent
from ecgviewer.ui.traces.canvas import CENTRE, Canvas, Track
from ecgviewer.ui.traces.drags import GRIP_PX, Drag, TimeAt
from ecgviewer.ui.traces.marks import draw_spans

BAND_PX = 14
NARROWEST_GRIPPED_PX = 3 * GRIP_PX  # a narrower episode would be all ends, and could not be clicked
BAND_ALPHA, TINT_ALPHA = 70, 30


def shown_spans(timeline: Timeline, canvas: Canvas) -> list[tuple[str, Ints, Ints]]:
    """Return each rhythm on a canvas: its code, its episodes, and the parts of them that no graver rhythm covers."""
    shown, covered = [], np.empty((0, 2), np.int64)
    for code in RHYTHMS:
        if code != "unreadable" and (spans := timeline.episodes.get(code)) is not None:
            own = spans[(spans[:, 1] > canvas.start) & (spans[:, 0] < canvas.stop)]
            if len(own):
                shown.append((code, own, subtract_spans(own, covered)))
                covered = merge_spans(np.vstack([covered, own]))
    return shown


def tint_rhythms(canvas: Canvas, track: Track, timeline: Timeline) -> None:
    """Colour the whole height of a track behind each episode."""
    for code, _, parts in shown_spans(timeline, canvas):
        alpha = 2 * TINT_ALPHA if code in DEADLY else TINT_ALPHA
        draw_spans(canvas, track.rect, parts, translucent(rhythm_colour(canvas.theme, code), alpha))


def draw_band(canvas: Canvas, band: Track, timeline: Timeline, filled: bool = True) -> None:
    """Draw each episode along a band, with its name where there is room and a handle at each end.

    A tall wave shows through it. A band that is not `filled` has only the names and the handles.
    """
    rect, theme, metrics = band.rect, canvas.theme, QFontMetrics(pixel_font(TEXT_PX, True))
    for code, episodes, parts in shown_spans(timeline, canvas):
        colour, title = rhythm_colour(theme, code), TITLES[code]
        if filled:
            draw_spans(canvas, rect, parts, translucent(colour, BAND_ALPHA))
        parts_px, name_px = (
            canvas.x(rect, parts.astype(float)).clip(rect.left(), rect.right()),
            metrics.horizontalAdvance(title) + 10,
        )
        for left in parts_px[np.diff(parts_px)[:, 0] >= name_px, 0].tolist():
            name = QRectF(left, rect.top(), name_px, rect.height())
            if not filled:
                canvas.painter.fillRect(name, translucent(theme.panel, 200))
            canvas.text(name, title, theme.text, CENTRE, TEXT_PX, bold=True)
        ends_px = canvas.x(rect, episodes.astype(float))
        x = ends_px[np.diff(ends_px)[:, 0] >= NARROWEST_GRIPPED_PX].ravel()
        x = x[(x >= rect.left()) & (x <= rect.right())]
        canvas.bars(x - 1, x + 1, rect.top(), rect.bottom() + 1, colour)


def episode_under(context: ViewContext, bands: Sequence[Track], point: QPointF) -> Episode | None:
    """Return the episode whose band is at a point."""
    analysis, band = context.session.analysis, _band_at(bands, point)
    if analysis is None or band is None:
        return None
    return episode_at(analysis.timeline, round(band.time_at(point.x()) * analysis.timeline.fs))


def edge_under(
    context: ViewContext, band: Track, x_px: float, episodes: Sequence[Episode]
) -> tuple[Episode, bool] | None:
    """Return the episode that has an end at this place of a band, and whether it is the later end.

    Where two episodes meet, it is the one on whose side the place lies.
    """
    record, near = context.session.record, []
    for episode in episodes if record and context.session.editable else ():
        assert record
        left, right = (band.x(sample / record.fs) for sample in episode.span)
        for at_end, edge_px in [(False, left), (True, right)]:
            if abs(edge_px - x_px) <= GRIP_PX and right - left >= NARROWEST_GRIPPED_PX:
                near.append((not left <= x_px <= right, abs(edge_px - x_px), episode, at_end))
    return min(near)[2:] if near else None


def edge_drag(context: ViewContext, bands: Sequence[Track], point: QPointF, time_at: TimeAt) -> Drag | None:
    """Return the drag of the episode's end that is at a point of one of the bands, if there is one."""
    analysis, band = context.session.analysis, _band_at(bands, point)
    if analysis and band and (edge := edge_under(context, band, point.x(), list_episodes(analysis.timeline))):
        return EdgeDrag(context, bands, *edge, time_at)
    return None


class EdgeDrag(Drag):
    """Moves the start of an episode, or its end."""

    def __init__(
        self, context: ViewContext, bands: Sequence[Track], episode: Episode, at_end: bool, time_at: TimeAt
    ) -> None:
        assert context.session.record
        self._context, self._record = context, context.session.record
        self._bands, self._episode, self._at_end, self._time_at = bands, episode, at_end, time_at
        self._sample = episode.stop if at_end else episode.start

    def move(self, point: QPointF) -> None:
        episode, fs = self._episode, self._record.fs
        low, high = (episode.start + 1, self._record.samples) if self._at_end else (0, episode.stop - 1)
        self._sample = min(max(round(self._time_at(point) * fs), low), high)
        length_s = abs(self._sample - (episode.start if self._at_end else episode.stop)) / fs
        self._context.session.said.emit(f"{TITLES[episode.code]}, {format_duration(length_s)}")

    def finish(self, shift: bool) -> None:
        self._context.rhythms.move_edge(self._episode, self._at_end, self._sample)

    def paint(self, painter: QPainter, theme: Theme) -> None:
        painter.setPen(QPen(QColor(theme.accent), 2))
        time_s = self._sample / self._record.fs
        for band in self._bands:
            if band.start_s <= time_s <= band.end_s:
                # A lone band serves every trace below it.
                bottom = painter.viewport().bottom() if len(self._bands) == 1 else band.rect.bottom() + BAND_PX
                painter.drawLine(QLineF(band.x(time_s), band.rect.top(), band.x(time_s), bottom))


def _band_at(bands: Sequence[Track], point: QPointF) -> Track | None:
    return next((band for band in bands if band.rect.contains(point.toPoint())), None)
