"""The charts of the Diagnosis view: a bar for each class, and the beats in Lu's discriminants."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ecgviewer.charts.chart import LINE_PX, Chart, Key, draw_head
from ecgviewer.charts.scales import scale_around
from ecgviewer.charts.surface import CENTRE, LEFT, RIGHT
from ecgviewer.findings.diagnosis.outcome import Vote, class_title
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.surface import DrawingSurface
from ecgviewer.ui.theme import Theme, translucent

ROW_PX = 46
FIGURE_PX = 60


class Bar(NamedTuple):
    """One class in the list: its title, a length from 0 to 1, that value in words, and the model's accuracy."""

    title: str
    share: float
    figure: str
    accuracy: str
    colour: str


class Bars(QWidget):
    """A column of bars, one for each class. `pressed` gives the index of the bar that was clicked."""

    pressed = Signal(int)

    def __init__(self, view: ViewState) -> None:
        super().__init__()
        self._view = view
        self._chosen = 0
        self.bars: Sequence[Bar] = ()
        self.setAccessibleName("Classes")

    def show_bars(self, bars: Sequence[Bar], chosen: int) -> None:
        self.bars = bars
        self._chosen = chosen
        self.setAccessibleDescription(". ".join(f"{bar.title} {bar.figure}, {bar.accuracy}" for bar in bars))
        self.setFixedHeight(ROW_PX * len(bars))
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.pressed.emit(int(event.position().y() // ROW_PX))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._view.theme
        with QPainter(self) as painter:
            surface = DrawingSurface(painter, theme)
            for place, bar in enumerate(self.bars):
                row = QRectF(0, place * ROW_PX, self.width(), ROW_PX - 1)
                if place == self._chosen:
                    painter.fillRect(row, translucent(theme.accent, 34))
                left = row.left() + 6
                top = row.top()
                width = row.width() - 12
                title = surface.elided(bar.title, width - FIGURE_PX, 13, bold=True)
                surface.text(QRectF(left, top + 2, width - FIGURE_PX, 18), title, theme.text, LEFT, 13, bold=True)
                surface.text(QRectF(left, top + 2, width, 18), bar.figure, theme.text, RIGHT, 13, bold=True)
                painter.fillRect(QRectF(left, top + 21, width, 5), QColor(theme.rule))
                painter.fillRect(QRectF(left, top + 21, max(width * bar.share, 5), 5), QColor(bar.colour))
                surface.text(QRectF(left, top + 27, width, 16), bar.accuracy, theme.muted, LEFT, 11)


def class_colour(theme: Theme, place: int) -> str:
    colours = [theme.waves[wave] for wave in "PSQTRU"]
    return colours[place % len(colours)]


def axis_pairs(vote: Vote) -> list[tuple[int, ...]]:
    """Return the pairs of discriminants that can be plotted, best first by how they separate unseen patients.

    A model of two classes has a single discriminant, and gives the one pair (0, 0).
    """
    points = vote.model.arrays["map_points"]
    classes = vote.model.arrays["map_classes"]
    between = sum(
        own.sum() * (points[own].mean(0) - points.mean(0)) ** 2 for own in classes == np.unique(classes)[:, None]
    )
    return list(combinations(np.argsort(-between / (points.var(axis=0) + 1e-12)).tolist(), 2)) or [(0, 0)]


def paint_map(surface: DrawingSurface, room: QRectF, vote: Vote, axes: tuple[int, ...], chosen: str) -> None:
    """Plot the record's beats among the training beats in two discriminants, with the `chosen` class in front."""
    theme, arrays = surface.theme, vote.model.arrays
    known, own = arrays["map_points"][:, axes], vote.points[:, axes]
    if axes[0] == axes[1]:  # with a single discriminant, the points are spread upwards at random
        for points in (known, own):
            points[:, 1] = np.random.default_rng(0).random(len(points))
    across, up = (scale_around(values, spare=0.07) for values in np.vstack([known, own]).T)
    chart = Chart(room.adjusted(0, LINE_PX, 0, 0), across, up)
    upwards = "spread upwards" if axes[0] == axes[1] else f"{axes[1] + 1} up (← → for others)"
    title = f"Discriminant {axes[0] + 1} across, {upwards}"
    draw_head(surface, chart.rect, title, [Key("this record's beats", theme.text, "ring")])
    chart.draw_frame(surface)
    members = [known[arrays["map_classes"] == place] for place in range(len(vote.model.classes))]
    for place, name in sorted(enumerate(vote.model.classes), key=lambda each: each[1] == chosen):
        colour = translucent(class_colour(theme, place), 220 if name == chosen else 90)
        chart.draw_dots(surface, members[place][:, 0], members[place][:, 1], colour, 2.6)
    taken = [QRectF(float(chart.to_x(x)) - 6, float(chart.to_y(y)) - 6, 12, 12) for x, y in own]
    for place, name in enumerate(vote.model.classes):
        if len(members[place]):
            x, y = np.median(members[place], axis=0)
            box = QRectF(0, 0, surface.metrics(bold=True).horizontalAdvance(class_title(name)) + 12, 17)
            box.moveCenter(QPointF(float(chart.to_x(x)), float(chart.to_y(y))))
            while any(box.intersects(other) for other in taken):
                box.translate(0, 3)
            taken.append(box)
            surface.painter.fillRect(box, translucent(theme.paper, 215))
            surface.text(box, class_title(name), class_colour(theme, place), CENTRE, bold=True)
    chart.draw_dots(surface, own[:, 0], own[:, 1], translucent(theme.paper, 150), 5, theme.trace)
