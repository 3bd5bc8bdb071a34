"""Traces on ECG paper, at 25 mm/s and 10 mm/mV. Chest leads that would collide get half of that gain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.table import PACED
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import MILLIVOLT, Record
from ecgviewer.report.drawing.flow import Block
from ecgviewer.report.drawing.pen import (
    BODY,
    CENTRE,
    CLASS_INKS,
    GREY,
    INK,
    RIGHT,
    SEVERITY_INKS,
    SMALL,
    STRONG,
    Box,
    Pen,
    Style,
)
from ecgviewer.report.examples import Example, lead_quality_percent, strip_leads
from ecgviewer.report.wording import format_time
from ecgviewer.review.highpass import FILTER_NAME, read_highpassed
from ecgviewer.review.result import Analysis
from ecgviewer.review.twelve_lead_layout import (
    RESTING_S,
    LayoutLead,
    arrange_leads,
    fit_rows,
    is_chest,
    layout_leads,
    only_at_start,
)

MM_PER_S, MM_PER_MV = 25.0, 10.0
# The room for the calibration pulse, the side of a bold square, and the room for the beats' letters.
MARK_MM, SQUARE_MM, LETTERS_MM = 10.0, 5, 4.0
FINE_GRID, BOLD_GRID = "#f8dedb", "#eaaca6"
LANE_MM = (20, 50)  # the least and the most height of a lead
TWELVE_LEAD_ROWS = 4
SPIKE_MM, BARB_MM = 2.6, 0.6  # the arrow under a pacing spike
UNCALIBRATED_MM = 12.0  # the height at which a lead without a scale is drawn
CONTEXT_S, CONTEXT_MM, CONTEXT_PIECES, LEAST_CONTEXT_MV = 60.0, 8.0, 1500, 1.0
SHADE, MOMENT_INK = "#dce8f5", "#1f6fb2"
NAME = Style(2.6, bold=True)
NAME_PLACES_MM, UNDER_NAME_MM = (0.8, 2.0, 3.5, 5.0, 6.5, 8.0), 6.5  # from a lead's start, and above its level
LETTER = Style(2.3, GREY)


class PlacedLead(NamedTuple):
    """Where on the paper some samples of a lead are drawn. `zero` is the height of 0 mV."""

    lead: LayoutLead
    left: float  # where its first sample goes
    zero: float
    samples: slice
    marked: bool = True  # by the calibration pulse
    halved: bool = False  # in gain
    named_aside: bool = False  # under the calibration pulse, clear of the trace, if the name fits there


def strip_width_mm(length_s: float) -> float:
    """Return the width of a strip, with its calibration pulse."""
    return MARK_MM + length_s * MM_PER_S


def strip_block(record: Record, analysis: Analysis, example: Example, length_s: float, context: bool = False) -> Block:
    """Make a strip of the example's leads, under its title, its rate and its time.

    Each lead gets the height that it needs, up to a limit. With `context`, the minute around the strip lies under it.
    """
    signals_mv = _read(record, example.start_s, length_s)
    width_mm = strip_width_mm(length_s)
    leads = [LayoutLead(record.leads[row].name, record.leads[row].unit, signals_mv[row], row) for row in example.leads]
    lanes_mm = [_lane_mm(signals_mv[row]) for row in example.leads]
    paper_mm = sum(height_mm for height_mm, _ in lanes_mm)
    style = STRONG._replace(colour=SEVERITY_INKS[example.finding.severity] if example.finding else INK)
    rate_bpm = _rate_bpm(analysis, example.start_s, length_s)
    when = ("" if rate_bpm is None else f"{rate_bpm:.0f} bpm in this strip · ") + format_time(
        record, example.start_s, 1
    )
    titles = style.wrap(example.caption, width_mm - BODY.width_mm(when) - 4)
    context_mm = CONTEXT_MM + 1 if context else 0
    head_mm = len(titles) * style.line_mm + LETTERS_MM

    def paint(pen: Pen, left: float, top: float) -> None:
        for place, title in enumerate(titles):
            pen.text(left, top + place * style.line_mm, title, style)
        pen.text(left + width_mm, top, when, align=RIGHT)
        paper = Box(left, top + head_mm, width_mm, paper_mm)
        traces = []
        lane_top = top + head_mm
        for lead, (height_mm, zero_mm) in zip(leads, lanes_mm, strict=True):
            traces.append(PlacedLead(lead, left + MARK_MM, lane_top + zero_mm, slice(None), named_aside=True))
            lane_top += height_mm
        scales = _draw_paper(pen, record, analysis, paper, traces, example.start_s)
        if example.noisy_lead:
            scales += f" · {example.noisy_lead} is noisy, and left out"
        if example.moment_s is not None and 0 <= (after_s := example.moment_s - example.start_s) <= length_s:
            x = left + MARK_MM + MM_PER_S * after_s
            dashes = [(x, y, x, y + 1) for y in np.arange(paper.top, paper.bottom - 1, 2).tolist()]
            pen.rules(dashes, MOMENT_INK, 0.3)
            scales += " · dashed: the time given"
        if context:
            box = Box(left, paper.bottom + 1, width_mm, CONTEXT_MM)
            scales += f" · under it, {_draw_context(pen, record, analysis, example, length_s, box)}"
        pen.text(left, paper.bottom + context_mm + 0.3, scales, SMALL.fitted(scales, width_mm))
        if (finding := example.finding) and not finding.general:
            ends_s = np.clip(np.array([finding.start_s, finding.end_s]) - example.start_s, 0, length_s)
            first, last = (left + MARK_MM + MM_PER_S * ends_s).tolist()
            pen.rules([(first, paper.top, last, paper.top)], style.colour, 0.7)

    return Block(head_mm + paper_mm + context_mm + SMALL.line_mm, paint)


def twelve_lead_block(record: Record, analysis: Analysis, room_mm: float) -> Block:
    """Lay out the first ten seconds as 3 × 4 with a rhythm strip, or the first four leads of a record with few."""
    signals_mv = _read(record, 0, RESTING_S)
    row = strip_leads(record, analysis, 0)[0]
    rhythm = LayoutLead(record.leads[row].name, record.leads[row].unit, signals_mv[row], row)
    cells = [
        cell
        for cell in arrange_leads(layout_leads(record.leads, signals_mv), "3x4", rhythm)
        if cell.row < TWELVE_LEAD_ROWS
    ]
    rows = cells[-1].row + 1
    length = signals_mv.shape[1]
    paper_mm = min((room_mm - LETTERS_MM - SMALL.line_mm) // SQUARE_MM * SQUARE_MM, 35 * rows + SQUARE_MM)
    fit = fit_rows(cells, paper_mm, timed=True, least_mm_per_mv=MM_PER_MV)

    def paint(pen: Pen, left: float, top: float) -> None:
        paper = Box(left, top + LETTERS_MM, strip_width_mm(RESTING_S), paper_mm)
        traces = []
        for cell in cells:
            first, last = (length * edge // cell.columns for edge in (cell.column, cell.column + 1))
            zero = paper.top + round(fit.zeros_mm[cell.row])
            x = left + MARK_MM + first / record.fs * MM_PER_S
            shown = slice(0, last - first) if record.origins and only_at_start(cell, length) else slice(first, last)
            traces.append(PlacedLead(cell.lead, x, zero, shown, cell.column == 0, fit.halved and is_chest(cell)))
        pen.text(left, paper.bottom + 0.3, _draw_paper(pen, record, analysis, paper, traces, 0), SMALL)

    return Block(LETTERS_MM + paper_mm + SMALL.line_mm, paint)


def _read(record: Record, start_s: float, length_s: float) -> Floats:
    """Read each lead high-passed and about its own median. One without a calibration is scaled to a handy height."""
    start = round(start_s * record.fs)
    signals = np.ma.masked_invalid(read_highpassed(record, start, start + round(length_s * record.fs)))
    signals -= np.ma.median(signals, axis=1, keepdims=True)
    for row, lead in enumerate(record.leads):
        if lead.unit != MILLIVOLT and signals[row].count():
            signals[row] *= UNCALIBRATED_MM / MM_PER_MV / max(np.ptp(signals[row].compressed()), 1e-12)
    return signals.filled(np.nan)


def _lane_mm(signal_mv: Floats) -> tuple[float, float]:
    """Return a lead's height, and how far down it zero lies. There is always room for the calibration pulse."""
    above_mm = max(MM_PER_MV * float(np.nanmax(signal_mv, initial=0)), MM_PER_MV) + 1
    below_mm = 1 - MM_PER_MV * float(np.nanmin(signal_mv, initial=0))
    height_mm = float(np.clip(np.ceil((above_mm + below_mm) / SQUARE_MM) * SQUARE_MM, *LANE_MM))
    return height_mm, float(np.clip(round(height_mm * above_mm / (above_mm + below_mm)), MM_PER_MV + 1, height_mm - 5))


