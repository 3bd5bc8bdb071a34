"""Full disclosure: one lead, many rows to a page."""

import numpy as np
from PySide6.QtCore import QRect
from PySide6.QtGui import QColor, QPainter

from ecgviewer.beats.table import PACED, SHOWN_CLASS_NAMES
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.report.wording import format_time
from ecgviewer.review.highpass import FILTER_NAME
from ecgviewer.review.result import Analysis
from ecgviewer.ui.printouts.paged_view import PagedView
from ecgviewer.ui.rhythms.rhythm_band import BAND_PX, tint_rhythms
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import ROWS_S
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.traces import ecg_paper, lead_strip, marks
from ecgviewer.ui.traces.canvas import LEFT, RIGHT, Canvas, Lane, Track

HEAD_PX = 22
GUTTER_PX = 110  # room for "Day 10 07:59:00"
RATE_PX = 52
ROW_PX = {15: 72, 30: 54, 60: 40, 120: 30}
LETTER_SPACING_PX = 9


class DisclosureView(PagedView):
    """Shows the current lead in many rows, each with its start time, its mean heart rate and its rhythms' colours."""

    controls = ("View/Full disclosure rows",)
    fills_bands = False

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "Full disclosure")
        self.view.options_changed.connect(self._follow)

    @property
    def rows(self) -> int:
        return max((self.height() - HEAD_PX) // ROW_PX[self.view.options.row_s], 1)

    @property
    def step_s(self) -> float:
        return self.view.options.row_s

    @property
    def page_s(self) -> float:
        return self.rows * self.step_s

    def zoom(self, step: int) -> None:
        place = ROWS_S.index(self.view.options.row_s) - step
        self.view.set_options(row_s=ROWS_S[min(max(place, 0), len(ROWS_S) - 1)])

    def rhythm_bands(self) -> list[Track]:
        return [track.band(BAND_PX) for track in self.tracks]

    def paint_frame(self, painter: QPainter) -> None:
        record = self.session.record
        lead = self.view.lead
        analysis = self.session.analysis
        assert record
        origin, stop = (round(min(time_s, record.duration_s) * record.fs) for time_s in self.shown_s)
        signals = lead_strip.read_shown(self.context, origin, max(stop, origin + 1), slice(lead, lead + 1))
        height = (self.height() - HEAD_PX) // self.rows
        width = max(self.width() - GUTTER_PX - RATE_PX, 1)
        gain = lead_strip.strip_gain(self.context, signals, record.fs, 1.15 * height)
        middle_mv = lead_strip.middle_mv(signals[0])
        unit = record.leads[lead].unit
        for row, start_s in enumerate(np.arange(self.first_s, min(self.shown_s[1], record.duration_s), self.step_s)):
            lane = Lane(QRect(GUTTER_PX, HEAD_PX + row * height, width, height), middle_mv, gain * PX_PER_MM)
            self.tracks.append(Track(lead, lane, float(start_s), width / self.step_s, lead, unit))
        canvases = [lead_strip.canvas_of(painter, self.context, track) for track in self.tracks]
        for row, (canvas, track) in enumerate(zip(canvases, self.tracks, strict=True)):
            painter.fillRect(track.rect, QColor(canvas.theme.window if row % 2 else canvas.theme.panel))
            if analysis:
                tint_rhythms(canvas, track, analysis.timeline)
            lead_strip.shade_strip(canvas, self.context, track)
        painter.setClipRect(self.rect().adjusted(0, HEAD_PX, 0, 0))
        for canvas, track in zip(canvases, self.tracks, strict=True):
            lead_strip.draw_strip(canvas, self.context, track, signals[0], origin, 1.0)
            time = format_time(record, track.start_s)
            canvas.text(QRect(4, track.rect.top(), GUTTER_PX - 10, min(height, 30)), time, canvas.theme.muted, RIGHT)
            if analysis:
                _annotate(canvas, track.rect, analysis)
        painter.setClipping(False)
        if canvases:
            self._paint_head(canvases[0], gain, unit)
            if unit == "mV":
                ecg_paper.draw_calibration(canvases[0], QRect(0, 0, GUTTER_PX, self.height()), gain * PX_PER_MM, False)
        self.context.gain_changed.emit(gain)

    def _paint_head(self, canvas: Canvas, gain: float, unit: str) -> None:
        name = canvas.record.leads[self.view.lead].name
        page = format_duration(self.page_s).removesuffix(" 00 s")
        text = f"{name} · {self.step_s:g} s a row, {page} a page · {gain:g} mm/{unit} · {FILTER_NAME}"
        canvas.text(QRect(GUTTER_PX, 0, self.width() - GUTTER_PX - RATE_PX, HEAD_PX), text, canvas.theme.muted, LEFT)
        canvas.text(QRect(0, 0, self.width() - 8, HEAD_PX), "bpm", canvas.theme.muted, RIGHT)


def _annotate(canvas: Canvas, rect: QRect, analysis: Analysis) -> None:
    """Draw the row's heart rate, a letter for each beat that is corrected or not N, and the notes."""
    rows = analysis.beats.rows_between(canvas.start, canvas.stop)
    beats = analysis.beats[rows]
    rate_bpm = analysis.intervals.mean_rate_bpm(rows)
    if rate_bpm:
        canvas.text(
            QRect(rect.right(), rect.top(), RATE_PX - 8, rect.height()), f"{rate_bpm:.0f}", canvas.theme.muted, RIGHT
        )
    # Where most beats are paced, their letters would hide the odd ones.
    usual = PACED if len(analysis.class_samples[PACED]) > len(analysis.class_samples["N"]) else "N"
    beats = beats[(beats.shown_label != usual) | beats.corrected | beats.followed]
    x = canvas.x(rect, beats.sample.astype(float)) + 8
    roomy = np.diff(x, append=np.inf) >= LETTER_SPACING_PX
    for label in SHOWN_CLASS_NAMES:
        own = roomy & (beats.shown_label == label)
        marks.draw_classes(canvas, x[own], rect.top() + 8, label, np.zeros(own.sum(), bool), beats.corrected[own])
        marks.draw_followed(canvas, x[own & beats.followed], rect.top() + 8, label)
    marks.draw_notes(canvas, rect, marks.flags(analysis))
