"""The selected beat in its context, beside the patient's usual beat and laid over it."""

import numpy as np
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QColor, QPainter

from ecgviewer.dsp.arrays import Floats
from ecgviewer.report.wording import format_time
from ecgviewer.review.usual_beat import usual_row
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import STANDARD_SPEED
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces import ecg_paper, lead_strip
from ecgviewer.ui.traces.canvas import LEFT, Canvas, Lane, Track
from ecgviewer.ui.traces.trace_view import TraceView

HEAD_PX, FOOT_PX, GAP_PX = 18, 16, 8
USUAL_PX, OVERLAY_PX = 120, 180
PX_PER_S = STANDARD_SPEED * PX_PER_MM
BEFORE_SHARE = 0.42  # of a narrow panel, before the beat's mark
MOST_LEADS = 3


class BeatComparison(TraceView):
    """Shows up to three leads, from the current one on. All three panels have one gain."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "The beat in its context, beside the usual beat")
        self.centre: int | None = None  # the sample in the middle
        self.setMinimumSize(USUAL_PX + OVERLAY_PX + 200, 150)

    def show_around(self, sample: int | None) -> None:
        self.centre = sample
        self.redraw()

    def roll(self, notches: int) -> None:
        """Do nothing, since the beat stays in the middle."""

    def zoom(self, step: int) -> None:
        """Do nothing, since the paper has the standard speed."""

    def paint_frame(self, painter: QPainter) -> None:
        record, analysis, centre = self.session.record, self.session.analysis, self.centre
        if record is None or analysis is None or centre is None:
            return
        leads = sorted(
            (self.view.lead + step) % len(record.leads) for step in range(min(len(record.leads), MOST_LEADS))
        )
        room = QRect(0, HEAD_PX, self.width(), self.height() - HEAD_PX - FOOT_PX)
        wide = room.adjusted(0, 0, -USUAL_PX - OVERLAY_PX - 2 * GAP_PX, 0)
        beside = QRect(wide.right() + 1 + GAP_PX, room.top(), USUAL_PX, room.height())
        over = QRect(beside.right() + 1 + GAP_PX, room.top(), OVERLAY_PX, room.height())
        half, height = round(wide.width() / 2 / PX_PER_S * record.fs) + 8, room.height() // len(leads)
        around_mv = lead_strip.read_shown(self.context, centre - half, centre + half)[leads]
        gain = lead_strip.strip_gain(self.context, around_mv, record.fs, 0.95 * height)

        def tracks(rect: QRect, sample: int, share: float, px_per_s: float) -> list[Track]:
            start_s, result = sample / record.fs - share * rect.width() / px_per_s, []
            for place, lead in enumerate(leads):
                box = QRect(rect.left(), rect.top() + place * height, rect.width(), height)
                lane = Lane(box, lead_strip.middle_mv(around_mv[place]), gain * PX_PER_MM)
                result.append(Track(lead, lane, start_s, px_per_s, lead, record.leads[lead].unit))
            return result

        self.tracks = tracks(wide, centre, 0.5, PX_PER_S)
        canvas = self._paint_context(painter, wide, around_mv, centre - half)
        asked, row = self.view.selected_sample if not self.view.many else None, analysis.beats.nearest_row(centre)
        usual = None if row is None else usual_row(analysis, row)
        if usual is None:
            canvas.text(beside.united(over), "No usual beat was found", canvas.theme.muted)
        else:
            sample = int(analysis.beats.sample[usual])
            self._paint_beats(
                painter, beside, tracks(beside, sample, BEFORE_SHARE, PX_PER_S), {sample: canvas.theme.trace}
            )
            beats = {sample: canvas.theme.muted} | {centre if asked is None else asked: canvas.theme.accent}
            self._paint_beats(painter, over, tracks(over, sample, BEFORE_SHARE, 2 * PX_PER_S), beats)
            for rect, title in [(beside, "Usual beat"), (over, "This beat over it")]:
                canvas.text(QRect(rect.left(), 0, rect.width(), HEAD_PX), title, canvas.theme.text, bold=True)
            self._caption(canvas, beside, format_time(record, sample / record.fs))
            self._caption(canvas, over, f"{2 * STANDARD_SPEED:g} mm/s")
        self._caption(canvas, wide, f"{STANDARD_SPEED:g} mm/s · {gain:g} mm/{record.leads[leads[0]].unit}")
        self.context.gain_changed.emit(gain)

    def _paint_context(self, painter: QPainter, rect: QRect, signals_mv: Floats, origin: int) -> Canvas:
        canvas = lead_strip.canvas_of(painter, self.context, self.tracks[0])
        painter.setClipRect(rect)
        ecg_paper.draw_paper(canvas, rect, ruled=True)
        for track in self.tracks:
            lead_strip.shade_strip(canvas, self.context, track)
        for track, signal_mv in zip(self.tracks, signals_mv, strict=True):
            lead_strip.draw_strip(canvas, self.context, track, signal_mv, origin, 1.3)
            name = QRectF(track.rect.left() + 4, track.rect.top() + 2, 90, 15)
            canvas.text(name, canvas.record.leads[track.lead or 0].name, canvas.theme.text, LEFT, bold=True)
        painter.setClipping(False)
        lead_strip.label_strip(canvas, self.context, self.tracks[-1], top=2)
        painter.fillRect(QRect(rect.right() + 1, 0, GAP_PX, HEAD_PX), QColor(canvas.theme.panel))
        return canvas

    def _paint_beats(self, painter: QPainter, rect: QRect, tracks: list[Track], colours: dict[int, str]) -> None:
        """Draw the beats at these samples with their marks at one place, each about its own baseline."""
        canvas = lead_strip.canvas_of(painter, self.context, tracks[0])
        fs, span = canvas.record.fs, rect.width() / tracks[0].px_per_s * canvas.record.fs
        offsets = np.arange(-round(BEFORE_SHARE * span), round((1 - BEFORE_SHARE) * span) + 1)
        x = rect.left() + BEFORE_SHARE * rect.width() + offsets / fs * tracks[0].px_per_s
        painter.setClipRect(rect)
        ecg_paper.draw_paper(canvas, rect, ruled=True)
        if len(colours) > 1:
            painter.fillRect(rect, translucent(canvas.theme.paper, 150))
        for sample, colour in colours.items():
            signals_mv = lead_strip.read_shown(self.context, sample + int(offsets[0]), sample + int(offsets[-1]) + 1)
            for track in tracks:
                signal_mv = signals_mv[track.lead or 0]
                if len(known := signal_mv[np.isfinite(signal_mv)]):
                    canvas.curve(x, track.lane.y(signal_mv - np.median(known)), colour, 1.5)
        painter.setClipping(False)

    def _caption(self, canvas: Canvas, rect: QRect, text: str) -> None:
        canvas.text(
            QRect(rect.left() + 4, rect.bottom() + 1, rect.width() - 8, FOOT_PX), text, canvas.theme.muted, LEFT, 10
        )
