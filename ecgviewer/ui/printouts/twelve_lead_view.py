"""Ten seconds of every lead, laid out as on a 12-lead printout, or their median beats."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRect
from PySide6.QtGui import QFontMetrics, QPainter

from ecgviewer.cleaning.settings import NONE
from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.catalogue.statement_list import leads_showing
from ecgviewer.findings.finding import Finding
from ecgviewer.records.record import MILLIVOLT
from ecgviewer.report.wording import format_time
from ecgviewer.review.gestures import count_beats
from ecgviewer.review.highpass import FILTER_NAME
from ecgviewer.review.twelve_lead_layout import (
    RESTING_S,
    LayoutCell,
    LayoutLead,
    RowFit,
    arrange_leads,
    fit_rows,
    is_chest,
    layout_leads,
    only_at_start,
)
from ecgviewer.ui.printouts.paged_view import PagedView
from ecgviewer.ui.resting.choosing import chosen_finding, measured_in
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import AUTO_GAIN, STANDARD_GAIN, STANDARD_SPEED
from ecgviewer.ui.theme import pixel_font, translucent
from ecgviewer.ui.traces import ecg_paper, lead_strip, marks
from ecgviewer.ui.traces.canvas import CENTRE, LEFT, RIGHT, Canvas, Lane, Track
from ecgviewer.ui.traces.trace_view import Modifier

HEAD_PX = 18
FOOT_PX = 20
LINE_PX, STATEMENT_ROWS, STATEMENT_COLUMN_PX = 16, 3, 330  # of the interpretation
MARGIN_MM = 10  # holds the 1 mV mark
NAME_PX, NAME_REACH_PX = 15, 72  # the height of a lead's name, and how far along it may move to clear the traces
CHOOSING = "Click a statement to see its measurements and its leads."
MEDIAN_SPEED = 50.0
BOUNDS = {"p_on": "P", "p_off": "P", "qrs_on": "R", "qrs_off": "R", "t_off": "T"}


class TwelveLeadView(PagedView):
    """Shows ten seconds in the chosen 12-lead layout, on paper that is scaled to the widget's width."""

    controls = ("add_statement", "strike_statement", "read_resting", "sign", "View/12-lead layout")
    page_s, step_s = RESTING_S, 1.0

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "12-lead sheet")
        self.cells: list[LayoutCell] = []  # as last painted, one for each track
        self.fit = RowFit(STANDARD_GAIN, False, [])
        self.name_boxes: list[QRect] = []  # one for each track
        self.lit_leads: tuple[str, ...] = ()
        self.statement_boxes: list[tuple[QRect, Finding]] = []

    @property
    def _px_per_mm(self) -> float:
        return max(self.width() / (RESTING_S * STANDARD_SPEED + MARGIN_MM), 0.1)

    def zoom(self, step: int) -> None:
        """Do nothing, since this view always holds ten seconds."""

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        """Choose the statement at the point, or let go of it if it is chosen. Elsewhere, do as every trace does."""
        finding = next((finding for box, finding in self.statement_boxes if box.contains(point.toPoint())), None)
        if finding is None:
            super().click(point, modifiers)
        elif finding is chosen_finding(self.context):
            self.view.finding = None
            self.view.select_beat(None)
        else:
            self.view.show_finding(finding)

    def paint_frame(self, painter: QPainter) -> None:
        record, options = self.session.record, self.view.options
        assert record
        canvas = Canvas(painter, self.view.theme, record, *self.shown_s, STANDARD_SPEED * self._px_per_mm)
        top = self._paint_interpretation(canvas) + HEAD_PX
        paper = QRect(0, top, self.width(), self.height() - top - FOOT_PX)
        ecg_paper.draw_scaled_paper(canvas, paper, self._px_per_mm)
        self.cells = []
        self.lit_leads = leads_showing(finding) if (finding := chosen_finding(self.context)) else ()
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
        self.statement_boxes = []
        if not (analysis and self.session.progress == 1 and (interpretation := analysis.interpretation)):
            return 0
        columns = max(self.width() // STATEMENT_COLUMN_PX, 1)
        lines = [*interpretation.abridged(max(STATEMENT_ROWS * columns - 1, 4)), interpretation.verdict_statement]
        rows, width = -(-len(lines) // columns), (self.width() - 8) // columns
        sources = {line: findings[0] for line, findings in interpretation.sourced_statements if findings}
        chosen = chosen_finding(self.context)
        for place, (text, severity) in enumerate(lines):
            box = QRect(8 + place // rows * width, 4 + place % rows * LINE_PX, width - 8, LINE_PX)
            if finding := sources.get(lines[place]):
                self.statement_boxes.append((box, finding))
                if finding is chosen:
                    canvas.painter.fillRect(box.adjusted(-4, 0, 0, 0), translucent(theme.accent, 44))
            stressed = severity == "urgent" or place == len(lines) - 1
            colour = theme.severities[severity] if stressed and severity != "info" else theme.text
            canvas.text(box, text, colour, LEFT, 12, bold=stressed)
        remark = QRect(8, 5 + rows * LINE_PX, self.width() - 16, LINE_PX)
        hint = CHOOSING if self.statement_boxes else ""
        canvas.text(remark, chosen.evidence if chosen else hint, theme.accent if chosen else theme.muted, LEFT)
        return (rows + 1) * LINE_PX + 6

    def _paint_strips(self, canvas: Canvas, paper: QRect) -> str:
        filtered = self.view.options.baseline != NONE
        signals = _read(self.context, canvas.start, max(canvas.stop, canvas.start + 1), filtered)
        gain = self._lay_out(paper, signals, STANDARD_SPEED, None)
        canvases = [lead_strip.canvas_of(canvas.painter, self.context, track) for track in self.tracks]
        for own, cell, track in zip(canvases, self.cells, self.tracks, strict=True):
            # The leads of a chosen statement are shaded, and not the rhythm strip.
            if not self.lit_leads or self._is_lit(cell):
                lead_strip.shade_strip(own, self.context, track, cell.lead.name)
            elif analysis := self.session.analysis:
                marks.draw_unreadable(own, track.rect, analysis.unreadable)
        canvas.painter.setClipRect(paper)
        for own, cell, track in zip(canvases, self.cells, self.tracks, strict=True):
            if cell.lead.signal_mv is not None:
                lead_strip.draw_strip(own, self.context, track, cell.lead.signal_mv, canvas.start, 1.25)
        cut = self._name_leads(canvas, paper, canvas.start / canvas.record.fs)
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
        return f"25 mm/s · {gain} · {FILTER_NAME if filtered else 'no filter'}{cut}"

    def _paint_medians(self, canvas: Canvas, paper: QRect) -> str:
        beats = self.session.beats
        fs = canvas.record.fs
        result = self.session.analysis.resting_result if self.session.analysis else None
        # A resting ECG's own median beat has the bounds that the reader has set.
        median = replace(result.median, landmarks=result.marks) if result else None
        if median is None and len(beats):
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
        for cell, track in zip(self.cells, self.tracks, strict=True):
            if self._is_lit(cell):
                canvas.painter.fillRect(track.rect, translucent(canvas.theme.accent, 30))
        canvas.painter.setClipRect(paper)
        for cell, track in zip(self.cells, self.tracks, strict=True):
            if cell.lead.signal_mv is not None:
                x = track.rect.left() + (times_s - track.start_s) * track.px_per_s
                y = track.lane.y(0.0)
                for name in BOUNDS.keys() & median.landmarks.keys():
                    at = x[[min(max(median.landmarks[name], 0), len(x) - 1)]]
                    canvas.bars(at, at, y - 22, y + 22, translucent(canvas.theme.waves[BOUNDS[name]], 150))
                canvas.curve(x, track.lane.y(cell.lead.signal_mv), canvas.theme.trace, 1.4)
        cut = self._name_leads(canvas, paper, times_s[0])
        canvas.painter.setClipping(False)
        title = f"Median of {count_beats(len(median.beats))}, class {median.beats.label[0]}"
        canvas.text(
            QRect(8, paper.top() - HEAD_PX, paper.width(), HEAD_PX),
            f"{title}; lines mark P, QRS and the end of T",
            canvas.theme.muted,
            LEFT,
        )
        return f"50 mm/s · {gain} · mains filter only, levelled on the PR segment{cut}"

    def _lay_out(self, paper: QRect, signals: Floats, mm_per_s: float, beat_start_s: float | None) -> str:
        """Fill `cells` and `tracks`, and return the gain in words. Median beats each start at `beat_start_s`."""
        record, options = self.session.record, self.view.options
        px_per_mm = self._px_per_mm
        chosen = self.view.lead
        assert record
        unit = record.leads[chosen].unit
        rhythm = LayoutLead(record.leads[chosen].name, unit, signals[chosen], chosen)
        self.cells = arrange_leads(layout_leads(record.leads, signals), options.lead_layout, rhythm)
        given = None if options.gain_mm_per_mv == AUTO_GAIN else options.gain_mm_per_mv
        fit = self.fit = fit_rows(self.cells, paper.height() / px_per_mm, beat_start_s is None, given)
        zeros = paper.top() + px_per_mm * np.array(fit.zeros_mm)
        edges = np.rint([paper.top(), *(zeros[:-1] + 0.45 * np.diff(zeros)), paper.bottom() + 1]).astype(int).tolist()
        left = round(MARGIN_MM * px_per_mm)
        px_per_s, width = mm_per_s * px_per_mm, paper.width() - left
        for place, cell in enumerate(self.cells):
            x0, x1 = (left + width * edge // cell.columns for edge in (cell.column, cell.column + 1))
            y0, y1 = edges[cell.row : cell.row + 2]
            start_s = self.first_s + (x0 - left) / px_per_s if beat_start_s is None else beat_start_s
            if beat_start_s is None and record.origins and only_at_start(cell, round(RESTING_S * record.fs)):
                start_s = self.first_s
            px_per_mv = fit.gain_of(cell) * px_per_mm
            lane = Lane(QRect(x0, y0, x1 - x0, y1 - y0), (zeros[cell.row] - (y0 + y1) / 2) / px_per_mv, px_per_mv)
            self.tracks.append(
                Track(
                    ("12-lead", place), lane, start_s, px_per_s, cell.lead.stored, cell.lead.unit, beat_start_s is None
                )
            )
        self.context.gain_changed.emit(fit.mm_per_mv)
        halving = f" · ½: chest leads at {fit.mm_per_mv / 2:g} mm/{unit}" if fit.halved else ""
        return f"{fit.mm_per_mv:g} mm/{unit}{halving}"

    def _is_lit(self, cell: LayoutCell) -> bool:
        return cell.lead.name in self.lit_leads and cell.columns == self.cells[0].columns

    def _name_leads(self, canvas: Canvas, paper: QRect, start_s: float) -> str:
        """Name each lead where no trace runs, and mark its start. The cells' signals begin at `start_s`.

        Returns a remark if a trace runs off the paper.
        """
        theme, finding, curves = canvas.theme, chosen_finding(self.context), []
        for cell, track in zip(self.cells, self.tracks, strict=True):
            if (signal_mv := cell.lead.signal_mv) is not None:
                x = track.x(start_s) + np.arange(len(signal_mv)) * track.px_per_s / canvas.record.fs
                inside = (x >= track.rect.left()) & (x <= track.rect.right())
                curves.append((x[inside], track.lane.y(signal_mv[inside])))
        self.name_boxes = []
        for cell, track in zip(self.cells, self.tracks, strict=True):
            lit = self._is_lit(cell)
            title = cell.lead.title + (" ½" if self.fit.halved and is_chest(cell) else "")
            box = _clear_box(track, QFontMetrics(pixel_font(12, True)).horizontalAdvance(title) + 6, paper, curves)
            self.name_boxes.append(box)
            canvas.painter.fillRect(box, translucent(theme.paper, 0 if lit else 170))
            stressed = lit if self.lit_leads else cell.lead.stored == self.view.lead
            canvas.text(box, title, theme.accent if stressed else theme.text, CENTRE, 12, bold=True)
            if finding and lit:
                corner = track.rect.adjusted(0, track.rect.height() - NAME_PX - 1, -5, -1)
                canvas.text(corner, measured_in(finding, cell.lead.name), theme.accent, RIGHT, 11, bold=True)
            self._mark_start(canvas, cell, track)
        cut = any(((y < paper.top()) | (y > paper.bottom())).any() for _, y in curves)
        return " · cut off at the paper's edge" if cut else ""

    def _mark_start(self, canvas: Canvas, cell: LayoutCell, track: Track) -> None:
        theme, y = canvas.theme, track.lane.y(0.0)
        if cell.lead.signal_mv is None:
            canvas.text(track.rect, "Not recorded", theme.muted, CENTRE)
        if cell.column:
            edge = np.array([float(track.rect.left())])
            canvas.bars(edge, edge, y - 9, y + 9, theme.muted)
        elif cell.lead.unit == MILLIVOLT:
            top_y = track.lane.y(1.0)
            x = self._px_per_mm * np.array([1, 2.5, 2.5, 7.5, 7.5, 9])
            canvas.curve(x, np.array([y, y, top_y, top_y, y, y]), theme.muted, 1.2)


def _clear_box(track: Track, width: int, paper: QRect, curves: Sequence[tuple[Floats, Floats]]) -> QRect:
    """Return the first place for a lead's name, above the start of its trace, that no curve crosses."""
    left, zero = track.rect.left() + 3, round(track.lane.y(0.0))
    tops = dict.fromkeys(max(zero - NAME_PX - rise, track.rect.top(), paper.top()) for rise in (16, 28, 6))
    near = [(x, y) for x, y in curves if len(x) and x[0] <= left + NAME_REACH_PX and x[-1] >= left]
    boxes = [QRect(left + shift, top, width, NAME_PX) for shift in range(0, NAME_REACH_PX, 8) for top in tops]

    def is_clear(box: QRect) -> bool:
        under = (y[slice(*np.searchsorted(x, [box.left(), box.right() + 1]))] for x, y in near)
        return not any((y <= box.bottom()).any() and (y >= box.top()).any() for y in under)

    return next(filter(is_clear, boxes), boxes[0])


def _read(context: ViewContext, start: int, stop: int, filtered: bool) -> Floats:
    """Read every lead between two samples, and subtract each lead's median."""
    signals = lead_strip.read_shown(context, start, stop, filtered=filtered)
    return signals - np.ma.median(np.ma.masked_invalid(signals), axis=1, keepdims=True).filled(0.0)
