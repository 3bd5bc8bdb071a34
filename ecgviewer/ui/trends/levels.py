"""The charts of the ST level and of QTc."""

import numpy as np
from PySide6.QtCore import QRect

from ecgviewer.findings.trends import Trend
from ecgviewer.review.result import Analysis
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.canvas import Canvas
from ecgviewer.ui.trends.chart import Chart

LEAST_ST_UV, LEAST_QTC_MS = (-120, 120), (380, 460)


def paint_levels(canvas: Canvas, st_rect: QRect, qtc_rect: QRect, analysis: Analysis, lead: int) -> dict[str, Chart]:
    from ecgviewer.review.course import qtc_trend

    record = canvas.record
    levels = analysis.st_trend or Trend(record.duration_s, np.full((len(record.leads), 1), np.nan))
    others = "; the other leads are faint" * (len(record.leads) > 1)
    title = f"ST in {record.leads[lead].name}, 60 ms after J, µV{others}"
    return {
        "st": _paint(canvas, st_rect, analysis, Trend(levels.bin_s, 1000 * levels.values), lead, title, LEAST_ST_UV),
        "qtc": _paint(canvas, qtc_rect, analysis, qtc_trend(record, analysis), 0, "QTc, Fridericia, ms", LEAST_QTC_MS),
    }


def _paint(
    canvas: Canvas, rect: QRect, analysis: Analysis, trend: Trend, row: int, title: str, least: tuple[float, float]
) -> Chart:
    trend = trend.coarsened(max(round(rect.width() * canvas.record.duration_s / (canvas.end_s - canvas.start_s)), 1))
    low, high = float(np.nanmin(trend.values, initial=least[0])), float(np.nanmax(trend.values, initial=least[1]))
    time_s, spare = analysis.intervals.time_s, 0.05 * (high - low)
    own = trend.values[row, np.minimum(time_s // trend.bin_s, trend.values.shape[1] - 1).astype(np.int64)]
    chart = Chart(rect, (canvas.start_s, canvas.end_s), (low - spare, high + spare), time_s, own)
    chart.draw_frame(canvas, title)
    shown = slice(max(int(canvas.start_s / trend.bin_s) - 1, 0), int(canvas.end_s / trend.bin_s) + 2)
    x = chart.to_x(trend.time_s[shown])
    canvas.painter.setClipRect(rect)
    for values in np.delete(trend.values, row, axis=0):
        canvas.curve(x, chart.to_y(values[shown]), translucent(canvas.theme.muted, 90), 1.0)
    canvas.curve(x, chart.to_y(trend.values[row, shown]), canvas.theme.accent, 1.4)
    canvas.painter.setClipping(False)
    if np.isfinite(trend.values[row]).sum() < 2:
        canvas.text(rect, "No trend could be measured", canvas.theme.muted)
    return chart
