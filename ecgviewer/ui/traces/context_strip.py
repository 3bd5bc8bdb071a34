"""The seconds around the selected beat, for the views that have no time axis of their own."""

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter

from ecgviewer.report.wording import format_time
from ecgviewer.ui.rhythms.rhythm_band import BAND_PX
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import STANDARD_SPEED
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.traces import ecg_paper, lead_strip, marks
from ecgviewer.ui.traces.canvas import LEFT, Lane, Track
from ecgviewer.ui.traces.trace_view import TraceView

HEAD_PX = 18
FOOT_PX = 16


class ContextStrip(TraceView):
    """Shows the current lead around the selected beat, at the standard paper speed."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "The seconds around the selected beat")
        self._centre_s = 0.0
        self.setMinimumSize(200, 110)
        self.view.moved.connect(self._follow_view)
        self.view.selection_changed.connect(self._follow_selection)

    def _follow_view(self) -> None:
        self._centre_s = self.view.start_s + self.view.span_s / 2
        self.redraw()

    def _follow_selection(self) -> None:
        """Centre on the selected beat, unless a range or a finding is selected."""
        if self.session.record and self.view.selected_sample is not None and self.view.stretch is None:
            self._centre_s = self.view.selected_sample / self.session.record.fs

    def rhythm_bands(self) -> list[Track]:
        return [track.band(BAND_PX) for track in self.tracks]

    def paint_frame(self, painter: QPainter) -> None:
        record = self.session.record
        lead = self.view.lead
        px_per_s = STANDARD_SPEED * PX_PER_MM
        assert record
        rect = QRect(0, HEAD_PX, self.width(), self.height() - HEAD_PX - FOOT_PX)
        span_s = rect.width() / px_per_s
        start_s = max(min(self._centre_s - span_s / 2, record.duration_s - span_s), 0)
        origin = int(start_s * record.fs) - 8
        signals = lead_strip.read_shown(
            self.context, origin, origin + int(span_s * record.fs) + 16, slice(lead, lead + 1)
        )
        gain = lead_strip.strip_gain(self.context, signals, record.fs, rect.height())
        unit = record.leads[lead].unit
        track = Track(
            lead, Lane(rect, lead_strip.middle_mv(signals[0]), gain * PX_PER_MM), start_s, px_per_s, lead, unit
        )
        self.tracks.append(track)
        canvas = lead_strip.canvas_of(painter, self.context, track)
        painter.setClipRect(rect)
        ecg_paper.draw_paper(canvas, rect, ruled=True)
        lead_strip.shade_strip(canvas, self.context, track)
        lead_strip.draw_strip(canvas, self.context, track, signals[0], origin, 1.2)
        if comparison := self.context.comparing.comparison:
            marks.draw_comparison(canvas, rect, comparison)
        painter.setClipping(False)
        lead_strip.label_strip(canvas, self.context, track, top=2)
        caption = f"{record.leads[lead].name} from {format_time(record, start_s, 1)} · 25 mm/s · {gain:g} mm/{unit}"
        canvas.text(QRect(4, rect.bottom() + 1, rect.width() - 8, FOOT_PX), caption, canvas.theme.muted, LEFT, 10)
