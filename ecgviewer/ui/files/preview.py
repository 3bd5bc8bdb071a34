"""A few seconds on ECG paper, to judge a setting by."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QColor

from ecgviewer.dsp.arrays import Floats
from ecgviewer.ui.state.options import STANDARD_GAIN, STANDARD_SPEED
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.surface import DrawingSurface
from ecgviewer.ui.traces.canvas import LEFT

CAPTION_PX = 18
SQUARE_MM = 5


def paint_preview(
    surface: DrawingSurface, room: QRectF, traces: list[tuple[Floats, str]], fs: float, calibrated: bool
) -> None:
    """Paint the first seconds of some traces on ECG paper.

    Each trace is its values and the name of a colour's role, and `fs` is in Hz. Calibrated values are in mV and are
    drawn at the standard gain. Others are scaled to fit.
    """
    paper = room.adjusted(0, 0, 0, -CAPTION_PX)
    painter = surface.painter
    px_per_s = STANDARD_SPEED * PX_PER_MM
    scale = f"{STANDARD_GAIN:g} mm/mV" if calibrated else "not to scale"
    caption = f"{STANDARD_SPEED:g} mm/s, {scale}. At 60 bpm, beats lie five squares apart."
    surface.text(QRectF(room.left(), paper.bottom(), room.width(), CAPTION_PX), caption, surface.theme.muted, LEFT, 11)
    painter.fillRect(paper, QColor(surface.theme.paper))
    painter.setClipRect(paper)
    painter.setPen(QColor(surface.theme.bold_grid))
    for at in (np.arange(0, max(paper.width(), paper.height()), SQUARE_MM * PX_PER_MM) + 0.5).tolist():
        painter.drawLine(QLineF(paper.left() + at, paper.top(), paper.left() + at, paper.bottom()))
        painter.drawLine(QLineF(paper.left(), paper.top() + at, paper.right(), paper.top() + at))
    shown = [(values[: int(paper.width() / px_per_s * fs) + 1].clip(-1e15, 1e15), role) for values, role in traces]
    if len(known := shown[0][0][np.isfinite(shown[0][0])]):
        low, high = np.quantile(known, [0.002, 0.998])
        px = STANDARD_GAIN * PX_PER_MM if calibrated else 0.7 * paper.height() / (high - low or 1)
        for values, role in shown:
            x = paper.left() + np.arange(len(values)) / fs * px_per_s
            surface.line(x, paper.center().y() - (values - (low + high) / 2) * px, surface.colour(role), 1)
    painter.setClipping(False)
