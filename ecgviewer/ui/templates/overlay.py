"""A template's members, drawn over one another. A box drawn on them selects every beat that passes through it."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QColor, QPainter, QPixmap

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.review.gestures import count_beats
from ecgviewer.review.shapes import TIMES_S
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.templates.shape_source import BeatShapes, ShapeSource
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.canvas import LEFT, Canvas, Lane, Track
from ecgviewer.ui.traces.drags import BoxDrag, Drag
from ecgviewer.ui.traces.trace_view import Modifier, TraceView

FOOT_PX = 16
TYPICAL_BEATS = 200
ODD_BEATS = 40
SELECTED_BEATS = 60
CLICK_PX = 3


class Overlay(TraceView):
    """Superimposes a sample of a template's beats, which always includes those least like its mean."""

    def __init__(self, context: ViewContext, source: ShapeSource) -> None:
        super().__init__(context, "The template's beats, superimposed")
        self._source = source
        self._members: Ints = np.empty(0, np.int64)
        self._crowd: tuple[object, QPixmap, Track, str] | None = None  # kept while only the selection changes
        source.changed.connect(self.redraw)

    def set_members(self, samples: Ints) -> None:
        """Show the beats at these samples."""
        if not np.array_equal(samples, self._members):
            self._members = samples
            self._crowd = None
        self.redraw()

    def grip(self, point: QPointF) -> Drag | None:
        return BoxDrag(point, QRectF(self.rect()), self._select)

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        self._select(QRectF(point.x() - CLICK_PX, point.y() - CLICK_PX, 2 * CLICK_PX, 2 * CLICK_PX))

    def paint_frame(self, painter: QPainter) -> None:
        gallery = self._source.gallery
        theme = self.view.theme
        view = self.view
        assert self.session.record
        canvas = Canvas(painter, theme, self.session.record, 0, 1, 1)
        rows = gallery.rows_of(self._members) if gallery else self._members[:0]
        if gallery is None or len(rows) == 0:
            canvas.text(self.rect(), "Reading the beats…" if len(self._members) else "", theme.muted)
            return
        subject = gallery, theme, self.size(), self.devicePixelRatioF(), self.session.snapshot
        if self._crowd is None or self._crowd[0] != subject:
            self._crowd = subject, *self._paint_crowd(gallery, rows)
        _, crowd, track, caption = self._crowd
        self.tracks.append(track)
        painter.drawPixmap(0, 0, crowd)
        canvas.text(QRect(4, track.rect.bottom() + 1, self.width() - 8, FOOT_PX), caption, theme.muted, LEFT, 10)
        painter.setClipRect(track.rect)
        if view.chosen is not None and len(view.chosen) < len(rows):
            chosen = np.intersect1d(gallery.rows_of(view.chosen), rows)
            _draw(
                canvas,
                track,
                gallery.shapes[_some(chosen, SELECTED_BEATS)].astype(float),
                translucent(theme.accent, 130),
            )
        elif not view.many and view.selected_sample is not None:
            own = gallery.shapes[gallery.rows_of(np.array([view.selected_sample]))]
            _draw(canvas, track, own.astype(float), QColor(theme.accent), 2.0)

    def _paint_crowd(self, gallery: BeatShapes, rows: Ints) -> tuple[QPixmap, Track, str]:
        theme = self.view.theme
        beats = self.session.beats
        rect = QRect(0, 0, self.width(), self.height() - FOOT_PX)
        by_distance = rows[np.argsort(gallery.distance_mv[rows])]
        drawn = np.union1d(_some(by_distance, TYPICAL_BEATS), by_distance[-ODD_BEATS:])
        typical = gallery.shapes[_some(rows, TYPICAL_BEATS)].astype(float)
        low = np.quantile(typical.min(axis=1), 0.1)
        high = np.quantile(typical.max(axis=1), 0.9)
        lane = Lane(rect, float(low + high) / 2, rect.height() / max(1.5 * float(high - low), 1e-6))
        unit = gallery.record.leads[gallery.lead].unit
        track = Track("overlay", lane, TIMES_S[0], rect.width() / np.ptp(TIMES_S), unit=unit, timed=False)
        crowd = QPixmap(rect.size() * self.devicePixelRatioF())
        crowd.setDevicePixelRatio(self.devicePixelRatioF())
        crowd.fill(QColor(theme.paper))
        labels = beats[np.minimum(np.searchsorted(beats.sample, gallery.samples[drawn]), len(beats) - 1)].shown_label
        with QPainter(crowd) as painter:
            canvas = Canvas(painter, theme, gallery.record, 0, 1, 1)
            alpha = int(np.clip(700 / len(drawn) ** 0.5, 45, 200))
            for label in np.unique(labels).tolist():
                shapes = gallery.shapes[drawn[labels == label]].astype(float)
                _draw(canvas, track, shapes, translucent(theme.classes[label], alpha))
        shown = count_beats(len(rows)) if len(drawn) == len(rows) else f"{len(drawn)} of {len(rows):,}, with the oddest"
        return crowd, track, f"{shown} · drag to select"

    def _select(self, box: QRectF) -> None:
        if (gallery := self._source.gallery) is None or not self.tracks:
            return
        track, rows = self.tracks[0], gallery.rows_of(self._members)
        first, last = np.searchsorted(TIMES_S, [track.time_at(box.left()), track.time_at(box.right())]).tolist()
        part = gallery.shapes[rows, max(first - 1, 0) : last + 1]
        crossing = (part.max(axis=1) >= track.value_at(box.bottom())) & (part.min(axis=1) <= track.value_at(box.top()))
        if crossing.any():
            self.view.select_beats(self.session.beats.rows_at(gallery.samples[rows[crossing]]))


def _some(rows: Ints, most: int) -> Ints:
    """Return at most `most` of the rows, evenly spaced."""
    return rows[:: max(-(-len(rows) // most), 1)]


def _draw(canvas: Canvas, track: Track, shapes_mv: Floats, colour: QColor, weight_px: float = 1.0) -> None:
    x = np.append(track.rect.left() + (TIMES_S - track.start_s) * track.px_per_s, 0.0)
    y = np.pad(track.lane.y(shapes_mv), ((0, 0), (0, 1)), constant_values=np.nan)
    canvas.curve(np.tile(x, len(y)), y.ravel(), colour, weight_px)