def draw_grid(pen: Pen, paper: Box) -> None:
    """Rule a box as ECG paper."""
    for step, colour, weight_mm in [(1, FINE_GRID, 0.08), (SQUARE_MM, BOLD_GRID, 0.13)]:
        upright = [
            (x, paper.top, x, paper.bottom) for x in (paper.left + np.arange(0, paper.width + 0.01, step)).tolist()
        ]
        level = [
            (paper.left, y, paper.right, y) for y in (paper.top + np.arange(0, paper.height + 0.01, step)).tolist()
        ]
        pen.rules(upright + level, colour, weight_mm)


def _draw_paper(
    pen: Pen, record: Record, analysis: Analysis, paper: Box, traces: Sequence[PlacedLead], start_s: float
) -> str:
    """Draw the grid, the traces and the beats' letters, and return the caption that states the scales."""
    draw_grid(pen, paper)
    with pen.within(paper):
        cut = [_draw_trace(pen, trace, record.fs, paper) for trace in traces]
    _letter_beats(pen, record, analysis, paper, start_s)
    spiked = _mark_spikes(pen, record, analysis, paper, start_s)
    remarks = {
        f"{MM_PER_S:g} mm/s": True,
        f"{MM_PER_MV:g} mm/mV": any(trace.lead.unit == MILLIVOLT for trace in traces),
        f"½: chest leads at {MM_PER_MV / 2:g} mm/mV": any(trace.halved for trace in traces),
        FILTER_NAME: True,
        "RR in ms": True,
        "arrows mark pacing spikes": spiked,
        "* derived from the other limb leads": any(trace.lead.title != trace.lead.name for trace in traces),
        "cut off at the paper's edge": any(cut),
    }
    return " · ".join(text for text, holds in remarks.items() if holds)


