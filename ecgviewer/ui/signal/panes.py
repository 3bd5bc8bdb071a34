"""Where each pane and lane of the Signal view lies, and the legend above them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QFontMetrics

from ecgviewer.beats.table import PACED
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.review.detail import SHOWN_IMFS
from ecgviewer.ui.state.options import Options
from ecgviewer.ui.theme import pixel_font
from ecgviewer.ui.traces.canvas import LEFT, RIGHT, Canvas
from ecgviewer.ui.traces.ecg_paper import AXIS_PX, CELLS_PER_SQUARE, TITLE_PX, square_s
from ecgviewer.ui.traces.marks import SPIKE_MARK
from ecgviewer.ui.view_names import REVIEW

IMF_PANE = "imfs"
LEGEND_PX = 22
BEAT_ROW_PX = 20
GAP_PX = 3
WIDE_GUTTER_PX = 88
NARROW_GUTTER_PX = 48
COLLAPSED_PX = 26
IMF_ROW_PX = (13, 30)
LOWEST_STACKED_LANE_PX = 45
WANDER_ROOM = 0.18  # the raw pane's extra height
LEGEND_SPACING_PX = 14


@dataclass(frozen=True)
class Pane:
    """The area for one kind of trace, such as the raw one. It has a lane for each row, and a gutter for labels."""

    name: str
    rect: QRect
    gutter: QRect
    rows: tuple[int, ...]  # leads, or IMF numbers from zero

    def lane(self, place: int) -> QRect:
        """Return the rectangle of a lane, counted from the top."""
        top, bottom = (self.rect.top() + self.rect.height() * edge // len(self.rows) for edge in (place, place + 1))
        return QRect(self.rect.left(), top, self.rect.width(), bottom - top)

    def row_at(self, y: float) -> int:
        """Return the lead or the IMF whose lane is nearest to this height in pixels."""
        place = int((y - self.rect.top()) * len(self.rows) / self.rect.height())
        return self.rows[min(max(place, 0), len(self.rows) - 1)]


@dataclass(frozen=True)
class PaneLayout:
    """The places of all the panes. They are equally wide, since they share one time axis."""

    panes: tuple[Pane, ...]
    columns: tuple[QRect, ...]  # from the row of beat labels to the time axis
    side_by_side: bool

    def pane_at(self, point: QPointF) -> Pane | None:
        return next((pane for pane in self.panes if pane.rect.contains(point.toPoint())), None)

    def column_at(self, point: QPointF) -> QRect | None:
        return next((column for column in self.columns if column.contains(point.toPoint())), None)


def arrange(width: int, height: int, names: Sequence[str], leads: tuple[int, ...], detailed: bool) -> PaneLayout:
    """Lay out the named panes in a widget of this size in pixels.

    They go one above the other, or side by side where many leads would leave the lanes too low. Unless the view is
    `detailed`, every pane but the raw one is collapsed.
    """
    rows = {name: tuple(range(SHOWN_IMFS + 1)) if name == IMF_PANE else leads for name in names}
    top, bottom = LEGEND_PX + BEAT_ROW_PX, height - AXIS_PX
    room = bottom - top - GAP_PX * (len(names) - 1)
    fixed = {name: COLLAPSED_PX for name in names if name != "raw" and not detailed}
    if IMF_PANE in names and detailed and len(names) > 1:
        row_px = int(room * (0.28 if len(leads) == 1 else 0.24)) // len(rows[IMF_PANE])
        fixed[IMF_PANE] = min(max(row_px, IMF_ROW_PX[0]), IMF_ROW_PX[1]) * len(rows[IMF_PANE])
    flexible = max(len(names) - len(fixed), 1)
    extra = WANDER_ROOM if "raw" in names else 0.0
    share = max(int((room - sum(fixed.values())) / (flexible + extra)), 1)
    if len(leads) > 1 and len(names) > 1 and detailed and share / len(leads) < LOWEST_STACKED_LANE_PX:
        return _side_by_side(width, top + TITLE_PX, bottom, rows)
    panes = []
    y = top
    plot_width = max(width - WIDE_GUTTER_PX, 1)
    for name in names:
        pane_height = int(share * (1 + extra)) if name == "raw" else fixed.get(name, share)
        rect = QRect(WIDE_GUTTER_PX, y, plot_width, pane_height)
        panes.append(Pane(name, rect, QRect(0, y, WIDE_GUTTER_PX, pane_height), rows[name]))
        y += pane_height + GAP_PX
    return PaneLayout(tuple(panes), (QRect(WIDE_GUTTER_PX, LEGEND_PX, plot_width, bottom - LEGEND_PX),), False)


def _side_by_side(width: int, top: int, bottom: int, rows: dict[str, tuple[int, ...]]) -> PaneLayout:
    gutters = {name: WIDE_GUTTER_PX if name == IMF_PANE else NARROW_GUTTER_PX for name in rows}
    plot_width = max((width - sum(gutters.values())) // len(rows), 1)
    panes, x = [], 0
    for name, gutter in gutters.items():
        rect = QRect(x + gutter, top, plot_width, bottom - top)
        panes.append(Pane(name, rect, QRect(x, top, gutter, bottom - top), rows[name]))
        x += gutter + plot_width
    return PaneLayout(tuple(panes), tuple(pane.rect.adjusted(0, -BEAT_ROW_PX, 0, 0) for pane in panes), True)


def draw_legend(
    canvas: Canvas, width: int, options: Options, gain_mm_per_mv: float, unit: str, detailed: bool, spiked: bool
) -> None:
    """Draw the line above the panes, which names each overlay and gives the scale of the paper."""
    theme, metrics = canvas.theme, QFontMetrics(pixel_font(11))
    entries = [("RR intervals in ms", "", theme.muted)] if detailed else [("Beats", "▮", theme.muted)]
    if not detailed:
        entries.append(("Ventricular beats", "▮", theme.classes["V"]))
    if detailed and spiked:
        entries.append(("Pacing spike", SPIKE_MARK, theme.classes[PACED]))
    if detailed and options.raw and options.baseline != "none" and options.workspace != REVIEW:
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
        x += metrics.horizontalAdvance(text) + (LEGEND_SPACING_PX if len(text) > 1 else 7)
    step_s = square_s(canvas.px_per_s)
    across = f"{step_s:g} s" if step_s < 60 else format_duration(step_s).removesuffix(" 00 s").removesuffix(" 00 min")
    scale = f"Large square: {across} × {CELLS_PER_SQUARE / gain_mm_per_mv:g} {unit}"
    if x + metrics.horizontalAdvance(scale) < width:
        canvas.text(QRect(0, 0, width - 8, LEGEND_PX), scale, theme.muted, RIGHT)
