"""The twelve median beats, with each wave shaded by what it adds to one class."""

import textwrap
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.diagnosis.outcome import PARTS
from ecgviewer.findings.diagnosis.twelve_lead import wave_spans
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.report.diagnosis_wording import LEAST_CREDIT
from ecgviewer.ui.lab.drawing import Easel
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.canvas import LEFT, RIGHT

ROWS, COLUMNS, GAP_PX, KEY_PX = 3, 4, 4, 20
FULL_CREDIT, DEEPEST_ALPHA = 0.6, 170  # the same for every record, so that a weak case looks pale
AFTER_T_S, LEAST_SPAN_MV = 0.06, 1.5


def paint_credit(
    easel: Easel, room: QRectF, resting_result: RestingResult, fs: float, credit: Floats, title: str
) -> None:
    theme, spans = easel.theme, wave_spans(resting_result.marks, fs)
    first, last = spans["P"][0], spans["T"][1] + AFTER_T_S * fs
    beats_mv = np.array([resting_result.beats_mv[lead] for lead in TWELVE_LEADS])
    samples = np.arange(max(int(first), 0), min(int(last), beats_mv.shape[1]))
    beats_mv = np.nan_to_num(beats_mv[:, samples] - beats_mv[:, [resting_result.marks["qrs_on"]]])
    span_mv = max(1.15 * float(np.ptp(beats_mv, axis=1).max()), LEAST_SPAN_MV)
    colours = {True: theme.mean, False: theme.baseline}
    key = QRectF(room.left(), room.top(), room.width(), KEY_PX)
    for speaks_for, text in [(False, "■ against"), (True, f"■ for {textwrap.shorten(title, 30, placeholder='…')}")]:
        key.setRight(key.right() - easel.text(key, text, colours[speaks_for], RIGHT) - 12)
    easel.text(key, f"Median beats, {span_mv:.1f} mV a box", theme.muted, LEFT)
    xs = np.linspace(room.left(), room.right() + GAP_PX, COLUMNS + 1).round().tolist()
    ys = np.linspace(room.top() + KEY_PX, room.bottom() + GAP_PX, ROWS + 1).round().tolist()
    cells = (QRectF(x, y, r - x - GAP_PX, b - y - GAP_PX) for x, r in pairwise(xs) for y, b in pairwise(ys))
    for cell, lead, beat_mv in zip(cells, TWELVE_LEADS, beats_mv, strict=True):
        px = cell.width() / (last - first)
        easel.painter.fillRect(cell, QColor(theme.paper))
        for wave, (start, stop) in spans.items():
            if abs(odds := float(credit[PARTS.index((lead, wave))])) >= LEAST_CREDIT:
                tint = translucent(colours[odds > 0], round(DEEPEST_ALPHA * min(abs(odds) / FULL_CREDIT, 1) ** 0.8))
                band = QRectF(cell.left() + (start - first) * px, cell.top(), (stop - start) * px, cell.height())
                easel.painter.fillRect(band, tint)
        easel.painter.setPen(QColor(theme.rule))
        easel.painter.drawRect(cell.adjusted(0.5, 0.5, -0.5, -0.5))
        y = cell.center().y() - (beat_mv - (beat_mv.max() + beat_mv.min()) / 2) * cell.height() / span_mv
        easel.line(cell.left() + (samples - first) * px, y, theme.trace, 1.2)
        easel.text(QRectF(cell.left() + 5, cell.top() + 2, 60, 18), lead, theme.text, LEFT, bold=True)
