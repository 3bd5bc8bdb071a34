"""The twelve median beats, with each wave shaded by what it adds to one class."""

import textwrap
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QRectF

from ecgviewer.charts.chart import LINE_PX, Chart, Key, draw_head
from ecgviewer.charts.scales import Scale
from ecgviewer.charts.surface import LEFT
from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.diagnosis.outcome import PARTS
from ecgviewer.findings.diagnosis.twelve_lead import wave_spans
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.report.diagnosis_wording import LEAST_CREDIT
from ecgviewer.ui.surface import DrawingSurface
from ecgviewer.ui.theme import translucent

ROWS = 3
COLUMNS = 4
GAP_PX = 4
FULL_CREDIT, DEEPEST_ALPHA = 0.6, 170  # the same for every record, so that a weak case looks pale
AFTER_T_S = 0.06
LEAST_SPAN_MV = 1.5


def paint_credit(
    surface: DrawingSurface, room: QRectF, resting_result: RestingResult, fs: float, credit: Floats, title: str
) -> None:
    """Paint the twelve median beats, and shade each wave by how much it speaks for or against one class.

    `credit` has one value for each (lead, wave) of `PARTS`: what that wave adds to the logit of the class called
    `title`. `fs` is the sampling rate in Hz.
    """
    theme, spans = surface.theme, wave_spans(resting_result.marks, fs)
    first, last = spans["P"][0], spans["T"][1] + AFTER_T_S * fs
    beats_mv = np.array([resting_result.beats_mv[lead] for lead in TWELVE_LEADS])
    samples = np.arange(max(int(first), 0), min(int(last), beats_mv.shape[1]))
    beats_mv = np.nan_to_num(beats_mv[:, samples] - beats_mv[:, [resting_result.marks["qrs_on"]]])
    span_mv = max(1.15 * float(np.ptp(beats_mv, axis=1).max()), LEAST_SPAN_MV)
    colours = {True: theme.mean, False: theme.baseline}
    room = room.adjusted(0, LINE_PX, 0, 0)
    side = f"for {textwrap.shorten(title, 30, placeholder='…')}"
    keys = [Key(side, colours[True], "bar"), Key("against", colours[False], "bar")]
    draw_head(surface, room, f"Median beats, {span_mv:.1f} mV a box", keys)
    xs = np.linspace(room.left(), room.right() + GAP_PX, COLUMNS + 1).round().tolist()
    ys = np.linspace(room.top(), room.bottom() + GAP_PX, ROWS + 1).round().tolist()
    cells = (QRectF(x, y, r - x - GAP_PX, b - y - GAP_PX) for x, r in pairwise(xs) for y, b in pairwise(ys))
    for cell, lead, beat_mv in zip(cells, TWELVE_LEADS, beats_mv, strict=True):
        low_mv = (beat_mv.max() + beat_mv.min() - span_mv) / 2
        chart = Chart(cell, Scale(first, last), Scale(low_mv, low_mv + span_mv))
        chart.draw_frame(surface)
        for wave, span in spans.items():
            if abs(logit := float(credit[PARTS.index((lead, wave))])) >= LEAST_CREDIT:
                tint = translucent(colours[logit > 0], round(DEEPEST_ALPHA * min(abs(logit) / FULL_CREDIT, 1) ** 0.8))
                chart.draw_bands(surface, np.array([span]), tint)
        chart.draw_curve(surface, samples.astype(float), beat_mv, theme.trace, 1.2)
        surface.text(QRectF(cell.left() + 5, cell.top() + 2, 60, 18), lead, theme.text, LEFT, bold=True)
