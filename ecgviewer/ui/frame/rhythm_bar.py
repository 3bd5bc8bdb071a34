"""The rhythm timeline, drawn as a bar under the overview's heart rate."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRect
from PySide6.QtGui import QColor, QFontMetrics

from ecgviewer.dsp.arrays import merge_spans
from ecgviewer.findings.timeline import RHYTHMS, SINUS, Rhythm
from ecgviewer.ui.theme import Theme, pixel_font, translucent
from ecgviewer.ui.traces.canvas import CENTRE, Canvas

BAR_PX, TEXT_PX = 13, 10
DEADLY = ("vf", "asystole", "vt", "av_block_3")
TITLES = {
    SINUS: "Sinus",
    "vf": "VF",
    "asystole": "Asystole",
    "unreadable": "Unreadable",
    "vt": "VT",
    "av_block_3": "Complete block",
    "ventricular_rhythm": "Ventricular",
    "svt": "SVT",
    "atrial_tachycardia": "Atrial tachycardia",
    "atrial_flutter": "Flutter",
    "af": "AF",
    "av_block_2": "Second-degree block",
    "junctional": "Junctional",
    "paced": "Paced",
}


def draw_rhythms(canvas: Canvas, bar: QRect, rhythms: Sequence[Rhythm]) -> None:
    """Colour each rhythm but sinus, the graver over the milder, and name every stretch that has room for its name."""
    edges_s = np.reshape([(rhythm.start_s, rhythm.end_s) for rhythm in rhythms], (-1, 2))
    edges_px = np.rint(canvas.x(bar, edges_s * canvas.record.fs)).astype(np.int64)
    codes = np.array([rhythm.code for rhythm in rhythms], str)
    for code in reversed(RHYTHMS):
        for left, right in merge_spans(edges_px[codes == code]).tolist():
            canvas.painter.fillRect(left, bar.top(), max(right - left, 1), bar.height(), _colour(canvas.theme, code))
    metrics = QFontMetrics(pixel_font(TEXT_PX))
    for row in np.flatnonzero(np.diff(edges_px)[:, 0] > BAR_PX).tolist():
        (left, right), title = edges_px[row].tolist(), TITLES[codes[row]]
        if metrics.horizontalAdvance(title) + 4 <= right - left:
            colour = canvas.theme.muted if codes[row] == SINUS else canvas.theme.text
            canvas.text(QRect(left, bar.top(), right - left, bar.height()), title, colour, CENTRE, TEXT_PX)


def rhythm_title_at(rhythms: Sequence[Rhythm], time_s: float) -> str:
    """Name the rhythm at a time, or return an empty text where the timeline has not reached."""
    place = bisect_right(rhythms, time_s, key=lambda rhythm: rhythm.end_s)
    return TITLES[rhythms[place].code] if place < len(rhythms) and time_s >= 0 else ""


def rhythm_colour(theme: Theme, code: str) -> str:
    """Return the colour that a rhythm has in every view."""
    if code in DEADLY:
        return theme.severities["urgent"]
    colours = {
        "ventricular_rhythm": theme.severities["abnormal"],
        "av_block_2": theme.severities["abnormal"],
        "af": theme.classes["Q"],
        "atrial_flutter": theme.classes["F"],
        "paced": theme.classes["P"],
        "unreadable": theme.muted,
    }
    return colours.get(code, theme.classes["S"])


def _colour(theme: Theme, code: str) -> QColor:
    return translucent(rhythm_colour(theme, code), 150 if code in DEADLY else 90)
