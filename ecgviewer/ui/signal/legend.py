"""The line above the panes: what each overlay is, and the scale of the paper."""

import numpy as np
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QFontMetrics

from ecgviewer.findings.finding import format_duration
from ecgviewer.ui.signal.layout import LEGEND_PX
from ecgviewer.ui.state.options import Options
from ecgviewer.ui.theme import pixel_font
from ecgviewer.ui.traces.canvas import LEFT, RIGHT, Canvas
from ecgviewer.ui.traces.paper import CELLS_PER_SQUARE, square_s

SPACING_PX = 14


def draw_legend(canvas: Canvas, width: int, options: Options, gain_mm_per_mv: float, unit: str, detailed: bool) -> None:
    theme, metrics = canvas.theme, QFontMetrics(pixel_font(11))
    entries = [("RR intervals in ms", "", theme.muted)] if detailed else [("Beats", "▮", theme.muted)]
    if not detailed:
        entries.append(("Ventricular beats", "▮", theme.classes["V"]))
    if detailed and options.raw and options.baseline != "none":
        entries.append(("Baseline", "line", theme.baseline))
    if detailed and options.fit:
        entries.append(("Fitted beat", "line", theme.fit))
    if detailed and options.landmarks:
        entries += [(name, "●", theme.waves[name]) for name in "PQRSTU"]
        entries.append(("Onset, end in each lead" if options.lead_landmarks else "Onset, end", "❙", theme.muted))
    x = 8.0
    for text, symbol, colour in entries:
        if symbol == "line":
            canvas.bars(np.array([x]), np.array([x + 16]), LEGEND_PX / 2 - 1, LEGEND_PX / 2 + 1, colour)
            x += 21
        elif symbol:
            canvas.text(QRectF(x, 0, 20, LEGEND_PX), symbol, colour, LEFT, 10)
            x += metrics.horizontalAdvance(symbol) + 2
        canvas.text(QRectF(x, 0, 200, LEGEND_PX), text, theme.muted, LEFT)
        x += metrics.horizontalAdvance(text) + (SPACING_PX if len(text) > 1 else 7)
    step_s = square_s(canvas.px_per_s)
    across = f"{step_s:g} s" if step_s < 60 else format_duration(step_s).removesuffix(" 00 s").removesuffix(" 00 min")
    scale = f"Large square: {across} × {CELLS_PER_SQUARE / gain_mm_per_mv:g} {unit}"
    if x + metrics.horizontalAdvance(scale) < width:
        canvas.text(QRect(0, 0, width - 8, LEGEND_PX), scale, theme.muted, RIGHT)
