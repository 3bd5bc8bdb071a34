"""A long record's trends, one above the other on one time axis."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, merge_spans, round_ticks
from ecgviewer.findings.catalogue import KINDS
from ecgviewer.findings.finding import group_findings
from ecgviewer.findings.measurements import Trend
from ecgviewer.records.record import Record
from ecgviewer.report.drawing.flow import Block
from ecgviewer.report.drawing.pen import (
    CENTRE,
    CLASS_INKS,
    INK,
    RIGHT,
    RULE,
    SEVERITY_INKS,
    SMALL,
    STRONG,
    TINT,
    Box,
    Pen,
)
from ecgviewer.report.holter.figures import is_doubted
from ecgviewer.report.wording import format_figure, format_time
from ecgviewer.review.hourly import qtc_trend
from ecgviewer.review.result import Analysis

GUTTER_MM, PLOT_MM, ROW_MM = 12.0, 26.0, 4.0
# About how many points a curve has, and bars the chart of ectopic beats, across the page.
BINS, ECTOPY_BINS = 480, 100
MOST_LEADS = 3
LEAD_INKS = (INK, "#1f6fb2", "#0b8a6b")
TICKS_S = (30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 21_600, 43_200, 86_400, 172_800, 604_800, 1_209_600)
MOST_TICKS = 8


class Axes(NamedTuple):
    """A chart's box on the page, with the record's time across it and `low` to `high` up it."""

    box: Box
    duration_s: float
    low: float = 0.0
    high: float = 1.0

    def x(self, time_s: Floats) -> Floats:
        """Convert times to mm from the page's left."""
        return self.box.left + self.box.width * time_s / self.duration_s

    def y(self, values: Floats) -> Floats:
        """Convert values to mm from the page's top."""
        return self.box.bottom - self.box.height * (values - self.low) / (self.high - self.low)


def trend_blocks(record: Record, analysis: Analysis, width_mm: float) -> Iterator[Block]:
    """Yield the charts of heart rate, findings, ectopic beats, ST level and QTc."""
    yield _rate(record, analysis, width_mm)
    if analysis.findings:
        yield _episodes(record, analysis, width_mm)
    yield _ectopy(record, analysis, width_mm)
    if analysis.st_trend:
        levels = analysis.st_trend.coarsened(BINS)
        rows = sorted(np.argsort(-np.nanmax(np.abs(levels.values), axis=1, initial=-1))[:MOST_LEADS].tolist())
        names = [record.leads[row].name for row in rows]
        yield _lines(
            record, "ST at J + 60 ms, µV", Trend(levels.bin_s, 1000 * levels.values[rows]), names, (-120, 120), width_mm
        )
    yield _lines(record, "QTc, Fridericia, ms", qtc_trend(record, analysis).coarsened(BINS), [""], (380, 460), width_mm)


def _chart(
    record: Record,
    title: str,
    key: Sequence[tuple[str, str]],
    values: Floats,
    least: tuple[float, float],
    width_mm: float,
    draw: Callable[[Pen, Axes], None],
) -> Block:
    """Frame a chart whose scale takes in the `values` and the `least` range. `draw` paints what is inside."""
    low = float(np.nanmin(values, initial=least[0]))
    high = float(np.nanmax(values, initial=least[1]))
    margin = 0.05 * (high - low)
    high += margin
    if low != 0:
        low -= margin

    def paint(pen: Pen, left: float, top: float) -> None:
        box = Box(left + GUTTER_MM, top + STRONG.line_mm, width_mm - GUTTER_MM, PLOT_MM)
        axes = Axes(box, record.duration_s, low, high)
        ticks = round_ticks(low, high, 5)
        x = box.right
        pen.text(box.left, top, title, STRONG)
        for name, colour in key[::-1]:
            pen.text(x, top + 0.4, name, SMALL._replace(colour=colour, bold=True), RIGHT, 30)
            x -= min(SMALL.width_mm(name), 30) + 5
        for value, y in zip(ticks.tolist(), axes.y(ticks).tolist(), strict=True):
            pen.rules([(box.left, y, box.right, y)], RULE, 0.08)
            pen.text(box.left - 1, y - SMALL.line_mm / 2, format_figure(value), SMALL, RIGHT)
        _time_axis(pen, record, axes)
        draw(pen, axes)
        if not np.isfinite(values).any():
            pen.text(box.left + box.width / 2, box.top + 0.4 * PLOT_MM, "Could not be measured", align=CENTRE)

    return Block(STRONG.line_mm + PLOT_MM + SMALL.line_mm + 2.5, paint)


