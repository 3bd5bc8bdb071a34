"""A long record's trends, one above the other on one time axis."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from PySide6.QtCore import QRectF

from ecgviewer.charts.chart import LINE_PX, Chart, Key, draw_head
from ecgviewer.charts.scales import LEAST_QTC_MS, LEAST_ST_UV, Scale, scale_around
from ecgviewer.charts.surface import CENTRE, LEFT
from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.catalogue import KINDS
from ecgviewer.findings.finding import group_findings
from ecgviewer.findings.measurements import Trend
from ecgviewer.records.record import Record
from ecgviewer.report.drawing.flow import Block
from ecgviewer.report.drawing.pen import (
    CHART_PX_MM,
    CLASS_INKS,
    DOTS_PER_MM,
    GREY,
    INK,
    SEVERITY_INKS,
    TINT,
    Box,
    PageSurface,
    Pen,
)
from ecgviewer.report.holter.figures import is_doubted
from ecgviewer.report.time_axis import TimeScale
from ecgviewer.review.hourly import qtc_trend
from ecgviewer.review.result import Analysis

GUTTER_MM, PLOT_MM, GAP_MM = 12.0, 26.0, 0.8
ROW_MM, BAND_MM = 6.0, 2.0  # of one kind of finding
# About how many points a curve has, and bars the chart of ectopic beats, across the page.
BINS, ECTOPY_BINS = 480, 100
LEAD_INKS = (INK, "#1f6fb2", "#0b8a6b")
LONGEST_NAME = 20


def trend_blocks(record: Record, analysis: Analysis, width_mm: float) -> Iterator[Block]:
    """Yield the charts of heart rate, findings, ectopic beats, ST level and QTc."""
    yield _rate(record, analysis, width_mm)
    if analysis.findings:
        yield _episodes(record, analysis, width_mm)
    yield _ectopy(record, analysis, width_mm)
    if analysis.st_trend:
        levels = analysis.st_trend.coarsened(BINS)
        widest = np.argsort(-np.nanmax(np.abs(levels.values), axis=1, initial=-1))
        rows = sorted(widest[: len(LEAD_INKS)].tolist())
        names = [record.leads[row].name[:LONGEST_NAME] for row in rows]
        st_uv = Trend(levels.bin_s, 1000 * levels.values[rows])
        yield _lines(record, "ST at J + 60 ms, µV", st_uv, names, LEAST_ST_UV, width_mm)
    yield _lines(record, "QTc, Fridericia, ms", qtc_trend(record, analysis).coarsened(BINS), [], LEAST_QTC_MS, width_mm)


def _chart(
    record: Record,
    title: str,
    keys: Sequence[Key],
    up: Scale | None,
    width_mm: float,
    draw: Callable[[PageSurface, Chart], None],
    height_mm: float = PLOT_MM,
) -> Block:
    """Frame a chart of the whole record. `draw` paints what is inside."""
    line_mm = LINE_PX * CHART_PX_MM

    def paint(pen: Pen, left: float, top: float) -> None:
        surface = PageSurface(pen)
        rect = surface.rect(Box(left + GUTTER_MM, top + line_mm, width_mm - GUTTER_MM, height_mm))
        chart = Chart(rect, TimeScale(0, record.duration_s, record=record), up or Scale(0, 1))
        draw_head(surface, rect, title, keys)
        chart.draw_axes(surface, y_labels=up is not None)
        draw(surface, chart)

    return Block(height_mm + 2 * line_mm + GAP_MM, paint)


def _rate(record: Record, analysis: Analysis, width_mm: float) -> Block:
    count = min(BINS, int(record.duration_s // 5))
    known = np.isfinite(analysis.rate_bpm)
    bin_s = record.duration_s / count
    rates_bpm = analysis.rate_bpm[known]
    bins = np.minimum(analysis.intervals.time_s[known] // bin_s, count - 1).astype(np.int64)
    lowest = np.full(count, np.nan)
    highest = np.full(count, np.nan)
    total_s = np.bincount(bins, 60 / rates_bpm, count)
    np.fmin.at(lowest, bins, rates_bpm)
    np.fmax.at(highest, bins, rates_bpm)
    mean_bpm = 60 * np.bincount(bins, minlength=count) / np.where(total_s > 0, total_s, np.nan)

    def draw(surface: PageSurface, chart: Chart) -> None:
        chart.draw_bars(surface, np.linspace(0, record.duration_s, count + 1), [(highest - lowest, "#b9cde0")], lowest)
        chart.draw_curve(surface, (np.arange(count) + 0.5) * bin_s, mean_bpm, INK, 0.9)
        _say_if_empty(surface, chart, rates_bpm)

    keys = [Key("Mean", INK), Key("Range", "#6f9bc4", "bar")]
    return _chart(record, "Heart rate, bpm", keys, scale_around(rates_bpm, (60, 90)), width_mm, draw)


def _ectopy(record: Record, analysis: Analysis, width_mm: float) -> Block:
    bin_s, per = (3600, "hour") if record.duration_s > ECTOPY_BINS * 120 else (60, "minute")
    edges_s = np.arange(-(record.clock_offset_s % bin_s), record.duration_s + bin_s, bin_s)
    counts = [1.0 * np.histogram(analysis.intervals.time_s[analysis.beats.label == own], edges_s)[0] for own in "VS"]
    keys = [Key(label, CLASS_INKS[label], "bar") for label in "VS"]

    def draw(surface: PageSurface, chart: Chart) -> None:
        chart.draw_bars(surface, edges_s, [(own, key.colour) for own, key in zip(counts, keys, strict=True)])

    up = scale_around(counts[0] + counts[1], (0, 4), whole=True)
    return _chart(record, f"Ectopic beats per {per}", keys, up, width_mm, draw)


def _lines(
    record: Record, title: str, trend: Trend, names: list[str], least: tuple[float, float], width_mm: float
) -> Block:
    def draw(surface: PageSurface, chart: Chart) -> None:
        for values, colour in zip(trend.values, LEAD_INKS, strict=False):
            chart.draw_curve(surface, trend.time_s, values, colour)
        _say_if_empty(surface, chart, trend.values)

    keys = [Key(name, colour) for name, colour in zip(names, LEAD_INKS, strict=False)]
    return _chart(record, title, keys, scale_around(trend.values, least), width_mm, draw)


def _say_if_empty(surface: PageSurface, chart: Chart, values: Floats) -> None:
    if not np.isfinite(values).any():
        surface.text(chart.rect, "Could not be measured", INK, CENTRE)


def _kind_title(code: str, analysis: Analysis) -> str:
    """The chart has no other way to say that a kind is in doubt."""
    doubted = all(is_doubted(finding) for finding in analysis.findings if finding.code == code)
    return KINDS.get(code, code) + (", only possible" if doubted else "")


def _episodes(record: Record, analysis: Analysis, width_mm: float) -> Block:
    """Chart when each kind of finding occurs."""
    groups = group_findings(finding for finding in analysis.findings if not finding.general)
    codes = list(dict.fromkeys(group.worst.code for group in groups))

    def draw(surface: PageSurface, chart: Chart) -> None:
        row, band, inset = (DOTS_PER_MM * length_mm for length_mm in (ROW_MM, BAND_MM, 0.6))
        for place, code in enumerate(codes):
            name = QRectF(chart.rect.left(), chart.rect.top() + place * row, chart.rect.width(), row - band - inset)
            surface.text(name.translated(inset, 0), _kind_title(code, analysis), GREY, LEFT, 10)
            lane = Chart(QRectF(name.left(), name.bottom(), name.width(), band), chart.across, chart.up)
            lane.draw_bands(surface, np.array([[0, record.duration_s]]), TINT)
            for group in (group for group in groups[::-1] if group.worst.code == code):
                spans_s = np.array([(each.start_s, each.end_s) for each in group.findings])
                lane.draw_bands(surface, spans_s, SEVERITY_INKS[group.worst.severity])

    return _chart(record, "Findings over time", [], None, width_mm, draw, ROW_MM * len(codes)) if codes else Block(0)
