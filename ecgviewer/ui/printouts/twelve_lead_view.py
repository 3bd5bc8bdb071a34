"""Ten seconds of every lead, laid out as on a 12-lead printout, or their median beats."""

import numpy as np
from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter

from ecgviewer.cleaning.settings import NONE
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import MILLIVOLT
from ecgviewer.report.wording import format_time
from ecgviewer.review.gestures import count_beats
from ecgviewer.review.highpass import FILTER_NAME
from ecgviewer.review.twelve_lead_layout import (
    RESTING_S,
    LayoutCell,
    LayoutLead,
    arrange_leads,
    chest_leads_collide,
    is_chest,
    layout_leads,
    only_at_start,
)
from ecgviewer.ui.printouts.paged_view import PagedView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import AUTO_GAIN, STANDARD_SPEED
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces import ecg_paper, lead_strip, marks
from ecgviewer.ui.traces.canvas import CENTRE, LEFT, RIGHT, Canvas, Lane, Track

HEAD_PX = 18
FOOT_PX = 20
LINE_PX, STATEMENT_ROWS, STATEMENT_COLUMN_PX = 16, 3, 330  # of the interpretation
MARGIN_MM = 10  # holds the 1 mV mark
OVERLAP = 1.35  # a tall lead may reach into the next row, as on paper
MEDIAN_SPEED = 50.0
BOUNDS = {"p_on": "P", "p_off": "P", "qrs_on": "R", "qrs_off": "R", "t_off": "T"}


