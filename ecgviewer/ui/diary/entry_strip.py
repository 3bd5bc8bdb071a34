"""The strip of a diary entry."""

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter

from ecgviewer.report.wording import format_time
from ecgviewer.review.diary import Correlation
from ecgviewer.ui.rhythms.rhythm_band import BAND_PX
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import STANDARD_SPEED
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.traces import ecg_paper, lead_strip, marks
from ecgviewer.ui.traces.canvas import LEFT, Lane, Track
from ecgviewer.ui.traces.trace_view import TraceView

HEAD_PX, FOOT_PX = 18, 16
MOST_LEADS = 3


class EntryStrip(TraceView):
    """Shows the whole of an entry's strip, in up to three leads from the current one on.

    The paper runs at the standard speed, which is halved until the strip fits.
    """

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "The strip of the diary entry")
        self.seen: Correlation | None = None
        self.setMinimumSize(200, 150)

    @property
    def shown_s(self) -> tuple[float, float]:
        return (self.seen.start_s, self.seen.end_s) if self.seen else (0.0, 0.0)

    def show_correlation(self, seen: Correlation | None) -> None:
        self.seen = seen
        self.redraw()

    def choose(self, row: int | None) -> None:
        self.view.select_beat(row)

    def rhythm_bands(self) -> list[Track]:
        return [track.band(BAND_PX) for track in self.tracks[:1]]

    def paint_frame(self, painter: QPainter) -> None:
        record, analysis, seen = self.session.record, self.session.analysis, self.seen
        if record is None or analysis is None or seen is None:
            return
        whole = QRect(0, HEAD_PX, self.width(), self.height() - HEAD_PX - FOOT_PX)
        px_per_s = STANDARD_SPEED * PX_PER_MM
        while px_per_s * (seen.end_s - seen.start_s) > whole.width():
            px_per_s /= 2
        span_s = whole.width() / px_per_s
        start_s = max(min((seen.start_s + seen.end_s - span_s) / 2, record.duration_s - span_s), 0.0)
        first = max(min(self.view.lead, len(record.leads) - MOST_LEADS), 0)
        origin = int(start_s * record.fs) - 8
        signals = lead_strip.read_shown(
            self.context, origin, origin + int(span_s * record.fs) + 16, slice(first, first + MOST_LEADS)
        )
        height = whole.height() // len(signals)
        gain = lead_strip.strip_gain(self.context, signals, record.fs, height)
        for place, signal_mv in enumerate(signals):
            rect, lead = QRect(0, HEAD_PX + place * height, whole.width(), height), first + place
            lane = Lane(rect, lead_strip.middle_mv(signal_mv), gain * PX_PER_MM)
            self.tracks.append(Track(lead, lane, start_s, px_per_s, lead, record.leads[lead].unit))
        canvas = lead_strip.canvas_of(painter, self.context, self.tracks[0])
        painter.setClipRect(whole)
        ecg_paper.draw_paper(canvas, whole, ruled=True)
        for track, signal_mv in zip(self.tracks, signals, strict=True):
            lead_strip.shade_strip(canvas, self.context, track)
            lead_strip.draw_strip(canvas, self.context, track, signal_mv, origin, 1.2)
            name_box = QRect(4, track.rect.top() + BAND_PX, 120, 15)
            canvas.text(name_box, record.leads[track.lead or 0].name, canvas.theme.muted, LEFT, bold=True)
        marks.draw_notes(canvas, whole, marks.flags(analysis))
        painter.setClipping(False)
        lead_strip.label_strip(canvas, self.context, self.tracks[0], top=2)
        scale = f"{px_per_s / PX_PER_MM:.3g} mm/s · {gain:g} mm/{self.tracks[0].unit}"
        caption = f"From {format_time(record, start_s)} · {scale} · Double-click to see it among the traces"
        canvas.text(QRect(4, whole.bottom() + 1, whole.width() - 8, FOOT_PX), caption, canvas.theme.muted, LEFT, 10)
