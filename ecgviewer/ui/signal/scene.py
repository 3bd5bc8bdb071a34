"""Paints one frame of the Signal view from the session, the view's state and the detail that is ready."""

import numpy as np
from PySide6.QtCore import QPointF, QRect
from PySide6.QtGui import QColor, QPainter

from ecgviewer.beats.table import NO_BEATS, Beats
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.crossings import mean_frequency_hz
from ecgviewer.records.record import MILLIVOLT, Record
from ecgviewer.review.annotating.mark_book import STUDY
from ecgviewer.review.annotating.readings import with_marked_landmarks
from ecgviewer.review.comparison import Comparison
from ecgviewer.review.detail import SHOWN_IMFS
from ecgviewer.review.result import Analysis
from ecgviewer.ui.signal.panes import BEAT_ROW_PX, IMF_PANE, Pane, PaneLayout, draw_legend
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.detail_source import DetailSource
from ecgviewer.ui.state.options import AUTO_GAIN, REMOVED, STANDARD_GAIN, Options
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.traces import ecg_paper, marks
from ecgviewer.ui.traces.canvas import CENTRE, LEFT, RIGHT, Canvas, Lane
from ecgviewer.ui.traces.ecg_paper import TITLE_PX
from ecgviewer.ui.traces.series import RawSource, Scales, Series, beat_height_mv, extent, fitting_gain, thin
from ecgviewer.ui.view_names import REVIEW

SMOOTH_SAMPLES_PER_PX = 24  # denser than this, a trace is a band and antialiasing only costs time
SHORTEST_GAIN_SPAN_S = 9.0  # so that zooming in between two beats leaves the gain alone


def pane_title(name: str, options: Options) -> str:
    return {"removed": REMOVED[options.removed], "rival": options.rival.partition(":")[2]}.get(name, name.capitalize())