class TwelveLeadView(PagedView):
    """Shows ten seconds in the chosen 12-lead layout, on paper that is scaled to the widget's width."""

    controls = ("read_resting", "View/12-lead layout")
    page_s, step_s = RESTING_S, 1.0

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "12-lead sheet")
        self.cells: list[LayoutCell] = []  # as last painted, one for each track
        self._halved = False  # the gain of the chest leads

    @property
    def _px_per_mm(self) -> float:
        return max(self.width() / (RESTING_S * STANDARD_SPEED + MARGIN_MM), 0.1)

    def zoom(self, step: int) -> None:
        """Do nothing, since this view always holds ten seconds."""

    def paint_frame(self, painter: QPainter) -> None:
        record, options = self.session.record, self.view.options
        assert record
        canvas = Canvas(painter, self.view.theme, record, *self.shown_s, STANDARD_SPEED * self._px_per_mm)
        top = self._paint_interpretation(canvas) + HEAD_PX
        paper = QRect(0, top, self.width(), self.height() - top - FOOT_PX)
        ecg_paper.draw_scaled_paper(canvas, paper, self._px_per_mm)
        self.cells = []
        scale = (
            self._paint_medians(canvas, paper)
            if options.lead_layout == "medians"
            else self._paint_strips(canvas, paper)
        )
        if any(cell.lead.title.endswith("*") for cell in self.cells):
            scale += " · * derived from the other limb leads"
        foot = QRect(8, paper.bottom() + 1, paper.width() - 16, FOOT_PX)
        canvas.text(foot, scale, canvas.theme.muted, LEFT)
        canvas.text(foot, f"From {format_time(record, self.first_s)}", canvas.theme.muted, RIGHT)

    def _paint_interpretation(self, canvas: Canvas) -> int:
        """Paint a resting ECG's statements and verdict in columns across the top, and return their height."""
        analysis, theme = self.session.analysis, canvas.theme
        if not (analysis and self.session.progress == 1 and (interpretation := analysis.interpretation)):
            return 0
        columns = max(self.width() // STATEMENT_COLUMN_PX, 1)
        lines = [*interpretation.abridged(max(STATEMENT_ROWS * columns - 1, 4)), interpretation.verdict_statement]
        rows, width = -(-len(lines) // columns), (self.width() - 8) // columns
        for place, (text, severity) in enumerate(lines):
            box = QRect(8 + place // rows * width, 4 + place % rows * LINE_PX, width - 8, LINE_PX)
            stressed = severity == "urgent" or place == len(lines) - 1
            colour = theme.severities[severity] if stressed and severity != "info" else theme.text
            canvas.text(box, text, colour, LEFT, 12, bold=stressed)
        return rows * LINE_PX + 6

    def _paint_strips(self, canvas: Canvas, paper: QRect) -> str:
        filtered = self.view.options.baseline != NONE
        signals = _read(self.context, canvas.start, max(canvas.stop, canvas.start + 1), filtered)
        gain = self._lay_out(paper, signals, STANDARD_SPEED, None)
        canvases = [lead_strip.canvas_of(canvas.painter, self.context, track) for track in self.tracks]
        for own, cell, track in zip(canvases, self.cells, self.tracks, strict=True):
            lead_strip.shade_strip(own, self.context, track, cell.lead.name)
        canvas.painter.setClipRect(paper)
        for own, cell, track in zip(canvases, self.cells, self.tracks, strict=True):
            if cell.lead.signal_mv is not None:
                lead_strip.draw_strip(own, self.context, track, cell.lead.signal_mv, canvas.start, 1.25)
            self._name(canvas, cell, track)
        canvas.painter.setClipping(False)
        whole = paper.adjusted(round(MARGIN_MM * self._px_per_mm), 0, 0, 0)
        lead_strip.label_strip(
            canvas,
            self.context,
            Track(None, Lane(whole, 0, 1), self.first_s, canvas.px_per_s),
            top=paper.top() - HEAD_PX + 2,
        )
        if analysis := self.session.analysis:
            marks.draw_notes(canvas, whole, analysis.notes)
        return f"25 mm/s · {gain} · {FILTER_NAME if filtered else 'no filter'}"

    def _paint_medians(self, canvas: Canvas, paper: QRect) -> str:
        beats = self.session.beats
        fs = canvas.record.fs
        median = None
        if len(beats):
            from ecgviewer.beats.waves.medians import median_beat

            median = median_beat(self.session.read_ahead.record, beats[beats.rows_between(canvas.start, canvas.stop)])
        if median is None:
            waiting = self.session.analysing
            canvas.text(
                paper, "Waiting for the analysis…" if waiting else "No beats in these ten seconds", canvas.theme.text
            )
            return ""
        times_s = (np.arange(median.signals_mv.shape[1]) - median.middle) / fs
        gain = self._lay_out(paper, median.signals_mv, MEDIAN_SPEED, times_s[0])
        canvas.painter.setClipRect(paper)
        for cell, track in zip(self.cells, self.tracks, strict=True):
            if cell.lead.signal_mv is not None:
                x = track.rect.left() + (times_s - track.start_s) * track.px_per_s
                y = track.lane.y(0.0)
                for name in BOUNDS.keys() & median.landmarks.keys():
                    at = x[[min(max(median.landmarks[name], 0), len(x) - 1)]]
                    canvas.bars(at, at, y - 22, y + 22, translucent(canvas.theme.waves[BOUNDS[name]], 150))
                canvas.curve(x, track.lane.y(cell.lead.signal_mv), canvas.theme.trace, 1.4)
            self._name(canvas, cell, track)
        canvas.painter.setClipping(False)
        title = f"Median of {count_beats(len(median.beats))}, class {median.beats.label[0]}"
        canvas.text(
            QRect(8, paper.top() - HEAD_PX, paper.width(), HEAD_PX),
            f"{title}; lines mark P, QRS and the end of T",
            canvas.theme.muted,
            LEFT,
        )
        return f"50 mm/s · {gain} · mains filter only, levelled on the PR segment"

    def _lay_out(self, paper: QRect, signals: Floats, mm_per_s: float, beat_start_s: float | None) -> str:
        """Fill `cells` and `tracks`, and return the gain in words. Median beats each start at `beat_start_s`."""
        record = self.session.record
        px_per_mm = self._px_per_mm
        chosen = self.view.lead
        assert record
        leads = layout_leads(record.leads, signals)
        unit = record.leads[chosen].unit
        rhythm = LayoutLead(record.leads[chosen].name, unit, signals[chosen], chosen)
        self.cells = arrange_leads(leads, self.view.options.lead_layout, rhythm)
        height = paper.height() / (self.cells[-1].row + 1)
        left = round(MARGIN_MM * px_per_mm)
        present = np.array([lead.signal_mv for lead in leads if lead.signal_mv is not None])
        gain = lead_strip.strip_gain(self.context, present, record.fs, OVERLAP * height * PX_PER_MM / px_per_mm)
        automatic = self.view.options.gain_mm_per_mv == AUTO_GAIN and beat_start_s is None
        self._halved = automatic and chest_leads_collide(self.cells, height / (gain * px_per_mm))
        px_per_s, width = mm_per_s * px_per_mm, paper.width() - left
        for place, cell in enumerate(self.cells):
            x0, x1 = (left + width * edge // cell.columns for edge in (cell.column, cell.column + 1))
            y0, y1 = (paper.top() + round(height * edge) for edge in (cell.row, cell.row + 1))
            start_s = self.first_s + (x0 - left) / px_per_s if beat_start_s is None else beat_start_s
            if beat_start_s is None and record.origins and only_at_start(cell, round(RESTING_S * record.fs)):
                start_s = self.first_s
            lane = Lane(
                QRect(x0, y0, x1 - x0, y1 - y0), 0.0, gain * px_per_mm / (2 if self._halved and is_chest(cell) else 1)
            )
            self.tracks.append(
                Track(
                    ("12-lead", place), lane, start_s, px_per_s, cell.lead.stored, cell.lead.unit, beat_start_s is None
                )
            )
        self.context.gain_changed.emit(gain)
        return f"{gain:g} mm/{unit}" + (f" · ½: chest leads at {gain / 2:g} mm/{unit}" if self._halved else "")

    def _name(self, canvas: Canvas, cell: LayoutCell, track: Track) -> None:
        rect = track.rect
        theme = canvas.theme
        y = track.lane.y(0.0)
        colour = theme.accent if cell.lead.stored == self.view.lead else theme.text
        top = round(max(rect.top(), y - 13 * self._px_per_mm))
        title = cell.lead.title + (" ½" if self._halved and is_chest(cell) else "")
        canvas.text(QRect(rect.left() + 5, top, 160, 16), title, colour, LEFT, 12, bold=True)
        if cell.lead.signal_mv is None:
            canvas.text(rect, "Not recorded", theme.muted, CENTRE)
        if cell.column:
            edge = np.array([float(rect.left())])
            canvas.bars(edge, edge, y - 9, y + 9, theme.muted)
        elif cell.lead.unit == MILLIVOLT:
            top_y = track.lane.y(1.0)
            x = self._px_per_mm * np.array([1, 2.5, 2.5, 7.5, 7.5, 9])
            canvas.curve(x, np.array([y, y, top_y, top_y, y, y]), theme.muted, 1.2)


def _read(context: ViewContext, start: int, stop: int, filtered: bool) -> Floats:
    """Read every lead between two samples, and subtract each lead's median."""
    signals = lead_strip.read_shown(context, start, stop, filtered=filtered)
    return signals - np.ma.median(np.ma.masked_invalid(signals), axis=1, keepdims=True).filled(0.0)