def _rate_bpm(analysis: Analysis, start_s: float, length_s: float) -> float | None:
    """Return the mean rate of the intervals that reach into a strip. A strip with VF in it has none."""
    span = np.array([start_s, start_s + length_s])
    first, last = np.searchsorted(analysis.intervals.time_s, span)
    in_vf = any(each.code == "vf" and each.start_s < span[1] and each.end_s > start_s for each in analysis.rhythms)
    withheld = in_vf or analysis.measurements["heart_rate_bpm"] is None
    return None if withheld else analysis.intervals.mean_rate_bpm(slice(first, last + 1))


def _draw_context(pen: Pen, record: Record, analysis: Analysis, example: Example, length_s: float, box: Box) -> str:
    """Draw the minute around a strip in its clearest lead, with the strip's own time shaded. Return a caption."""
    span_s = min(CONTEXT_S, record.duration_s)
    start_s = float(np.clip(example.start_s + (length_s - span_s) / 2, 0, record.duration_s - span_s))
    row = example.leads[int(np.argmax(lead_quality_percent(analysis, example._replace(start_s=start_s), span_s)))]
    start, mm_per_s = round(start_s * record.fs), box.width / span_s
    signal = read_highpassed(record, start, start + round(span_s * record.fs), slice(row, row + 1))[0]
    pen.fill(box._replace(left=box.left + (example.start_s - start_s) * mm_per_s, width=length_s * mm_per_s), SHADE)
    if np.isfinite(signal).any():
        # The lowest and highest sample of each short piece keep every QRS, in far fewer points.
        firsts = np.arange(0, len(signal), max(len(signal) // CONTEXT_PIECES, 1))
        extremes = np.column_stack([np.fmin.reduceat(signal, firsts), np.fmax.reduceat(signal, firsts)]).ravel()
        low, high = np.nanquantile(extremes, [0.002, 0.998])
        # A flat line must not be magnified into waves.
        span = max(high - low, LEAST_CONTEXT_MV if record.leads[row].unit == MILLIVOLT else 1e-12)
        y = box.top + box.height * (0.5 - 0.9 * (extremes - (low + high) / 2) / span)
        with pen.within(box):
            pen.curve(box.left + np.repeat(firsts, 2) / record.fs * mm_per_s, y, INK, 0.1)
    return f"{span_s:.0f} s of {record.leads[row].name}"


def _draw_trace(pen: Pen, trace: PlacedLead, fs: float, paper: Box) -> bool:
    """Draw a lead with its name and its pulse or tick, and say whether it runs off the paper."""
    lead, zero = trace.lead, trace.zero
    mm_per_mv, remark = (MM_PER_MV / 2, " ½") if trace.halved else (MM_PER_MV, "")
    if lead.signal_mv is None:
        remark = ", not recorded"
    elif lead.unit != MILLIVOLT:
        remark = ", not calibrated"
    name = lead.title + remark
    if trace.named_aside and NAME.width_mm(name) < MARK_MM - 1:
        pen.text(paper.left + MARK_MM / 2, zero + 0.6, name, NAME, CENTRE)
    else:
        left = trace.left + _clear_place_mm(trace, fs, mm_per_mv, NAME.width_mm(name))
        pen.text(left, max(zero - MM_PER_MV - 0.5, paper.top), name, NAME, room_mm=60)
    if not trace.marked:
        pen.rules([(trace.left, zero + side * 1.5, trace.left, zero + side * 4) for side in (-1, 1)], INK, 0.25)
    elif lead.unit == MILLIVOLT:
        pen.curve(paper.left + np.array([1, 2.5, 2.5, 7.5, 7.5, 9]), zero - mm_per_mv * np.array([0, 0, 1.0, 1, 0, 0]))
    if lead.signal_mv is None:
        return False
    y = zero - mm_per_mv * lead.signal_mv[trace.samples]
    pen.curve(trace.left + np.arange(len(y)) / fs * MM_PER_S, y)
    return bool(((y < paper.top) | (y > paper.bottom)).any())


def _clear_place_mm(trace: PlacedLead, fs: float, mm_per_mv: float, width_mm: float) -> float:
    """Return how far into its lead a name must begin for no tall wave to cross it, or else the first place."""
    if trace.lead.signal_mv is None:
        return NAME_PLACES_MM[0]
    tall_mm = np.flatnonzero(mm_per_mv * trace.lead.signal_mv[trace.samples] > UNDER_NAME_MM) / fs * MM_PER_S
    clear = (left for left in NAME_PLACES_MM if not ((tall_mm > left - 0.5) & (tall_mm < left + width_mm + 0.5)).any())
    return next(clear, NAME_PLACES_MM[0])


def _letter_beats(pen: Pen, record: Record, analysis: Analysis, paper: Box, start_s: float) -> None:
    end_s = start_s + (paper.width - MARK_MM) / MM_PER_S
    top = paper.top - LETTERS_MM + 0.2
    rows = analysis.beats.rows_between(start_s * record.fs, end_s * record.fs)
    for row in range(rows.start, rows.stop):
        x = paper.left + MARK_MM + (analysis.intervals.time_s[row] - start_s) * MM_PER_S
        label = str(analysis.beats[row : row + 1].shown_label[0])
        apart_mm = analysis.intervals.rr_s[row] * MM_PER_S
        pen.text(x, top, label, LETTER._replace(colour=CLASS_INKS[label], bold=True), CENTRE)
        if apart_mm > 8 and x - apart_mm / 2 > paper.left + 3:
            pen.text(x - apart_mm / 2, top, f"{1000 * apart_mm / MM_PER_S:.0f}", LETTER, CENTRE)


def _mark_spikes(pen: Pen, record: Record, analysis: Analysis, paper: Box, start_s: float) -> bool:
    """Point an arrow at each pacing spike from the paper's lower edge, and say whether there is any."""
    places = paper.left + MARK_MM + (analysis.spikes / record.fs - start_s) * MM_PER_S
    places = places[(places >= paper.left + MARK_MM) & (places < paper.right)]
    tip, strokes = paper.bottom - SPIKE_MM, [(0, SPIKE_MM), (-BARB_MM, 2 * BARB_MM), (BARB_MM, 2 * BARB_MM)]
    if lines := [(x, tip, x + across, tip + down) for x in places.tolist() for across, down in strokes]:
        pen.rules(lines, CLASS_INKS[PACED], 0.25)
    return bool(lines)
