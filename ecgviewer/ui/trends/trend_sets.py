"""Paints the two sets of trends. Each has the heart rate at its top, and returns its charts by name."""

import numpy as np
from PySide6.QtCore import QRectF

from ecgviewer.charts.chart import GUTTER_PX, LINE_PX, Key, draw_head
from ecgviewer.charts.scales import LEAST_QTC_MS, LEAST_ST_UV, Scale, scale_around
from ecgviewer.charts.surface import CENTRE
from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.findings.measurements import Trend
from ecgviewer.report.time_axis import TimeScale
from ecgviewer.review.result import Analysis
from ecgviewer.ui.surface import DrawingSurface
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.series import column_extremes
from ecgviewer.ui.trends.chart import RowChart

GAP_PX, MARGIN_PX = 4, 10
SIDE_SHARE = 0.27
LONGEST_RR_MS = 3000
RR_BIN_MS = 20
ECTOPY_BINS = ((3 * 3600, 3600, "hour"), (300, 60, "minute"), (0, 10, "10 s"))  # from this span on


def paint_intervals(
    surface: DrawingSurface, room: QRectF, time: TimeScale, analysis: Analysis, selected: Bools
) -> dict[str, RowChart]:
    """Paint the RR intervals and the ectopic beats over time, and beside them the RR histogram and Poincaré plot."""
    theme, labels, side = surface.theme, analysis.beats.shown_label, round(room.width() * SIDE_SHARE)
    rects = _rows(room.adjusted(0, 0, -side, 0))
    layers = [(labels == label, theme.muted if label == "N" else theme.classes[label]) for label in "NPQFSV"]
    keys = [Key(label, colour, "dot") for label, (own, colour) in zip("NPQFSV", layers, strict=True) if own.any()]
    rr_ms = np.minimum(1000 * analysis.intervals.rr_s, LONGEST_RR_MS)
    rr = Scale(float(np.nanmin(rr_ms) // 100 * 100 - 20), float(np.nanmax(rr_ms) // 100 * 100 + 120))
    charts = {
        "rate": _paint_rate(surface, rects[0], time, analysis),
        "tachogram": RowChart(rects[1], time, rr, analysis.intervals.time_s, rr_ms),
        "ectopy": _paint_ectopy(surface, rects[2], time, analysis, selected),
    }
    draw_head(surface, rects[1], "RR interval, ms", keys)
    charts["tachogram"].draw_axes(surface, x_labels=False)
    charts["tachogram"].draw_points(surface, [*layers, (selected, theme.selected)])
    unreadable_s = analysis.unreadable / time.record.fs
    unreadable_s = unreadable_s[np.diff(unreadable_s)[:, 0] > (time.high - time.low) / rects[0].width() / 2]
    for chart in charts.values():
        chart.draw_bands(surface, unreadable_s, translucent(theme.muted, 48))

    width = max(side - GUTTER_PX, 2)
    height = min(width, room.height() * 3 // 5 - 2 * LINE_PX)
    bottom = QRectF(room.right() - MARGIN_PX - width, rects[2].bottom() - height, width, height)
    poincare = RowChart(bottom, rr, rr, rr_ms, np.append(rr_ms[1:], np.nan))
    draw_head(surface, bottom, "Poincaré plot, ms")
    poincare.draw_axes(surface)
    poincare.draw_points(surface, [*layers, (selected, theme.selected)])

    top = QRectF(bottom.left(), rects[0].top(), width, bottom.top() - rects[0].top() - 2 * LINE_PX)
    # Bins of whole samples, or some would hold one more possible interval than their neighbours.
    sample_ms = 1000 / time.record.fs
    bin_ms = max(round(RR_BIN_MS / sample_ms), 1) * sample_ms
    histogram = _histogram(top, rr, rr_ms, np.arange(rr.low // bin_ms, rr.high / bin_ms + 2) * bin_ms - sample_ms / 2)
    draw_head(surface, top, "RR histogram, ms")
    histogram.draw_axes(surface)
    others = [(own & ~selected, colour) for own, colour in layers[::-1]]
    histogram.draw_counts(surface, [(selected, theme.selected), *others])
    return charts | {"poincare": poincare, "histogram": histogram}


def paint_levels(
    surface: DrawingSurface, room: QRectF, time: TimeScale, analysis: Analysis, lead: int
) -> dict[str, RowChart]:
    """Paint the trends of the ST level in µV and of QTc in ms."""
    from ecgviewer.review.hourly import qtc_trend

    record, rects = time.record, _rows(room)
    st = analysis.st_trend or Trend(record.duration_s, np.full((len(record.leads), 1), np.nan))
    name = record.leads[lead].name
    keys = [Key(name, surface.theme.accent), Key("other leads", surface.theme.muted)] if len(record.leads) > 1 else []
    draw_head(surface, rects[1], f"ST in {name}, 60 ms after J, µV", keys)
    draw_head(surface, rects[2], "QTc, Fridericia, ms")
    charts = {"rate": _paint_rate(surface, rects[0], time, analysis)}
    for key, rect, whole, row, least in [
        ("st", rects[1], Trend(st.bin_s, 1000 * st.values), lead, LEAST_ST_UV),
        ("qtc", rects[2], qtc_trend(record, analysis), 0, LEAST_QTC_MS),
    ]:
        trend = whole.coarsened(max(round(rect.width() * record.duration_s / (time.high - time.low)), 1))
        time_s = analysis.intervals.time_s
        own = trend.values[row, np.minimum(time_s // trend.bin_s, trend.values.shape[1] - 1).astype(np.int64)]
        chart = charts[key] = RowChart(rect, time, scale_around(trend.values, least), time_s, own)
        chart.draw_axes(surface, x_labels=key == "qtc")
        shown = slice(max(int(time.low / trend.bin_s) - 1, 0), int(time.high / trend.bin_s) + 2)
        for values in np.delete(trend.values, row, axis=0):
            chart.draw_curve(surface, trend.time_s[shown], values[shown], translucent(surface.theme.muted, 90), 0.8)
        chart.draw_curve(surface, trend.time_s[shown], trend.values[row, shown], surface.theme.accent, 1.2)
        if np.isfinite(trend.values[row]).sum() < 2:
            surface.text(rect, "No trend could be measured", surface.theme.muted, CENTRE)
    return charts


def _rows(room: QRectF) -> list[QRectF]:
    """Return the frames of three charts, one above the other, with room for one time axis."""
    width, height, head = max(room.width() - GUTTER_PX - MARGIN_PX, 2), (room.height() - LINE_PX) // 3, LINE_PX + GAP_PX
    return [QRectF(GUTTER_PX, row * height + head, width, height - head) for row in range(3)]


def _histogram(rect: QRectF, across: Scale, values: Floats, edges: Floats) -> RowChart:
    most = int(np.histogram(values[np.isfinite(values)], edges)[0].max())
    return RowChart(rect, across, Scale(0, max(1.08 * most, 2), whole=True), values, edges=edges)


def _paint_rate(surface: DrawingSurface, rect: QRectF, time: TimeScale, analysis: Analysis) -> RowChart:
    intervals, record = analysis.intervals, time.record
    rate_bpm = 60 / intervals.rr_s if record.duration_s <= LONGEST_RESTING_S else intervals.rate_bpm
    known = np.append(rate_bpm[np.isfinite(rate_bpm)], 60 / np.nanmean(intervals.rr_s))
    up = Scale(float(known.min() // 10 * 10), float(known.max() // 10 * 10 + 10), whole=True)
    chart = RowChart(rect, time, up, intervals.time_s, rate_bpm)
    draw_head(surface, rect, "Heart rate, bpm")
    chart.draw_axes(surface, x_labels=False)
    rows = analysis.beats.rows_between(int(time.low * record.fs), int(time.high * record.fs) + 1, beyond=1)
    points = column_extremes(chart.x[rows], rate_bpm[rows], int(rect.width()), chart.to_x(chart.x[rows]))
    chart.draw_curve(surface, *points, surface.theme.classes["N"], 0.8)
    return chart


def _paint_ectopy(
    surface: DrawingSurface, rect: QRectF, time: TimeScale, analysis: Analysis, selected: Bools
) -> RowChart:
    theme, labels = surface.theme, analysis.beats.label
    _, bin_s, per = next(entry for entry in ECTOPY_BINS if time.high - time.low >= entry[0])
    edges_s = np.arange(time.low - (time.low + time.record.clock_offset_s) % bin_s, time.high + bin_s, bin_s)
    times_s = np.where((labels == "V") | (labels == "S"), analysis.intervals.time_s, np.nan)
    chart = _histogram(rect, time, times_s, edges_s)
    draw_head(surface, rect, f"Ectopic beats per {per}", [Key(label, theme.classes[label], "bar") for label in "SV"])
    chart.draw_axes(surface)
    others = [((labels == label) & ~selected, theme.classes[label]) for label in "VS"]
    chart.draw_counts(surface, [(selected, theme.selected), *others])
    return chart