class Scene:
    """Paints the Signal view for one record, and remembers where its lanes and handles were last painted."""

    def __init__(self, record: Record, context: ViewContext, details: DetailSource) -> None:
        self.raw = RawSource(record, context.session.read_ahead)
        self.gain_mm_per_mv = STANDARD_GAIN
        self.lanes: dict[tuple[str, int], Lane] = {}  # as last painted
        self.messages: dict[str, str] = {}
        self.handles: list[tuple[str, QPointF]] = []  # the selected beat's landmarks
        self._context = context
        self._session = context.session
        self._view = context.view
        self._details = details
        self._scales = Scales()

    def trace(self, pane: str, row: int) -> tuple[Floats, int] | None:
        """Return a pane's computed trace for a lead or an IMF, and its first sample, or None if it is not ready."""
        detail, view = self._details.detail, self._view
        if detail is None or not view.detailed:
            return None
        if pane == IMF_PANE:
            current = (detail.request.imf_lead, detail.request.imf_source) == (view.lead, view.options.drawn.imf_source)
            values = detail.imfs[row] if current and detail.imfs is not None else None
        elif pane in view.options.drawn.extra_panes and detail.request.extras != view.options.drawn.extras:
            values = None
        else:
            values = getattr(detail, pane).get(row)
        return None if values is None else (values, detail.request.start)

    def paint(self, painter: QPainter, layout: PaneLayout, width: int) -> None:
        view = self._view
        record = self.raw.record
        analysis = self._session.analysis
        canvas = Canvas(painter, view.theme, record, view.start_s, view.end_s, view.px_per_s)
        self.lanes.clear()
        self.messages.clear()
        self.handles.clear()
        raw = {
            lead: self.raw.series(lead, canvas.start, canvas.stop, canvas.samples_per_px, self._session.pyramid)
            for lead in view.shown_leads
            if view.options.drawn.raw
        }
        self.gain_mm_per_mv = self._choose_gain(canvas, layout, raw)
        for pane in layout.panes:
            self._paint_pane(canvas, pane, raw)
            self._paint_gutter(canvas, pane, layout.side_by_side)
            if analysis and pane is layout.panes[0]:
                marks.draw_spikes(canvas, pane.rect, analysis.spikes)
        for column in layout.columns:
            ecg_paper.draw_time_axis(canvas, column)
            row = QRect(column.left(), column.top(), column.width(), BEAT_ROW_PX)
            painter.setClipRect(row)
            if analysis:
                self._shade_selection(canvas, row)
                marks.draw_beat_row(canvas, row, analysis)
            elif view.detailed:
                early = self._session.early_beats
                marks.draw_beat_classes(canvas, row, early[early.rows_between(canvas.start, canvas.stop)])
            painter.setClipping(False)
        comparison = self._context.comparing.comparison
        if layout.panes and analysis:
            marks.draw_notes(canvas, layout.panes[0].rect, marks.flags(analysis))
        if layout.panes and comparison:
            marks.draw_comparison(canvas, layout.panes[0].rect, comparison)
            self._name_comparison(canvas, layout.panes[0].rect, comparison)
        if not layout.panes:
            canvas.text(layout.columns[0], "All panes are hidden. Show one from the View menu.", view.theme.muted)
        unit, spiked = record.leads[view.lead].unit, bool(analysis and len(analysis.spikes))
        draw_legend(canvas, width, view.options.drawn, self.gain_mm_per_mv, unit, view.detailed, spiked)

    def _name_comparison(self, canvas: Canvas, rect: QRect, comparison: Comparison) -> None:
        text = f"Along the top: {comparison.name}, {len(comparison.disagreements):,} differ"
        canvas.text(rect.adjusted(0, 16, -6, 32 - rect.height()), text, canvas.theme.muted, RIGHT, 10)

    def _choose_gain(self, canvas: Canvas, layout: PaneLayout, raw: dict[int, Series | None]) -> float:
        view = self._view
        if view.options.drawn.gain_mm_per_mv != AUTO_GAIN or not view.options.drawn.trace_panes:
            return view.options.drawn.gain_mm_per_mv or STANDARD_GAIN
        lowest = layout.panes[len(view.options.drawn.trace_panes) - 1 if view.detailed else 0]
        lane_px, leads = lowest.lane(0).height(), view.shown_leads
        if not view.detailed:
            extents = [extent(series.values) or (0, 0) for series in raw.values() if series]
            return fitting_gain(max((high - low for low, high in extents), default=0), 0.98 * lane_px)
        record = canvas.record
        margin = max(round(SHORTEST_GAIN_SPAN_S * record.fs) - (canvas.stop - canvas.start), 0) // 2
        start = max(canvas.start - margin, 0)
        stop = min(canvas.stop + margin, record.samples)
        signals_mv = [self.raw.read(lead, start, stop) for lead in leads]
        heights_mv = [beat_height_mv(signal, record.fs) for signal in signals_mv if signal is not None]
        if len(heights_mv) < len(leads):
            return self.gain_mm_per_mv
        # Among many leads a tall one may reach into its neighbours' lanes, as on paper.
        room_px = lane_px * (1.25 if len(leads) > 3 else 1.0)
        return self._scales.gain_mm_per_mv((leads, lane_px), float(np.quantile(heights_mv, 0.85)), room_px)

    def _paint_pane(self, canvas: Canvas, pane: Pane, raw: dict[int, Series | None]) -> None:
        view, analysis = self._view, self._session.analysis
        active = view.detailed or pane.name == "raw"
        canvas.painter.setClipRect(pane.rect)
        if active:
            ecg_paper.draw_paper(canvas, pane.rect, ruled=pane.name != IMF_PANE)
            if analysis:
                self._shade_unreadable(canvas, pane, analysis)
            self._shade_selection(canvas, pane.rect)
        else:
            canvas.painter.fillRect(pane.rect, QColor(view.theme.window))
        drawn = False
        rows = pane.rows if active else ()
        for place, row in enumerate(rows):
            series = raw[row] if pane.name == "raw" else self._series(canvas, pane.name, row)
            if series is not None and len(series.values):
                paint_lane = self._paint_imf if pane.name == IMF_PANE else self._paint_trace
                paint_lane(canvas, pane, place, series)
                drawn = True
        if not drawn:
            self.messages[pane.name] = self._why_empty(pane.name)
            canvas.text(pane.rect, self.messages[pane.name], view.theme.muted, CENTRE, 12)
        canvas.painter.setClipping(False)

    def _why_empty(self, pane: str) -> str:
        if pane == "raw":
            return "Reading the record…"
        if not self._view.detailed:
            return "Zoom in to see this"
        ahead = self._session.analysing and self._details.awaiting_beats
        if self._details.busy and not (ahead and pane in ("denoised", "rival", "removed")):
            return "Computing…"
        if self._session.analysing:
            return "Waiting for the analysis to reach this point…"
        return "Needs beats: Analysis > Analyse again" if self._session.progress < 1 else "Could not be computed"

    def _series(self, canvas: Canvas, name: str, row: int) -> Series | None:
        trace = self.trace(name, row)
        return None if trace is None else thin(*trace, canvas.start, canvas.stop, canvas.samples_per_px)

    def _draw(self, canvas: Canvas, lane: Lane, series: Series | None, colour: str, weight_px: float) -> None:
        if series is not None:
            smooth = canvas.samples_per_px < SMOOTH_SAMPLES_PER_PX * max(canvas.record.fs / 360, 1)
            canvas.curve(canvas.x(lane.rect, series.samples), lane.y(series.values), colour, weight_px, smooth)

    def _paint_trace(self, canvas: Canvas, pane: Pane, place: int, series: Series) -> None:
        options = self._view.options.drawn
        theme = canvas.theme
        lead = pane.rows[place]
        rect = pane.lane(place)
        px_per_mv = self.gain_mm_per_mv * PX_PER_MM
        bounds = extent(series.values) or (0, 0)
        if self._view.detailed:
            centre_mv = self._scales.centre_mv((pane.name, lead), series.values, rect.height() / px_per_mv)
        else:
            centre_mv = sum(bounds) / 2
        lane = self.lanes[pane.name, lead] = Lane(rect, centre_mv, px_per_mv)
        # The overlays belong on the cleanest trace that is shown.
        carries_overlays = pane.name in options.trace_panes[-1:] and self._view.detailed
        if carries_overlays and options.fit:
            self._draw(canvas, lane, self._fit_series(canvas, pane.name, lead), theme.fit, 2.8 if lane.tall else 2.0)
        if pane.name == "rival":
            own = "denoised" if options.rival.startswith("denoise") else "debaselined"
            self._draw(canvas, lane, self._series(canvas, own, lead), theme.baseline, 1.3)
        if pane.name in options.extra_panes and lane.rect.height() > 30:
            self._describe_extra(canvas, pane.name, rect, lead)
        self._draw(canvas, lane, series, theme.trace if self._view.detailed else theme.muted, 1.3)
        if pane.name == "raw" and options.workspace != REVIEW:
            self._draw(canvas, lane, self._series(canvas, "baseline", lead), theme.baseline, 1.5)
        if carries_overlays and options.landmarks:
            trace = self.trace(pane.name, lead) if pane.name != "raw" else None
            values, origin = trace or (
                self._session.read_ahead.record.read(canvas.start, canvas.stop)[lead],
                canvas.start,
            )
            marks.draw_landmarks(canvas, lane, self._landmarks(lead), values, origin)
            row, view = self._view.selected_row, self._view
            if row is not None and lead == view.lead and not (view.many or options.lead_landmarks):
                self.handles += marks.draw_handles(canvas, lane, self._session.beats[row : row + 1], values, origin)

    def _describe_extra(self, canvas: Canvas, pane: str, rect: QRect, lead: int) -> None:
        """Caption a lane with the RMS on screen of what was removed, or of the difference between two methods."""
        options = self._view.options.drawn
        stage = self._view.options.drawn.rival.partition(":")[0]
        trace = self.trace(pane, lead)
        own = self.trace("denoised" if stage == "denoise" else "debaselined", lead)
        if trace is None or (pane == "rival" and own is None):
            return
        values = trace[0] - own[0] if own and pane == "rival" else trace[0]
        shown = values[max(canvas.start - trace[1], 0) : canvas.stop - trace[1]]
        unit = canvas.record.leads[lead].unit
        rms = float(np.std(known)) if len(known := shown[np.isfinite(shown)]) else 0.0
        size = f"{1000 * rms:.0f} µV RMS" if unit == MILLIVOLT else f"{rms:.3g} {unit} RMS"
        text = f"{size} from {getattr(options, stage)}, in blue" if pane == "rival" else f"{size} removed"
        if pane == "removed" and getattr(options, options.removed) == "none":
            text = "This stage is off"
        canvas.text(QRect(rect.left() + 6, rect.top(), rect.width(), 15), text, canvas.theme.muted, LEFT)

    def _landmarks(self, lead: int) -> Beats:
        if not self._view.options.drawn.lead_landmarks:
            return self._session.beats
        own = self._details.detail.landmarks.get(lead, NO_BEATS) if self._details.detail else NO_BEATS
        if snapshot := self._session.snapshot:
            return with_marked_landmarks(own, snapshot.corrected.marks.of(STUDY, lead), snapshot.record.fs)
        return own

    def _fit_series(self, canvas: Canvas, pane: str, lead: int) -> Series | None:
        model = self.trace("models", lead)
        baseline = self.trace("baseline", lead)
        if model is None:
            return None
        values = model[0] + baseline[0] if pane == "raw" and baseline else model[0]
        return thin(values, model[1], canvas.start, canvas.stop, canvas.samples_per_px)

    def _paint_imf(self, canvas: Canvas, pane: Pane, place: int, series: Series) -> None:
        rect, bounds = pane.lane(place), extent(series.values) or (0, 0)
        centre_mv = sum(bounds) / 2 if place == SHOWN_IMFS else 0.0
        half_range_mv = self._scales.half_range_mv((IMF_PANE, place), series.values - centre_mv)
        lane = self.lanes[IMF_PANE, place] = Lane(rect, centre_mv, 0.48 * rect.height() / half_range_mv)
        self._draw(canvas, lane, series, canvas.theme.trace if place < SHOWN_IMFS else canvas.theme.baseline, 1.0)

    def _shade_unreadable(self, canvas: Canvas, pane: Pane, analysis: Analysis) -> None:
        """Shade a lane lightly where its lead is unreadable, and more deeply where the whole record is."""
        marks.draw_unreadable(canvas, pane.rect, analysis.unreadable)
        if pane.name == IMF_PANE:
            lanes = [(pane.rect, self._view.lead)]
        else:
            lanes = [(pane.lane(place), lead) for place, lead in enumerate(pane.rows)]
        for rect, lead in lanes:
            marks.draw_unreadable_lead(canvas, rect, analysis.quality.unreadable[lead])

    def _shade_selection(self, canvas: Canvas, rect: QRect) -> None:
        marks.shade_selection(canvas, rect, self._view, self._session.beats)

    def _paint_gutter(self, canvas: Canvas, pane: Pane, side_by_side: bool) -> None:
        view = self._view
        theme = canvas.theme
        gutter = pane.gutter.adjusted(6, 0, -3, 0)
        title = pane_title(pane.name, view.options.drawn)
        if pane.name == IMF_PANE:
            title = f"IMFs of {canvas.record.leads[view.lead].name}, {view.options.drawn.imf_source}"
        titled = view.options.workspace != REVIEW
        if side_by_side:
            above = QRect(pane.rect.left(), pane.rect.top() - BEAT_ROW_PX - TITLE_PX, pane.rect.width(), TITLE_PX)
            canvas.text(above, title, theme.text, CENTRE, bold=True)
        elif titled and (pane.name != IMF_PANE or pane.name in self.messages):
            title = "IMFs" if pane.name == IMF_PANE else title
            canvas.text(QRect(gutter.left(), gutter.top() + 2, gutter.width(), 15), title, theme.text, LEFT, bold=True)
        for place, row in enumerate(pane.rows):
            if (pane.name, row) not in self.lanes:
                continue
            lane = pane.lane(place)
            box = QRect(gutter.left(), lane.top(), gutter.width(), lane.height())
            if pane.name == IMF_PANE:
                self._label_imf(canvas, box, row)
                continue
            below_title = titled and place == 0 and not side_by_side
            colour = theme.accent if row == view.lead and len(pane.rows) > 1 else theme.muted
            name_box = QRect(box.left(), box.top() + 18, box.width(), 15) if below_title else box
            name = canvas.record.leads[row].name
            canvas.text(name_box.adjusted(0, 0, -14, 0), name, colour, LEFT, bold=colour == theme.accent)
        drawn = [row for row in pane.rows if (pane.name, row) in self.lanes and pane.name != IMF_PANE]
        if any(canvas.record.leads[row].unit == MILLIVOLT for row in drawn):
            ecg_paper.draw_calibration(canvas, pane.gutter, self.gain_mm_per_mv * PX_PER_MM, side_by_side)

    def _label_imf(self, canvas: Canvas, box: QRect, row: int) -> None:
        canvas.text(box, f"IMF {row + 1}" if row < SHOWN_IMFS else "Residue", canvas.theme.text, LEFT, 10)
        if row < SHOWN_IMFS and (trace := self.trace(IMF_PANE, row)):
            visible = trace[0][max(canvas.start - trace[1], 0) : canvas.stop - trace[1]]
            frequency_hz = mean_frequency_hz(visible, canvas.record.fs)
            text = "–" if np.isnan(frequency_hz) else f"{frequency_hz:.{0 if frequency_hz >= 9.95 else 1}f} Hz"
            canvas.text(box, text, canvas.theme.muted, RIGHT, 10)