def _time_axis(pen: Pen, record: Record, axes: Axes) -> None:
    box = axes.box
    step_s = next(step_s for step_s in TICKS_S if record.duration_s / step_s <= MOST_TICKS)
    ticks_s = np.arange(-record.clock_offset_s % step_s, record.duration_s, step_s)
    for time_s, x in zip(ticks_s.tolist(), axes.x(ticks_s).tolist(), strict=True):
        pen.rules([(x, box.top, x, box.bottom + 0.6)], RULE, 0.08)
        label = format_time(record, time_s)
        label = label.removesuffix(":00") if record.start_time and step_s >= 60 else label
        pen.text(x, box.bottom + 0.5, label, SMALL, CENTRE if x < box.right - 8 else RIGHT)
    corners = np.array([box.left, box.right, box.right, box.left, box.left])
    pen.curve(corners, np.array([box.top, box.top, box.bottom, box.bottom, box.top]), RULE, 0.15)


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

    def draw(pen: Pen, axes: Axes) -> None:
        x = axes.x((np.arange(count) + 0.5) * bin_s)
        ranges = np.column_stack([x, axes.y(lowest), x, axes.y(highest)])[np.isfinite(lowest)]
        pen.rules([tuple(line) for line in ranges.tolist()], "#b9cde0", axes.box.width / count)
        pen.curve(x, axes.y(mean_bpm), INK, 0.18)

    return _chart(record, "Heart rate, bpm", [("Mean", INK), ("Range", "#6f9bc4")], rates_bpm, (60, 90), width_mm, draw)


def _ectopy(record: Record, analysis: Analysis, width_mm: float) -> Block:
    bin_s, per = (3600, "hour") if record.duration_s > ECTOPY_BINS * 120 else (60, "minute")
    edges_s = np.arange(-(record.clock_offset_s % bin_s), record.duration_s + bin_s, bin_s)
    counts = np.array(
        [np.histogram(analysis.intervals.time_s[analysis.beats.label == own], edges_s)[0] for own in "VS"]
    )
    tops = counts.cumsum(axis=0).astype(float)

    def draw(pen: Pen, axes: Axes) -> None:
        x = axes.x(edges_s.clip(0, record.duration_s))
        for label, top in zip("SV", axes.y(tops[::-1]), strict=True):
            for left, width, y in zip(x.tolist(), np.diff(x).tolist(), top.tolist(), strict=False):
                if y < axes.box.bottom:
                    pen.fill(Box(left + 0.08 * width, y, 0.84 * width, axes.box.bottom - y), CLASS_INKS[label])

    key = [(label, CLASS_INKS[label]) for label in "VS"]
    return _chart(record, f"Ectopic beats per {per}", key, tops, (0, 4), width_mm, draw)


def _lines(
    record: Record, title: str, trend: Trend, names: list[str], least: tuple[float, float], width_mm: float
) -> Block:
    def draw(pen: Pen, axes: Axes) -> None:
        for values, colour in zip(trend.values, cycle(LEAD_INKS)):
            pen.curve(axes.x(trend.time_s), axes.y(values), colour, 0.2)

    return _chart(record, title, list(zip(names, LEAD_INKS, strict=False)), trend.values, least, width_mm, draw)


def _kind_title(code: str, analysis: Analysis) -> str:
    """The chart has no other way to say that a kind is in doubt."""
    doubted = all(is_doubted(finding) for finding in analysis.findings if finding.code == code)
    return KINDS.get(code, code) + (", only possible" if doubted else "")


def _episodes(record: Record, analysis: Analysis, width_mm: float) -> Block:
    """Chart when each kind of finding occurs."""
    groups = group_findings(finding for finding in analysis.findings if not finding.general)
    codes = list(dict.fromkeys(group.worst.code for group in groups))

    def paint(pen: Pen, left: float, top: float) -> None:
        axes = Axes(
            Box(left + GUTTER_MM, top + STRONG.line_mm, width_mm - GUTTER_MM, 1.5 * ROW_MM * len(codes)),
            record.duration_s,
        )
        pen.text(axes.box.left, top, "Findings over time", STRONG)
        _time_axis(pen, record, axes)
        for place, code in enumerate(codes):
            y = axes.box.top + 1.5 * ROW_MM * place
            pen.text(axes.box.left + 0.8, y, _kind_title(code, analysis), SMALL)
            pen.fill(Box(axes.box.left, y + SMALL.line_mm, axes.box.width, 2), TINT)
            for group in (group for group in groups[::-1] if group.worst.code == code):
                ends = axes.x(np.array([(each.start_s, each.end_s) for each in group.findings])) * 10
                for first, last in (merge_spans(ends.astype(np.int64) + np.array([-1, 2])) / 10).tolist():
                    pen.fill(Box(first, y + SMALL.line_mm, last - first, 2), SEVERITY_INKS[group.worst.severity])

    return Block(STRONG.line_mm + 1.5 * ROW_MM * len(codes) + SMALL.line_mm + 2.5, paint) if codes else Block(0)
